"""Studies and their evaluations as tables and sentences."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from optimizer.language import figure, tr, trn
from optimizer.network.assumptions.origins import FITTED, assumption_rows
from optimizer.network.warnings import Doubt, doubts_among, ranked, study_warnings
from optimizer.reliability.doubts import study_doubts
from optimizer.reliability.indices import evaluate
from optimizer.report.assumptions import assumption_table, rests_on
from optimizer.report.numbers import as_typed
from optimizer.report.tables import MOST_ROWS, Heading, Part, column, table
from optimizer.report.words import MAIN_INDICES, device_count, index_label, index_text, term

if TYPE_CHECKING:
    from optimizer.formats.networks.circuit import Totals
    from optimizer.network.study import Study
    from optimizer.reliability.indices import Evaluation


def evaluation_report(evaluation: Evaluation) -> Iterator[Part]:
    study, document = evaluation.study, evaluation.to_dict()
    sizes = (
        trn("{count:,} feeder", "{count:,} feeders", len(document["feeders"])),
        trn("{count:,} section", "{count:,} sections", len(study.sections)),
        trn("{count:,} load", "{count:,} loads", len(study.loads)),
        device_count(len(study.devices)),
    )
    yield Heading(study.name)
    yield ", ".join(sizes) + "\n"
    known = [name for name, value in asdict(evaluation.indices).items() if value is not None]
    labels = {name: index_label(name, study).replace(" (", "\n(") for name in MAIN_INDICES if name in known}
    yield index_table(evaluation)

    if len(feeders := document["feeders"]) > 1:
        yield Heading(tr("Feeders"))
        rows = [{"id": study.topology.feeder_names[feeder["id"]], **feeder["indices"]} for feeder in feeders]
        yield from figures(tr("Feeder"), rows, labels, "saidi" if "saidi" in known else "ttit")

    yield Heading(tr("Load points"))
    shown = {
        "failure_rate": tr("Failures\n(a year)"),
        "duration_h": tr("Duration\n(h)"),
        "unavailability_h": tr("Out\n(h a year)"),
        "momentary_rate": tr("Momentary\n(a year)"),
    }
    shown |= {name: labels[name] for name in ("ens_kwh", "outage_cost") if name in known}
    yield from figures(tr("Load"), document["load_points"], shown, "unavailability_h")
    yield from rests_on(study, buys=False)


def index_table(evaluation: Evaluation) -> Part:
    cases = (
        {tr("Forced"): evaluation, tr("Planned"): evaluation.planned}
        if evaluation.planned
        else {tr("System"): evaluation}
    )
    rows = (
        [
            index_label(name, evaluation.study),
            *(index_text(name, getattr(case.indices, name)) for case in cases.values()),
        ]
        for name, value in asdict(evaluation.indices).items()
        if value is not None
    )
    return table([tr("Index"), *cases], rows)


def figures(title: str, rows: list[dict[str, Any]], labels: dict[str, str], worst: str) -> Iterator[Part]:
    """All the rows, or if they are many, the worst."""
    shown = (
        rows if len(rows) <= MOST_ROWS else sorted(rows, key=lambda row: -(row[worst] or 0))[: MOST_ROWS // 3]
    )
    columns = [column([row[name] for row in shown]) for name in labels]
    yield table([title, *labels.values()], zip([row["id"] for row in shown], *columns, strict=True))
    if len(shown) < len(rows):
        yield tr(
            "These are the {shown} longest out of {count:,}. --out DIR and --json give them all.",
            shown=len(shown),
            count=len(rows),
        )


def doubts_of(study: Study) -> tuple[Doubt, ...]:
    indices = evaluate(study).indices
    return study_doubts(study, indices.saifi, indices.saidi)


def import_summary(study: Study, model: Totals | None) -> dict[str, Any]:
    """The document that `protopt import --json` prints."""
    return {
        "study": study.name,
        "feeders": len(study.topology.heads),
        "sections": len(study.sections),
        "length_km": sum(section.length_km for section in study.sections),
        "loads": len(study.loads),
        "customers": float(study.load_column("customers").sum()),
        "load_kw": float(study.load_column("load_kw").sum()),
        "devices": dict(Counter(device.type for device in study.devices)),
        "ties": len(study.ties),
        "model": {name: total for name, total in model._asdict().items() if total is not None}
        if model
        else None,
        "assumptions": assumption_rows(study),
        "warnings": list(ranked(study_warnings(study), doubts_of(study))),
    }


def import_report(
    study: Study, model: Totals | None, recorded: list[dict[str, Any]], with_names: bool = True
) -> Iterator[Part]:
    def text(value: float | None) -> str:
        return "" if value is None else as_typed(round(value, 3 if value < 1000 else 2))

    summary = import_summary(study, model)
    in_model = summary["model"] or {}
    counted = {
        "lines": (tr("Lines with a length"), sum(section.length_km > 0 for section in study.sections)),
        "transformers": (tr("Transformers"), study.load_column("transformers").sum()),
        "kva": (tr("Their kVA"), study.load_column("kva").sum()),
    }
    rows = [
        (tr("Feeders"), summary["feeders"], in_model.get("feeders")),
        (tr("Sections"), summary["sections"], None),
        (tr("Primary lines (km)"), summary["length_km"], None),
        *([(tr("Lines at any voltage (km)"), None, in_model["length_km"])] if model else []),
        *((label, count, in_model[name]) for name, (label, count) in counted.items() if name in in_model),
        (tr("Load points"), summary["loads"], None),
        (tr("Customers"), summary["customers"], in_model.get("customers")),
        (tr("Load (kW)"), summary["load_kw"], in_model.get("load_kw")),
        (tr("Ties"), summary["ties"], None),
        *(
            (tr("Devices: {type}", type=term(name)), count, None)
            for name, count in summary["devices"].items()
        ),
    ]
    if doubts := doubts_among(summary["warnings"]):
        yield Heading(tr("Check this first"))
        yield from (*(f"- {doubt}" for doubt in doubts), "")
    yield table(
        [study.name, tr("Imported"), tr("The model's own")],
        ((label, text(a), text(b)) for label, a, b in rows),
    )
    if recorded:
        yield Heading(tr("Recorded and modelled"))
        names = {
            "recorded_saifi": "FIC",
            "saifi": tr("SAIFI modelled"),
            "recorded_saidi": "DIC (h)",
            "saidi": tr("SAIDI modelled"),
            "failure_rate_per_km": tr("Faults/km"),
            "repair_h": tr("Repair (h)"),
        }
        cells = ([row["feeder"], *(figure(row[name] or 0, ",.3f") for name in names)] for row in recorded)
        yield table([tr("Feeder"), *names.values()], cells)
        if any(origin.origin == FITTED for origin in study.origins):
            yield tr(
                "A feeder's FIC is about the number of events that its fit rests on. With so few, each "
                "feeder is pulled towards the others, and only their total is held to the record."
            )
    yield Heading(tr("Assumptions"))
    yield assumption_table(study, with_names)
    yield Heading(tr("Assumed or dropped"))
    yield from (f"- {note}" for note in summary["warnings"] if not isinstance(note, Doubt))
