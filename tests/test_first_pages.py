"""The commands of the README and the guide run as they stand, and print what the pages show."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests.commands import fairdiv

ROOT = Path(__file__).parents[1]
PAGES = ["README.md", "docs/guide.md", "docs/platform.md"]
WITHOUT_AN_AUDIT = ["docs/rates.md"]
DECIMAL = r" *\d+\.\d+%?"
# Another processor may break a tie another way, which moves a pupil or two of 120.
POINTS, RELATIVE = 2.0, 0.02


def commands_of(page):
    """List the arguments of each command after a `$`, with the output shown under it."""
    text = (ROOT / page).read_text().replace("\\\n", "")
    untried = re.sub(r"(?s)```sh\n.*?```", "", text)  # These start servers, and never end.
    assert not re.search(r"^fairdiv \w+ .*--", untried, re.MULTILINE), "Put a $ before it."
    found = re.findall(r"^\$ fairdiv (.*)\n((?s:.*?))(?=^\$ |^```)", text, re.MULTILINE)
    assert found
    return [(shlex.split(command), shown) for command, shown in found]


def is_near(printed, shown, leeway):
    """Allow a percentage some points, and any other figure a share of itself."""
    found, expected = (float(each.removesuffix("%")) for each in (printed, shown))
    allowed = POINTS if shown.endswith("%") else RELATIVE * expected
    return (
        printed.endswith("%") == shown.endswith("%") and abs(found - expected) <= leeway * allowed
    )


def test_a_wrong_ratio_is_not_near():
    pairs = ("0.89", "0.88"), ("0.92", "0.88"), ("87.0%", "88.0%"), ("85.0%", "88.0%")
    assert [is_near(*pair, leeway=1) for pair in pairs] == [True, False, True, False]


def check(commands, folder, leeway=1, **variables):
    shutil.copytree(ROOT / "examples", folder / "examples")
    for arguments, shown in commands:
        done = fairdiv(*arguments, cwd=folder, **variables)
        printed = done.stderr + done.stdout
        for passage in shown.split("...\n"):
            pattern = f"({DECIMAL})".join(map(re.escape, re.split(DECIMAL, passage)))
            match = re.search(f"^{pattern}", printed, re.MULTILINE)
            assert match, f"{passage}\nis not in\n{printed}"
            pairs = zip(match.groups(), re.findall(DECIMAL, passage), strict=True)
            assert [pair for pair in pairs if not is_near(*pair, leeway)] == []
            printed = printed[match.end() :]


@pytest.mark.parametrize("page", PAGES + WITHOUT_AN_AUDIT)
def test_the_commands_that_need_no_audit(page, tmp_path):
    commands = [each for each in commands_of(page) if "--workspace" not in each[0]]
    check(commands, tmp_path, leeway=0 if page in WITHOUT_AN_AUDIT else 1)  # Rates have no ties.


def test_the_python_example(monkeypatch):
    monkeypatch.chdir(ROOT)
    failed, tried = doctest.testfile(str(ROOT / "docs/api.md"), module_relative=False)
    assert (failed, bool(tried)) == (0, True)


@pytest.mark.services
@pytest.mark.parametrize("page", PAGES)
def test_the_audit_and_what_follows_it(page, tmp_path, prefect):
    check([each for each in commands_of(page) if "--workspace" in each[0]], tmp_path, **prefect)
