"""The workspace's own copy of the user's files, which is what DVC versions and stages read."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from fairdiv.files import read_json
from fairdiv.market import Market
from fairdiv.pipeline.params.schema import Ingest
from fairdiv.reading.dataset import Dataset
from fairdiv.reading.options import SIDE_TABLES, ReadOptions
from fairdiv.reading.reader import read_dataset
from fairdiv.reading.sample import synthetic_sample
from fairdiv.reading.side_tables.observed_allocation import Observed, read_observed

MANIFEST = "inputs.json"
SIDE_FILES = (*SIDE_TABLES, "observed")


def read_sources(paths: Mapping[str, Path], params: Ingest) -> Dataset:
    """Read the data and every table beside it, by role; with none, the sample."""
    if not paths:
        return synthetic_sample(params.seed)
    dataset = read_dataset(
        paths.get("data"),
        _options(params),
        need_groups=True,
        **{role: paths.get(role) for role in SIDE_TABLES},
    )
    if "observed" not in paths:
        return dataset
    values = dataset.ratings
    if dataset.vectors is not None:  # Any values will do to match names, if everybody has some.
        people = np.arange(values.shape[0])
        values = sparse.coo_array((people + 1.0, (people, 0 * people)), values.shape)
    given = dataset.market(values, *map(np.arange, dataset.ratings.shape))
    found = read_allocation(paths["observed"], given, left_out_of(given, dataset), params)
    return dataset if dataset.supplies_stated else replace(dataset, served=found.allocation.tocoo())


def _options(params: Ingest) -> ReadOptions:
    return ReadOptions(**{name: value for name, value in params if name != "seed"})


def left_out_of(market: Market, dataset: Dataset) -> dict[str, Any]:
    """Give the names that some input has, and the market does not."""
    people, items = dataset.labels
    return {
        "people": [*dataset.left_out_people, *people.difference(market.people)],
        "items": [*dataset.left_out_items, *items.difference(market.items)],
        "other_names": dataset.other_names,
    }


def read_allocation(
    path: Path, market: Market, left_out: Mapping[str, Any], params: Ingest
) -> Observed:
    """Read an observed allocation, which may also name those who are `left_out_of` the market."""
    return read_observed(
        path,
        market,
        _options(params),
        left_out_people=left_out["people"],
        left_out_items=left_out["items"],
        other_names=left_out.get("other_names"),
    )


def outsiders_of(market: Market, dataset: Dataset) -> pd.DataFrame:
    """Give the ``group`` and ``stratum`` of each known ``person`` who is not in the market.

    Those who gave wishes, and whom a param left out, count as ``covered``.
    """
    parts = [dataset.people.assign(covered=True)]
    if dataset.absent is not None:
        parts.append(dataset.absent.assign(covered=False))
    known = pd.concat(parts).reindex(columns=["person", "group", "stratum", "covered"])
    return known[~known["person"].isin(market.people)].astype({"group": object, "stratum": object})


def input_paths(folder: Path) -> dict[str, Path]:
    """Find each role's file in a copy, as ``FILE#SHEET`` if a sheet was named."""
    return {role: folder / name for role, name in read_json(folder / MANIFEST)["files"].items()}
