"""Records on their way to a real MLflow database."""

import pytest

from fairdiv.errors import DataError
from fairdiv.files import write_json
from fairdiv.pipeline.processes import blank_databases
from fairdiv.pipeline.results.ledger import past_audits, read_entries
from fairdiv.pipeline.tracking.delivery import deliver
from fairdiv.pipeline.tracking.history import compare_runs, list_runs
from fairdiv.pipeline.tracking.records import Record, outbox, queue, queue_audit
from fairdiv.pipeline.tracking.tracker import Tracker
from fairdiv.pipeline.workspace.folder import Workspace
from tests.commands import mlflow_runs


@pytest.fixture
def place(workspace):
    return Workspace(workspace)


def point(key, **fields):
    return Record(key=key, kind="point", **{"name": key, **fields})


def test_a_refused_or_damaged_record_is_set_aside_and_holds_up_no_other(place, caplog):
    queue(place, point("refused", params={"no <such> name": "1"}))
    queue(place, point("damaged"))
    next(outbox(place).glob("*-damaged/record.json")).write_text("{")
    queue(place, point("sound"))
    assert deliver(place).id == list_runs(place)[0]["id"]
    assert list_runs(place)[0]["name"] == "sound"
    assert caplog.text.count("cannot take a record") == 2
    assert len(list(place.state.glob("refused/*/record.json"))) == 2
    assert not list(outbox(place).iterdir())


def test_a_resumed_sweep_may_spell_its_grid_another_way(place):
    for grid, error in (("seed=[1]", "1 of 1 points failed."), ("seed=[1.0]", None)):
        queue(place, Record(key="k", name="s", kind="sweep", params={"grid.0": grid}, error=error))
        assert deliver(place)
    assert [each.info.status for each in mlflow_runs(place.root, kind="sweep")] == ["FINISHED"]


def test_a_deleted_experiment_stays_deleted_and_a_new_one_begins(place):
    tracker = Tracker(place)
    deleted = tracker.find_experiment().experiment_id
    tracker.client.delete_experiment(deleted)
    assert not list(Tracker(place).runs())
    assert [run["id"] for run in list_runs(place)] == [p.stem for p in place.root.glob("runs/*")]
    queue_audit(place.root, place)
    assert deliver(place).id == mlflow_runs(place.root)[0].info.run_id
    assert tracker.client.get_experiment(deleted).lifecycle_stage == "deleted"


def test_artifacts_go_beside_a_database_that_the_user_names(place, tmp_path, monkeypatch):
    (shared := tmp_path / "shared").mkdir()
    blank_databases.copy_database(place.root / "mlflow.db", shared / "runs.db")
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{shared}/runs.db")
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "ours")
    queue_audit(place.root, place)
    assert (shared / "mlartifacts/runs" / deliver(place).id / "artifacts/report.html").exists()


def test_runs_are_found_by_any_name_and_by_the_start_of_an_id_or_key(place):
    names = ["it's 100%", 'solve.handicap={"é\\_": 0.5}', "it's 100!"]
    for number, name in enumerate(names):
        queue(place, point(f"abcd{number}", name=name, params={"n": str(number)}))
    last = deliver(place)
    for pair in (names[:2], ("abcd0", "abcd1")):
        assert compare_runs(place, pair)["params"] == {"n": {"before": "0", "after": "1"}}
    assert compare_runs(place, (last.id[:8], names[2]))["params"] == {}
    with pytest.raises(DataError, match="'abcd' names 3 runs"):
        compare_runs(place, ("abcd", "abcd1"))


def test_an_entry_of_an_earlier_format_gets_its_figures_from_mlflow(place):
    (path,), (entry,) = place.root.glob("runs/*.json"), read_entries(place.root)
    write_json(path, entry.provenance)
    (bare,) = past_audits(place.root)
    assert (bare.logged.name, bare.logged.metrics) == (entry.logged.name, {})
    queue(place, point("any"))
    deliver(place)
    assert past_audits(place.root)[0].logged == entry.logged


def test_one_more_check_leaves_the_ledger_as_it_was_and_a_damaged_entry_is_passed_over(place):
    (path,) = place.root.glob("runs/*.json")
    before = path.read_bytes()
    (place.root / "runs/damaged.json").write_text("<<<<<<< HEAD")
    queue_audit(place.root, place)
    assert deliver(place).id == path.stem
    assert path.read_bytes() == before
