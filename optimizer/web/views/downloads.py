"""A scenario's files, and the command line that gives the same result."""

import hashlib
import os
import re
import shlex
from pathlib import Path

import optimizer
from optimizer.formats.files import write_text
from optimizer.formats.results.writer import plan_tables, what_if_tables, write_evaluation, write_tables
from optimizer.formats.studies.site_rules import flag_value
from optimizer.formats.tables.records import write_rows
from optimizer.language import mark, tr
from optimizer.network.columns import record_rows
from optimizer.network.records import Device
from optimizer.network.study import Study
from optimizer.network.warnings import Doubt
from optimizer.placement.options import DEFAULTS, FLAGS, OF_A_PLAN, OF_A_PROGRAMME
from optimizer.placement.plans.plan import Plan
from optimizer.placement.sensitivity.what_if import WhatIf
from optimizer.report.page.writing import page
from optimizer.web.forms import typed
from optimizer.web.plans import result_of, whole_plan
from optimizer.web.project import AS_OPENED, Project
from optimizer.web.scenario import Purchases, Scenario
from optimizer.web.views.panels import cautions, is_untouched
from optimizer.web.views.wording import in_app_words

FILES = {
    "report.html": mark("The report, for the meeting"),
    "plan.xlsx": mark("The work list and the indices, as a workbook"),
    "study.xlsx": mark("The study with your choices, as a workbook"),
    "plan.gpkg": mark("The GIS layers, as a GeoPackage"),
    "plan.geojson": mark("The GIS layers, as GeoJSON"),
    "plan.kml": mark("The GIS layers, as KML for a phone"),
}


def offered(study: Study) -> list[str]:
    """Layers need coordinates, and two of the formats their system too."""
    return list(FILES)[: 3 if not study.buses else 4 if not study.crs else 6]


def write_file(project: Project, scenario: Scenario, path: Path) -> None:
    today, solved = project.today(scenario), scenario.solved
    if path.name == "study.xlsx":
        optimizer.write_study(today, path)
    elif path.name == "report.html":
        result = optimizer.evaluate(today) if is_untouched(scenario) else result_of(today, scenario)
        free, unruled = (solved.without_limits, solved.free_optimum) if solved else (None, None)
        has_own_layout = scenario.removed or not (solved or is_untouched(scenario))
        line = " ".join([*arguments(scenario, "STUDY"), *["--devices LAYOUT"] * bool(has_own_layout)])
        notes = [*cautions(project, scenario), *project.stored_warnings]
        if project.awaited_what_if:
            notes.append(
                Doubt(
                    tr(
                        "The assumptions were still being tested, so this report has no "
                        "range. Download it again later."
                    )
                )
            )
        tested = (
            WhatIf(result, solved.what_if) if solved and solved.what_if and isinstance(result, Plan) else None
        )
        write_text(
            path,
            page(
                result,
                line + " --what-if" * bool(tested),
                notes=notes,
                free=free,
                unruled=unruled,
                tested=tested,
                reworded=in_app_words,
            ),
        )
    elif path.name != "plan.xlsx":
        optimizer.write_gis(whole_plan(result_of(today, scenario)), path)
    elif is_untouched(scenario):
        write_evaluation(optimizer.evaluate(today), path)
    else:
        plan = whole_plan(answer := result_of(today, scenario))
        tables = what_if_tables(WhatIf(plan, solved.what_if)) if solved and solved.what_if else {}
        if not isinstance(answer, Plan):
            tables |= {"programme": answer.years, "work-list": answer.work_list}
        write_tables(plan_tables(plan) | tables, path, ())


def command(project: Project, scenario: Scenario) -> str:
    """It names files of the workspace."""
    purchases = Purchases() if scenario.solved else scenario.purchases
    study, folder = project.built(scenario.removed, purchases, scenario.assumed), project.study_folder
    name = hashlib.sha256(repr((scenario.removed, purchases, scenario.assumed)).encode()).hexdigest()[:8]
    is_another_study = purchases.ties or scenario.assumed != AS_OPENED
    if is_another_study and not (folder := project.folder / "layouts" / name).exists():
        optimizer.write_study(study, folder)
    words = arguments(scenario, quoted(str(folder)))
    if not is_another_study and (scenario.removed or purchases != Purchases()):
        write_rows(path := project.folder / "layouts" / f"{name}.csv", *record_rows(Device, study.devices))
        words += ["--devices", quoted(str(path))]
    return " ".join(words)


def arguments(scenario: Scenario, study: str) -> list[str]:
    if not (solved := scenario.solved):
        return ["protopt", "evaluate", study]
    words, names = ["protopt", "optimize", study], OF_A_PLAN
    if budgets := solved.asked.yearly_budgets:
        words = ["protopt", "programme", study, "--budgets", quoted(",".join(map(typed, budgets)))]
        words, names = words + ["--carry-over"] * solved.asked.carry_over, OF_A_PROGRAMME
    for name, flag in ((name, FLAGS[name]) for name in names):
        if name == "types" and solved.asked.types == ():  # only indicators are bought
            words += ["--max-devices", "0"]
        elif (value := getattr(solved.asked, name)) is True:
            words.append(flag.name)
        elif value != DEFAULTS[name]:
            words += (word for text in flag_texts(value) for word in (flag.name, quoted(text)))
    return words + [word for rule in scenario.rules for word in (f"--{rule.rule}", quoted(flag_value(rule)))]


def flag_texts(value: object) -> list[str]:
    """What follows a flag, each time that it is given."""
    if isinstance(value, dict):
        return [f"{name}={typed(amount)}" for name, amount in value.items()]
    return (
        list(value)
        if isinstance(value, tuple)
        else [typed(value) if isinstance(value, int | float) else str(value)]
    )


def quoted(word: str) -> str:
    """Windows has two shells. A word that both could misread is quoted for PowerShell."""
    if os.name != "nt":
        return shlex.quote(word)
    if re.fullmatch(r"[\w.:=\\/-]+", word):
        return word
    return (
        f'"{word}"'
        if re.fullmatch(r"[\w .:=\\/()-]+", word)
        else "'" + re.sub("(['‘’‚‛])", r"\1\1", word) + "'"
    )
