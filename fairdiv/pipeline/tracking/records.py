"""Runs waiting for MLflow. Each is a folder in the outbox until a server has taken it."""

import json
import os
import shutil
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from fairdiv.errors import DataError
from fairdiv.files import read_json, write_json
from fairdiv.machine.disk import sync_tree
from fairdiv.pipeline.params.document import flatten
from fairdiv.pipeline.results.flat_metrics import flat_metrics
from fairdiv.pipeline.results.folder import require_results
from fairdiv.pipeline.results.policy import limited_figures
from fairdiv.pipeline.results.storage import allocator_folders
from fairdiv.pipeline.workspace.folder import Workspace
from fairdiv.pipeline.workspace.stage_folders import COMPUTING_STAGES, receipt_path

# A comparison in MLflow plots the metric that was logged first, so that is one that params move.
_PLOTTED = ("eqeei/allocation_auc", "eqeei/geometric_mean_gap")


@dataclass(frozen=True, kw_only=True)
class Record:
    """One MLflow run. Its key says which result it is, so that none is logged twice."""

    key: str
    name: str
    kind: str
    params: dict[str, str] = field(default_factory=dict)
    metrics: dict[str, float] = field(default_factory=dict)
    tags: dict[str, str] = field(default_factory=dict)
    data: dict[str, Any] | None = None
    parent_key: str | None = None
    error: str | None = None
    breaches: list[str] | None = None
    limited: list[str] = field(default_factory=list)
    milliseconds: int = field(default_factory=lambda: time.time_ns() // 1_000_000)


def result_record(
    provenance: Mapping[str, Any],
    metrics: Mapping[str, Any] | None,
    *,
    seconds: dict[str, float] | None = None,
    more_tags: dict[str, str] | None = None,
    **fields: Any,
) -> Record:
    """Describe an audit or a point of a sweep; one that failed has no metrics."""
    tags = tags_of(provenance)
    if metrics:
        mechanisms = metrics["mechanisms"]
        tags["solver"] = ", ".join(
            sorted({each["solver"] for each in mechanisms.values()} - {None})
        )
        tags["groups"] = json.dumps(list(mechanisms["ceei"]["groups"]), ensure_ascii=False)
    numbers = flat_metrics(metrics) if metrics else {}
    first = {name: numbers[name] for name in _PLOTTED if name in numbers}
    return Record(
        key=provenance["key"],
        params=params_of(provenance),
        metrics=first | numbers | (seconds or {}),
        tags=tags | (more_tags or {}),
        data=provenance["data"],
        **fields,
    )


def tags_of(provenance: Mapping[str, Any]) -> dict[str, str]:
    """Give the tags that say which data and code made a result."""
    return {
        "data.name": provenance["data"]["name"],
        "data.md5": provenance["data"]["md5"],
        "code.version": provenance["environment"]["fairdiv"],
        "code.digest": provenance["code"],
    }


def params_of(provenance: Mapping[str, Any]) -> dict[str, str]:
    """Give the params that bear on a result, as MLflow holds them."""
    computing = {stage: provenance["params"][stage] for stage in COMPUTING_STAGES}
    return {key: shown(value) for key, value in flatten(computing).items()}


def shown(value: Any) -> str:
    """Write a param's value as it would be typed."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def outbox(workspace: Workspace) -> Path:
    """Give the folder of records that wait."""
    return workspace.state / "outbox"


def queue(
    workspace: Workspace,
    record: Record,
    artifacts: Iterable[Path] = (),
    allocators: Iterable[Path] = (),
) -> None:
    """Put a record in the outbox. It counts only once its ``record.json`` is there."""
    folder = outbox(workspace) / f"{time.time_ns()}-{record.key[:12]}"
    (folder / "artifacts").mkdir(parents=True)
    for artifact in artifacts:
        shutil.copyfile(artifact, folder / "artifacts" / artifact.name)
    for allocator in allocators:
        shutil.copytree(allocator, folder / "allocators" / allocator.name)
    sync_tree(folder)
    write_json(folder / "record.json", {"record": asdict(record)})


def queue_audit(root: Path, workspace: Workspace) -> None:
    """Queue the results under ``root``: a new run, or one more check of a known one."""
    results = require_results(root)
    files = {name: results / f"{name}.json" for name in ("provenance", "metrics", "policy")}
    provenance, metrics, policy = map(read_json, files.values())
    seconds = {}
    for stage in COMPUTING_STAGES:
        receipt = receipt_path(root, stage)
        with suppress(DataError, KeyError):
            seconds[f"seconds/{stage}"] = read_json(receipt)["seconds"]
        receipt.unlink(missing_ok=True)
    status = "breached" if policy["breaches"] else "met" if policy["limits"] else "no limits"
    messages = [breach["message"] for breach in policy["breaches"]]
    tags = {
        "policy.status": status,
        "policy.limits": shown(policy["limits"]),
        "policy.breaches": " ".join(messages),
    }
    if experiment := os.environ.get("DVC_EXP_NAME"):
        tags["dvc.experiment"] = experiment
    record = result_record(
        provenance,
        metrics,
        name=f"{provenance['data']['name']} {provenance['key'][:7]}",
        kind="audit",
        seconds=seconds,
        more_tags=tags,
        breaches=messages,
        limited=[f"{mechanism}/{metric}" for mechanism, metric, _ in limited_figures(policy)],
    )
    artifacts = [*files.values(), results / "report.html"]
    queue(workspace, record, artifacts, allocator_folders(results).values())
