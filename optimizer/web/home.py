"""The first page, which opens a study."""

import os
from dataclasses import replace
from datetime import datetime

from flask import (
    Blueprint,
    current_app,
    render_template,
    request,
    url_for,
)
from flask.typing import ResponseReturnValue

from optimizer.formats.studies.bundled import MODELS, model_names
from optimizer.formats.studies.costs import PRESETS
from optimizer.formats.studies.storage import stated_settings
from optimizer.language import LANGUAGES, chosen, code_of, speaking, tr
from optimizer.network.assumptions.origins import unchecked
from optimizer.network.errors import InputError
from optimizer.network.warnings import Doubt
from optimizer.retelling import retold
from optimizer.web import opening, uploads
from optimizer.web.columns import log_form
from optimizer.web.streets import Streets
from optimizer.web.views.wording import FIELDS, in_app_words
from optimizer.web.workspace import Workspace

routes = Blueprint("home", __name__)


def workspace() -> Workspace:
    kept: Workspace = current_app.config["WORKSPACE"]
    return kept


@routes.get("/")
def page(problems: list[str] | None = None) -> str:
    return render_template(
        "home.html",
        problems=problems or [],
        kept=[
            (id, name, f"{datetime.fromtimestamp(at):%Y-%m-%d %H:%M}")
            for id, name, at in workspace().listed()
        ],
        models={name: retold(stated_settings(MODELS / name)["name"], "en") for name in model_names()},
        base=request.args.get("base"),
        presets=PRESETS,
        opening=opening,
        titles=FIELDS,
        limits=uploads.limits(),
        most_bytes=current_app.config["MAX_CONTENT_LENGTH"],
        too_large=uploads.too_large().problems[0],
        folder=workspace().folder,
    )


@routes.post("/language")
def language() -> ResponseReturnValue:
    workspace().language = code_of(request.form["language"]) or "en"
    return {"reload": True}


@routes.post("/streets")
def streets() -> ResponseReturnValue:
    is_on, address = "is_on" in request.form, request.form.get("address", "").strip()
    workspace().streets = (
        Streets(is_on, address, request.form.get("credit", "").strip()) if address else Streets(is_on)
    )
    return {"reload": True}  # so that the page gets the policy that allows that server, or no longer does


@routes.post("/open")
def open_study() -> ResponseReturnValue:
    with workspace().scratch_folder() as scratch:
        upload, folders = uploads.Upload(), (scratch / "upload", scratch / "log")
        try:
            files, logs = (upload.save(request.files.getlist(folder.name), folder) for folder in folders)
            result = opening.opened(workspace(), request.form, folders[0], files, logs)
        except InputError as error:
            error.problems = tuple(as_uploaded(problem, *map(str, folders)) for problem in error.problems)
            if isinstance(error, opening.Unanswered):
                error.html = render_template("questions.html", **error.questions)
            raise
    accounts = {}
    for code in (*LANGUAGES, chosen()):
        with speaking(code):
            parts = [part for tell in result.account for part in tell()]
            html = render_template("parts.html", parts=parts, reworded=in_app_words)
        accounts[code[:2]] = as_uploaded(html, *map(str, folders)).strip()
    notes = (
        replace(note, text=as_uploaded(note.text, *map(str, folders))) for note in result.study.import_notes
    )
    warnings = tuple(as_uploaded(warning, *map(str, folders)) for warning in result.study.file_warnings)
    project = workspace().add(unchecked(result.study, import_notes=tuple(notes)), warnings, accounts)
    return {"go": url_for("planner.page", id=project.id) + "#about" * any(accounts.values())}


@routes.post("/log-columns")
def log_columns() -> ResponseReturnValue:
    with workspace().scratch_folder() as scratch:
        if len(logs := uploads.Upload().save(request.files.getlist("log"), scratch / "log")) != 1:
            raise InputError(tr("Give one outage log."))
        try:
            return {"html": render_template("log_columns.html", **log_form(logs[0], request.form))}
        except InputError as error:
            raise InputError(
                [as_uploaded(problem, str(scratch / "log")) for problem in error.problems]
            ) from None


def as_uploaded(text: str, *folders: str) -> str:
    """With each file named as its user knows it."""
    named = text
    for folder in folders:
        named = named.replace(folder + os.sep, "").replace(folder, os.path.basename(folder))
    return Doubt(named) if isinstance(text, Doubt) else named


@routes.post("/delete")
def delete_study() -> ResponseReturnValue:
    workspace().delete(request.form["id"])
    return {"reload": True}
