from optimizer.cli import options
from optimizer.cli.output import show, show_json
from optimizer.language import mark, tr

HELP = mark("List the bundled studies and the presets.")


def models(json: options.Json = False) -> None:
    import optimizer
    from optimizer.formats.studies.bundled import MODELS, model_names
    from optimizer.formats.studies.costs import PRESETS
    from optimizer.formats.studies.practice import PRACTICES
    from optimizer.formats.studies.presets import presets
    from optimizer.report.tables import table

    rows = []
    for name in model_names():
        study = optimizer.read_study(MODELS / name)
        sizes = {
            "feeders": len(study.topology.heads),
            "sections": len(study.sections),
            "loads": len(study.loads),
        }
        rows.append({"model": name, "name": study.name, **sizes})
    targets = {
        name: (limits[0], {row.target: row.limit for row in limits}) for name, limits in presets().items()
    }
    practices = [{"preset": name, "currency": practice.currency} for name, practice in PRACTICES.items()]
    if json:
        named = [
            {"preset": n, "year": int(r.year), "source": r.source, "limits": t}
            for n, (r, t) in targets.items()
        ]
        costs = [
            {"preset": n, "currency": preset.currency, "year": preset.year, "source": preset.credit}
            for n, preset in PRESETS.items()
        ]
        show_json({"models": rows, "targets": named, "costs": costs, "presets": practices})
    else:
        header = [tr("Model"), tr("Name"), tr("Feeders"), tr("Sections"), tr("Loads")]
        listed = table(header, [[str(cell) for cell in row.values()] for row in rows], text_columns=2)
        show([listed, "", tr("To start your own study from one: protopt copy MODEL DIR"), ""])
        lines = [(n, r.year, ", ".join(f"{k}={v:g}" for k, v in t.items())) for n, (r, t) in targets.items()]
        show([table([tr("Preset for --target"), tr("Year of source"), tr("Limits")], lines, text_columns=3)])
        credits = [(name, tr(preset.credit)) for name, preset in PRESETS.items()]
        show(["", table([tr("Preset for --costs"), tr("Credit")], credits, text_columns=2)])
        countries = [(name, tr(practice.country), practice.currency) for name, practice in PRACTICES.items()]
        show(
            ["", table([tr("Preset for --preset"), tr("Country"), tr("Currency")], countries, text_columns=3)]
        )
