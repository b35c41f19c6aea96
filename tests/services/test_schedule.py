"""Schedules and web pages, which run for days with nobody watching."""

import re
import shutil
import sqlite3
import sys
from contextlib import closing
from datetime import UTC, datetime, timedelta

import httpx
import pytest

from fairdiv.pipeline.processes.servers import free_port
from fairdiv.pipeline.workspace.folder import Workspace
from tests.commands import fairdiv, mlflow_runs, prefect_api, result, run, wait_for, write_survey

pytestmark = pytest.mark.services

PLANNED = {
    "flow_runs": {"state": {"type": {"any_": ["SCHEDULED"]}}},
    "sort": "EXPECTED_START_TIME_ASC",
}


@pytest.fixture
def serve(start):
    """Start a lasting command. All those of a test want the same ports, as they do by default."""
    ports = {name: str(free_port()) for name in ("PREFECT_SERVER_API_PORT", "MLFLOW_PORT")}
    prompt = {
        "PREFECT_CLIENT_MAX_RETRIES": "1",
        "PREFECT_RUNNER_POLL_FREQUENCY": "1",
        "PREFECT_SERVER_SERVICES_SCHEDULER_RECENT_DEPLOYMENTS_LOOP_SECONDS": "1",
    }
    return lambda *arguments: start("fairdiv", *arguments, **ports, **prompt)


def api_of(schedule, server=1):
    """Wait for a schedule to have its first server, or a later one."""
    schedule.says("Serving audits", times=server)
    return re.findall(r"(http://\S+)/runs", schedule.output)[-1] + "/api"


def pages_of(ui):
    ui.says("Prefect: ")
    return re.findall(r"http://127\.0\.0\.1:\d+", ui.output)


def records(workspace, statement):
    with closing(sqlite3.connect(workspace / ".fairdiv/prefect/prefect.db", 60)) as db, db:
        return db.execute(statement).fetchall()


def test_a_schedule_tells_each_outcome_outlives_a_borrowed_server_and_keeps_its_rhythm(
    workspace, serve
):
    source = write_survey(workspace / "survey.csv")
    ui = serve("ui", "--workspace", workspace, "--no-browser")
    mlflow, page = pages_of(ui)
    query = {"run_id": mlflow_runs(workspace)[0].info.run_id, "path": "report.html"}
    assert "With no remedy" in httpx.get(f"{mlflow}/get-artifact", params=query).text
    assert "Prefect" in httpx.get(page, follow_redirects=True).text

    job = serve("schedule", source, "--workspace", workspace, "--every", "7d")
    api = api_of(job)
    assert api == f"{page}/api"
    job.says(": Completed.")
    assert "Warning: 1 person without a group label" in job.output
    (deployment,) = prefect_api(api, "deployments/filter")
    assert deployment["entrypoint"] == "fairdiv.flows.audit.scheduled_audit"
    cached = {"state": {"name": {"any_": ["Cached"]}}}
    wait_for(lambda: prefect_api(api, "task_runs/count", task_runs=cached) == 7)

    ui.ctrl_c()
    ui.ends(0)
    job.says("stopped answering. Starting another.")
    api = api_of(job, server=2)
    due = Workspace(workspace).last_scheduled_audit() + timedelta(days=7)

    def next_is_due():
        runs = prefect_api(api, "flow_runs/filter", **PLANNED)
        return runs and datetime.fromisoformat(runs[0]["expected_start_time"]) == due

    wait_for(next_is_due)

    def run_now():
        prefect_api(
            api, f"deployments/{deployment['id']}/create_flow_run", state={"type": "SCHEDULED"}
        )

    before = result(workspace, "provenance")["data"]["md5"]
    write_survey(source, seed=1)
    params = workspace / "params.yaml"
    params.write_text(params.read_text().replace("max_change: null", "max_change: 0.0001"))
    run_now()
    job.says(": Breached. ceei")
    old, new = mlflow_runs(workspace)
    assert old.data.metrics["policy/checks"] == 2
    assert old.data.tags["data.md5"] == before != new.data.tags["data.md5"]

    source.unlink()
    run_now()
    job.says(": Failed.")
    assert "survey.csv does not exist" in job.output
    job.ctrl_c()
    job.ends(0)
    assert not records(workspace, "SELECT * FROM flow_run WHERE state_type = 'SCHEDULED'")


def test_workspaces_keep_to_their_own_servers_and_a_crash_is_made_up_once(
    workspace, serve, tmp_path
):
    other = shutil.copytree(workspace, tmp_path / "other", symlinks=True)
    daily = ("--cron", f"0 {(datetime.now(UTC).hour + 12) % 24} * * *")
    jobs = {each: serve("schedule", "--workspace", each, *daily) for each in (workspace, other)}
    apis = {each: api_of(job) for each, job in jobs.items()}
    for each, api in apis.items():
        planned = wait_for(lambda api=api: prefect_api(api, "flow_runs/filter", **PLANNED))
        assert {run["parameters"]["workspace"] for run in planned} == {str(each)}
    assert len(set(apis.values())) == 2
    for job in jobs.values():
        job.crash()

    # Both have left their address. Three days later, one takes the port that the other had.
    assert records(other, "SELECT count(*) FROM flow_run") == [(3,)]
    past = "'2001-01-01 00:00:00.000000'"
    records(other, f"UPDATE flow_run SET expected_start_time = {past}")
    records(other, f"UPDATE flow_run SET next_scheduled_start_time = {past}")
    job = serve("schedule", "--workspace", other, *daily)
    api = api_of(job)
    (workspace / ".fairdiv/prefect/address").write_text(api)
    fairdiv("audit", "--workspace", workspace, "--set=policy.min_utility_ratio=0.5")
    audits = "SELECT count(*) FROM flow_run WHERE deployment_id IS NULL"
    assert (records(workspace, audits), records(other, audits)) == ([(1,)], [(0,)])

    job.says(": Completed.")
    job.ctrl_c()
    job.ends(0)
    assert records(other, "SELECT state_name FROM flow_run") == [("Completed",)]
    assert job.output.count("in place of all that were missed") == 1


def test_a_scheduled_run_fails_if_its_workspace_has_gone(prefect, tmp_path):
    script = (
        "from fairdiv.flows.audit import scheduled_audit;"
        "state = scheduled_audit('gone', return_state=True); print(state.name, state.message)"
    )
    quiet = {"PREFECT_HOME": str(tmp_path), "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL"}
    done = run(sys.executable, "-c", script, cwd=tmp_path, **prefect, **quiet)
    assert re.match("Failed .*gone is not a workspace", done.stdout)
    assert not (tmp_path / "gone").exists()


@pytest.mark.parametrize("when", [("--cron", "every day"), ("--every", "soon")])
def test_a_bad_schedule(workspace, prefect, when):
    assert (
        when[0] in fairdiv("schedule", "--workspace", workspace, *when, status=2, **prefect).stderr
    )
