"""From a result to its page."""

import base64
import warnings
from collections.abc import Callable, Iterable, Iterator
from importlib.metadata import version
from importlib.resources import files
from os import PathLike
from pathlib import Path

import jinja2

from optimizer.electrical.sheet import PLANNING_VALUES
from optimizer.formats.files import write_text
from optimizer.language import chosen, mark, tr, trn
from optimizer.network.warnings import doubts_among, ranked
from optimizer.placement.plans.plan import Plan
from optimizer.placement.sensitivity.follow_ups import with_what_its_limits_cost
from optimizer.placement.sensitivity.scaling import Sensitivity
from optimizer.placement.sensitivity.unlimited import FreeOptimum, Unlimited
from optimizer.placement.sensitivity.what_if import WhatIf
from optimizer.report import electrical, indicators, numbers, plans, site_rules, studies, words
from optimizer.report.assumptions import guesses
from optimizer.report.frontiers import frontier_report, programme_report
from optimizer.report.maps.look import symbols_script
from optimizer.report.maps.sheets import INSET_PX, SHEET_PX, sheets
from optimizer.report.page import contents, work
from optimizer.report.page.charts import charts, what_if_chart
from optimizer.report.page.currents import currents
from optimizer.report.page.decision import decision
from optimizer.report.page.subject import Result, Subject
from optimizer.report.stress import simulation_report
from optimizer.report.tables import Heading, Part, Table
from optimizer.report.what_if import headlines, what_if_report
from optimizer.retelling import retold

MOST_DEVICES = 500
CAPTIONS = {
    "frontier": mark("The frontier, beside greedy"),
    "costs": mark("Investment, outage cost and their total"),
    "years": mark("Good years and bad"),
    "indices": mark("Frequency against duration, by feeder"),
}


def script_words() -> dict[str, str]:
    """What the scripts write. They fill in what stands in square brackets."""
    return {
        "source": tr("source"),
        "load": tr("load"),
        "feeder": tr("Feeder [name]"),
        "source_tip": tr("source [source]\nfeeder [feeder]"),
        "load_tip": tr("load [name]"),
        "customers": tr("[count] customers"),
        "hours": tr("[hours] hours out a year"),
        "section_tip": tr("section [name]\n[km] km, [rate] faults a year"),
        "fault_tip": tr("faults of [least] to [most] A at its end"),
        "voltage_tip": tr("[voltage] pu at peak"),
        "zones_key": tr("a colour for what each device clears"),
        "search_key": tr("a colour for each search zone"),
        "hours_key": tr("[first] to [last] hours out a year"),
        "fault_a_key": tr("[first] to [last] A in a bolted fault"),
        "voltage_pu_key": tr("[first] to [last] pu at peak"),
        "current": tr("Current (A)"),
        "time": tr("Time (s)"),
        "fast_trip": tr("its fast trip"),
        "zone_faults": tr("the faults in the last device's zone"),
    }


def title_of(subject: Subject) -> str:
    if subject.frontier:
        return words.frontier_question(subject.frontier)
    if subject.plan:
        return words.question(subject.plan)
    if subject.indicators:
        return indicators.question(subject.indicators)
    return tr("electrical check") if subject.is_check else tr("as it stands")


def details(
    subject: Subject, order: bool, cases: Sensitivity | None, tested: WhatIf | None
) -> Iterator[Part]:
    if subject.programme:
        yield from (
            Heading(tr("Year by year")),
            *list(programme_report(subject.programme, MOST_DEVICES))[1:-2],
        )
    if subject.frontier:
        yield from (Heading(tr("The frontier")), *list(frontier_report(subject.frontier))[1:])
    if subject.simulation:
        yield from simulation_report(subject.simulation)
    if placed := subject.indicators:
        yield from (Heading(tr("Fault indicators")), indicators.comparison(placed), indicators.proof(placed))
        yield from (
            *(indicators.shares(subject.plan) if subject.plan else ()),
            *indicators.longest_searches(placed),
        )
    if plan := subject.plan:
        yield from site_rules.listed(plan.study, MOST_DEVICES)
        yield from (*plans.new_ties(plan), *plans.moves(plan), *electrical.settings(plan, MOST_DEVICES))
        yield from (Heading(tr("Side by side")), plans.comparison(plan), words.proof(plan))
        yield from plans.targets(plan) if subject.targets else ()
        yield from plans.order_of_work(plan) if order else ()
        yield from plans.sensitivity(cases) if cases else ()
        yield from (
            what_if_report(plan.study, plan.objective, plan.of_devices.investment, tested.document)
            if tested
            else ()
        )
    else:
        yield from (Heading(tr("Indices")), studies.index_table(subject.after))
    yield from contents.electrical_state(subject, MOST_DEVICES)
    yield from (*contents.worst_loads(subject), *contents.worst_sections(subject))


@numbers.rounded()
def page(
    result: Result,
    command: str = "",
    order: bool = False,
    cases: Sensitivity | None = None,
    notes: Iterable[str] = (),
    free: Unlimited | None = None,
    unruled: FreeOptimum | None = None,
    tested: WhatIf | None = None,
    reworded: Callable[[str], str] = str,
) -> str:
    """`reworded` suits the warnings and remarks to a reader who has no command line."""
    subject = Subject.of(result)
    study, all_warnings = subject.cases[words.TODAY].study, ranked(notes, result.warnings)
    drawn = charts(subject)
    if tested and tested.document["cases"]:
        drawn["what_if"] = what_if_chart(study, tested.plan.of_devices.investment, tested.document)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        images = {name: base64.b64encode(chart.rendered("svg")).decode() for name, chart in drawn.items()}
    assets = files("optimizer.report.page") / "assets"
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.tests |= {
        "table": lambda part: isinstance(part, Table),
        "heading": lambda part: isinstance(part, Heading),
    }
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    shown_work = work.mattering_most(subject.work_rows, MOST_DEVICES)
    work_sheets = list(sheets(subject.scene, shown_work)) if shown_work else []
    return environment.from_string((assets / "page.html").read_text(encoding="utf-8")).render(
        tr=tr,
        trn=trn,
        language=chosen().replace("_", "-"),
        reworded=reworded,
        work_remarks=list(work.explanation(subject.work_rows, shown_work)),
        work_tables=[work.work_table(subject.before, sheet.pop("rows")) for sheet in work_sheets],
        sheets=work_sheets,
        landmarks=sorted({row["landmark_node"] for row in shown_work}),
        paper_px={"sheet": SHEET_PX, "inset": INSET_PX},
        name=retold(subject.before.study.name),
        question=title_of(subject),
        decision=decision(subject, free, unruled),
        doubts=doubts_among(all_warnings),
        budget_range=list(headlines(study, tested.plan.objective, tested.document)) if tested else [],
        what_if_chart=images.pop("what_if", None),
        guesses=guesses(study, buys=subject.plan is not None, searches=subject.indicators is not None),
        scene=subject.scene,
        case_names={name: tr(name) for name in subject.cases},
        currents=currents({n: case.study for n, case in subject.cases.items()}) if subject.check else None,
        planning_values=tr(PLANNING_VALUES),
        words=script_words(),
        feeders=contents.feeder_table(subject),
        charts=[(tr(CAPTIONS[name]), image) for name, image in images.items()],
        details=list(details(subject, order, cases, tested)),
        assumptions=list(contents.assumptions(subject)),
        warnings=all_warnings,
        version=version("protection-optimizer"),
        command=command,
        style=(assets / "page.css").read_text(encoding="utf-8"),
        script=symbols_script().replace("export ", "")
        + "".join(
            (assets / name).read_text(encoding="utf-8") for name in ("curves.js", "map.js", "sheets.js")
        ),
    )


def write_report(result: Result | WhatIf, path: str | PathLike[str]) -> None:
    """Write the HTML report of an evaluation, a check, a plan, a frontier, or any other such result.

    A what-if gives the report of its plan, with the cases.
    A plan's question is solved again without any electrical limits or site rules, to say what they cost.
    """
    tested, result = (result, result.plan) if isinstance(result, WhatIf) else (None, result)
    free, unruled = with_what_its_limits_cost(result)[1:3] if isinstance(result, Plan) else (None, None)
    write_text(Path(path), page(result, free=free, unruled=unruled, tested=tested))
