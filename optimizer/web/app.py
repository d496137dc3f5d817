"""The Flask app: what holds for every request and every answer."""

from importlib.metadata import distribution

from flask import (
    Flask,
    Response,
    request,
    send_from_directory,
)
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import RequestEntityTooLarge

from optimizer.language import choose, chosen, tr, trn
from optimizer.network.errors import InputError, SolverError
from optimizer.report import words
from optimizer.report.numbers import money
from optimizer.report.tables import Heading, Table
from optimizer.web import forms, home, planner, uploads
from optimizer.web.home import workspace
from optimizer.web.workspace import Workspace

HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
LEAFLET = str(distribution("XStatic-Leaflet").locate_file("xstatic/pkg/leaflet/data"))
MOST_PROBLEMS = 200


def make_app(workspace: Workspace) -> Flask:
    app = Flask(__package__)
    app.config |= {
        "WORKSPACE": workspace,
        "MAX_CONTENT_LENGTH": uploads.MOST_MB * 10**6,
        "MAX_FORM_PARTS": uploads.MOST_FILES + 100,
    }
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.jinja_env.globals |= {
        "tr": tr,
        "trn": trn,
        "chosen": chosen,
        "money": money,
        "words": words,
        "forms": forms,
    }
    app.jinja_env.tests |= {
        "table": lambda part: isinstance(part, Table),
        "heading": lambda part: isinstance(part, Heading),
    }
    app.before_request(speak)
    app.after_request(keep_private)
    app.register_error_handler(InputError, refuse)
    app.register_error_handler(SolverError, refuse_a_doubtful_result)
    app.register_error_handler(RequestEntityTooLarge, refuse_an_upload)
    app.add_url_rule("/leaflet/<path:name>", view_func=leaflet)
    app.register_blueprint(home.routes)
    app.register_blueprint(planner.routes)
    return app


def speak() -> None:
    choose(workspace().language)


def keep_private(response: Response) -> Response:
    response.headers.update(HEADERS)
    if (request.path or "").endswith(".js"):
        response.mimetype = "text/javascript"  # Windows's registry may call it plain text
    return response


def refuse(error: InputError) -> ResponseReturnValue:
    problems = list(error.problems[:MOST_PROBLEMS])
    if (more := len(error.problems) - MOST_PROBLEMS) > 0:
        problems.append(tr("There are {count:,} more. Mend these, and run again.", count=more))
    if request.endpoint == "planner.page":
        return home.page(problems), 400
    asked = {"models": getattr(error, "names", []), "questions": getattr(error, "html", "")}
    return {"problems": problems, **asked, "kind": getattr(error, "kind", type(error).__name__)}, 400


def refuse_a_doubtful_result(error: SolverError) -> ResponseReturnValue:
    return {"problems": [str(error)]}, 500


def refuse_an_upload(_: Exception) -> ResponseReturnValue:
    return {"problems": list(uploads.too_large().problems)}, 413


def leaflet(name: str) -> Response:
    return send_from_directory(LEAFLET, name)
