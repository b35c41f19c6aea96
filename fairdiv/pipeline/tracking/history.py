"""Past runs: finding them, comparing two, and bringing one's data and params back."""

import logging
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from fairdiv.errors import DataError, RunError, counted, name_some
from fairdiv.files import read_json
from fairdiv.machine.disk import write_text
from fairdiv.machine.waits import COMMAND
from fairdiv.pipeline.intake import SAMPLE, Request
from fairdiv.pipeline.params.document import as_yaml, flatten
from fairdiv.pipeline.results.ledger import Entry, latest_of_each, past_audits, read_entries
from fairdiv.pipeline.tracking.delivery import deliver
from fairdiv.pipeline.tracking.entries import figures_in
from fairdiv.pipeline.tracking.records import outbox, params_of, tags_of
from fairdiv.pipeline.tracking.tracker import Tracker, reason
from fairdiv.pipeline.versioning import repository
from fairdiv.pipeline.workspace.folder import Workspace
from fairdiv.pipeline.workspace.inputs import input_paths
from fairdiv.specs.mechanisms import audited

if TYPE_CHECKING:
    from mlflow.entities import Run

_Answer = TypeVar("_Answer")

logger = logging.getLogger(__name__)

_PREFIX = re.compile("[0-9a-f]{4,}")
_UNCHANGED = 1e-9
_FINISHED = "attributes.status = 'FINISHED'"
_RESULTS = (_FINISHED, "tags.`fairdiv.kind` != 'sweep'")


@dataclass(frozen=True)
class _Past:
    """A finished run, whether MLflow has it or only the ledger."""

    id: str
    name: str
    started: str | None
    tags: Mapping[str, str]
    params: Mapping[str, str]
    metrics: dict[str, float]

    @classmethod
    def of_run(cls, run: "Run") -> "_Past":
        started = datetime.fromtimestamp(run.info.start_time / 1000, UTC)
        about = run.info.run_id, run.info.run_name, started.isoformat(timespec="seconds")
        return cls(*about, run.data.tags, run.data.params, figures_in(run.data.metrics))

    @classmethod
    def of_entry(cls, entry: Entry) -> "_Past":
        logged, made = entry.logged, entry.provenance
        started = logged.time and datetime.fromisoformat(logged.time).isoformat(timespec="seconds")
        tags = tags_of(made) | {"fairdiv.key": entry.key}
        return cls(entry.id, logged.name, started, tags, params_of(made), logged.metrics)

    def summary(self) -> dict[str, Any]:
        return {"id": self.id, "name": self.name, "started": self.started}

    def tagged(self, prefix: str) -> dict[str, str]:
        return {k.removeprefix(prefix): v for k, v in self.tags.items() if k.startswith(prefix)}


def _ask(workspace: Workspace, question: Callable[[Tracker], _Answer]) -> _Answer:
    workspace.state.mkdir(exist_ok=True)
    deliver(workspace)
    from mlflow.exceptions import MlflowException

    try:
        return COMMAND.call(lambda: question(Tracker(workspace)))
    except (MlflowException, TimeoutError) as error:
        mend = " Check MLFLOW_TRACKING_URI." if "MLFLOW_TRACKING_URI" in os.environ else ""
        raise RunError(f"MLflow could not be read ({reason(error)}).{mend}") from None


def _in_mlflow(workspace: Workspace, search: Callable[[Tracker], Iterable["Run"]]) -> list[_Past]:
    """Search MLflow, unless this is a fresh clone, which has none."""
    workspace.require()
    local = (workspace.root / "mlflow.db", outbox(workspace))
    if not (os.environ.get("MLFLOW_TRACKING_URI") or any(path.exists() for path in local)):
        return []
    return _ask(workspace, lambda tracker: list(map(_Past.of_run, search(tracker))))


def _in_ledger(workspace: Workspace) -> list[Entry]:
    return [entry for entry in read_entries(workspace.root) if entry.logged.kind != "failed"]


def _named(tracker: Tracker, reference: str) -> list["Run"]:
    # A filter has no escapes, so each odd character is left open, and names are compared here.
    pattern = re.sub(r"[^A-Za-z0-9 .=]", "_", reference)
    named = tracker.runs(*_RESULTS, f"attributes.run_name LIKE '{pattern}'")
    found = {run.info.run_id: run for run in named if run.info.run_name == reference}
    if _PREFIX.fullmatch(reference):
        for field in ("attributes.run_id", "tags.`fairdiv.key`"):
            begun = tracker.runs(*_RESULTS, f"{field} LIKE '{reference}%'")
            found |= {run.info.run_id: run for run in begun}
    return list(found.values())


def _entries_named(workspace: Workspace, reference: str) -> list[Entry]:
    def fits(entry: Entry) -> bool:
        begun = entry.id.startswith(reference) or entry.key.startswith(reference)
        return entry.logged.name == reference or (begun and bool(_PREFIX.fullmatch(reference)))

    return latest_of_each(list(filter(fits, _in_ledger(workspace))))


def _find(workspace: Workspace, reference: str) -> _Past:
    """Find a run by its name, or by the start of its id or its result key."""
    found = _in_mlflow(workspace, lambda tracker: _named(tracker, reference))
    found = found or list(map(_Past.of_entry, _entries_named(workspace, reference)))
    if len(found) != 1:
        ids = [run.id for run in found] or [entry.id for entry in _in_ledger(workspace)[::-1]]
        raise DataError(
            f"{reference!r} names {counted(len(found), 'run')} of this workspace. Give a run's id, "
            f"such as: {name_some(each[:8] for each in ids) or 'there are none yet'}."
        )
    return found[0]


def list_runs(workspace: Workspace) -> list[dict[str, Any]]:
    """List the finished audits and sweep points, newest first."""
    runs = _in_mlflow(workspace, lambda tracker: tracker.runs(*_RESULTS))
    known = {run.tags["fairdiv.key"] for run in runs}
    rest = (entry for entry in latest_of_each(_in_ledger(workspace)) if entry.key not in known)
    runs += map(_Past.of_entry, rest)
    return [run.summary() for run in sorted(runs, key=lambda run: run.started or "", reverse=True)]


def _last_two(workspace: Workspace) -> list[_Past]:
    def search(tracker: Tracker) -> Iterable["Run"]:
        audits = (_FINISHED, "tags.`fairdiv.kind` = 'audit'")
        return islice(tracker.runs(*audits, order="tags.last_checked DESC", page=2), 2)

    runs = _in_mlflow(workspace, search)[::-1]
    if len(runs) < 2:
        runs = max(runs, list(map(_Past.of_entry, past_audits(workspace.root)[-2:])), key=len)
    if len(runs) < 2:
        raise DataError(
            f"The workspace has {counted(len(runs), 'result')}, and comparing takes two. "
            "Audit again with other data or params."
        )
    return runs


def compare_runs(workspace: Workspace, references: tuple[str, ...]) -> dict[str, Any]:
    """Say what changed between two runs; by default, the two audits last run."""
    before, after = [_find(workspace, each) for each in references] or _last_two(workspace)
    metrics = {}
    if bare := [run.name for run in (before, after) if not run.metrics]:
        logger.warning(
            "Only MLflow was given the figures of %s, so none are compared.", name_some(bare)
        )
    else:
        metrics = _changes(*_alike(before.metrics, after.metrics))
    first = audited({key.partition("/")[0] for key in after.metrics})
    return {
        "runs": [before.summary(), after.summary()],
        "data": _changes(before.tagged("data."), after.tagged("data.")),
        "code": _changes(before.tagged("code."), after.tagged("code.")),
        "params": _changes(before.params, after.params),
        "metrics": dict(sorted(metrics.items(), key=lambda m: not m[0].startswith(f"{first}/"))),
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
    if len(entries := _entries_named(workspace, reference)) == 1:
        return entries[0].provenance
    run_id = _find(workspace, reference).id

    def download(tracker: Tracker) -> dict[str, Any]:
        with tempfile.TemporaryDirectory() as folder:
            path = tracker.client.download_artifacts(run_id, "provenance.json", folder)
            provenance: dict[str, Any] = read_json(Path(path))
            return provenance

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
