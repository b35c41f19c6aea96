"""Taking in a step's form. Every button submits it, so that nothing typed is lost."""

from flask import Request

from fairdiv.reading.options import SIDE_TABLES
from fairdiv.specs.mechanisms import NAMES
from fairdiv.web.checking import change_roles
from fairdiv.web.fields import FIELDS
from fairdiv.web.inputs import Inputs, parse_flags
from fairdiv.web.replacing import Replacer

_SIDE_FILES = (*SIDE_TABLES, "observed", "amend")


def take_in(request: Request, inputs: Inputs, replacer: Replacer) -> None:
    """Store the fields, then the menus and the files, and last what the button asks for."""
    form, before = request.form, dict(inputs.flags)
    # A box that is not ticked sends nothing, so a form lists its fields.
    for name in (name for name in form.getlist("field") if name in FIELDS):
        lines = (line.strip() for text in form.getlist(name) for line in text.splitlines())
        values = list(filter(None, lines))
        shown = [] if name in form.getlist("blank") else before.get(name, [])
        if values != list(filter(None, shown)):
            inputs.set_flag(name, values)
    change_roles(inputs, *map(form.getlist, ("column", "old_role", "role")))
    if form.getlist("seats") != form.getlist("old_seats"):
        inputs.type_seats(dict(zip(form.getlist("item"), form.getlist("seats"), strict=True)))
    _take_files(request, inputs, replacer)
    if "dismiss" in form:
        inputs.dismissed.add(form["dismiss"])
    _take_answers(request, inputs)
    if form.get("mechanism") in NAMES:
        inputs.set_flag("mechanism", [] if form["mechanism"] == "ceei" else [form["mechanism"]])
    if "keep_answers" in form:
        replacer.keep_answers()
    if "start_clean" in form:
        replacer.offer = None
    if "example" in form:
        inputs.load_example()
    if "reset" in form:
        inputs.reset()
        replacer.forget()


def _take_files(request: Request, inputs: Inputs, replacer: Replacer) -> None:
    form = request.form
    for role in _SIDE_FILES:
        if (sheet := form.get(f"sheet_of_{role}")) not in (None, inputs.sheets.get(role, "")):
            inputs.sheets[role] = sheet or ""
        if upload := request.files.get(role):
            inputs.store(role, upload.filename or "", upload.read())
    if upload := request.files.get("data"):
        replacer.upload(upload.filename or "", upload.read())
    elif form.get("sheet_of_data") not in (None, inputs.sheets.get("data", "")):
        replacer.turn_to(form["sheet_of_data"])
    if form.get("remove") == "data":
        replacer.remove()
    elif "remove" in form:
        inputs.remove(form["remove"])


def _take_answers(request: Request, inputs: Inputs) -> None:
    """Take the answer that was pressed, and any whose proposed values were changed."""
    form = request.form
    answers = {flags: parse_flags(flags) for flags in form.getlist("answer")}
    for flags, scale in zip(form.getlist("proposal"), form.getlist("proposed_scale"), strict=True):
        if [scale] != (proposed := parse_flags(flags))["scale"]:
            answers[flags] = proposed | {"scale": [scale]}
    for answer in answers.values():
        inputs.add_flags(answer)
