"""A study's page, and what it asks for. The answers are JSON, with each panel as HTML."""

import io
import time
from dataclasses import replace
from functools import lru_cache
from typing import Any

from flask import (
    Blueprint,
    Response,
    abort,
    render_template,
    request,
    send_file,
)
from flask.typing import ResponseReturnValue

from optimizer.language import chosen, tr
from optimizer.network.errors import InputError
from optimizer.retelling import retold
from optimizer.web import actions, forms
from optimizer.web.home import workspace
from optimizer.web.solving import OPENING
from optimizer.web.views import assumptions, card, downloads, panels
from optimizer.web.views.differences import differences
from optimizer.web.views.drawing import Drawing
from optimizer.web.views.wording import in_app_words

routes = Blueprint("planner", __name__)
WAIT_FOR_WHAT_IF_S = 60  # a report that is asked for sooner waits for its range
BACKGROUND_POLL_S = 0.7
drawing_of = lru_cache(4)(Drawing)


class OutOfDate(InputError):
    """The page that asked shows an older plan."""


@routes.before_request
def refuse_an_old_page() -> None:
    """It would edit, keep or download a plan that its user does not see."""
    version, named = request.headers.get("X-Version", type=int), request.view_args or {}
    uses_the_plan = request.endpoint in ("planner.act", "planner.download", "planner.command")
    if not uses_the_plan or named.get("action") in ("stop", "begin", "rename") or version is None:
        return
    if version != workspace().project(named["id"]).version:
        raise OutOfDate(tr("The plan had changed in another tab, and is now shown here. Try again."))


@routes.get("/studies/<id>/")
def page(id: str) -> str:
    project = workspace().project(id)
    files = {name: tr(downloads.FILES[name]) for name in downloads.offered(project.study)}
    account = project.about.accounts.get(chosen()[:2], project.about.account_html)
    return render_template(
        "planner.html",
        project=project,
        files=files,
        name=retold(project.study.name, "en"),
        account=account,
        streets=workspace().streets,
    )


@routes.get("/studies/<id>/network")
def network(id: str) -> ResponseReturnValue:
    return drawing_of(workspace().project(id)).network()


@routes.get("/studies/<id>/view")
def view(id: str) -> dict[str, Any]:
    project = workspace().project(id)
    with project.lock:
        now, version = project.scenario, project.version
    study = project.assumed(now.assumed)
    shared = {"project": project, "study": study, "asked": now.asked}
    result = panels.result(project, now)
    html = {
        "question": render_template("question.html", **shared, prices=panels.price_remark(study)),
        "choices": render_template("choices.html", choices=panels.choices(project, now)),
        "result": render_template("result.html", **result, **panels.electrical_state(project, now)),
        "remarks": render_template("remarks.html", **result),
        "details": render_template("details.html", **panels.details(project, now)),
    }
    curve = now.curve and panels.curve(project, now.curve.rows, now, now.curve.plans[0].asked.objective)
    return {
        "version": version,
        "panels": html,
        "layout": drawing_of(project).layout(now),
        "curve": now.curve and curve and curve | {"is_stale": now.curve.is_stale},
        "up_to": forms.in_a_field(now.asked.up_to),
        "years": [
            tr("Year {year}", year=n + 1) for n in range(len(now.solved.years) - 1 if now.solved else 0)
        ],
        "has_a_plan": not panels.is_untouched(now),
        "can_undo": bool(project.earlier),
        "is_solving": project.is_solving,
        "is_in_the_background": bool(project.job and project.job.is_in_the_background),
        "opens_on_the_frontier": project.opens_on_the_frontier,
    }


@routes.get("/studies/<id>/colours")
def colours(id: str) -> ResponseReturnValue:
    project = workspace().project(id)
    drawing, year = drawing_of(project), request.args.get("year", type=int)
    if (by := request.args.get("by")) in ("zones", "search"):
        return drawing.zones(project.scenario.in_year(year), of_the_search=by == "search")
    return drawing.colours(project.scenario, year)


@routes.get("/studies/<id>/layout")
def layout(id: str) -> ResponseReturnValue:
    project = workspace().project(id)
    return drawing_of(project).layout(project.scenario, request.args.get("year", type=int))


@routes.get("/studies/<id>/numbers")
def numbers(id: str) -> ResponseReturnValue:
    """The view, once an edited plan's jobs are numbered."""
    project = workspace().project(id)
    project.work_notes(project.scenario)
    return view(id)


@routes.get("/studies/<id>/work-list")
def work_list(id: str) -> ResponseReturnValue:
    project = workspace().project(id)
    return {
        "html": render_template(
            "parts.html", parts=panels.work_list(project, project.scenario), reworded=in_app_words
        )
    }


@routes.get("/studies/<id>/sections/<int:number>")
def section(id: str, number: int) -> ResponseReturnValue:
    project = workspace().project(id)
    if number >= len(project.study.sections):
        abort(404)
    scenario = project.scenario.in_year(request.args.get("year", type=int))
    shown = card.section(project, scenario, number)
    if scenario.purchases != project.scenario.purchases:  # only the whole plan can be edited
        shown |= {"sites": [], "candidates": []}
    return {"html": render_template("section.html", study=project.study, **shown), "out": shown["out"]}


@routes.get("/studies/<id>/find")
def find(id: str) -> ResponseReturnValue:
    project = workspace().project(id)
    found = card.found(project, project.scenario, request.args["text"])
    return {"numbers": [at for at, _ in found], "html": render_template("found.html", found=found)}


@routes.post("/studies/<id>/<action>")
def act(id: str, action: str) -> ResponseReturnValue:
    actions.act(workspace().project(id), action, request.form)
    return {} if action == "stop" else {"reload": True} if action == "rename" else view(id)


@routes.get("/studies/<id>/progress")
def progress(id: str) -> dict[str, Any]:
    project = workspace().project(id)
    if not (job := project.job):
        return {"is_solving": False, "version": project.version, "problems": []}
    is_solving, asked = job.is_running, job.scenario.asked
    doing = tr("Stopping. The best plan so far is kept.") if job.is_stopping else job.progress
    return {
        "is_solving": is_solving,
        "version": project.version,
        "text": f"{time.monotonic() - job.started:.0f} s, {doing}",
        "is_stopping": job.is_stopping,
        "curve": panels.curve(project, job.points, replace(job.scenario, solved=None), asked.objective)
        if job.points
        else None,
        "problems": list(map(in_app_words, job.problems)),
    }


@routes.get("/studies/<id>/background")
def background(id: str) -> ResponseReturnValue:
    """The progress of work that nobody waits for. It answers when that ends, or after a moment."""
    if not (job := workspace().project(id).job):
        return {"state": "dropped"}
    job.has_ended.wait(BACKGROUND_POLL_S)
    state = (
        "dropped"
        if not job.is_wanted or job.is_running
        else "working"
        if job.is_in_the_background
        else "done"
    )
    task = tr("Working out what each budget buys") if job.task == OPENING else tr("Testing the assumptions")
    return progress(id) | {"state": state, "task": task}


@routes.get("/studies/<id>/scenarios")
def scenarios(id: str) -> ResponseReturnValue:
    project = workspace().project(id)
    known = {"": project.scenario, **project.work.saved}
    wanted = (request.args.get("first", list(known)[-1]), request.args.get("second", ""))
    pair = [name if name in known else "" for name in wanted]
    parts = differences(project, *((name or tr("On the screen"), known[name]) for name in pair))
    figures = panels.comparison(project)
    return {
        "html": render_template(
            "scenarios.html",
            names=project.work.saved,
            figures=figures,
            pair=pair,
            parts=parts,
            reworded=in_app_words,
        )
    }


@routes.get("/studies/<id>/assumptions")
def assumptions_panel(id: str) -> ResponseReturnValue:
    project = workspace().project(id)
    typed = project.scenario.assumed
    return {"html": render_template("assumptions.html", **assumptions.panel(project.assumed(typed), typed))}


@routes.get("/studies/<id>/what-if")
def what_if(id: str) -> ResponseReturnValue:
    project = workspace().project(id)
    return {"html": render_template("what_if.html", **panels.what_if(project, project.scenario))}


@routes.get("/studies/<id>/command")
def command(id: str) -> ResponseReturnValue:
    project = workspace().project(id)
    return {"command": downloads.command(project, project.scenario)}


@routes.get("/studies/<id>/files/<name>")
def download(id: str, name: str) -> Response:
    project = workspace().project(id)
    if name not in downloads.FILES:
        abort(404)
    if name in ("report.html", "plan.xlsx") and (job := project.awaited_what_if):
        job.has_ended.wait(WAIT_FOR_WHAT_IF_S)
        refuse_an_old_page()
    shown = project.scenario
    with workspace().scratch_folder() as scratch:
        downloads.write_file(project, shown, scratch / name)
        return send_file(io.BytesIO((scratch / name).read_bytes()), as_attachment=True, download_name=name)
