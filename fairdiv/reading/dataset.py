"""A data set as read: the values that were given, before any gap is filled."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import sparse

from fairdiv.arrays import Floats, Integers
from fairdiv.errors import Note
from fairdiv.files import read_json, write_json
from fairdiv.market import Market
from fairdiv.reading.captions import Captions
from fairdiv.rules.constraints import Constraints, Rules, resolve
from fairdiv.rules.named_pairs import NamedPairs

_DESCRIBED = (
    *("kind", "understood", "default_fill", "shape", "layout", "roles"),
    *("left_out_people", "left_out_items", "other_names", "supplies_stated"),
    *("only_new", "implicit"),
)
_OPTIONAL_MATRICES = ("ranks", "served")
#: The caution that is moot once limits are taken from an observed allocation.
NO_LIMIT = Note(
    "no_limit",
    "Choices and ranks set no limit, so one person may get several items. You probably want "
    "--max-items 1, or however many each should get.",
)


@dataclass(frozen=True, eq=False)
class Dataset:
    """Ratings by position, and the labels that the positions stand for.

    Attributes:
        kind: Where it came from.
        ratings: People x items. Absent entries are gaps; a stored 0 is a real value.
        people: Columns ``person``, ``budget`` and ``group``; with strata also ``stratum``.
        items: Columns ``item``, ``title`` and ``supply``; with periods also ``activity`` and
            ``period``.
        understood: What the reader made of the files, in sentences.
        cautions: What it changed or left out, as notes.
        constraints: Limits on who may hold what, by label.
        ranks: For ranked input, the rank of each item that a person listed; 1 is best.
        default_fill: What a gap means: ``zero`` where it says "not wanted".
        shape: The name of the shape that was recognized.
        layout: The data's `Layout`, as plain values.
        roles: Each column's ``file``, ``column`` and ``role``, in words.
        left_out_people: Those whom some input names, but who take no part.
        left_out_items: Likewise.
        other_names: The names, addresses and numbers that stand beside the ids, each with the
            people whom it may stand for.
        absent: Columns ``person``, ``group`` and ``stratum``, of the people who are left out.
        supplies_stated: Whether any input gives supplies. If not, each is 1, or under slots the
            exposure.
        only_new: Whether the constraints forbid every pair that has a rating.
        implicit: Whether the ratings count events, and say nothing of how they were liked.
        vectors: The user's own, of the people and of the items.
        served: People x items: an observed allocation, where supplies may be taken from it.
        captions: Names, classes and titles for posted lists. They are not stored.
    """

    kind: Literal["table", "movielens", "sample"]
    ratings: sparse.coo_array
    people: pd.DataFrame
    items: pd.DataFrame
    understood: list[str] = field(default_factory=list)
    cautions: list[Note] = field(default_factory=list)
    constraints: Constraints | None = None
    ranks: sparse.coo_array | None = None
    default_fill: Literal["model", "zero"] = "model"
    shape: str | None = None
    layout: dict[str, Any] | None = None
    roles: list[dict[str, str]] = field(default_factory=list)
    left_out_people: list[str] = field(default_factory=list)
    left_out_items: list[str] = field(default_factory=list)
    other_names: dict[str, list[str]] = field(default_factory=dict)
    absent: pd.DataFrame | None = None
    supplies_stated: bool = True
    only_new: bool = False
    implicit: bool = False
    vectors: tuple[Floats, Floats] | None = None
    served: sparse.coo_array | None = None
    captions: Captions = field(default_factory=Captions)

    @property
    def labels(self) -> tuple[pd.Index, pd.Index]:
        """The people's and the items' labels."""
        return pd.Index(self.people["person"]), pd.Index(self.items["item"])

    @property
    def needs_model(self) -> bool:
        """Whether gaps cannot count as 0."""
        return self.only_new or self.vectors is not None

    @property
    def rules(self) -> Rules | None:
        """The constraints by position."""
        return None if self.constraints is None else resolve(self.constraints, *self.labels)

    def with_rules(self, understood: list[str], cautions: list[Note], **rules: Any) -> "Dataset":
        """Set more fields of the constraints, and say so. Clashes, pairs and limits are added."""
        constraints = self.constraints or Constraints()
        for name in rules.keys() & {"clashes", "fixed", "limits"}:
            rules[name] = [*getattr(constraints, name), *rules[name]]
        if "forbidden" in rules:
            rules["forbidden"] = pd.concat(
                map(_columns, (constraints.forbidden, rules["forbidden"]))
            )
        return replace(
            self,
            constraints=replace(constraints, **rules),
            understood=[*self.understood, *understood],
            cautions=list(dict.fromkeys([*self.cautions, *cautions])),
        )

    def market(self, valuations: Any, people: Integers, items: Integers) -> Market:
        """Label valuations that belong to the people and items at these positions."""
        constraints, traded = None, self.items.iloc[items]
        if rules := self.rules:
            who, what = self.labels
            constraints = rules.of_people(people).of_items(items).labelled(who[people], what[items])
            if rules.slots and not self.supplies_stated:  # An equal share is one of this market.
                traded = traded.drop(columns="supply")
        return labelled_market(valuations, self.people.iloc[people], traded, constraints)

    def save(self, folder: Path) -> None:
        """Store as Parquet, with the constraints as npz and a description in JSON."""
        tables = {"ratings": _entries(self.ratings), "people": self.people, "items": self.items}
        for name in _OPTIONAL_MATRICES:
            if (matrix := getattr(self, name)) is not None:
                tables[name] = _entries(matrix)
        if self.absent is not None:
            tables["absent"] = self.absent
        for name, table in tables.items():
            table.to_parquet(folder / f"{name}.parquet", index=False)
        if rules := self.rules:
            np.savez(folder / "rules.npz", allow_pickle=False, **rules.as_arrays())
        if self.vectors is not None:
            np.savez(folder / "vectors.npz", people=self.vectors[0], items=self.vectors[1])
        about = {key: getattr(self, key) for key in _DESCRIBED}
        about["cautions"] = list(map(str, self.cautions))
        about["caution_codes"] = [note.code for note in self.cautions]
        write_json(folder / "dataset.json", about)

    @classmethod
    def load(cls, folder: Path) -> "Dataset":
        """Load what `save` stored, in any format."""
        about = read_json(folder / "dataset.json")
        people, items = (pd.read_parquet(folder / f"{n}.parquet") for n in ("people", "items"))
        size, absent = (len(people), len(items)), folder / "absent.parquet"
        paths = {name: folder / f"{name}.parquet" for name in _OPTIONAL_MATRICES}
        codes = about.get("caution_codes") or ["stored"] * len(about["cautions"])
        dataset = cls(
            cautions=list(map(Note, codes, about["cautions"])),
            ratings=_matrix(folder / "ratings.parquet", size),
            absent=pd.read_parquet(absent) if absent.exists() else None,
            people=people,
            items=items,
            **{name: _matrix(path, size) for name, path in paths.items() if path.exists()},
            **{key: about[key] for key in _DESCRIBED if key in about},
        )
        if (folder / "vectors.npz").exists():
            with np.load(folder / "vectors.npz", allow_pickle=False) as stored:
                dataset = replace(dataset, vectors=(stored["people"], stored["items"]))
        if not (folder / "rules.npz").exists():
            return dataset
        with np.load(folder / "rules.npz", allow_pickle=False) as stored:
            rules = Rules.from_arrays(dict(stored))
        return replace(dataset, constraints=rules.labelled(*dataset.labels))


def _columns(pairs: Iterable[tuple[str, str]]) -> pd.DataFrame:
    """Lay pairs of labels side by side, without making tuples of those that are so already."""
    if isinstance(pairs, NamedPairs):
        return pd.DataFrame({0: pairs.people, 1: pairs.items})
    return pd.DataFrame(list(pairs), columns=[0, 1], dtype=str)


def _entries(matrix: sparse.coo_array) -> pd.DataFrame:
    columns = {"person": matrix.row, "item": matrix.col, "value": matrix.data}
    return pd.DataFrame(columns, copy=False)


def _matrix(path: Path, size: tuple[int, int]) -> sparse.coo_array:
    given = pd.read_parquet(path)
    pairs = (given["person"].to_numpy(np.int64), given["item"].to_numpy(np.int64))
    return sparse.coo_array((given["value"].to_numpy(), pairs), size)


def labelled_market(
    valuations: Any,
    people: pd.DataFrame,
    items: pd.DataFrame,
    constraints: Constraints | None = None,
) -> Market:
    """Build a market from tables of people and items like a `Dataset`'s."""
    groups = people["group"]
    return Market(
        valuations,
        groups.to_numpy(dtype=object) if groups.notna().any() else None,
        people["budget"].to_numpy(),
        items["supply"].to_numpy() if "supply" in items else None,
        people=people["person"],
        items=items["item"],
        constraints=constraints,
        strata=people["stratum"].to_numpy(dtype=object) if "stratum" in people else None,
    )
