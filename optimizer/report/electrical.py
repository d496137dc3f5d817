"""A check, a plan's settings and the cost of the limits, as tables and sentences."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from optimizer.electrical.breaches import Breach, split_by_origin
from optimizer.electrical.sheet import PLANNING_VALUES
from optimizer.language import figure, mark, tr, trn
from optimizer.report import tables, words
from optimizer.report.numbers import percent, whole
from optimizer.report.tables import MOST_ROWS, Heading, Part, and_the_rest, heading, table
from optimizer.report.words import term

if TYPE_CHECKING:
    from optimizer.electrical.check import Check
    from optimizer.network.study import Study
    from optimizer.placement.plans.plan import Plan
    from optimizer.placement.sensitivity.unlimited import Unlimited

LIMITED_BY = {
    "kv": mark("another voltage"),
    "capacity_kw": mark("its stated capacity"),
    None: mark("nothing"),
}


def check_report(result: Check) -> Iterator[Part]:
    yield Heading(f"{result.study.name}: {tr('electrical check')}")
    yield from extremes(result)
    yield from ties(result)
    yield from sheet(tr("Devices"), result.device_rows, result.study)
    yield from breaches(result.study, result.breach_rows, tr("Breaches"))
    yield Heading(verdict(result))
    yield from scope(result)


def verdict(result: Check) -> str:
    if count := len(result.breach_rows):
        return trn(
            "{count:,} breach of the electrical limits.",
            "{count:,} breaches of the electrical limits.",
            count,
        )
    if all(bus["least_fault_a"] is None for bus in result.bus_rows):
        return tr("The study has too few electrical data to check.")
    return tr("No breach of the limits that could be checked.")


def scope(result: Check) -> Iterator[str]:
    yield tr(PLANNING_VALUES)
    if result.study.electrical is None:
        yield tr("These default limits bind no plan, since the study does not turn the electrical limits on.")


def extremes(result: Check) -> Iterator[Part]:
    names = {
        "voltage_pu": tr("Voltage at peak (pu)"),
        "fault_3ph_a": tr("Three-phase fault (A)"),
        "fault_ground_a": tr("Ground fault (A)"),
        "least_fault_a": tr("Least fault (A)"),
    }
    rows = []
    for name, label in names.items():
        if buses := sorted((bus[name], bus["id"]) for bus in result.bus_rows if bus[name] is not None):
            spec = ".4f" if name == "voltage_pu" else ",.0f"
            ends = (
                tr("{value} at {bus}", value=figure(value, spec), bus=bus)
                for value, bus in (buses[0], buses[-1])
            )
            rows.append([label, *ends])
    if rows:
        yield table(["", tr("Lowest"), tr("Highest")], rows, text_columns=3)


def ties(result: Check, most: int = MOST_ROWS) -> Iterator[Part]:
    if rows := result.tie_rows:
        yield Heading(tr("What each tie can take at peak"))
        cells = (
            [
                tr("{tie} (candidate)", tie=row["id"]) if row["candidate"] else row["id"],
                row["bus"],
                tr(LIMITED_BY[row["limited_by"]])
                if row["limited_by"] in LIMITED_BY
                else term(row["limited_by"]),
                whole(row["capacity_kw"]),
            ]
            for row in rows[:most]
        )
        yield table(
            [tr("Tie"), tr("From the side of"), tr("Limited by"), tr("Load (kW)")], cells, text_columns=3
        )
        yield from and_the_rest(len(rows), most)


def sheet(title: str, rows: Sequence[dict[str, Any]], study: Study, most: int = MOST_ROWS) -> Iterator[Part]:
    """The interrupters come first, as they have the settings."""
    if not any(row["load_a"] is not None for row in rows):
        return
    shown = sorted(rows, key=lambda row: row["rating_a"] is None)[:most]
    columns = {heading(name): [tables.cells(study, row, [name])[0] for row in shown] for name in tables.SITE}
    columns[tr("Load (A)")] = [whole(row["load_a"]) for row in shown]
    if any(row["transfer_a"] != row["load_a"] for row in shown):
        columns[tr("In a\ntransfer (A)")] = [whole(row["transfer_a"]) for row in shown]
    columns |= {
        tr("Highest\nfault (A)"): [whole(row["highest_fault_a"]) for row in shown],
        tr("Least\nfault (A)"): [whole(row["least_fault_a"]) for row in shown],
        tr("Pickup\nor link"): list(map(setting, shown)),
        tr("Dial"): [figure(row["time_dial"], ".2f") if row["time_dial"] else "-" for row in shown],
        tr("Reach"): [figure(row["reach"], ".2f") if row["reach"] else "-" for row in shown],
    }
    if study.breakers_reclose:
        columns[tr("Recloses")] = [words.yes_or_no(row["recloses"]) for row in shown]
    if study.fuse_saving:
        columns[tr("Saved")] = [words.yes_or_no(row["saved"]) for row in shown]
    yield Heading(title)
    yield table(list(columns), zip(*columns.values(), strict=True), text_columns=3)
    if any(setting(row).startswith("*") for row in shown):
        yield tr("* The study states none, so this is the least that will do.")
    yield from and_the_rest(len(rows), most)


def setting(row: dict[str, Any]) -> str:
    if row["rating_a"] is None:
        return "-"
    return "* " * (not row["stated"]) + str(row["link"] or f"{whole(row['rating_a'])} A")


def breaches(study: Study, found: Sequence[Breach], title: str, most: int = MOST_ROWS) -> Iterator[Part]:
    if found:
        yield Heading(title)
    yield from (breach_text(study, breach) for breach in found[:most])
    yield from and_the_rest(len(found), most)


class PlanBreaches(NamedTuple):
    brought: list[Breach]  # or made worse
    older: list[Breach]

    @classmethod
    def of(cls, with_the_plan: Check, today: Check) -> PlanBreaches:
        return cls(*split_by_origin(with_the_plan.breach_rows, today.breach_rows))

    @property
    def of_the_plan(self) -> str:
        if not self.brought:
            return tr("The plan adds no breach of the electrical limits.")
        return trn(
            "The plan adds or worsens {count:,} breach of the electrical limits.",
            "The plan adds or worsens {count:,} breaches of the electrical limits.",
            len(self.brought),
        )

    @property
    def of_before(self) -> str:
        return trn(
            "{count:,} breach was there before the plan, and remains.",
            "{count:,} breaches were there before the plan, and remain.",
            len(self.older),
        ) * bool(self.older)


def breach_text(study: Study, breach: Breach) -> str:
    place = mark("{type} at {site}") if breach.end else mark("section {section}")
    site = study.topology.site_name(breach.section, breach.end)
    what = tr(place, type=term(breach.type), site=site, section=breach.section)
    return f"{term(breach.limit).capitalize()}, {what}: {breach.problem} {breach.cure}"


def settings(plan: Plan, most: int = MOST_ROWS) -> Iterator[Part]:
    if parts := list(sheet(tr("Settings"), plan.details.settings, plan.study, most)):
        yield from (*parts, tr(PLANNING_VALUES))


def cost_of_limits(plan: Plan, free: Unlimited) -> str:
    """A difference is given as one figure only if both plans are proven."""
    index, other, extra = (
        words.index_name(plan.objective),
        words.amount(plan, free.value),
        plan.value - free.value,
    )
    if not plan.status == free.status == "optimal":
        least, most = (
            words.amount(plan, x) for x in ((plan.bound or 0) - free.value, plan.value - free.bound)
        )
        text = tr(
            "The electrical limits add between {least} and {most}: without them the best found is {other}.",
            least=least,
            most=most,
            other=other,
        )
    elif abs(extra) <= 1e-9 * plan.value:
        return tr(
            "The electrical limits cost nothing: without them the lowest {index} is the same.", index=index
        )
    else:
        amount = words.amount(plan, abs(extra)) + (
            f" ({percent(abs(extra) / free.value)})" if free.value else ""
        )
        adds = mark("The electrical limits add {amount}: without them the lowest {index} would be {other}.")
        takes_off = mark(
            "The electrical limits take off {amount}: without them the lowest {index} would be {other}."
        )
        text = tr(adds if extra > 0 else takes_off, amount=amount, index=index, other=other)
    if not free.devices_in_breach:
        return text
    devices = words.device_count(free.devices)
    broken = trn(
        "Of that plan's {devices}, {count:,} would break a limit.",
        "Of that plan's {devices}, {count:,} would break a limit.",
        free.devices_in_breach,
        devices=devices,
    )
    return f"{text} {broken}"
