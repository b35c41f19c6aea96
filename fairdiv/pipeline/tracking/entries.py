"""Keeping the ledger in step with what MLflow is given."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from fairdiv.pipeline.results.ledger import Logged, read_entries, write_entry
from fairdiv.pipeline.tracking.records import Record
from fairdiv.pipeline.tracking.tracker import Tracker


def figures_in(metrics: Mapping[str, float]) -> dict[str, float]:
    """Leave out of a run's metrics those that are about the run, and not its result."""
    return {k: v for k, v in metrics.items() if not k.startswith(("seconds/", "policy/"))}


def _time(milliseconds: int) -> str:
    return datetime.fromtimestamp(milliseconds / 1000, UTC).isoformat(timespec="milliseconds")


def _kind(kind: str, tags: Mapping[str, str], *, failed: bool) -> str:
    return "failed" if failed else "experiment" if "dvc.experiment" in tags else kind


def enter(root: Path, run_id: str, provenance: dict[str, Any], record: Record) -> None:
    """Write a run's entry. One more check of the latest result leaves it, and git, as it was."""
    logged = Logged(
        name=record.name,
        kind=_kind(record.kind, record.tags, failed=bool(record.error)),
        time=_time(record.milliseconds),
        status=record.tags.get("policy.status"),
        limited=record.limited,
        metrics=figures_in(record.metrics),
    )
    audits = [] if record.kind != "audit" else read_entries(root)
    audits = [entry for entry in audits if entry.logged.kind == "audit" and entry.logged.time]
    if logged.kind == "experiment" and any(entry.id == run_id for entry in audits):
        return  # It reached an audit's result, which stays one.
    if audits and audits[-1].id == run_id:
        logged = replace(logged, time=audits[-1].logged.time)
    write_entry(root, run_id, provenance, logged)


def complete_entries(root: Path, tracker: Tracker) -> None:
    """Copy from MLflow the figures that entries of formats 1 to 3 lack, where it has them."""
    from mlflow.exceptions import MlflowException

    for entry in (each for each in read_entries(root) if each.logged.time is None):
        with suppress(MlflowException):
            run = tracker.client.get_run(entry.id)
            tags, failed = run.data.tags, run.info.status != "FINISHED"
            logged = Logged(
                name=run.info.run_name,
                kind=_kind(tags["fairdiv.kind"], tags, failed=failed),
                time=_time(run.info.end_time or run.info.start_time),
                status=tags.get("policy.status"),
                metrics=figures_in(run.data.metrics),
            )
            write_entry(root, entry.id, entry.provenance, logged)
