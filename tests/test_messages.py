"""Every command, flag and param that a message names exists, where the message can appear."""

import ast
import re
from importlib import import_module
from pathlib import Path

import pytest

from fairdiv.cli import COMMANDS
from fairdiv.pipeline.params.document import defaults, flatten
from tests.audits import random, table
from tests.commands import fairdiv

PACKAGE = Path(__file__).parents[1] / "fairdiv"
FLAGS = {
    name: {
        flag
        for option in import_module(f"fairdiv.cli.{name}").command.params
        for flag in (*option.opts, *option.secondary_opts)
    }
    for name in COMMANDS
}
PARAMS = set(flatten(defaults()))
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*[a-z]")
# A command in backticks, in <code>, or at the start of a text, with the flags that follow it.
COMMAND = re.compile(r"(?:`|<code>|^)(fairdiv|dvc) ([a-z]+)([^`<]*)")
# Whose messages a file's are, if not those of an audit.
SHOWN_BY = {
    "decisions.py": "rates",
    "reading/decisions.py": "rates",
    "reading/answers/selected.py": "rates",
    "writing.py": "draw",
    "rosters/changes.py": "allocate",
    "reading/side_tables/published.py": "allocate",
    "rosters/making.py": "allocate",
    "rosters/worst_choice.py": "allocate",
    "pipeline/results/draws.py": "draw",
    "pipeline/sweeps/grid.py": "sweep",
    "flows/schedule.py": "schedule",
    "serving/overshoot.py": "recommend",
    **{f"cli/{name}.py": name for name in COMMANDS},
}


def texts(path):
    """Give a file's sentences, without docstrings and without the bare words of a subprocess."""
    if path.suffix == ".html":
        return [path.read_text().replace("{{ draw_command }}", "fairdiv draw ")]
    tree = ast.parse(path.read_text())
    parts = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    parts |= {
        id(p) for node in ast.walk(tree) if isinstance(node, ast.JoinedStr) for p in node.values
    }
    found = [
        ast.unparse(node)[2:-1].replace("{DRAW_COMMAND}", "fairdiv draw ")
        if isinstance(node, ast.JoinedStr)
        else node.value
        for node in ast.walk(tree)
        if isinstance(node, ast.JoinedStr | ast.Constant) and id(node) not in parts
    ]
    return [text for text in found if isinstance(text, str) and len(text.split()) > 2]


def faults(text, shown_by):
    for program, name, rest in COMMAND.findall(text):
        is_command = program == "fairdiv" and (FLAG.search(rest) or f"`fairdiv {name}" in text)
        if is_command and not (name in FLAGS and set(FLAG.findall(rest)) <= FLAGS[name]):
            yield f"fairdiv {name}{rest}"
    yield from set(FLAG.findall(COMMAND.sub("", text))) - FLAGS[shown_by]
    yield from set(re.findall(r"--set ([a-z_]+\.[a-z_]+)", text)) - PARAMS


def test_the_check_can_fail():
    wrong = "Raise --time-limit, run `fairdiv draw --whole` or `fairdiv drw`, or --set solve.tim=1."
    assert len(list(faults(wrong, "audit"))) == 4


def test_every_message_of_the_source():
    paths = [path for kind in ("py", "html") for path in PACKAGE.rglob(f"*.{kind}")]
    names = {path: path.relative_to(PACKAGE).as_posix() for path in paths}
    names |= {path: f"flows/{path.name}" for path in PACKAGE.with_name("flows").glob("*.py")}
    # The page turns flags into its fields, and these files serve several commands.
    several = ("web/", "cli/options.py", "cli/answer.py", "rosters/summary.py")
    found = [
        (name, fault)
        for path, name in names.items()
        if not name.startswith(several)
        for text in texts(path)
        for fault in faults(text, SHOWN_BY.get(name, "audit"))
    ]
    assert (found, len(names) > 100) == ([], True)


@pytest.mark.parametrize(
    ("words", "mend"),
    [
        (["allocate", "t.csv", "--time-limit=1e-9"], "--time-limit"),
        (["stage", "debias"], "--set solve.time_limit"),
    ],
)
def test_each_command_names_its_own_time_limit(workspace, words, mend):
    (workspace / "t.csv").write_text(table(random(90, 90), "ab" * 45))
    params = workspace / "params.yaml"
    params.write_text(params.read_text().replace("time_limit: 3600.0", "time_limit: 1e-9"))
    said = fairdiv(*words, cwd=workspace, status=1).stderr
    assert mend in said
    assert said.count("--time-limit") + said.count("--set") == 1
