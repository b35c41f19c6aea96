import re
import sys

import httpx
import pytest

from tests.commands import fairdiv, mlflow_runs, prefect_api, result, run, write_survey
from tests.services.conftest import wait_for

pytestmark = pytest.mark.services


def test_a_schedule_checks_unchanged_data_and_then_sees_a_change(workspace, start):
    source = write_survey(workspace / "survey.csv")
    job = start("fairdiv", "schedule", source, "--workspace", workspace, "--every", "30s")
    job.says("Serving audits")
    api = re.search(r"(http://\S+)/runs", job.output)[1] + "/api"

    def finished():
        completed = {
            "state": {"type": {"any_": ["COMPLETED"]}},
            "deployment_id": {"is_null_": False},
        }
        return prefect_api(api, "flow_runs/filter", flow_runs=completed, sort="START_TIME_ASC")

    first = wait_for(finished)[0]
    before = result(workspace, "provenance")["data"]["md5"]
    write_survey(source, seed=1)
    wait_for(lambda: len(mlflow_runs(workspace)) == 2 and len(finished()) >= 2)

    tasks = prefect_api(api, "task_runs/filter", flow_runs={"id": {"any_": [first["id"]]}})
    assert sum(task["state_name"] == "Cached" for task in tasks) == 7
    old, new = mlflow_runs(workspace)
    assert old.data.metrics["policy/checks"] >= 2
    assert old.data.tags["data.md5"] == before != new.data.tags["data.md5"]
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
