"""A sweep's points, and the keys by which they share stages."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from fairdiv.errors import DataError
from fairdiv.pipeline.params.document import Document, changed, flatten, parse_yaml, validated
from fairdiv.pipeline.params.schema import Params
from fairdiv.pipeline.results.provenance import fingerprint
from fairdiv.pipeline.tracking.records import shown
from fairdiv.pipeline.versioning.graph import graph
from fairdiv.pipeline.workspace.stage_folders import COMPUTING_STAGES

MOST_POINTS = 10_000


@dataclass(frozen=True, eq=False)
class Point:
    """One combination of the grid's values. Points share a stage if its key is the same."""

    settings: dict[str, Any]
    params: Params
    keys: dict[str, str]

    @property
    def name(self) -> str:
        """The settings, as they would be typed."""
        return " ".join(f"{key}={shown(value)}" for key, value in self.settings.items())


def parse_grid(axes: Iterable[str]) -> dict[str, list[Any]]:
    """Read ``KEY=A,B,C`` texts.

    >>> parse_grid(["debias.weight=1,10", "factorize.ranks=[5],[5, 10]"])
    {'debias.weight': [1, 10], 'factorize.ranks': [[5], [5, 10]]}
    """
    grid: dict[str, list[Any]] = {}
    for axis in axes:
        key, _, text = (part.strip() for part in axis.partition("="))
        if not text or key in grid or key.partition(".")[0] in ("source", "policy"):
            raise DataError(
                f"--grid {axis} cannot be swept. Give each stage's param once, with its values, "
                "as in --grid debias.weight=1,10,100."
            )
        values = parse_yaml(f"[{text}]", f"--grid {axis}")
        grid[key] = list({shown(value): value for value in values}.values())
    if (points := math.prod(map(len, grid.values()))) > MOST_POINTS:
        raise DataError(f"The grid has {points:,} points; the limit is {MOST_POINTS:,}. Split it.")
    return grid


def make_points(document: Document, grid: Mapping[str, list[Any]], basis: Any) -> list[Point]:
    """Validate every combination. ``basis`` is what all depend on: data, code and libraries."""
    points = []
    for values in product(*grid.values()):
        settings = dict(zip(grid, values, strict=True))
        params = validated(changed(document, settings))
        sections = params.model_dump(mode="json")
        by_name = sections | flatten(sections)
        keys: dict[str, str] = {}
        for stage in COMPUTING_STAGES:
            own = [by_name[name] for name in graph()[stage].params]
            keys[stage] = fingerprint(basis, stage, own, [keys[s] for s in graph()[stage].earlier])
        points.append(Point(settings, params, keys))
    return points
