"""Past runs: finding them, comparing two, and bringing one's data and params back."""

import os
import re
import shutil
import tempfile
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from fairdiv.errors import DataError, RunError, counted, name_some
from fairdiv.files import read_json, write_text
from fairdiv.pipeline.intake import SAMPLE, Request
from fairdiv.pipeline.params.document import as_yaml, flatten
from fairdiv.pipeline.tracking.delivery import deliver
from fairdiv.pipeline.tracking.tracker import Tracker, reason
from fairdiv.pipeline.versioning import repository
from fairdiv.pipeline.workspace.folder import Workspace
from fairdiv.pipeline.workspace.inputs import input_paths
from fairdiv.waits import COMMAND

if TYPE_CHECKING:
    from mlflow.entities import Run

_Answer = TypeVar("_Answer")

_SHORTEST_PREFIX = 4
_UNCHANGED = 1e-9
_FINISHED = "attributes.status = 'FINISHED'"
_RESULTS = (_FINISHED, "tags.`fairdiv.kind` != 'sweep'")


def _ask(workspace: Workspace, question: Callable[[Tracker], _Answer]) -> _Answer:
    workspace.require()
    workspace.state.mkdir(exist_ok=True)
    deliver(workspace)
    from mlflow.exceptions import MlflowException

    try:
        return COMMAND.call(lambda: question(Tracker(workspace)))
    except (MlflowException, TimeoutError) as error:
        mend = " Check MLFLOW_TRACKING_URI." * ("MLFLOW_TRACKING_URI" in os.environ)
        raise RunError(f"MLflow could not be read ({reason(error)}).{mend}") from None


def _find(tracker: Tracker, reference: str) -> "Run":
    """Find a run by its name, or by the start of its id or its result key."""
    # A filter has no escapes, so each odd character is left open, and names are compared here.
    pattern = re.sub(r"[^A-Za-z0-9 .=]", "_", reference)
    named = tracker.runs(*_RESULTS, f"attributes.run_name LIKE '{pattern}'")
    found = {run.info.run_id: run for run in named if run.info.run_name == reference}
    if re.fullmatch(f"[0-9a-f]{{{_SHORTEST_PREFIX},}}", reference):
        for field in ("attributes.run_id", "tags.`fairdiv.key`"):
            begun = tracker.runs(*_RESULTS, f"{field} LIKE '{reference}%'")
            found |= {run.info.run_id: run for run in begun}
    if len(found) != 1:
        ids = list(found) or [run.info.run_id for run in islice(tracker.runs(*_RESULTS, page=5), 5)]
        raise DataError(
            f"{reference!r} names {counted(len(found), 'run')} of this workspace. Give a run's id, "
            f"such as: {name_some(each[:8] for each in ids) or 'there are none yet'}."
        )
    return found.popitem()[1]


def _summary(run: "Run") -> dict[str, Any]:
    started = datetime.fromtimestamp(run.info.start_time / 1000, UTC)
    return {
        "id": run.info.run_id,
        "name": run.info.run_name,
        "started": started.isoformat(timespec="seconds"),
    }


def list_runs(workspace: Workspace) -> list[dict[str, Any]]:
    """List the finished audits and sweep points, newest first."""
    return _ask(workspace, lambda tracker: [_summary(run) for run in tracker.runs(*_RESULTS)])


def compare_runs(workspace: Workspace, references: tuple[str, ...]) -> dict[str, Any]:
    """Say what changed between two runs; by default, the two audits last run."""

    def find(tracker: Tracker) -> list["Run"]:
        if references:
            return [_find(tracker, reference) for reference in references]
        audits = (_FINISHED, "tags.`fairdiv.kind` = 'audit'")
        latest = tracker.runs(*audits, order="tags.last_checked DESC", page=2)
        return list(islice(latest, 2))[::-1]

    runs = _ask(workspace, find)
    if len(runs) < 2:
        raise DataError(
            f"The workspace has {counted(len(runs), 'result')}, and comparing takes two. "
            "Audit again with other data or params."
        )
    before, after = runs

    def tags(run: "Run", prefix: str) -> dict[str, str]:
        return {k.removeprefix(prefix): v for k, v in run.data.tags.items() if k.startswith(prefix)}

    def results(run: "Run") -> dict[str, float]:
        return {
            k: v for k, v in run.data.metrics.items() if not k.startswith(("seconds/", "policy/"))
        }

    return {
        "runs": [_summary(before), _summary(after)],
        "data": _changes(tags(before, "data."), tags(after, "data.")),
        "code": _changes(tags(before, "code."), tags(after, "code.")),
        "params": _changes(before.data.params, after.data.params),
        "metrics": _changes(*_alike(results(before), results(after))),
    }


def _alike(one: dict[str, float], other: dict[str, float]) -> list[dict[str, float]]:
    """Name an earlier release's figures on odds as today, lest they be set against draws.

    >>> _alike({"ceei/allocation_auc": 0.9}, {"ceei/allocation_auc": 0.5, "ceei/draws": 5})[0]
    {'ceei/odds_auc': 0.9}
    """

    def renamed(old: dict[str, float], new: dict[str, float]) -> dict[str, float]:
        drawn = {key.split("/")[0] for key in new if key.endswith("/draws") and new[key]}
        stale = {name for name in drawn if f"{name}/draws" not in old}
        return {
            _as_odds(key) if key.split("/")[0] in stale else key: value
            for key, value in old.items()
        }

    return [renamed(one, other), renamed(other, one)]


def _as_odds(key: str) -> str:
    return key.replace("/allocation_auc", "/odds_auc").replace("/distribution_dist", "/odds_dist")


def _changes(before: Mapping[str, Any], after: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    def differ(old: Any, new: Any) -> bool:
        if isinstance(old, float) and isinstance(new, float):
            return abs(new - old) > _UNCHANGED
        return bool(old != new)

    return {
        key: {"before": before.get(key), "after": after.get(key)}
        for key in sorted({*before, *after})
        if differ(before.get(key), after.get(key))
    }


def recorded_provenance(workspace: Workspace, reference: str) -> dict[str, Any]:
    """Fetch a run's provenance: from the ledger in git if it is there, or else from MLflow."""
    workspace.require()
    entries = [p for p in (workspace.root / "runs").glob("*.json") if p.stem.startswith(reference)]
    if len(entries) == 1 and len(reference) >= _SHORTEST_PREFIX:
        return read_json(entries[0])

    def download(tracker: Tracker) -> dict[str, Any]:
        run_id = _find(tracker, reference).info.run_id
        with tempfile.TemporaryDirectory() as folder:
            path = tracker.client.download_artifacts(run_id, "provenance.json", folder)
            return read_json(Path(path))

    return _ask(workspace, download)


def restoring_request(
    workspace: Workspace, provenance: Mapping[str, Any], to: Workspace
) -> Request:
    """Put a run's data into another workspace, and give the request that audits it as it was."""
    changes = flatten(provenance["params"])
    if not provenance["data"]["files"]:
        return Request(SAMPLE, changes=changes)
    pointer, fetched = workspace.root / "restoring.dvc", workspace.root / "restoring"
    source = to.root / "source"
    with workspace.locked():
        try:
            output = {"md5": provenance["data"]["md5"], "hash": "md5", "path": fetched.name}
            write_text(pointer, as_yaml({"outs": [output]}))
            repository.check_out(workspace, pointer.name)
            shutil.copytree(fetched, source)
        finally:
            pointer.unlink(missing_ok=True)
            shutil.rmtree(fetched, ignore_errors=True)
    paths = input_paths(source)
    return Request(str(paths.pop("data")), paths, changes)
