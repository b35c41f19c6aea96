"""People's tastes as points in a space of few dimensions."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, Matrix, dense
from fairdiv.market import Market
from fairdiv.specs.details import MAPS, LossTrial
from fairdiv.values import Values, as_values
from fairdiv.values.taste_map import LEAST_KEPT, TasteMap

_MOST_DIMENSIONS = 32
_NEGLIGIBLE_SPREAD = 1e-2
_SPARE_DIMENSIONS, _POWER_STEPS = 10, 4
_SAMPLED_VALUES, _FEWEST_SAMPLED = 1 << 23, 500


@dataclass(frozen=True, eq=False)
class Tastes:
    """Principal components: ``valuations ~ their mean row + people @ items.T``.

    The columns of ``items`` are orthonormal, so distances between people are distances
    between their valuations. ``centre`` is the mean row's product with them.
    """

    people: Floats
    items: Floats
    centre: Floats


@dataclass(frozen=True, eq=False)
class Debiased:
    """People's principal tastes before and after a map.

    Attributes:
        before: People x dimensions.
        after: Likewise.
        map: What moved them, and can move others.
        demand_weight: Of the network's loss, if there is one. 0 is the paper's.
    """

    before: Floats
    after: Floats
    map: TasteMap
    demand_weight: float = 0.0

    @classmethod
    def by(cls, taste_map: TasteMap, values: Values, forbidden: sparse.csr_array) -> "Debiased":
        """Move any people's tastes, in one pass."""
        before = values.per_person(lambda _, rows: taste_map.tastes(dense(rows)))
        return cls(before, before + taste_map.moves(before, forbidden), taste_map)

    def as_arrays(self) -> dict[str, Any]:
        """Give plain arrays to store."""
        return {name: part for name, part in vars(self).items() if name != "map"} | vars(self.map)

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "Debiased":
        """Undo `as_arrays`."""
        own = {name: arrays[name] for name in ("before", "after", "demand_weight")}
        return cls(map=TasteMap(**{k: v for k, v in arrays.items() if k not in own}), **own)

    def applied_to(self, valuations: Matrix | Values) -> Matrix | Values:
        """Move the valuations as the tastes moved. What the tastes do not capture is kept."""
        values, items = as_values(valuations).mean_one(), self.map.items
        moves = self.after - self.before
        if not self.map.keeps_wants:
            return values.shifted(moves, items).compact()
        # Rounding differs from row to row, and must not part people who began alike.
        firsts, twins = values.identical_rows()
        rows = values.table()
        if isinstance(rows, np.ndarray):
            moved = np.maximum((rows + moves @ items.T) * (rows > 0), LEAST_KEPT * rows)
        else:
            moved = sparse.coo_array(rows, copy=True)
            pairs = zip(moves.T, items.T, strict=True)
            shift = sum(move[moved.row] * item[moved.col] for move, item in pairs)
            moved.data = np.maximum(moved.data + shift, LEAST_KEPT * moved.data)
            moved = sparse.csr_array(moved)
        return moved[firsts[twins]]


def describe_loss(trial: LossTrial) -> str:
    """Say which loss EqEEI was trained on, and why. Nothing if the figures do not tell."""
    if "demand_weight" not in trial:
        return ""
    if "map" in trial:
        return _describe_map(trial)
    aim = "what they would buy" if trial["demand_weight"] else "their tastes, as the paper's does"
    said = (
        f"The network makes the groups alike in {aim} (demand_weight {trial['demand_weight']:g})."
    )
    if trial["trial_auc"] is None:
        return f"{said} The other loss was not tried."
    other = trial["rejected_auc"]
    rest = "so no other was needed" if other is None else f"and the other loss {other:.2f}"
    return f"{said} In a trial, that left an AUC of {trial['trial_auc']:.2f}, {rest}."


def _describe_map(trial: LossTrial) -> str:
    said = f"Its map {MAPS[trial['map']]}."
    if trial["trial_auc"] is None:
        return f"{said} It was not tried on held-out people."
    other = trial["rejected_auc"]
    rest = "so no other was needed" if other is None else f"and the best other map {other:.2f}"
    return f"{said} On held-out people that left an AUC of {trial['trial_auc']:.2f}, {rest}."


def principal_tastes(valuations: Matrix) -> Tastes:
    """Find the leading principal components by subspace iteration, never making sparse dense."""
    mean = np.asarray(valuations.mean(axis=0))
    width = min(*valuations.shape, _MOST_DIMENSIONS + _SPARE_DIMENSIONS)
    transposed = (
        valuations.T if isinstance(valuations, np.ndarray) else sparse.csr_array(valuations.T)
    )
    basis = np.random.default_rng(0).normal(size=(valuations.shape[1], width))
    for _ in range(_POWER_STEPS):
        people = valuations @ basis - mean @ basis
        basis = np.linalg.qr(transposed @ people).Q
    people = valuations @ basis - mean @ basis
    _, spread, rotation = np.linalg.svd(people, full_matrices=False)
    count = np.clip((spread > _NEGLIGIBLE_SPREAD * spread[0]).sum(), 1, _MOST_DIMENSIONS)
    items = basis @ rotation[:count].T
    return Tastes(people @ rotation[:count].T, items, mean @ items)


def sampled_people(people: int, values_each: float) -> Integers:
    """Choose as many people as it takes to find principal tastes."""
    most = max(int(_SAMPLED_VALUES / values_each), _FEWEST_SAMPLED)
    if people <= most:
        return np.arange(people)
    return np.sort(np.random.default_rng(0).choice(people, most, False))


def item_tastes(market: Market) -> Floats:
    """Give the items' side of the principal tastes. A large market's is that of a sample."""
    values, people = market.values, market.shape[0]
    if (some := sampled_people(people, values.size / people)).size < people:
        values = values.of_people(some)
    return principal_tastes(values.mean_one().table()).items


def tastes_of(market: Market) -> Tastes:
    """Find the principal tastes of values scaled to mean 1, in one pass however they are held."""
    items = item_tastes(market)
    projected = market.values.times(np.column_stack([items, np.full(len(items), 1 / len(items))]))
    people = projected[:, :-1] / np.where(projected[:, -1:] > 0, projected[:, -1:], 1)
    return Tastes(people - people.mean(axis=0), items, people.mean(axis=0))
