"""The app's addresses. No part of a request is ever taken as a path."""

import io
import secrets
from typing import Any

import flask
import orjson
from werkzeug.exceptions import HTTPException

from rte_maint.app.errors import FieldError, StaleError, WriteError
from rte_maint.app.exports import SUFFIXES, export
from rte_maint.app.planner import Planner, Request
from rte_maint.app.web.guard import HEADERS, content_policy
from rte_maint.app.wording import in_app_words
from rte_maint.errors import InputError
from rte_maint.problem.rules.placement import Placement
from rte_maint.report import assets

PACKAGE = "rte_maint.app"
REQUEST_BYTES = 256 << 10
WAIT_SECONDS = 0.4
"""For news, before the page is told that there is none. It notices a saved file this soon."""
STATUSES = {StaleError: 409, FieldError: 422, WriteError: 507}

pages = flask.Blueprint("pages", __name__)


def make_app(planner: Planner) -> flask.Flask:
    app = flask.Flask(__name__, static_folder=None, template_folder=None)
    scripts = assets.read_scripts(assets.PACKAGE) | assets.read_scripts(PACKAGE)
    styles = assets.read_styles(assets.PACKAGE, assets.STYLES.split())
    styles += assets.read_styles(PACKAGE, ["app", "form"])
    app.config |= {"MAX_CONTENT_LENGTH": REQUEST_BYTES}
    app.extensions |= {"planner": planner, "scripts": scripts, "styles": styles}
    app.register_blueprint(pages)
    return app


def _planner() -> Planner:
    return flask.current_app.extensions["planner"]


def _argument(key: str) -> str:
    return flask.request.args.get(key, "")


def _request() -> Request:
    if not flask.request.is_json:
        flask.abort(415)
    try:
        return Request(orjson.loads(flask.request.get_data()))
    except orjson.JSONDecodeError:
        flask.abort(400)


def _json(content: Any, status: int = 200) -> flask.Response:
    return flask.Response(orjson.dumps(content), status, mimetype="application/json")


@pages.before_app_request
def choose_nonce() -> None:
    flask.g.nonce = secrets.token_urlsafe()


@pages.after_app_request
def add_headers(response: flask.Response) -> flask.Response:
    response.headers.update({**HEADERS, "Content-Security-Policy": content_policy(flask.g.nonce)})
    return response


@pages.app_errorhandler(InputError)
def refuse(error: InputError) -> flask.Response:
    message = in_app_words(str(error), _planner().desk.snapshot.year)
    fields = error.messages if isinstance(error, FieldError) else {}
    content = {"error": message.encode(errors="replace").decode(), "fields": fields}
    return _json(content, STATUSES.get(type(error), 400))


@pages.app_errorhandler(HTTPException)
def fail(error: HTTPException) -> flask.Response:
    return _json({"error": f"rte-plan answers: {error.name}.", "fields": {}}, error.code or 500)


@pages.get("/")
def page() -> str:
    extensions = flask.current_app.extensions
    modules = {name: f"./scripts/{name}.js" for name in extensions["scripts"]}
    frame = {"styles": extensions["styles"], "modules": modules, "nonce": flask.g.nonce}
    context = _planner().view(_argument("show")).context()
    return assets.fill_template(PACKAGE, "app.html", context | frame)


@pages.get("/scripts/<name>.js")
def script(name: str) -> flask.Response:
    code = flask.current_app.extensions["scripts"].get(name) or flask.abort(404)
    return flask.Response(code, mimetype="text/javascript")


@pages.get("/status")
def status() -> flask.Response:
    return _json(_planner().status(_argument("stamp"), WAIT_SECONDS))


@pages.get("/forms/<name>")
def form(name: str) -> str:
    planner = _planner()
    with planner.desk.lock:
        snapshot = planner.desk.refresh()
        context = {"form": planner.form(name, flask.request.args), "year": snapshot.instance.year}
    return assets.fill_template(PACKAGE, "form.html", context | {"version": snapshot.version})


@pages.get("/grid/<any(periods, pairs):key>/<int:index>")
def grid(key: str, index: int) -> flask.Response:
    view = _planner().view(_argument("show"))
    problem = view.snapshot.instance.problem
    count = problem.num_periods if key == "periods" else problem.num_interventions
    if problem.grid is None or index >= count:
        flask.abort(404)
    from rte_maint.report.grid_data import pairs_data, period_data

    find = period_data if key == "periods" else pairs_data
    return _json(find(Placement(problem, view.judged.starts), index))


@pages.get("/exports/<suffix>")
def download(suffix: str) -> flask.Response:
    if f".{suffix}" not in SUFFIXES:
        flask.abort(404)
    view = _planner().view(_argument("show"))
    if _argument("stamp") not in ("", view.stamp):
        raise StaleError("The plan has changed meanwhile. Check it, and export again.")
    name, content = export(view, f".{suffix}")
    return flask.send_file(io.BytesIO(content), as_attachment=True, download_name=name)


@pages.get("/studies/<question>")
def study(question: str) -> str:
    return (_planner().runner.studies.get(question) or flask.abort(404)).page


@pages.post("/trial")
def trial() -> flask.Response:
    return _json(_planner().try_moves(_request()))


@pages.post("/stop")
def stop() -> flask.Response:
    _request()
    _planner().runner.stop()
    return _json({})


@pages.post("/actions/<action>")
def act(action: str) -> flask.Response:
    if action not in _planner().actions:
        flask.abort(404)
    lines = _planner().act(action, _request())
    return _json({"lines": lines, "stamp": _planner().view().stamp})
