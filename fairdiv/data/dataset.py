"""A data set as read: the values that were given, before any gap is filled."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
from scipy import sparse

from fairdiv.arrays import Integers, Matrix
from fairdiv.files import read_json, write_json
from fairdiv.market import Market


@dataclass(frozen=True, eq=False)
class Dataset:
    """Ratings by position, and the labels that the positions stand for.

    Attributes:
        kind: Where it came from.
        ratings: People x items. Absent entries are gaps; a stored 0 is a real value.
        people: Columns ``person``, ``budget`` and ``group``.
        items: Columns ``item``, ``title`` and ``supply``.
        understood: What the reader made of the files, in sentences.
        cautions: What it changed or left out, in sentences.
    """

    kind: Literal["table", "movielens", "sample"]
    ratings: sparse.coo_array
    people: pd.DataFrame
    items: pd.DataFrame
    understood: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

    def market(self, valuations: Matrix, people: Integers, items: Integers) -> Market:
        """Label valuations that belong to the people and items at these positions."""
        return labelled_market(valuations, self.people.iloc[people], self.items.iloc[items])

    def save(self, folder: Path) -> None:
        """Store as Parquet, with a description in JSON."""
        rows, columns = self.ratings.coords
        ratings = pd.DataFrame({"person": rows, "item": columns, "value": self.ratings.data})
        for name, table in (("ratings", ratings), ("people", self.people), ("items", self.items)):
            table.to_parquet(folder / f"{name}.parquet", index=False)
        about = {"kind": self.kind, "understood": self.understood, "cautions": self.cautions}
        write_json(folder / "dataset.json", about)

    @classmethod
    def load(cls, folder: Path) -> "Dataset":
        """Load what `save` stored."""
        about = read_json(folder / "dataset.json")
        given, people, items = (
            pd.read_parquet(folder / f"{name}.parquet") for name in ("ratings", "people", "items")
        )
        pairs = (given["person"].to_numpy(np.int64), given["item"].to_numpy(np.int64))
        ratings = sparse.coo_array((given["value"].to_numpy(), pairs), (len(people), len(items)))
        return cls(about["kind"], ratings, people, items, about["understood"], about["cautions"])


def labelled_market(valuations: Matrix, people: pd.DataFrame, items: pd.DataFrame) -> Market:
    """Build a market from tables of people and items like a `Dataset`'s."""
    groups = people["group"]
    return Market(
        valuations,
        groups.to_numpy(dtype=object) if groups.notna().any() else None,
        people["budget"].to_numpy(),
        items["supply"].to_numpy(),
        people=people["person"],
        items=items["item"],
    )
