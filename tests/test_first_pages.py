"""The commands of the README and the guide run as they stand, and print what the pages show."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests.commands import fairdiv

ROOT = Path(__file__).parents[1]
PAGES = ["README.md", "docs/guide.md"]
WITHOUT_AN_AUDIT = ["docs/rates.md"]
DECIMAL = r" *\d+\.\d+"
# Another processor may break a tie another way, which moves a pupil or two.
LEEWAY = 2.0


def commands_of(page):
    """List the arguments of each command after a `$`, with the output shown under it."""
    text = (ROOT / page).read_text().replace("\\\n", "")
    assert not re.search(r"^fairdiv \w+ .*--", text, re.MULTILINE), "Put a $ before the command."
    found = re.findall(r"^\$ fairdiv (.*)\n((?s:.*?))(?=^\$ |^```)", text, re.MULTILINE)
    assert found
    return [(shlex.split(command), shown) for command, shown in found]


def check(commands, folder, **variables):
    shutil.copytree(ROOT / "examples", folder / "examples")
    for arguments, shown in commands:
        done = fairdiv(*arguments, cwd=folder, **variables)
        printed = done.stderr + done.stdout
        for passage in shown.split("...\n"):
            pattern = f"({DECIMAL})".join(map(re.escape, re.split(DECIMAL, passage)))
            match = re.search(f"^{pattern}", printed, re.MULTILINE)
            assert match, f"{passage}\nis not in\n{printed}"
            numbers = list(map(float, re.findall(DECIMAL, passage)))
            assert list(map(float, match.groups())) == pytest.approx(numbers, abs=LEEWAY)
            printed = printed[match.end() :]


@pytest.mark.parametrize("page", PAGES + WITHOUT_AN_AUDIT)
def test_the_commands_that_need_no_audit(page, tmp_path):
    check([each for each in commands_of(page) if "--workspace" not in each[0]], tmp_path)


def test_the_python_example(monkeypatch):
    monkeypatch.chdir(ROOT)
    failed, tried = doctest.testfile(str(ROOT / "README.md"), module_relative=False)
    assert (failed, bool(tried)) == (0, True)


@pytest.mark.services
@pytest.mark.parametrize("page", PAGES)
def test_the_audit_and_what_follows_it(page, tmp_path, prefect):
    check([each for each in commands_of(page) if "--workspace" in each[0]], tmp_path, **prefect)
