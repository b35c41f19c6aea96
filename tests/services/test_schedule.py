import re
import sys
from datetime import datetime, timedelta

import httpx
import pytest

from fairdiv.pipeline.workspace.folder import Workspace
from tests.commands import fairdiv, mlflow_runs, prefect_api, result, run, wait_for, write_survey

# Both files that serve on the usual ports go to one worker, lest they race for them.
pytestmark = [pytest.mark.services, pytest.mark.xdist_group("usual ports")]


def test_a_schedule_starts_at_once_tells_each_outcome_and_keeps_its_rhythm(workspace, start):
    source = write_survey(workspace / "survey.csv")
    command = ("fairdiv", "schedule", "--workspace", workspace, "--every", "7d")
    job = start(*command, source, PREFECT_RUNNER_POLL_FREQUENCY="1")
    job.says("Serving audits")
    api = re.search(r"(http://\S+)/runs", job.output)[1] + "/api"
    job.says(": Completed.")
    assert "Warning: 1 person without a group label" in job.output
    (deployment,) = prefect_api(api, "deployments/filter")
    assert deployment["entrypoint"] == "fairdiv.flows.audit.scheduled_audit"
    tasks = prefect_api(api, "task_runs/filter")
    assert sum(task["state_name"] == "Cached" for task in tasks) == 7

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

    moved = source.rename(source.with_name("moved.csv"))
    run_now()
    job.says(": Failed.")
    assert "survey.csv does not exist" in job.output
    job.ctrl_c()
    job.ends(0)

    moved.rename(source)
    job = start(*command)
    job.says("Serving audits")
    api = re.search(r"(http://\S+)/runs", job.output)[1] + "/api"
    planned = {"state": {"type": {"any_": ["SCHEDULED"]}}}
    query = {"flow_runs": planned, "sort": "EXPECTED_START_TIME_ASC"}
    due = Workspace(workspace).last_scheduled_audit() + timedelta(days=7)

    def next_is_due():
        runs = prefect_api(api, "flow_runs/filter", **query)
        return (
            runs
            and abs(datetime.fromisoformat(runs[0]["expected_start_time"]) - due).total_seconds()
            < 1
        )

    wait_for(next_is_due, 60)
    job.ctrl_c()
    job.ends(0)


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


def test_ui_serves_both_pages_of_a_moved_workspace(workspace, start):
    job = start("fairdiv", "ui", "--workspace", workspace, "--no-browser")
    job.says("Prefect: ")
    mlflow, prefect = re.findall(r"http://127\.0\.0\.1:\d+", job.output)
    query = {"run_id": mlflow_runs(workspace)[0].info.run_id, "path": "report.html"}
    assert "With no remedy" in httpx.get(f"{mlflow}/get-artifact", params=query).text
    assert "Prefect" in httpx.get(prefect, follow_redirects=True).text
    job.ctrl_c()
    job.ends(0)
