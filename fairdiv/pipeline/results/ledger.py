"""``runs/``: each run's provenance, verdict and figures, in git, so that a clone has them too."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fairdiv.errors import DataError
from fairdiv.files import read_json, write_json
from fairdiv.specs.mechanisms import audited

logger = logging.getLogger(__name__)

#: The key under which an entry holds what is not provenance. Before format 4 it had none.
_RUN = "run"


@dataclass(frozen=True, kw_only=True)
class Logged:
    """What was logged of a run.

    Attributes:
        name: As in MLflow.
        kind: ``audit``, ``experiment`` for one of DVC's, ``point`` of a sweep, or ``failed``.
        time: When it became the workspace's result, in UTC.
        status: The policy's: ``met``, ``breached`` or ``no limits``.
        limited: The metrics that the policy limited, by name.
        metrics: By their names in MLflow.
    """

    name: str
    kind: str
    time: str | None = None
    status: str | None = None
    limited: list[str] = field(default_factory=list)
    metrics: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Entry:
    """One file of the ledger, which is named after its MLflow run."""

    id: str
    provenance: dict[str, Any]
    logged: Logged

    @property
    def key(self) -> str:
        """Which result it is."""
        return str(self.provenance["key"])

    @property
    def audited(self) -> str:
        """The name of the allocation that the audit was about."""
        return audited(self.provenance["data"]["files"])

    def metric(self, name: str) -> float | None:
        """Look a figure up. Without a mechanism before it, it is the audited allocation's."""
        metrics = self.logged.metrics
        return metrics.get(name, metrics.get(f"{self.audited}/{name}"))


def read_entries(root: Path) -> list[Entry]:
    """List the ledger, oldest first. Entries without a time come before all others."""
    entries = []
    for path in sorted((root / "runs").glob("*.json")):
        try:
            entries.append(_entry(path.stem, read_json(path)))
        except (DataError, KeyError, TypeError):  # It must not stand in the way of new audits.
            logger.warning(
                "runs/%s cannot be read, and is passed over. Restore it from git.", path.name
            )
    return sorted(entries, key=lambda entry: entry.logged.time or "")


def _entry(run_id: str, stored: dict[str, Any]) -> Entry:
    provenance = {key: value for key, value in stored.items() if key != _RUN}
    if _RUN in stored:
        return Entry(run_id, provenance, Logged(**stored[_RUN]))
    name = f"{stored['data']['name']} {stored['key'][:7]}"
    kind = "audit" if "findings.json" in stored["checksums"] else "point"
    return Entry(run_id, provenance, Logged(name=name, kind=kind))


def latest_of_each(entries: list[Entry]) -> list[Entry]:
    """Keep one entry for each result: a clone logs the same one again, to an MLflow of its own."""
    last = {entry.key: entry for entry in entries}
    return [entry for entry in entries if last[entry.key] is entry]


def past_audits(root: Path) -> list[Entry]:
    """List the audits' results, oldest first."""
    return latest_of_each([entry for entry in read_entries(root) if entry.logged.kind == "audit"])


def write_entry(root: Path, run_id: str, provenance: Mapping[str, Any], logged: Logged) -> None:
    """Add a run to the ledger, or bring its entry up to date."""
    (root / "runs").mkdir(exist_ok=True)
    content = {key: value for key, value in provenance.items() if key != "format"}
    write_json(root / "runs" / f"{run_id}.json", content | {_RUN: vars(logged)})
