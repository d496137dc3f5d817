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
    targets = {name: (own[0], {row.target: row.limit for row in own}) for name, own in presets().items()}
    practices = [{"preset": name, "currency": own.currency} for name, own in PRACTICES.items()]
    if json:
        named = [
            {"preset": n, "year": int(r.year), "source": r.source, "limits": t}
            for n, (r, t) in targets.items()
        ]
        costs = [
            {"preset": n, "currency": own.currency, "year": own.year, "source": own.credit}
            for n, own in PRESETS.items()
        ]
        show_json({"models": rows, "targets": named, "costs": costs, "presets": practices})
    else:
        header = [tr("Model"), tr("Name"), tr("Feeders"), tr("Sections"), tr("Loads")]
        listed = table(header, [[str(cell) for cell in row.values()] for row in rows], text_columns=2)
        show([listed, "", tr("To start your own study from one: protopt copy MODEL DIR"), ""])
        lines = [(n, r.year, ", ".join(f"{k}={v:g}" for k, v in t.items())) for n, (r, t) in targets.items()]
        show([table([tr("Preset for --target"), tr("Year of source"), tr("Limits")], lines, text_columns=3)])
        credits = [(name, tr(own.credit)) for name, own in PRESETS.items()]
        show(["", table([tr("Preset for --costs"), tr("Credit")], credits, text_columns=2)])
        countries = [(name, tr(own.country), own.currency) for name, own in PRACTICES.items()]
        show(
            ["", table([tr("Preset for --preset"), tr("Country"), tr("Currency")], countries, text_columns=3)]
        )
