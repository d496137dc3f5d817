"""What a log recorded, and the rates fitted to it, as tables and sentences."""

from collections.abc import Iterator

from optimizer.formats.logs.layout import MEANING_LABELS
from optimizer.history.indices import History
from optimizer.history.log import OutageLog
from optimizer.history.rates import Fit
from optimizer.language import figure, mark, tr, trn
from optimizer.network.errors import listing
from optimizer.report.numbers import number, whole
from optimizer.report.tables import Heading, Part, listed, table
from optimizer.report.words import index_name, index_text

LABELS = {
    "events": mark("Events"),
    "sustained_events": mark("Sustained events"),
    "customer_interruptions": mark("Customer interruptions"),
    "customer_hours": mark("Customer hours"),
    "kva_interruptions": mark("kVA interrupted"),
    "kva_hours": mark("kVA hours"),
    "saifi": mark("SAIFI"),
    "saidi": mark("SAIDI (h)"),
    "caidi": "CAIDI (h)",
    "caifi": "CAIFI",
    "maifi": "MAIFI",
    "asai": "ASAI",
    "asifi": "ASIFI, FMIK",
    "asidi": "ASIDI, TTIK (h)",
    "sheet": mark("Sheet"),
    "faults": mark("Faults"),
    "length_km": mark("Length (km)"),
    "failure_rate": mark("Faults a year"),
    "failure_rate_per_km": mark("and for each km"),
    "repair_h": mark("Repair (h)"),
    "saifi_recorded": mark("SAIFI recorded"),
    "saifi_modelled": mark("SAIFI modelled"),
    "saidi_recorded": mark("SAIDI recorded"),
    "saidi_modelled": mark("SAIDI modelled"),
}
GROUPS = {
    "feeder": mark("By feeder"),
    "year": mark("By year"),
    "cause": mark("By cause"),
    "device": mark("By device"),
}
MOST_GROUPS = 20


def how_it_was_read(log: OutageLog) -> Iterator[Part]:
    """Sheets that were read alike share one table."""
    for at, reading in enumerate(log.readings):
        alike = [other for other in log.readings if other[1:] == reading[1:]]
        if log.readings.index(alike[0]) < at:
            continue
        sheets = listing([other.sheet for other in alike], len(alike))
        yield Heading(tr("Columns read from {sheets}", sheets=sheets) if sheets else tr("Columns read"))
        lines = (
            [" ".join(reading.read_as[meaning].split()), tr(label), meaning]
            for meaning, label in MEANING_LABELS.items()
            if meaning in reading.read_as
        )
        yield table([tr("Header"), tr("Read as"), "--column"], lines, text_columns=3)
        ignored = " ".join(", ".join(reading.ignored).split())
        yield tr("Columns ignored: {names}.", names=ignored) if ignored else tr("No column was ignored.")
    if log.ignored_sheets:
        yield tr("Sheets ignored: {names}.", names=", ".join(log.ignored_sheets))


def history_report(history: History, fit: Fit | None) -> Iterator[Part]:
    labels = {name: tr(label) for name, label in LABELS.items()}
    events = trn("{count:,} event", "{count:,} events", history.totals["events"])
    period = (
        mark("{log}: {events} in {years:.3g} year")
        if history.years == 1
        else mark("{log}: {events} in {years:.3g} years")
    )
    yield Heading(tr(period, log=history.log.name, events=events, years=history.years))
    cases = {tr("The whole log"): history.totals}
    if not history.log_rows["kept"].all():
        cases[tr("After exclusions")] = history.totals_kept
    counts = list(labels)[:6]
    rows = (
        [
            label,
            *(
                whole(totals[name]) if name in counts else index_text(name, totals[name])
                for totals in cases.values()
            ),
        ]
        for name, label in labels.items()
        if history.totals.get(name) is not None
    )
    yield table(["", *cases], rows)
    yield from how_it_was_read(history.log)
    if history.major_event_saidi is not None:
        yield Heading(
            tr("Major event days: those with SAIDI over {hours} h", hours=number(history.major_event_saidi))
        )
        yield from (
            listed(history.major_event_days, 1, labels)
            if len(history.major_event_days)
            else [tr("There are none.")]
        )
    if history.log.has("customers"):
        sums, indices = counts[2:4], ["saifi", "saidi", "caidi", "maifi"]
    else:
        sums, indices = counts[4:], ["asifi", "asidi"]
    main = sums if history.totals[indices[0]] is None else indices
    for group in history.groups:
        figures = history.by(group)
        if group != "year":
            figures = figures.sort_values(sums[1], ascending=False)
        yield Heading(tr(GROUPS[group]))
        yield from listed(figures[[group, "events", *main]], 1, labels, MOST_GROUPS)
    if len(targets := history.targets):
        yield Heading(tr("Targets, against a year's average"))
        lines = (
            [
                index_name(str(name)),
                feeder if isinstance(feeder, str) else tr("system"),
                figure(limit, "g"),
                number(value),
                tr("met") if met else tr("missed"),
            ]
            for name, feeder, limit, value, met in targets.itertuples(index=False, name=None)
        )
        yield table([tr("Target"), tr("Where"), tr("At most"), tr("Recorded"), ""], lines, text_columns=2)
    if len(history.problems):
        yield Heading(tr("Rows with a problem"))
        problems = history.problems.assign(action=history.problems["action"].map(tr))
        yield from listed(problems, len(problems.columns), labels)
    if fit:
        yield Heading(tr("Zones"))
        yield from listed(fit.zones.sort_values("faults", ascending=False, kind="stable"), 2, labels)
        if len(fit.faults) > 1:
            yield Heading(tr("Each feeder's faults, in the whole log"))
            yield from listed(fit.faults, 1, {"recorded": tr("Recorded"), "fitted": tr("Fitted")})
        yield Heading(tr("Recorded against modelled, a year"))
        yield from listed(fit.feeders, 1, labels)
