import itertools
from pathlib import Path
from typing import Annotated

import typer

from optimizer.cli import options
from optimizer.cli.options import number_option, option
from optimizer.cli.output import show, show_json, tell
from optimizer.formats.files import write_text
from optimizer.language import mark, tr

Model = Annotated[
    Path,
    typer.Argument(
        metavar=mark("FILE"),
        help=mark(
            "A BDGD, GIS layers, a table of branches, or a CYME, DGS, OpenDSS, MATPOWER or pandapower model."
        ),
    ),
]
Out = Annotated[
    Path, option("--out", mark("DIR"), mark("A new or empty folder for the study, or a new .xlsx."))
]
Rate = Annotated[
    float | None,
    number_option("--failure-rate-per-km", mark("RATE"), mark("Permanent faults a year, for every line.")),
]
Temporary = Annotated[
    float | None,
    number_option("--temporary-rate-per-km", mark("RATE"), mark("Temporary faults a year, likewise.")),
]
Repair = Annotated[
    float | None, number_option("--repair-h", mark("HOURS"), mark("The repair time of every line."))
]
Unit = Annotated[
    str | None, option("--length-unit", mark("UNIT"), mark("For lines that have none: km, m, mi, kft or ft."))
]
LoadFactor = Annotated[
    float | None,
    number_option(
        "--load-factor", mark("FRACTION"), mark("The ratio of each load's average kW to its kW in the model.")
    ),
]
Cost = Annotated[
    float | None,
    number_option("--cost-per-kwh", mark("AMOUNT"), mark("What a kWh not supplied costs, at every load.")),
]
Heads = Annotated[
    list[str] | None,
    option(
        "--feeder-head",
        "A,B",
        mark("The first line or switch of a feeder, if the guess is wrong. May be repeated."),
    ),
]
Electrical = Annotated[
    bool,
    typer.Option(
        "--electrical", help=mark("Hold plans to the electrical limits, such as reach and voltage.")
    ),
]
Feeders = Annotated[
    list[str] | None, option("--feeder", "A,B", mark("Read only these feeders. May be repeated."))
]
Substations = Annotated[
    list[str] | None, option("--substation", "A,B", mark("Read only these substations' feeders."))
]
Calibrate = Annotated[
    bool,
    typer.Option("--calibrate", help=mark("Fit the failure rates and the times to a BDGD's FIC and DIC.")),
]
Mapping = Annotated[
    Path | None, option("--mapping", mark("FILE"), mark("A TOML file that names a GIS's layers and fields."))
]
Snap = Annotated[
    float | None,
    number_option("--snap-m", mark("METRES"), mark("Line ends so near are one place. The default is 1.")),
]
Crs = Annotated[
    str | None, option("--crs", mark("CODE"), mark("The file's coordinate system, such as EPSG:32718."))
]

HELP = mark("Make a study of a utility's GIS or network model.")


def importing(
    model: Model,
    out: Out,
    failure_rate_per_km: Rate = None,
    temporary_rate_per_km: Temporary = None,
    repair_h: Repair = None,
    length_unit: Unit = None,
    load_factor: LoadFactor = None,
    cost_per_kwh: Cost = None,
    feeder_heads: Heads = None,
    electrical: Electrical = False,
    feeders: Feeders = None,
    substations: Substations = None,
    calibrate: Calibrate = False,
    mapping: Mapping = None,
    snap_m: Snap = None,
    crs: Crs = None,
    preset: options.Preset = None,
    settings: options.Settings = None,
    costs: options.Costs = None,
    cost_factor: options.CostFactor = None,
    sector_mix: options.SectorMix = None,
    json: options.Json = False,
) -> None:
    import optimizer
    from optimizer.formats.files import is_workbook
    from optimizer.formats.networks.circuit import Assumptions
    from optimizer.formats.networks.importing import import_model, write_doubts
    from optimizer.formats.results.checks import check_new_study, check_output
    from optimizer.formats.studies.assuming import split_settings
    from optimizer.report.studies import import_report, import_summary

    numbers = options.given(
        failure_rate_per_km=failure_rate_per_km,
        temporary_rate_per_km=temporary_rate_per_km,
        repair_h=repair_h,
        load_factor=load_factor,
        cost_per_kwh=cost_per_kwh,
        snap_m=snap_m,
    )
    assumed = Assumptions(
        length_unit=length_unit and length_unit.lower(),
        feeder_heads=tuple(options.split_names(feeder_heads)),
        electrical=electrical,
        feeders=tuple(options.split_names(feeders)),
        substations=tuple(options.split_names(substations)),
        calibrate=calibrate,
        preset=preset,
        values=split_settings(settings or ()),
        mapping=mapping,
        crs=crs,
        **numbers,
    )
    check_new_study(out)
    doubts_path, mapping_path = (
        out.with_name(f"{out.stem}-{name}") if is_workbook(out) else out / name
        for name in ("doubts.gpkg", "mapping.toml")
    )
    check_output(doubts_path, [model], "--out")
    imported = import_model(
        model, assumed, lambda study: options.with_costs(study, costs, cost_factor, sector_mix)
    )
    study, totals, recorded, doubts, suggested_preset, _, mapping_text = imported
    optimizer.write_study(study, out)
    if mapping_text:
        write_text(mapping_path := unused_name(mapping_path), mapping_text)
    if doubts:
        write_doubts(imported, doubts_path)
    if json:
        summary = import_summary(study, totals) | {"suggested_preset": suggested_preset or None}
        show_json(summary | ({"recorded": recorded} if recorded else {}))
    else:
        show(import_report(study, totals, recorded))
    if recorded and not calibrate:
        tell(
            tr(
                "To fit the failure rates and the times to the recorded FIC and DIC, "
                "import it with --calibrate."
            )
        )
    if mapping_text:
        tell(
            tr(
                "How each layer was read is in {path}. Correct it, and import again with --mapping.",
                path=mapping_path,
            )
        )
    if doubts:
        tell(
            tr(
                "The {count:,} repairs and guesses are in {path}, which opens in QGIS.",
                count=len(doubts),
                path=doubts_path,
            )
        )
    tell(
        tr("The study is in {path}. Try: protopt optimize {path} --objective saifi --budget 100000", path=out)
    )
    tell(tr("For its fault currents and voltages: protopt check {path}", path=out))
    if not electrical:
        tell(tr("To hold plans to the electrical limits, import it with --electrical."))


def unused_name(path: Path) -> Path:
    """An earlier mapping may hold the user's corrections, so it is never overwritten."""
    others = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(candidate for candidate in itertools.chain([path], others) if not candidate.exists())
