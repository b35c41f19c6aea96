"""fairdiv away from its checkout, and the checkout as a workspace."""

import json
import os
import shutil
import site
import sys
from pathlib import Path

import pytest

from fairdiv.machine.code_digest import code_digest
from fairdiv.pipeline.workspace.stage_folders import STAGES
from tests.commands import QUICK, result, run
from tests.web.driving import browsing, serving

pytestmark = pytest.mark.services
ROOT = Path(__file__).parents[2]


@pytest.fixture
def source(tmp_path, monkeypatch):
    """The project's files as they are now, in a repository of their own."""
    monkeypatch.delenv("PYTHONPATH", raising=False)  # It would hide what is installed.
    listed = run("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT).stdout
    for name in filter(lambda name: os.path.lexists(ROOT / name), listed.splitlines()):
        (tmp_path / "source" / name).parent.mkdir(parents=True, exist_ok=True)
        assert not (ROOT / name).is_symlink(), "git on Windows makes a link a line of text"
        shutil.copy(ROOT / name, tmp_path / "source" / name)
    for step in (
        ["init"],
        ["config", "user.name", "test"],
        ["config", "user.email", "test@localhost"],
        ["add", "."],
        ["commit", "-m", "All"],
    ):
        run("git", *step, cwd=tmp_path / "source")
    return tmp_path / "source"


def install(tmp_path, *what):
    """Install into a new venv, which borrows the libraries of this one but not its fairdiv."""
    venv = tmp_path / "venv"
    run(sys.executable, "-m", "venv", "--without-pip", venv)
    (packages,) = venv.glob("lib/*/site-packages")
    (packages / "zz-libraries.pth").write_text(site.getsitepackages()[0])
    flags = ("--no-deps", "--ignore-installed", "--no-compile")
    run(venv / "bin/python", "-m", "pip", "install", *flags, *what)
    return venv


def installed_files(venv):
    (package,) = venv.glob("lib/*/site-packages/fairdiv")
    files = [path for path in package.rglob("*") if path.is_file()]
    return {path.relative_to(package): path.read_bytes() for path in files}


def test_a_copy_from_a_wheel_audits_and_one_from_git_is_the_same(
    source, tmp_path, audited, prefect
):
    run(sys.executable, "-m", "build", "--outdir", tmp_path, source)
    venv = install(tmp_path, *tmp_path.glob("*.whl"))
    from_git = install(tmp_path / "git", f"git+{source.as_uri()}")
    assert installed_files(from_git) == installed_files(venv)
    run(from_git / "bin/fairdiv", "--version", cwd=tmp_path)
    shutil.rmtree(source)
    run(venv / "bin/fairdiv", "audit", audited.survey, *QUICK, cwd=tmp_path, **prefect)
    assert result(tmp_path / "workspace", "provenance")["code"] == code_digest()
    assert result(tmp_path / "workspace") == result(audited.workspace)
    with serving(tmp_path, script=venv / "bin/fairdiv") as server, browsing(server) as page:
        page.press("Try an example")
        page.press("4 Rosters")
        assert "120 of 132 seats went to 120 people" in page.text


def test_dvc_repro_audits_the_sample_in_a_checkout(source, tmp_path):
    venv = install(tmp_path, "--editable", source)
    run(venv / "bin/fairdiv", "init", "--workspace", ".", cwd=source)
    flows = "import fairdiv.flows.logs as logs; print(logs.__file__)"
    assert run(venv / "bin/python", "-c", flows, cwd=tmp_path).stdout == f"{source}/flows/logs.py\n"
    assert not run("git", "status", "--porcelain", cwd=source).stdout
    path = f"{venv / 'bin'}:{os.defpath}"
    run(sys.executable, "-m", "dvc", "repro", cwd=source, PATH=path)
    ceei = result(source)["mechanisms"]["ceei"]
    assert ceei["allocation_auc"] > 0.7
    assert ceei["utility_ratio"] < 0.95

    with (source / "fairdiv/metrics/pareto.py").open("a") as code:
        code.write("# A change.\n")
    refused = run(sys.executable, "-m", "dvc", "repro", "-f", status=255, cwd=source, PATH=path)
    assert "differs from environment.json in 'code'" in refused.stderr
    run(venv / "bin/fairdiv", "init", "--workspace", ".", cwd=source)
    stale = run(sys.executable, "-m", "dvc", "status", "--json", cwd=source).stdout
    assert list(json.loads(stale)) == list(STAGES)
