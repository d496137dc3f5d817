from optimizer.cli import options
from optimizer.cli.output import show, show_json


def models(json: options.Json = False) -> None:
    """List the bundled studies."""
    import optimizer
    from optimizer.formats.bundled import MODELS, model_names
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
    if json:
        show_json({"models": rows})
    else:
        header = [key.capitalize() for key in rows[0]]
        listed = table(header, [[str(cell) for cell in row.values()] for row in rows], text_columns=2)
        show([listed, "", "To start your own study from one: protopt copy MODEL DIR"])
