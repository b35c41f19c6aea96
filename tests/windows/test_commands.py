"""The installed command on Windows. `.ci/windows` runs these under Wine, which has no git."""

import io
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import openpyxl
import psutil
import pytest

from tests.commands import QUICK, SCRIPTS, environment, result, run, wait_for

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="for Windows; see .ci/windows")
EXAMPLES = Path(__file__).parents[2] / "examples"
FORM = (EXAMPLES / "form.csv", "--supplies", EXAMPLES / "seats.csv", "--max-items=1", "--place-all")
CTRL_C = """
import ctypes, sys
console = ctypes.windll.kernel32
console.FreeConsole()
assert console.AttachConsole(int(sys.argv[1]))
console.SetConsoleCtrlHandler(None, True)
assert console.GenerateConsoleCtrlEvent(0, 0)
"""


@contextmanager
def running(folder, *arguments):
    """Start a command in a hidden console of its own, and require that it leaves no process."""
    (folder / "temp").mkdir(exist_ok=True)
    process = subprocess.Popen(
        [Path(SCRIPTS, "fairdiv.exe"), *arguments],
        cwd=folder,
        env=environment(TMPDIR=str(folder / "temp")),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        creationflags=subprocess.CREATE_NO_WINDOW,
    )
    with process:
        try:
            wait_for(lambda: has_temp_in(folder, psutil.Process(process.pid)))
            yield process
            process.wait(120)
        finally:
            process.kill()
    wait_for(lambda: not any(has_temp_in(folder, each) for each in psutil.process_iter()), 60)


def has_temp_in(folder, process):
    """Whatever a command starts inherits its TMPDIR, and is known by that."""
    with suppress(psutil.Error, OSError):
        return process.environ().get("TMPDIR") == str(folder / "temp")


def fairdiv(folder, *arguments, status=0):
    with running(folder, *arguments) as process:
        output = process.stdout.read()
    assert (process.returncode, "Traceback" in output) == (status, False), output
    return output


def ctrl_c(process):
    subprocess.run([sys.executable, "-c", CTRL_C, str(process.pid)], check=True)


def read_until(process, text):
    lines = []
    for line in process.stdout:
        if text in line:
            return line
        lines.append(line)
    pytest.fail("".join(lines))


def placed(workbook):
    return openpyxl.load_workbook(workbook)["allocation"].max_row - 1


def test_the_examples_rosters_are_written(tmp_path):
    assert "Wrote Łódź.xlsx" in fairdiv(tmp_path, "allocate", *FORM, "--whole", "--out=Łódź.xlsx")
    assert placed(tmp_path / "Łódź.xlsx") == 120


def test_a_suggested_flag_is_quoted_for_windows_and_a_star_is_no_list_of_files(tmp_path):
    (tmp_path / "Club notes.txt").touch()
    (tmp_path / "form.csv").write_text("name,Club A,Club B,year group\nAnn,1,5,9\nBob,4,2,8\n")
    flags = ("--items", "Club*", "--bands", "year group=9")
    assert 'Add --group "year group"' in fairdiv(tmp_path, "inspect", "form.csv", *flags, status=2)


def test_the_page_leads_to_a_download_and_ctrl_c_deletes_the_uploads(tmp_path):
    with running(tmp_path, "web", "--no-browser") as process:
        address = read_until(process, "token=").strip()
        origin = address.partition("/?")[0]
        options = {"follow_redirects": True, "trust_env": False, "timeout": 120}
        with httpx.Client(base_url=origin, headers={"Origin": origin}, **options) as browser:
            browser.get(address)
            browser.post("/files", data={"example": "on"})
            wait_for(lambda: "Working on it" not in browser.get("/rosters").text)
            assert "seats went to 120 people" in browser.get("/rosters").text
            assert placed(io.BytesIO(browser.get("/workbook").content)) == 120
        assert list(tmp_path.glob("temp/fairdiv-web-*/form.csv"))
        ctrl_c(process)
    assert not list(tmp_path.glob("temp/fairdiv-web-*"))


def test_dvc_runs_a_stage_without_git(tmp_path):
    assert fairdiv(tmp_path, "init", *FORM, "--group=Gender").startswith(
        "Warning: git is not installed"
    )
    run(sys.executable, "-m", "dvc", "repro", "ingest", cwd=tmp_path / "workspace")
    assert "stages/ingest" in (tmp_path / "workspace/dvc.lock").read_text()


@pytest.mark.services
def test_an_audit_outlives_ctrl_c_and_a_crash_and_serves_the_other_commands(tmp_path):
    place = ("--workspace", workspace := tmp_path / "my 100%20 #1 [é]")
    audit = ("audit", *FORM, "--group=Gender", *QUICK, *place)
    with running(tmp_path, *audit) as process:
        read_until(process, "[2/7]")
        ctrl_c(process)
        assert "Interrupted." in process.stdout.read()
    assert process.returncode == 130
    with running(tmp_path, *audit) as process:
        read_until(process, "[3/7]")
        process.kill()
    said = fairdiv(tmp_path, *audit)
    assert said.startswith("Warning: git is not installed")
    assert "MLflow" not in said
    assert "parity" in result(workspace)["mechanisms"]
    fairdiv(tmp_path, "verify", *place)
    fairdiv(tmp_path, "draw", "--out=rosters.xlsx", *place)
    assert placed(tmp_path / "rosters.xlsx") == 120
    with running(tmp_path, "ui", "--no-browser", *place) as process:
        for tool in ("MLflow", "Prefect"):
            httpx.get(
                read_until(process, f"{tool}: ").split()[1], trust_env=False
            ).raise_for_status()
        ctrl_c(process)
