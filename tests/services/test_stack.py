"""The team stack as plain processes on PostgreSQL. The containers are checked as files only."""

import re
import sys
import tempfile
from pathlib import Path

import pytest

from fairdiv.pipeline.params.document import parse_yaml
from infra.stack import postgres_programs
from tests.commands import fairdiv, mlflow_runs, prefect_api, run

ROOT = Path(__file__).parents[2]


def test_compose_publishes_on_loopback_only_and_has_no_default_password():
    text = (ROOT / "infra/compose.yaml").read_text()
    services = parse_yaml(text, "compose.yaml")["services"].values()
    ports = [port for service in services for port in service.get("ports", [])]
    assert "127.0.0.1:8786:8786" in ports
    assert all(port.startswith("127.0.0.1:") for port in ports)
    assert set(re.findall(r"\$\{POSTGRES_PASSWORD(..)", text)) == {":?"}


@pytest.mark.services
@pytest.mark.skipif(postgres_programs() is None, reason="PostgreSQL is not installed")
def test_an_audit_and_a_deployment_on_the_stack(workspace, start):
    # `prefect deploy` takes braces in a path for a template.
    workspace = workspace.rename(workspace.with_name("for the team"))
    # Not under pytest's folder, which PostgreSQL's own user could not enter.
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        stack = start(
            sys.executable,
            "-m",
            "infra.stack",
            "--any-ports",
            "--folder",
            folder,
            cwd=ROOT,
            PREFECT_WORKER_QUERY_SECONDS="1",
        )
        stack.says("The stack is up")
        variables = dict(re.findall(r"export (\w+)=(\S+)", stack.output))
        api, mlflow = variables["PREFECT_API_URL"], variables["MLFLOW_TRACKING_URI"]

        fairdiv("audit", "--workspace", workspace, "--set=solve.target_ratio=0.95", **variables)
        assert mlflow_runs(workspace, mlflow)[0].data.params["solve.target_ratio"] == "0.95"

        client = {**variables, "PREFECT_HOME": f"{folder}/cli", "FAIRDIV_WORKSPACE": str(workspace)}
        deploy = ("deploy", "--all", "--prefect-file", ROOT / "infra/prefect.yaml")
        run("prefect", "--no-prompt", *deploy, cwd=folder, **client)
        weekly = ("deployment", "run", "fairdiv-scheduled-audit/weekly")
        run("prefect", *weekly, "--watch", "--watch-interval=1", "--watch-timeout=180", **client)
        assert mlflow_runs(workspace, mlflow)[0].data.metrics["policy/checks"] == 2
        completed = {"state": {"type": {"any_": ["COMPLETED"]}}}
        assert len(prefect_api(api, "flow_runs/filter", flow_runs=completed)) == 2
        assert not list(Path(folder).rglob("*.db"))
        stack.ctrl_c()
        stack.ends(0)


@pytest.mark.services
def test_a_deployment_without_a_workspace_is_refused(prefect, tmp_path, start):
    deploy = ("deploy", "--all", "--prefect-file", ROOT / "infra/prefect.yaml")
    prefect_api(prefect["PREFECT_API_URL"], "work_pools/", name="fairdiv", type="process")
    unset = ("env", "--unset=FAIRDIV_WORKSPACE")
    client = {**prefect, "PREFECT_HOME": str(tmp_path)}
    job = start(*unset, "prefect", "--no-prompt", *deploy, cwd=tmp_path, **client)
    assert job.process.wait(120) == 1
    assert "FAIRDIV_WORKSPACE: set it to a workspace" in job.output
    assert not prefect_api(prefect["PREFECT_API_URL"], "deployments/filter")
