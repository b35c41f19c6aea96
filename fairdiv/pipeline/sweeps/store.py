"""A sweep's store of finished stages, and its summary and MLflow runs."""

import hashlib
import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from fairdiv.files import write_json
from fairdiv.machine.code_digest import code_digest
from fairdiv.machine.disk import replacing, write_text
from fairdiv.pipeline.params.document import load_document
from fairdiv.pipeline.results.flat_metrics import flat_metrics
from fairdiv.pipeline.results.provenance import fingerprint, provenance
from fairdiv.pipeline.sweeps.bundles import pack
from fairdiv.pipeline.sweeps.grid import Point, make_points
from fairdiv.pipeline.tracking.records import Record, queue, result_record, shown
from fairdiv.pipeline.versioning import repository
from fairdiv.pipeline.versioning.graph import graph
from fairdiv.pipeline.workspace.environment import describe_environment
from fairdiv.pipeline.workspace.folder import Workspace
from fairdiv.report.plots import sweep_plot
from fairdiv.specs.metrics import METRICS
from fairdiv.writing import write_table

_SUMMARIZED = {key for key, spec in METRICS.items() if spec.in_sweeps or spec.headline == "every"}


class Sweep:
    """The points of a grid over a workspace's data and params."""

    def __init__(self, workspace: Workspace, grid: Mapping[str, list[Any]]) -> None:
        self._workspace, self._grid = workspace, grid
        self._md5, self.code = repository.inputs_digest(workspace), code_digest()
        basis = (self._md5, self.code, describe_environment())
        self.points = make_points(load_document(workspace.params), grid, basis)
        self._key = fingerprint([point.keys["evaluate"] for point in self.points])
        self._store = workspace.root / "sweeps" / "stages"
        self._store.mkdir(parents=True, exist_ok=True)
        self.folder = workspace.root / "sweeps" / self._key[:7]

    def _stored(self, key: str) -> Path:
        return self._store / f"{key}.zip"

    def has(self, key: str) -> bool:
        """Tell whether a stage has been finished, by this sweep or any earlier one."""
        return self._stored(key).exists()

    def keep(self, key: str, packed: bytes) -> None:
        """Store a finished stage."""
        with replacing(self._stored(key)) as scratch:
            scratch.write_bytes(packed)

    def folders_for(self, point: Point, stage: str) -> dict[str, bytes]:
        """Pack what a stage reads."""
        node = graph()[stage]
        folders = {f"stages/{s}": self._stored(point.keys[s]).read_bytes() for s in node.earlier}
        return folders | ({"inputs": pack(self._workspace.inputs)} if node.reads_inputs else {})

    def conclude(self, errors: Mapping[Point, str]) -> pd.DataFrame:
        """Write the summary table and plot, and queue the nested runs. Give the table."""
        self.folder.mkdir(exist_ok=True)
        metrics = {
            point: zipfile.Path(self._stored(point.keys["evaluate"]), "metrics.json").read_bytes()
            for point in self.points
            if point not in errors
        }
        table = pd.DataFrame([self._row(p, metrics.get(p), errors.get(p)) for p in self.points])
        table.insert(0, "point", table.index + 1)
        write_table(table, self.folder / "summary.csv")
        measured = {
            str(n): json.loads(metrics[p]) for n, p in enumerate(self.points, 1) if p in metrics
        }
        write_text(self.folder / "summary.svg", sweep_plot(measured))
        parent = Record(
            key=self._key,
            name=f"sweep of {', '.join(self._grid)}",
            kind="sweep",
            params={
                f"grid.{number}": f"{key}={shown(values)}"
                for number, (key, values) in enumerate(self._grid.items())
            },
            error=f"{len(errors)} of {len(self.points)} points failed." if errors else None,
        )
        queue(self._workspace, parent, self.folder.glob("summary.*"))
        for point in self.points:
            self._queue_point(point, metrics.get(point), errors.get(point))
        return table

    @staticmethod
    def _row(point: Point, metrics: bytes | None, error: str | None) -> dict[str, Any]:
        numbers = flat_metrics(json.loads(metrics)) if metrics else {}
        return {
            **{
                key: value if isinstance(value, int | float) else shown(value)
                for key, value in point.settings.items()
            },
            "error": error or "",
            **{
                key: value for key, value in numbers.items() if key.partition("/")[2] in _SUMMARIZED
            },
        }

    def _queue_point(self, point: Point, metrics: bytes | None, error: str | None) -> None:
        checksums = {"metrics.json": hashlib.sha256(metrics).hexdigest()} if metrics else {}
        # Each sweep gets its own children, so the key is of the point in this sweep.
        key = fingerprint(self._key, point.keys["evaluate"])
        origin = provenance(self._workspace.root, key, self._md5, point.params, checksums)
        scratch = self._workspace.state / "point"
        scratch.mkdir(exist_ok=True)
        write_json(scratch / "provenance.json", origin)
        (scratch / "metrics.json").write_bytes(metrics or b"")
        record = result_record(
            origin,
            json.loads(metrics) if metrics else None,
            name=point.name,
            kind="point",
            parent_key=self._key,
            error=error,
        )
        queue(self._workspace, record, scratch.glob("*.json") if metrics else ())
