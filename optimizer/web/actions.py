"""What each button of a study's page does to it."""

from dataclasses import replace

from optimizer.language import tr
from optimizer.network.errors import InputError
from optimizer.network.records import ENDS, FORBID, REQUIRE, RULES, SiteRule
from optimizer.network.site_rules import TIE, ruled_ties
from optimizer.web import edits, forms, scenario
from optimizer.web.project import Project
from optimizer.web.solving import FRONTIER, OPENING, PLAN, PROGRAMME

MOST_LETTERS = 60  # of a scenario's name


def act(project: Project, action: str, form: forms.Form) -> None:
    with project.lock:
        if action == "stop" and project.job:
            project.job.stop()
            return
        if project.is_solving:
            raise InputError(tr("A solve is running. Wait for it, or stop it."))
        if action == "frontier" and form["objective"] == "investment":
            raise InputError(tr("A frontier minimizes an index or the total cost. Choose one of those."))
        study = project.assumed(project.scenario.assumed)
        if action in ("ask", "solve", "frontier"):
            required_ties = ruled_ties(study.with_site_rules(project.scenario.rules), REQUIRE)
            project.ask(asked := forms.read_question(study, form, len(required_ties)))
            # With no costs and no limit nothing stops the buying, so the answer is what each budget buys.
            is_endless = asked.is_unlimited and not asked.targets and not forms.has_costs(study)
            if action == "solve" and asked.yearly_budgets:
                forms.check_programme(asked, form)
                project.solve(PROGRAMME)
            elif action != "ask":
                project.solve(
                    FRONTIER
                    if action == "frontier" or (is_endless and not (asked.relocate or asked.with_indicators))
                    else PLAN
                )
        elif action == "begin":
            if project.opens_on_the_frontier:
                project.solve(OPENING)
        elif action == "rename":
            if not 0 < len(name := form["name"].strip()) <= 2 * MOST_LETTERS:
                raise InputError(tr("Give the study a name, of up to {most} letters.", most=2 * MOST_LETTERS))
            project.rename(name)
        elif action == "undo":
            project.undo()
        elif action in ("save", "forget"):
            project.keep(saved=saved_after(project, action, form["name"].strip()))
        else:
            changed = edited(project, action, form)
            project.today(changed)  # which checks its rules and its assumptions
            project.show(changed, amends=action == "point" and is_at_a_point(project))


def is_at_a_point(project: Project) -> bool:
    """Moving along the frontier is one step to undo."""
    return bool(project.scenario.solved and project.scenario.solved.is_of_a_frontier)


def saved_after(project: Project, action: str, name: str) -> dict[str, scenario.Scenario]:
    saved = project.work.saved
    if action == "forget":
        return {other: scenario for other, scenario in saved.items() if other != name}
    if not 0 < len(name) <= MOST_LETTERS or name in saved:
        raise InputError(tr("Give the scenario a new name, of up to {most} letters.", most=MOST_LETTERS))
    return saved | {name: project.scenario}


def edited(project: Project, action: str, form: forms.Form) -> scenario.Scenario:
    now, number = project.scenario, form.get("number", -1, int)
    study = project.assumed(now.assumed)
    if action == "assume":
        if (typed := forms.read_assumptions(form, study.currency)) == now.assumed:
            return now
        return now.edited(assumed=typed, asked=forms.question_after(now.asked, study, project.assumed(typed)))
    if action == "load" and form["name"] in project.work.saved:
        return project.work.saved[form["name"]]
    if action == "reset":
        first = project.first_scenario
        return replace(first, assumed=now.assumed, asked=forms.first_question(study))
    if action == "point" and now.curve and not now.curve.is_stale and 0 <= number < len(now.curve.plans):
        return now.with_plan(now.curve.plans[number])
    if action == "lift" and 0 <= number < len(now.rules) + len(now.removed):
        return edits.lifting(study, now, number)
    if action in RULES and form.get("tie"):
        return edits.ruling_a_tie(
            study, now, SiteRule(action, form["tie"], type=TIE, place=tr("Your choices"))
        )
    if action in ("require", "remove", "forbid") and 0 <= number < len(study.sections):
        name, end = study.topology.sections[number].id, form.get("end", "")
        if action == "forbid":
            through = form.get("through", "").strip()
            return edits.forbidding(study, now, SiteRule(FORBID, name, end, "", through, place=tr("Forbid")))
        if action == "require" and end in ENDS:
            return edits.requiring(study, now, (name, end), form["type"])
        if end in ENDS:
            return edits.removing(study, now, (name, end), now.last_work or project.work_notes(now))
    raise InputError(tr("The page is out of date. Load it again."))
