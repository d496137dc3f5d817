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
from optimizer.report.maps.look import symbols_script
from optimizer.report.numbers import money
from optimizer.report.tables import Heading, Table
from optimizer.web import forms, home, planner, uploads
from optimizer.web.home import workspace
from optimizer.web.views.wording import flags_in, in_app_words, without_flags
from optimizer.web.workspace import Workspace

POLICY = "default-src 'self'; img-src {images}; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
HEADERS = {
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
        "in_app_words": in_app_words,
        "without_flags": without_flags,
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
    app.add_url_rule("/marks.js", view_func=symbols_script)
    app.register_blueprint(home.routes)
    app.register_blueprint(planner.routes)
    return app


def speak() -> None:
    choose(workspace().language)


def keep_private(response: Response) -> Response:
    images = f"'self' data: {workspace().streets.allowed_origin}".strip()
    response.headers.update(HEADERS | {"Content-Security-Policy": POLICY.format(images=images)})
    if (request.path or "").endswith(".js"):
        response.mimetype = "text/javascript"  # Windows's registry may call it plain text
    return response


def refuse(error: InputError) -> ResponseReturnValue:
    # As a study opens, a file that a problem names is the user's own.
    is_open = request.blueprint == "planner" and request.endpoint != "planner.page"
    problems = list(map(in_app_words if is_open else without_flags, error.problems[:MOST_PROBLEMS]))
    if (more := len(error.problems) - MOST_PROBLEMS) > 0:
        problems.append(tr("There are {count:,} more. Mend these, and run again.", count=more))
    if request.endpoint == "planner.page":
        return home.page(problems), 400
    asked = {"models": getattr(error, "names", []), "questions": getattr(error, "html", "")}
    asked["fields"] = flags_in(" ".join(error.problems))
    return {"problems": problems, **asked, "kind": getattr(error, "kind", type(error).__name__)}, 400


def refuse_a_doubtful_result(error: SolverError) -> ResponseReturnValue:
    return {"problems": [str(error)]}, 500


def refuse_an_upload(_: Exception) -> ResponseReturnValue:
    return {"problems": list(uploads.too_large().problems)}, 413


def leaflet(name: str) -> Response:
    return send_from_directory(LEAFLET, name)
