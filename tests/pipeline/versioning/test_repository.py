"""DVC's records and cache, through real DVC."""

import json
import os
import subprocess
from contextlib import closing

import pytest
import zc.lockfile

from fairdiv.errors import PassingError, RunError
from fairdiv.files import read_json, write_json
from fairdiv.pipeline.processes.leases import lease
from fairdiv.pipeline.stages import launch
from fairdiv.pipeline.versioning import repository
from fairdiv.pipeline.workspace.folder import Workspace
from fairdiv.pipeline.workspace.stage_folders import STAGES


def reproduce(place, stage):
    with lease() as leased:
        return launch.reproduce(place.root, stage, leased, print)


def test_other_code_makes_every_stage_outdated_and_is_never_recorded_as_this(workspace):
    place, path = Workspace(workspace), workspace / "environment.json"
    assert repository.outdated(place) == []
    write_json(path, read_json(path) | {"code": "of another day"})
    assert repository.outdated(place) == list(STAGES)
    with pytest.raises(RunError, match=r"differs from environment.json in 'code'.*fairdiv init"):
        reproduce(place, "ingest")
    place.prepare()
    assert reproduce(place, "ingest") is False
    assert repository.outdated(place) == []


def test_a_stage_runs_for_an_account_without_a_shell(workspace, monkeypatch):
    monkeypatch.setenv("SHELL", "/usr/sbin/nologin")
    params = workspace / "params.yaml"
    params.write_text(params.read_text().replace("stereotypes: 20", "stereotypes: 1"))
    assert repository.outdated(Workspace(workspace)) == ["probe", "evaluate", "publish"]
    assert reproduce(Workspace(workspace), "probe") is True


def test_a_dvc_command_that_keeps_the_lock_is_not_waited_for_without_end(workspace, monkeypatch):
    monkeypatch.setenv("FAIRDIV_WAIT_COMMAND", "1")
    with (
        closing(zc.lockfile.LockFile(workspace / ".dvc/tmp/lock")),
        pytest.raises(PassingError, match="busy with a DVC command for 1 s"),
    ):
        reproduce(Workspace(workspace), "probe")


def test_a_killed_stage_holds_no_lock_although_nobody_has_reaped_it(workspace):
    place = Workspace(workspace)
    with subprocess.Popen(["sleep", "600"]) as stage:
        try:
            holder = {"pid": stage.pid, "cmd": "a stage"}
            locks = {"write": {str(place.inputs): holder}, "read": {str(place.params): [holder]}}
            (workspace / ".dvc/tmp/rwlock").write_text(json.dumps(locks))
            repository.repair(place)
            with pytest.raises(PassingError, match="busy with a DVC command"):
                repository.add_inputs(place)
        finally:
            stage.kill()
        os.waitid(os.P_PID, stage.pid, os.WEXITED | os.WNOWAIT)  # It stays a zombie.
        repository.repair(place)
        repository.add_inputs(place)
        assert repository.outdated(place) == []


def test_a_global_ignore_file_neither_stops_dvc_nor_costs_its_records(
    workspace, tmp_path, monkeypatch
):
    (tmp_path / "ignore").write_text("*.lock\n*.dvc\n*.yaml\n")
    (tmp_path / ".gitconfig").write_text(f"[core]\nexcludesFile = {tmp_path / 'ignore'}\n")
    monkeypatch.setenv("HOME", str(tmp_path))
    place, locked = Workspace(workspace), (workspace / "dvc.lock").read_bytes()
    rules = workspace / ".gitignore"
    rules.write_text("".join(f"{r}\n" for r in rules.read_text().split() if r[0] != "!"))
    with pytest.raises(RunError, match="git-ignored"):
        repository.repair(place)
    place.prepare()
    repository.repair(place)
    repository.add_inputs(place)
    assert (workspace / "dvc.lock").read_bytes() == locked
    assert repository.outdated(place) == []


def test_an_object_that_a_loss_of_power_cut_short_is_not_trusted(workspace):
    objects = workspace / ".dvc/cache/files/md5"
    before = set(objects.glob("*/*"))
    damaged = next(p for p in before if p.suffix == ".dir" and json.loads(p.read_bytes()))
    damaged.chmod(0o644)
    os.truncate(damaged, 0)
    (workspace / ".fairdiv/cache-synced").unlink()
    repository.repair(Workspace(workspace))
    assert set(objects.glob("*/*")) == before - {damaged}
