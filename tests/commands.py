"""Running the installed commands as a user would, on a small synthetic table."""

import csv
import json
import os
import subprocess
import sysconfig
import time
from urllib.parse import quote

import numpy as np

from fairdiv.pipeline.processes.variables import search_path

SCRIPTS = sysconfig.get_path("scripts")
ODD_LABELS = ["<b>x</b>", "=1+1", "$5 or $6", "a=b, (c)"]
# What URLs, globs, shells and templates would each read as their own syntax.
ODD_FOLDER = "100%20 #1 why? [é] $HOME's {{ x }}"
WITHOUT_CURVES = [
    "--set=debias.curve_weights=[]",
    "--set=evaluate.curve_distances=[]",
    "--set=evaluate.frontier_points=2",
    "--set=solve.curve_points=3",
]
QUICK = ["--set=probe.steps=30", "--set=debias.steps=30", *WITHOUT_CURVES]


def environment(**variables):
    return {**os.environ, "PATH": search_path(), "DVC_NO_ANALYTICS": "1", **variables}


def run(*arguments, status=0, cwd=None, **variables):
    """Run a command, and require its exit status and that it shows no traceback."""
    done = subprocess.run(
        list(map(str, arguments)),
        cwd=cwd,
        env=environment(**variables),
        capture_output=True,
        text=True,
    )
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


def fairdiv(*arguments, **options):
    # By its full path, and without the venv on PATH, as when it is not activated.
    return run(f"{SCRIPTS}/fairdiv", *arguments, **{"PATH": os.defpath, **options})


def wait_for(condition, seconds=180):
    """Poll until a condition gives something, and give that."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.05)
    return found


def write_survey(path, seed=0, groups=("=1+1", "a=b, (c)")):
    """Sixty people. The first group's twenty like other things, and less; one has no label."""
    rng = np.random.default_rng(seed)
    values = rng.integers(3, 6, (60, 8)).astype(float)
    values[:20, :4] -= 2
    values[:20] *= 0.8
    labels = [groups[0]] * 20 + [groups[1]] * 39 + [""]
    people = [*ODD_LABELS, *(f"p{number}" for number in range(4, 60))]
    with path.open("w", newline="") as file:
        header = ["id", "group", *ODD_LABELS, "w", "x", "y", "z"]
        csv.writer(file).writerows([header, *zip(people, labels, *values.round(2).T, strict=True)])
    return path


def stages_run(done):
    """Name the stages that an audit's progress says it ran."""
    ran, stage = [], None
    for line in done.stderr.splitlines():
        stage = line.split()[1] if line.startswith("[") else stage
        ran += [stage] * line.startswith("  ran in")
    return ran


def result(workspace, name="metrics"):
    return json.loads((workspace / "results" / f"{name}.json").read_text())


def mlflow_runs(workspace, uri=None, kind="audit"):
    """List a workspace's runs of one kind, oldest first."""
    from mlflow import MlflowClient

    client = MlflowClient(uri or f"sqlite:///{quote(str(workspace))}/mlflow.db")
    experiment = client.get_experiment_by_name("fairdiv").experiment_id
    runs = client.search_runs([experiment], order_by=["start_time"])
    return [each for each in runs if each.data.tags["fairdiv.kind"] == kind]


def prefect_api(api, path, **query):
    import httpx

    def ask():
        answer = httpx.post(f"{api}/{path}", json=query, trust_env=False)
        return answer.status_code != 503 and answer  # Its database is busy; clients ask again.

    return wait_for(ask).raise_for_status().json()


def flow_runs(api, workspace):
    """List a workspace's flow runs, oldest first."""
    runs = prefect_api(api, "flow_runs/filter", sort="START_TIME_ASC")
    return [each for each in runs if each["parameters"].get("workspace") == str(workspace)]
