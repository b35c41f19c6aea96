"""The main job, through real Prefect, DVC and MLflow."""

import json
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pytest

from fairdiv import DataError, load_audit
from fairdiv.files import FORMAT
from fairdiv.pipeline.workspace.stage_folders import STAGES
from tests.commands import (
    QUICK,
    fairdiv,
    flow_runs,
    mlflow_runs,
    prefect_api,
    result,
    run,
    stages_run,
    write_survey,
)
from tests.oracles import assert_equilibrium


def test_a_first_audit_runs_everything_and_leaves_dvc_and_git_clean(audited):
    assert stages_run(audited.done) == list(STAGES)
    assert audited.done.stdout.rstrip().endswith("results/report.html")
    assert audited.done.stderr.count("1 person without a group label") == 1
    assert run("dvc", "status", "--json", cwd=audited.workspace).stdout.strip() == "{}"
    assert not run("git", "status", "--porcelain", cwd=audited.workspace).stdout
    assert str(audited.workspace.parent) not in (audited.workspace / "dvc.lock").read_text()


def test_nothing_is_written_beside_the_workspace(audited):
    assert set(audited.workspace.parent.iterdir()) == {audited.workspace, audited.survey}


def test_a_damaged_mlflow_database_is_one_message(workspace):
    (workspace / "mlflow.db").write_text("not a database")
    done = fairdiv("compare", "--workspace", workspace, status=1)
    assert "move it aside" in done.stderr.splitlines()[-1]


def test_the_stored_audit_holds_the_table_as_it_stands(audited):
    audit = load_audit(audited.workspace)
    np.testing.assert_array_equal(audit.market.valuations, pd.read_csv(audited.survey).iloc[:, 2:])
    assert list(audit.outcomes) == ["ceei", "eqeei", "eqeei_matched", "ceeqi", "parity"]
    assert_equilibrium(audit.market, audit.outcomes["ceeqi"])
    assert audit.metrics["mechanisms"]["ceeqi"]["utility_ratio"] == pytest.approx(1)
    table = pd.read_parquet(audited.workspace / "results/allocations/ceei.parquet")
    assert list(table) == ["person", "item", "amount"]


def test_the_mlflow_run(audited):
    (logged,) = mlflow_runs(audited.workspace)
    ceei = result(audited.workspace)["mechanisms"]["ceei"]
    assert logged.data.params["debias.steps"] == "30"
    assert logged.data.metrics["ceei/utility_ratio"] == ceei["utility_ratio"]
    assert sorted(
        v
        for k, v in logged.data.metrics.items()
        if k.startswith("ceei/groups/") and k.endswith("/size")
    ) == [20, 39]
    assert json.loads(logged.data.tags["groups"]) == ["=1+1", "a=b, (c)"]
    assert (logged.data.tags["solver"], logged.data.tags["code.version"][0]) == (
        ceei["solver"],
        "0",
    )
    assert (
        logged.inputs.dataset_inputs[0].dataset.digest
        in (audited.workspace / "inputs.dvc").read_text()
    )
    assert Path(unquote(logged.info.artifact_uri.removeprefix("file://")), "report.html").exists()


def test_each_task_is_its_stage(audited, prefect):
    api = prefect["PREFECT_API_URL"]
    flow_run = flow_runs(api, audited.workspace)[0]
    of_it = {"flow_runs": {"id": {"any_": [flow_run["id"]]}}}
    tasks = {task["name"]: task for task in prefect_api(api, "task_runs/filter", **of_it)}
    assert tasks.keys() == {*STAGES, "record"}
    seconds = mlflow_runs(audited.workspace)[0].data.metrics
    for stage in STAGES[:-1]:
        assert tasks[stage]["total_run_time"] >= seconds[f"seconds/{stage}"]
    edges = {each["id"] for each in tasks["evaluate"]["task_inputs"]["wait_for"]}
    assert edges == {tasks["probe"]["id"], tasks["solve"]["id"]}

    logs = prefect_api(api, "logs/filter", logs={"flow_run_id": {"any_": [flow_run["id"]]}})
    assert any("60 people" in log["message"] for log in logs if log["task_run_id"])
    assert any("without a group label" in log["message"] for log in logs if log["level"] == 30)
    shown = {each["key"]: each["data"] for each in prefect_api(api, "artifacts/filter", **of_it)}
    assert (
        f"{result(audited.workspace)['mechanisms']['ceei']['utility_ratio']:.4f}"
        in shown["audit-summary"]
    )
    assert mlflow_runs(audited.workspace)[0].info.run_id in shown["mlflow-run"]


def test_a_moved_workspace_recomputes_nothing_and_records_a_check(workspace):
    done = fairdiv("audit", "--workspace", workspace)
    assert (stages_run(done), done.stderr.count("  cached")) == ([], len(STAGES))
    (logged,) = mlflow_runs(workspace)
    assert logged.data.metrics["policy/checks"] == 2
    assert unquote(logged.info.artifact_uri).startswith(f"file://{workspace}/")
    assert not (workspace / ".fairdiv/prefect").exists()


@pytest.mark.services
def test_a_debias_param_reruns_only_what_follows_and_compare_shows_it(workspace, prefect):
    first = (workspace / "results/metrics.json").read_bytes()
    done = fairdiv("audit", "--workspace", workspace, "--set", "debias.weight=1", **prefect)
    assert stages_run(done) == ["debias", "solve", "evaluate", "publish"]
    changes = json.loads(fairdiv("compare", "--workspace", workspace, "--json").stdout)
    assert (changes["data"], changes["params"]) == (
        {},
        {"debias.weight": {"before": "100.0", "after": "1.0"}},
    )
    assert {name.partition("/")[0] for name in changes["metrics"]} == {"debias", "eqeei"}

    back = fairdiv("audit", "--workspace", workspace, "--set", "debias.weight=100.0", **prefect)
    assert stages_run(back) == ["publish"]
    assert (workspace / "results/metrics.json").read_bytes() == first
    assert len(mlflow_runs(workspace)) == 2


def test_a_fresh_workspace_and_plain_dvc_give_the_same_metrics_and_a_run(audited, tmp_path):
    fresh = tmp_path / "fresh"
    fairdiv("init", audited.survey, "--workspace", fresh, *QUICK)
    run("dvc", "repro", cwd=fresh)
    assert (fresh / "results/metrics.json").read_bytes() == (
        audited.workspace / "results/metrics.json"
    ).read_bytes()
    assert len(mlflow_runs(fresh)) == 1


@pytest.mark.services
def test_dvc_experiments_metrics_and_plots(workspace):
    # DVC puts the path of a temporary checkout in a URL without escaping it.
    workspace = workspace.rename(workspace.with_name("plain name"))
    run("dvc", "exp", "run", "--temp", "-n", "less", "-S", "solve.target_ratio=0.95", cwd=workspace)
    shown = json.loads(
        run("dvc", "metrics", "diff", "HEAD", "less", "--json", cwd=workspace).stdout
    )
    assert shown["results/headline.json"]["ceeqi.utility_ratio"]["new"] == pytest.approx(0.95)
    assert 20 <= sum(map(len, result(workspace, "headline").values())) <= 25
    assert not run("dvc", "plots", "show", cwd=workspace).stderr
    assert (workspace / "dvc_plots/index.html").read_text().count("vegaEmbed(") == 3
    assert [each.data.tags.get("dvc.experiment") for each in mlflow_runs(workspace)] == [
        None,
        "less",
    ]


def test_a_breach_exits_3_and_shows_everywhere(workspace, prefect):
    done = fairdiv(
        "audit",
        "--workspace",
        workspace,
        "--set=policy.min_utility_ratio=0.99",
        status=3,
        **prefect,
    )
    assert stages_run(done) == ["publish"]
    assert "below the limit of 0.99" in done.stderr
    assert "below the limit of 0.99" in (workspace / "results/report.html").read_text()
    assert mlflow_runs(workspace)[0].data.tags["policy.status"] == "breached"
    fairdiv("audit", "--workspace", workspace, status=3, **prefect)
    api = prefect["PREFECT_API_URL"]
    again = flow_runs(api, workspace)[1]
    assert again["state_name"] == "Breached"
    tasks = prefect_api(api, "task_runs/filter", flow_runs={"id": {"any_": [again["id"]]}})
    assert "Cached" in {task["state_name"] for task in tasks}
    wanted = {"event": {"name": ["fairdiv.policy.breached"]}}
    events = prefect_api(api, "events/filter", filter=wanted)["events"]
    assert "min_utility_ratio" in {event["payload"]["breaches"][0]["limit"] for event in events}


@pytest.mark.services
def test_new_data_is_versioned_its_drift_caught_and_its_history_in_git(
    workspace, prefect, tmp_path
):
    pointer, first = (workspace / "inputs.dvc").read_text(), result(workspace)["mechanisms"]["ceei"]
    newer = write_survey(tmp_path / "survey.csv", seed=1)
    limits = "--set=policy.max_change=0.001", "--set=policy.min_utility_ratio=0.5"
    done = fairdiv("audit", newer, "--workspace", workspace, *limits, status=3, **prefect)
    assert "since the last audit" in done.stderr
    assert (workspace / "inputs.dvc").read_text() != pointer
    ratios = [first["utility_ratio"], result(workspace)["mechanisms"]["ceei"]["utility_ratio"]]
    assert (
        "Utility ratio over 2 audits: {:.2f}, now {:.2f} (limit 0.5).".format(*ratios)
        in done.stdout
    )

    def answer(*words, place):
        return json.loads(fairdiv(*words, "--workspace", place, "--json").stdout)

    run("git", "clone", workspace, clone := tmp_path / "clone")
    audits = answer("history", "--metric=utility_ratio", place=clone)["audits"]
    assert [each["status"] for each in audits] == ["no limits", "breached"]
    assert [each["metrics"]["utility_ratio"] for each in audits] == ratios
    assert f"{ratios[1]:.4g}" in fairdiv("history", "--workspace", clone).stdout.splitlines()[2]
    wrong = fairdiv("history", "--workspace", clone, "--metric=utilty_ratio", status=2)
    assert "Did you mean 'utility_ratio'" in wrong.stderr
    logged = answer("compare", place=workspace)
    assert "md5" in logged["data"]
    for runs in ([], [each["key"][:7] for each in audits]):
        assert answer("compare", *runs, place=clone) | {"runs": None} == logged | {"runs": None}
    assert next(iter(logged["metrics"])).startswith("ceei/")
    assert not (clone / "mlflow.db").exists()


@pytest.mark.parametrize(
    ("table", "flags", "message"),
    [
        (None, [], "bad.csv does not exist"),
        ("id,group,x\na,F,1\nb,M,-2\n", [], "row 3, column 'x': '-2' is negative"),
        ("id,group,x\na,F,1\nb,F,2\n", [], "single group, 'F'"),
        ("id,group,x\na,F,1\nb,M,2\n", ["--set=debias.wieght=1"], "Did you mean 'debias.weight'"),
    ],
)
def test_bad_input_is_one_message_and_changes_nothing(
    workspace, prefect, tmp_path, table, flags, message
):
    if table:
        (tmp_path / "bad.csv").write_text(table)
    done = fairdiv(
        "audit", tmp_path / "bad.csv", "--workspace", workspace, *flags, status=2, **prefect
    )
    assert message in done.stderr
    assert len(done.stderr.splitlines()) == 1
    assert not run("git", "status", "--porcelain", cwd=workspace).stdout
    assert load_audit(workspace).market.shape == (60, 8)


def test_a_stage_that_meets_bad_input_is_not_retried_and_its_param_is_dropped(workspace, prefect):
    params = (workspace / "params.yaml").read_text()
    done = fairdiv(
        "audit", "--workspace", workspace, "--set=solve.handicap.F=0.5", status=2, **prefect
    )
    assert done.stderr.count("no group 'F' to handicap") == done.stderr.count("] solve") == 1
    assert (workspace / "params.yaml").read_text() == params
    fairdiv("verify", "--workspace", workspace)


def test_a_folder_with_files_of_its_own_is_not_taken_over(tmp_path):
    (tmp_path / "params.yaml").write_text("mine: 1\n")
    assert (
        "would overwrite 'params.yaml'" in fairdiv("init", "--workspace", tmp_path, status=2).stderr
    )
    assert [path.name for path in tmp_path.iterdir()] == ["params.yaml"]


def test_results_can_be_read_between_the_two_steps_of_replacing_them(workspace):
    (workspace / "results").rename(workspace / ".fairdiv/previous-results")
    assert load_audit(workspace).market.shape == (60, 8)


def test_results_of_a_later_format_are_refused(workspace):
    (workspace / "results/metrics.json").write_text(json.dumps({"format": FORMAT + 1}))
    with pytest.raises(DataError, match="Upgrade fairdiv"):
        load_audit(workspace)
