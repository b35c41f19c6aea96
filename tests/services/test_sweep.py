import json
import re
import signal

import pandas as pd
import pytest

from tests.commands import fairdiv, mlflow_runs, result

pytestmark = pytest.mark.services


def summary(workspace):
    (path,) = workspace.glob("sweeps/*/summary.csv")
    assert "<svg" in path.with_suffix(".svg").read_text()
    return pd.read_csv(path)


def computed(output):
    return [int(count) for count in re.findall(r"(\d+) to compute", output)]


def test_a_sweep_shares_stages_survives_a_failed_point_and_resumes(workspace, start, prefect):
    (roster := workspace / "roster.csv").write_text("id,item\np4,w\np30,x\n")
    command = (
        "fairdiv",
        "sweep",
        "--workspace",
        workspace,
        f"--observed={roster}",
        "--grid=debias.weight=1,100",
        "--grid=solve.handicap={},{nobody: 0.5}",
    )
    stopped = start(*command, hold=["solve"], **prefect)
    stopped.stage("solve")
    stopped.process.kill()
    stopped.ends(-signal.SIGKILL)
    assert computed(stopped.output) == [1, 1, 1, 2, 4]

    stopped = start(*command, hold=["solve"], **prefect)
    stopped.stage("solve")
    stopped.ctrl_c()
    stopped.ends(130)

    resumed = start(*command, **prefect)
    resumed.ends(1)
    assert computed(resumed.output) == [0, 0, 0, 0, 4, 2]
    table = summary(workspace)
    assert (
        table["error"].str.contains("no group 'nobody'").fillna(False).tolist() == [False, True] * 2
    )
    assert table["observed/utility_ratio"].notna().tolist() == [True, False] * 2
    audited = result(workspace)["mechanisms"]["eqeei"]["geometric_mean_gap"]
    assert table["eqeei/geometric_mean_gap"][2] == pytest.approx(audited, rel=1e-14)

    start(*command, **prefect).ends(1)
    (parent,), points = mlflow_runs(workspace, kind="sweep"), mlflow_runs(workspace, kind="point")
    assert {point.data.tags["mlflow.parentRunId"] for point in points} == {parent.info.run_id}
    assert [point.info.status for point in points] == ["FINISHED", "FAILED"] * 2
    pair = (points[0].info.run_id[:8], points[2].info.run_name)
    changes = json.loads(fairdiv("compare", *pair, "--workspace", workspace, "--json").stdout)
    assert list(changes["params"]) == ["debias.weight"]


def test_on_dask_with_a_worker_killed_midway(workspace, start, dask, prefect, tmp_path):
    scheduler, workers = dask.scheduler(), []
    for number, hold in enumerate((["debias"], [])):
        (folder := tmp_path / f"worker{number}").mkdir()
        workers.append(dask.worker(scheduler, cwd=folder, hold=hold, TMPDIR=str(folder)))
    command = ("fairdiv", "sweep", "--workspace", workspace, "--scheduler", scheduler.address)
    job = start(*command, "--grid=debias.weight=1,10,100", **prefect)
    job.says("debias: 3 to compute")
    assert workers[0].stage("debias").cwd().startswith(str(tmp_path / "worker0"))
    workers[0].process.kill()
    job.ends(0)
    audited = result(workspace)["mechanisms"]["eqeei"]["geometric_mean_gap"]
    gaps = summary(workspace)["eqeei/geometric_mean_gap"]
    assert gaps.nunique() == 3
    assert gaps[2] == pytest.approx(audited, rel=1e-14)

    workers[1].crash()
    job = start(*command, "--grid=debias.weight=2", FAIRDIV_WAIT_ANSWER="5", **prefect)
    job.says("has no workers")
    job.says("debias: 1 to compute")
    scheduler.crash()
    job.ends(75)
    assert "went away" in job.output.splitlines()[-1]
