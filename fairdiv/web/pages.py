"""The five steps. Each is shown by a GET, and one POST takes in the form of any.

Links are relative, as the guard serves the page under a path of its choosing.
"""

import io
import mimetypes
import re
from pathlib import Path
from typing import Any, NoReturn

import flask
from flask import Blueprint, Flask, abort, redirect, request, send_file
from jinja2 import StrictUndefined
from werkzeug.exceptions import RequestEntityTooLarge
from werkzeug.wrappers import Response

from fairdiv import report
from fairdiv.errors import RIGHT, VALUED, Note
from fairdiv.reading.summary import some_wishes
from fairdiv.specs.mechanisms import NAMES
from fairdiv.web import checking, fields
from fairdiv.web.drawing import Drawn
from fairdiv.web.inputs import parse_flags
from fairdiv.web.jobs import Job, Result
from fairdiv.web.session import Session
from fairdiv.web.submission import take_in
from fairdiv.web.work import Reading

_STEPS = ("files", "check", "rules", "rosters", "audit")
_MOST_UPLOAD_BYTES = 50_000_000
# Work that ends sooner needs no page of progress.
_PATIENCE_SECONDS = 2
_OUT_OF_DATE = (
    "That tab was out of date, as something was entered since it was shown. Nothing was taken "
    "from it or downloaded. This is how things stand now."
)

pages = Blueprint("pages", __name__)


def create_app(session: Session) -> Flask:
    """Make the page of one session. It is open to anybody until it is guarded."""
    # Windows' registry may call them plain text, which a browser then refuses.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    app = Flask(__name__)
    app.extensions["fairdiv"] = session
    app.config.update(
        MAX_CONTENT_LENGTH=_MOST_UPLOAD_BYTES, MAX_FORM_MEMORY_SIZE=None, MAX_FORM_PARTS=None
    )
    app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.filters |= {"worded": fields.in_page_words, "parse_flags": parse_flags}
    app.jinja_env.globals |= {"fields": fields, "RIGHT": RIGHT, "VALUED": VALUED, "steps": _STEPS}
    app.jinja_env.globals["NAMES"] = NAMES
    app.register_blueprint(pages)
    return app


def _session() -> Session:
    session: Session = flask.current_app.extensions["fairdiv"]
    return session


def _show(step: str, problems: tuple[Note, ...] = (), template: str = "", **values: Any) -> str:
    session = _session()
    if session.refusal:
        problems = (Note("refused", session.refusal), *problems)
    if template != "waiting":
        session.refusal = ""
    return flask.render_template(
        f"{template or step}.html",
        step=step,
        run=session,
        inputs=session.inputs,
        problems=problems,
        **values,
    )


def _refuse(why: str, step: str) -> NoReturn:
    _session().refusal = why
    abort(redirect(f"{request.script_root}/{step}"))


def _require_up_to_date(step: str) -> None:
    """Refuse a form or a link that was made of other inputs than the present ones."""
    if request.values.get("state") not in (None, _session().inputs.state):
        _refuse(_OUT_OF_DATE, step)


def _awaited(job: Job[Result], step: str, awaited: str) -> Result | None:
    """Give a job's result, or answer with its progress if it takes long."""
    if not job.done.wait(_PATIENCE_SECONDS):
        abort(flask.make_response(_show(step, template="waiting", job=job, awaited=awaited)))
    return job.result


def _reading(step: str) -> Reading:
    if "data" not in _session().inputs.files:
        _refuse("Choose the form first, or try the example.", "files")
    job = _session().reading()
    return _awaited(job, step, "check") or Reading(None, job.problems)


def _drawn() -> Drawn:
    reading = _reading("rosters")
    if reading.dataset is None:
        named = set().union(*map(fields.fields_in, reading.problems)) & _session().inputs.given
        about_rules = any(fields.FIELDS[name].step == "rules" for name in named)
        abort(redirect("rules" if about_rules else "check"))
    session = _session()
    if session.remedy and not (session.audit and session.audit.result):
        _refuse(f"To draw under {NAMES[session.remedy]}, audit these files and rules.", "audit")
    return _awaited(session.drawing(), "rosters", "rosters") or abort(redirect("rules"))


@pages.get("/")
@pages.get("/files")
def files() -> str:
    """Step 1."""
    return _show("files")


@pages.get("/check")
def check() -> str:
    """Step 2."""
    reading, inputs = _reading("check"), _session().inputs
    dataset = reading.dataset
    return _show(
        "check",
        reading.problems,
        reading=reading,
        columns=checking.columns_of(reading, inputs),
        roles=checking.ROLES,
        demand=checking.demand_of(dataset or reading.without_seats, inputs),
        wishes=list(some_wishes(dataset)) if dataset else [],
    )


@pages.get("/rules")
def rules() -> str:
    """Step 3."""
    reading, session = _reading("rules"), _session()
    spare = checking.spare_columns(reading.dataset, session.inputs)
    problems = reading.problems or session.conflicts()
    return _show("rules", problems, reading=reading, spare=spare)


@pages.get("/rosters")
def rosters() -> str:
    """Step 4."""
    return _show("rosters", drawn=_drawn(), reading=_reading("rosters"))


@pages.get("/audit")
def audit() -> str:
    """Step 5."""
    reading, session = _reading("audit"), _session()
    dataset = reading.dataset
    return _show(
        "audit",
        reading.problems or (session.audit.problems if session.audit else ()),
        reading=reading,
        spare=checking.spare_columns(dataset, session.inputs),
        found=[each["column"] for each in dataset.roles if each["role"] == "groups"]
        if dataset
        else [],
    )


@pages.get("/report")
def last_report() -> Response:
    """Wait for the audit, and open its report."""
    job = _session().audit
    if not (audited := job and _awaited(job, "audit", "report")):
        return redirect("audit")
    response = flask.make_response(audited.report)
    response.headers["Content-Security-Policy"] = "frame-ancestors 'none'"  # It states the rest.
    return response


@pages.get("/progress/<awaited>")
def progress(awaited: str) -> str | tuple[str, int]:
    """Tell how far a job is, and nothing once it has ended."""
    job = _session().job_of(awaited)
    if job is None or job.done.wait(0.5):
        return "", 204
    return flask.render_template("progress.html", job=job, awaited=awaited)


@pages.get("/workbook")
def workbook() -> Response:
    """Download the rosters."""
    _require_up_to_date("rosters")
    drawn = _drawn()
    return send_file(io.BytesIO(drawn.workbook), as_attachment=True, download_name=drawn.file_name)


@pages.get("/file/<role>")
def file(role: str) -> Response:
    """Download a file under the name that the command has for it."""
    _require_up_to_date("files")
    inputs = _session().inputs
    return send_file(inputs.path(role) if role in inputs.files else abort(404), as_attachment=True)


@pages.get("/report.css")
def look() -> Response:
    """Share the report's look."""
    return send_file(Path(report.__file__).with_name("report.css"))


@pages.post("/<step>")
def submit(step: str) -> Response:
    """Take in a step's form, and go where its button says."""
    session, form = _session(), request.form
    _require_up_to_date(step if step in _STEPS else "files")
    session.person = form.get("person", "").strip()
    if "publish" in form:  # What was shown, and so before any field changes it.
        session.publish()
    take_in(request, session.inputs, session.replacer)
    if job := "cancel" in form and session.job_of(form["cancel"]):
        job.cancel()
        job.done.wait(_PATIENCE_SECONDS)
        return redirect({"rosters": "rules", "report": "audit"}.get(form["cancel"], "files"))
    if "audit" in form and "compared" not in session.inputs.flags:
        _refuse("An audit compares groups. Tick the column that holds them.", "audit")
    if "audit" in form:
        session.start_audit()
        return redirect("report")
    going = "check" if "example" in form else "rosters" if "mechanism" in form else step
    going = form.get("go", going)
    return redirect(going if re.fullmatch(r"[a-z]+(#\w+)?", going) else "files")


@pages.app_errorhandler(RequestEntityTooLarge)
def too_large(_: Exception) -> tuple[str, int]:
    """Refuse an upload by its stated length, before it is read."""
    refusal = (
        f"The page takes up to {_MOST_UPLOAD_BYTES // 10**6} MB at a time. Delete the sheets and "
        "columns that are not needed, or use fairdiv allocate, which takes larger files."
    )
    return _show("files", (Note("too_large", refusal),)), 413
