"""The market: who values what, with which budgets, supplies and groups. Validated once."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers, Matrix
from fairdiv.errors import DataError, name_some, suggest
from fairdiv.rules.constraints import Constraints, Rules, resolve
from fairdiv.rules.slots import exposure_supplies
from fairdiv.values import Values, as_values, checks
from fairdiv.values.alignment import aligned, as_floats, refuse_repeats
from fairdiv.values.limits import refuse_constraints
from fairdiv.values.value_model import ValueModel

UNLABELLED = -1
INTERSECTION_JOINER = " & "
#: People whose stratum is not known are compared with each other.
BLANK_STRATUM = "(blank)"


class Market:
    """A Fisher market with linear valuations and, optionally, protected groups.

    Args:
        valuations: People x items, as an array, a SciPy sparse matrix or a DataFrame.
            Finite, not negative, and above zero somewhere in every row, unless the constraints'
            ``min_items`` seat that person anyway.
        groups: A label per person; ``None`` or NaN where it is unknown. A DataFrame
            gives the intersections of its columns.
        budgets: A positive number per person. Default: 1 each.
        supplies: A positive number per item. Default: 1 each, or under slots what the
            constraints' ``exposure`` gives.
        people: Labels of the rows. Default: the DataFrame's index, else positions.
        items: Labels of the columns. Default: the DataFrame's columns, else positions.
        constraints: Limits on who may hold what. Default: none.
        strata: A label per person, such as the job that they applied for. Groups are then
            compared within each stratum. No mechanism looks at it.

    A Series, DataFrame or mapping given for ``groups``, ``budgets``, ``supplies`` or ``strata``
    aligns by label, anything else by position. Inputs are copied.

    >>> market = Market([[3, 2], [1, 4], [2, 2]], groups=["a", "b", None])
    >>> market
    Market(3 people, 2 items, 2 groups)
    >>> market.group_codes
    array([ 0,  1, -1])
    """

    def __init__(
        self,
        valuations: Any,
        groups: Any = None,
        budgets: Any = None,
        supplies: Any = None,
        *,
        people: Any = None,
        items: Any = None,
        constraints: Constraints | None = None,
        strata: Any = None,
    ) -> None:
        if isinstance(valuations, pd.DataFrame):
            people = valuations.index if people is None else people
            items = valuations.columns if items is None else items
        #: The valuations in whatever form they have, to be read without writing them out.
        self.values: Values = checks.copied(valuations)
        self._table: Matrix | None = None
        #: Under slots, how the values were made from files, so that a newcomer's are made alike.
        self.value_model: ValueModel | None = None
        priced = getattr(constraints, "slots", None) is not None
        if constraints is not None and not priced and not self.values.is_table:
            refuse_constraints(*self.shape)
        self.people: pd.Index = _as_labels(people, self.shape[0], "people")
        self.items: pd.Index = _as_labels(items, self.shape[1], "items")
        self.constraints = constraints
        #: The constraints by position.
        self.rules = None if constraints is None else resolve(constraints, self.people, self.items)
        seated = np.arange(0) if self.rules is None else np.flatnonzero(self.rules.min_items)
        checks.refuse_faults(self.values, self.people, self.items, seated)
        self.budgets: Floats = as_amounts(budgets, self.people, "budgets")
        if self.rules is not None and self.slots:
            supplies = self._exposed(self.rules, supplies)
        self.supplies: Floats = as_amounts(supplies, self.items, "supplies")
        self.groups: NDArray[np.object_] | None = (
            None if groups is None else as_groups(groups, self.people)
        )
        #: The groups' labels as text, sorted, and each person's position among them.
        self.group_names, self.group_codes = _encode_groups(self.groups, self.shape[0])
        #: Likewise for the strata. Without any, everybody's position is 0.
        self.stratum_names, self.stratum_codes = _encode_strata(strata, self.people)

    @classmethod
    def from_factors(
        cls,
        person_vectors: Any,
        item_vectors: Any,
        groups: Any = None,
        budgets: Any = None,
        supplies: Any = None,
        *,
        floor: Any = 0.01,
        given: Any = None,
        people: Any = None,
        items: Any = None,
        constraints: Constraints | None = None,
        strata: Any = None,
    ) -> "Market":
        """Make the market of ``maximum(person_vectors @ item_vectors.T, floor)``, unexpanded.

        Args:
            person_vectors: People x rank. A DataFrame's index labels the people.
            item_vectors: Items x rank, likewise. Biases are two more columns: ``[a_i, 1]`` for a
                person and ``[1, b_j]`` for an item.
            groups: As for `Market`.
            budgets: As for `Market`.
            supplies: As for `Market`.
            floor: The least that the model gives: a number from 0, or one for each item.
            given: A SciPy sparse matrix, people x items, whose stored entries override the model.
                A stored 0 is a value like any other.
            people: As for `Market`.
            items: As for `Market`.
            constraints: As for `Market`.
            strata: As for `Market`.

        >>> Market.from_factors([[1, 0], [1, -1]], [[3, 1], [2, 4]], floor=0.5).valuations
        array([[3. , 2. ],
               [2. , 0.5]])
        """
        if people is None and isinstance(person_vectors, pd.DataFrame):
            people = person_vectors.index
        if items is None and isinstance(item_vectors, pd.DataFrame):
            items = item_vectors.index
        values = checks.factored(person_vectors, item_vectors, floor, given, items)
        labels = {"people": people, "items": items, "strata": strata}
        return cls(values, groups, budgets, supplies, constraints=constraints, **labels)

    @property
    def valuations(self) -> Matrix:
        """People x items, read-only. A model's are written out on first use, if not too many."""
        if self._table is None:
            self._table = self.values.table()
            if isinstance(self._table, np.ndarray):
                self._table.setflags(write=False)
        return self._table

    @valuations.setter
    def valuations(self, valuations: Matrix | Values) -> None:
        self.values, self._table = as_values(valuations), None

    @property
    def shape(self) -> tuple[int, int]:
        """The number of people and of items."""
        return self.values.shape

    @property
    def slots(self) -> int:
        """How many different items everybody gets at prices, or 0 in any other market."""
        return 0 if self.rules is None else self.rules.slots

    def _exposed(self, rules: Rules, supplies: Any) -> Any:
        """Settle the supplies of slots. The exposure has then done its work, and is dropped."""
        if supplies is not None and rules.exposure is not None:
            raise DataError(
                "Both supplies and an exposure say how often to show an item. Drop one."
            )
        self.rules = replace(rules, exposure=None)
        self.constraints = self.constraints and replace(self.constraints, exposure=None)
        if supplies is None:
            return exposure_supplies(self.shape, rules.slots, rules.exposure)
        return supplies

    def handicapped(self, factors: Mapping[Any, float]) -> "Market":
        """Copy the market with the valuations of each named group times its factor."""
        scale = np.ones(self.shape[0])
        for group, factor in factors.items():
            if str(group) not in self.group_names:
                mend = suggest(group, self.group_names) if self.group_names else "Pass groups."
                raise DataError(f"There is no group {str(group)!r} to handicap. {mend}")
            if not 0 < factor < np.inf:
                raise DataError(
                    f"The handicap of group {str(group)!r} is {factor}. "
                    "Give a positive number, such as 0.75."
                )
            scale[self.group_codes == self.group_names.index(str(group))] = factor
        market = copy.copy(self)
        if factors:
            market.valuations = self.values.scaled(scale)
        return market

    def labelled(self, allocation: Any) -> pd.DataFrame:
        """List a draw, or an outcome's allocation, as rows of ``person``, ``item`` and ``amount``.

        >>> market = Market([[3, 2], [1, 4]], people=["s1", "s2"], items=["Clay", "Judo"])
        >>> market.labelled([[1, 0], [0, 1]])
          person  item  amount
        0     s1  Clay       1
        1     s2  Judo       1
        """
        entries = self._entries(allocation)
        people, items = self.people[entries.row], self.items[entries.col]
        return pd.DataFrame({"person": people, "item": items, "amount": entries.data})

    def ranked(self, lists: Any) -> pd.DataFrame:
        """List a draw as rows of ``person``, ``rank`` and ``item``, each person's best first.

        >>> Market([[2, 3, 1]], people=["u1"], items=["A", "B", "C"]).ranked([[1, 1, 0]])
          person  rank item
        0     u1     1    B
        1     u1     2    A
        """
        entries = self._entries(lists)
        if not np.isin(entries.data, (0, 1)).all():
            raise DataError("Lists hold each item once or not at all. Pass a draw, and not odds.")
        rows, columns = entries.nonzero()
        order = np.lexsort((columns, -self.values.at(rows, columns), rows))
        rows, columns = rows[order], columns[order]
        ranks = np.arange(1, rows.size + 1) - np.searchsorted(rows, rows)
        table = {"person": self.people[rows], "rank": ranks, "item": self.items[columns]}
        return pd.DataFrame(table)

    def _entries(self, allocation: Any) -> sparse.coo_array:
        units = allocation.allocation if hasattr(allocation, "allocation") else allocation
        if np.shape(units) != self.shape:
            raise DataError(
                f"The allocation has shape {np.shape(units)} and the market {self.shape}. "
                "Pass the market that it came from."
            )
        return sparse.coo_array(units if sparse.issparse(units) else np.asarray(units))

    def __repr__(self) -> str:
        people, items = self.shape
        return f"Market({people} people, {items} items, {len(self.group_names)} groups)"


def _as_labels(labels: Any, count: int, what: str) -> pd.Index:
    index = pd.RangeIndex(count) if labels is None else pd.Index(labels)
    if len(index) != count:
        raise DataError(f"There are {len(index):,} labels for {count:,} {what}. Give one each.")
    refuse_repeats(index, what)
    return index


def as_amounts(values: Any, labels: pd.Index, what: str) -> Floats:
    """Give a number above 0 for each label, by default 1."""
    if values is None:
        amounts = np.ones(len(labels))
    else:
        amounts = as_floats(aligned(values, labels, what), what).reshape(len(labels))
    faulty = ~(np.isfinite(amounts) & (amounts > 0))
    if faulty.any():
        raise DataError(
            f"The {what} must be finite and above 0, but are not for {name_some(labels[faulty])}. "
            "Correct these or leave them out."
        )
    amounts.setflags(write=False)
    return amounts


def as_groups(groups: Any, people: pd.Index, what: str = "groups") -> NDArray[np.object_]:
    """Give each person's label, or ``None``. Those of a DataFrame are its intersections."""
    groups = aligned(groups, people, what)
    if isinstance(groups, pd.DataFrame):
        labels = np.array(
            [INTERSECTION_JOINER.join(map(str, row)) for row in groups.to_numpy(dtype=object)],
            dtype=object,
        )
        labels[groups.isna().any(axis=1).to_numpy()] = None
    else:
        labels = np.array(groups, dtype=object)
        labels[pd.isna(labels)] = None
    labels.setflags(write=False)
    return labels


def _encode_groups(
    groups: NDArray[np.object_] | None, people: int
) -> tuple[tuple[str, ...], Integers]:
    codes = np.full(people, UNLABELLED, dtype=np.int64)
    if groups is None:
        return (), codes
    labelled = pd.notna(groups)
    names, codes[labelled] = np.unique([str(g) for g in groups[labelled]], return_inverse=True)
    if len(names) < 2:
        found = f"a single group, {name_some(names)}" if len(names) else "no group label at all"
        raise DataError(
            f"The market has {found}, so there is nothing to compare. "
            "Use labels that give two or more groups, or none."
        )
    codes.setflags(write=False)
    return tuple(map(str, names)), codes


def _encode_strata(strata: Any, people: pd.Index) -> tuple[tuple[str, ...], Integers]:
    if strata is None:
        return (), np.broadcast_to(np.int64(0), len(people))
    labels = as_groups(strata, people, "strata")
    texts = [BLANK_STRATUM if label is None else str(label) for label in labels]
    names, codes = np.unique(texts, return_inverse=True)
    codes.setflags(write=False)
    return tuple(map(str, names)), codes
