"""What a log recorded, and the rates fitted to it, as tables and sentences."""

from collections.abc import Iterator

from optimizer.history.indices import History
from optimizer.history.rates import Fit
from optimizer.report.tables import Heading, Part, listed, table
from optimizer.report.words import counted, index_name, index_text, number

LABELS = {
    "events": "Events",
    "sustained_events": "Sustained events",
    "customer_interruptions": "Customer interruptions",
    "customer_hours": "Customer hours",
    "saifi": "SAIFI",
    "saidi": "SAIDI (h)",
    "caidi": "CAIDI (h)",
    "caifi": "CAIFI",
    "maifi": "MAIFI",
    "asai": "ASAI",
    "asifi": "ASIFI, FMIK",
    "asidi": "ASIDI, TTIK (h)",
    "faults": "Faults",
    "length_km": "Length (km)",
    "failure_rate": "Faults a year",
    "failure_rate_per_km": "and for each km",
    "repair_h": "Repair (h)",
}
LABELS |= {
    f"{n}_{case}": f"{n.upper()} {case}" for n in ("saifi", "saidi") for case in ("recorded", "modelled")
}
MOST_GROUPS = 20


def history_report(history: History, fit: Fit | None) -> Iterator[Part]:
    period = f"{history.years:.3g} year" + "s" * (history.years != 1)
    yield Heading(f"{history.log.name}: {counted(history.totals['events'], 'event')} in {period}")
    cases = {"The whole log": history.totals}
    if not history._rows["kept"].all():
        cases["After exclusions"] = history.totals_kept
    counts = list(LABELS)[:4]
    rows = (
        [
            label,
            *(
                f"{own[name]:,.0f}" if name in counts else index_text(name, own[name])
                for own in cases.values()
            ),
        ]
        for name, label in LABELS.items()
        if history.totals.get(name) is not None
    )
    yield table(["", *cases], rows)
    if history.major_event_saidi is not None:
        yield Heading(f"Major event days: those with SAIDI over {number(history.major_event_saidi)} h")
        yield from (
            listed(history.major_event_days, 1, LABELS)
            if len(history.major_event_days)
            else ["There are none."]
        )
    for group in history.groups:
        figures = history.by(group)
        if group != "year":
            figures = figures.sort_values("customer_hours", ascending=False)
        main = ["saifi", "saidi", "caidi", "maifi"] if history.totals["saifi"] is not None else counts[2:]
        yield Heading(f"By {group}")
        yield from listed(figures[[group, "events", *main]], 1, LABELS, MOST_GROUPS)
    if len(targets := history.targets):
        yield Heading("Targets, against a year's average")
        lines = (
            [
                index_name(str(name)),
                feeder if isinstance(feeder, str) else "system",
                f"{limit:g}",
                number(value),
                "met" if met else "missed",
            ]
            for name, feeder, limit, value, met in targets.itertuples(index=False, name=None)
        )
        yield table(["Target", "Where", "At most", "Recorded", ""], lines, text_columns=2)
    if len(history.problems):
        yield Heading("Rows with a problem")
        yield from listed(history.problems, 3, LABELS)
    if fit:
        yield Heading("Zones")
        yield from listed(fit.zones.sort_values("faults", ascending=False, kind="stable"), 2, LABELS)
        yield Heading("Recorded against modelled, a year")
        yield from listed(fit.feeders, 1, LABELS)
