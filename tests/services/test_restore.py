import pytest

from tests.commands import fairdiv, mlflow_runs, run, write_survey

pytestmark = pytest.mark.services


def test_a_past_run_is_restored_here_and_in_a_fresh_clone(workspace, tmp_path, prefect):
    (past,), metrics = mlflow_runs(workspace), (workspace / "results/metrics.json").read_bytes()
    newer = write_survey(tmp_path / "newer.csv", seed=1)
    fairdiv("audit", newer, "--workspace", workspace, "--set=debias.weight=3", **prefect)
    newer.unlink()

    fairdiv(
        "restore",
        past.info.run_name,
        "--workspace",
        workspace,
        "--to",
        tmp_path / "here",
        **prefect,
    )
    assert (tmp_path / "here/results/metrics.json").read_bytes() == metrics

    run("dvc", "remote", "add", "--default", "store", tmp_path / "remote", cwd=workspace)
    run("git", "commit", "--all", "--message", "Add a remote", cwd=workspace)
    run("dvc", "remote", "add", "--local", "--default", "store", tmp_path / "remote", cwd=workspace)
    run("dvc", "push", "--all-commits", cwd=workspace)
    run("git", "clone", workspace, clone := tmp_path / "clone")
    run("dvc", "pull", cwd=clone)
    fairdiv("verify", "--workspace", clone)
    assert "versioned copy" in fairdiv("init", "--workspace", clone).stderr
    assert run("dvc", "status", "--json", cwd=clone).stdout.strip() == "{}"
    done = fairdiv("restore", past.info.run_id[:8], "--workspace", clone, **prefect)
    assert "same as those recorded" in done.stdout
    (restored,) = clone.glob("restored/*/results/metrics.json")
    assert restored.read_bytes() == metrics
