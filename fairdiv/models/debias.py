"""The debiasing map: move valuations as little as makes the groups look, and buy, alike."""

from dataclasses import replace

import numpy as np
from torch import Tensor

from fairdiv.arrays import Floats, Integers, dense
from fairdiv.groups import group_means, group_sizes
from fairdiv.market import UNLABELLED, Market
from fairdiv.models.demand import Demand
from fairdiv.models.discrepancy import Contrast, spending_discrepancy, squared_mmd
from fairdiv.models.network import TwoLayers, minimize, tensor, training
from fairdiv.models.tastes import Debiased, tastes_of
from fairdiv.values.taste_map import LEAST_KEPT, TasteMap

WEIGHT, HIDDEN_UNITS, STEPS = 100.0, 64, 400
DEMAND_WEIGHT = 1.0
_REGRET_WEIGHT = 10.0
_BATCH, _BATCH_VALUES = 1024, 1 << 20
_LEARNING_RATE = 0.01
# In units of how much people's values for an item differ.
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 0.3, 0.02
_PEOPLE_PER_ITEM, _FEWEST_VALUES, _MOST_ITEMS = 8, 1 << 17, 2048
# With this many members of a group for each item, half of a difference in spending is trusted.
_HALF_TRUSTED = 10
# With fewer for each item, evening out spending marks a group by the shape of its bundles.
_FEWEST_BUYERS = 4
# Stands for a value of 0, whose logarithm is needed.
_NOTHING = 1e-9


class _Shift(TwoLayers):
    """How far to move tastes whose variance is 1 in all. Inside, it is 1 for each coordinate."""

    def __init__(self, dimensions: int, hidden: int, rng: np.random.Generator) -> None:
        super().__init__(dimensions, hidden, dimensions, rng)
        self._stretch: float = dimensions**0.5

    def forward(self, points: Tensor) -> Tensor:
        return super().forward(points * self._stretch) / self._stretch

    def added_to(self, taste_map: TasteMap, spread: float) -> TasteMap:
        """Copy the weights, for tastes that are so many times as wide."""
        weights = {name: each.detach().double().numpy() for name, each in self.named_parameters()}
        unit = spread / self._stretch
        return replace(
            taste_map,
            first=weights["first"] / unit,
            first_bias=weights["first_bias"],
            second=weights["second"] * unit,
            second_bias=weights["second_bias"] * unit,
        )


class _Batches:
    """Everybody, or if they are too many an even draw from each group; the unlabelled last."""

    def __init__(self, codes: Integers, most: int, rng: np.random.Generator) -> None:
        sizes = group_sizes(codes)
        strata = [np.flatnonzero(codes == code) for code in (*range(sizes.size), UNLABELLED)]
        everyone = np.array([stratum.size for stratum in strata])
        drawn = np.minimum(everyone, np.arange(1, most + 1)[:, None])
        drawn = drawn[drawn.sum(axis=1) <= most][-1]
        self._strata, self._rng = list(zip(strata, drawn, strict=True)), rng
        self.whole = bool(drawn.sum() == codes.size)
        self.contrast = Contrast(drawn[:-1], sizes)
        #: The part of all people that each place in a batch stands for.
        self.shares = np.repeat(everyone / np.maximum(drawn, 1) / codes.size, drawn)

    def draw(self) -> Integers:
        return np.concatenate(
            [
                people if count == people.size else self._rng.choice(people, count, replace=False)
                for people, count in self._strata
            ]
        )


def _traded_items(market: Market, rng: np.random.Generator) -> Integers:
    """Choose the items whose sale is simulated.

    Where few people buy each item, only kinds of item can be evened out, and a sample shows them.
    """
    people = market.shape[0]
    most = min(max(people // _PEOPLE_PER_ITEM, _FEWEST_VALUES // people), _MOST_ITEMS)
    return np.sort(rng.permutation(np.flatnonzero(market.values.wanted()))[:most])


class _Purchases:
    """The terms of the loss that come from what people would buy with their moved values."""

    def __init__(
        self, market: Market, traded: Integers, directions: Floats, batches: _Batches
    ) -> None:
        people, items = market.shape
        self._values = market.values.mean_one().of_items(traded)
        self._directions = tensor(directions[traded].T)
        self._scale = float(np.clip(np.linalg.norm(directions[:, 0]) / items**0.5, 1e-3, 1))
        self._demand = Demand(market.supplies[traded])
        buyers = people / (traded.size * len(market.group_names))
        self._trust = buyers / (buyers + _HALF_TRUSTED)
        self._market, self._batches = market, batches
        self._mean_budgets = group_means(market.group_codes, market.budgets)

    def load(self, batch: Integers) -> None:
        """Read the values and budgets of the people that `loss` will be asked about."""
        self._true = tensor(dense(self._values.rows(batch)))
        self._least = LEAST_KEPT * self._true + _NOTHING
        self._wanted, self._log_true = self._true.sign(), (self._true + _NOTHING).log()
        budgets, labelled = self._market.budgets[batch], slice(self._batches.contrast.people)
        money = budgets * self._batches.shares
        self._money = tensor(money / money.sum())
        relative = budgets / self._mean_budgets[self._market.group_codes[batch]]
        self._budgets = tensor(relative[labelled, None])

    def loss(self, shift: Tensor, weight: float, progress: float) -> Tensor:
        """Give regret and the weighted difference in spending, after a shift of tastes."""
        cooled = (_LAST_TEMPERATURE / _FIRST_TEMPERATURE) ** progress
        temperature = self._scale * _FIRST_TEMPERATURE * cooled
        moved = ((self._true + shift @ self._directions) * self._wanted).clamp(min=self._least)
        spending = self._demand.spending(moved, self._money, temperature)
        regret = self._demand.regret(spending, self._log_true, self._money) / self._scale
        contrast = self._batches.contrast
        spent = spending[: contrast.people] * self._budgets
        apart = spending_discrepancy(spent, self._demand.worth, contrast)
        # Regret pulls against the discrepancy, and alone it would undo what the MMD hides.
        loss: Tensor = weight * self._trust * apart + _REGRET_WEIGHT * self._trust**0.5 * regret
        return loss


def likelier_demand_weight(market: Market) -> float:
    """Choose the loss on demand where each item has several buyers, and else the paper's."""
    buyers = market.shape[0] / int(market.values.wanted().sum())
    return DEMAND_WEIGHT if buyers >= _FEWEST_BUYERS else 0.0


@training()
def debias(
    market: Market,
    *,
    weight: float = WEIGHT,
    demand_weight: float | None = None,
    hidden: int = HIDDEN_UNITS,
    steps: int = STEPS,
    seed: int = 0,
    erased: Debiased | None = None,
) -> Debiased:
    """Train a residual two-layer network, which sees tastes alone and never the group.

    It minimizes ``distortion + weight * MMD^2``, as the paper does. Distortion is the mean squared
    change in valuations, as a fraction of their variance between people.

    People buy only their best bargains, and those can differ between groups that look alike.
    So ``weight * demand_weight`` times the groups' difference in spending is added, and with it
    the true value that people lose by what they buy. docs/leakage.md has the formulas.
    By default they are added where each item has several buyers.

    Given tastes that are already ``erased``, it goes on from those, and ``demand_weight`` is 0.
    """
    start = erased or _unmoved(market, keeps_wants=demand_weight != 0)
    demand_weight, rng = 0.0 if erased else demand_weight, np.random.default_rng(seed)
    spread = float(max(np.sqrt(start.after.var(axis=0).sum()), 1e-9))
    points = tensor(start.after / spread)
    network = _Shift(points.shape[1], hidden, rng)
    traded = _traded_items(market, rng)
    batches = _Batches(market.group_codes, min(_BATCH, _BATCH_VALUES // traded.size), rng)
    labelled, shares = slice(batches.contrast.people), tensor(batches.shares)
    directions = start.map.items * spread
    if demand_weight is None:
        demand_weight = likelier_demand_weight(market)
    of_spending = weight * demand_weight
    purchases = _Purchases(market, traded, directions, batches) if of_spending else None

    def loss(progress: float) -> Tensor:
        batch = batches.draw()
        before = points[batch]
        shift = network(before)
        distortion = shares @ shift.square().sum(dim=1)
        total: Tensor = distortion + weight * squared_mmd(
            (before + shift)[labelled], batches.contrast
        )
        if purchases is None:
            return total
        if progress == 0 or not batches.whole:
            purchases.load(batch)
        return total + purchases.loss(shift, of_spending, progress)

    minimize(network, loss, steps if weight else 0, _learning_rate)
    moves = network(points).detach().double().numpy() * spread
    trained = network.added_to(start.map, spread)
    return replace(start, after=start.after + moves, map=trained, demand_weight=demand_weight)


def _unmoved(market: Market, *, keeps_wants: bool) -> Debiased:
    tastes, keeps_wants = tastes_of(market), keeps_wants and market.values.is_table
    nothing = TasteMap(items=tastes.items, centre=tastes.centre, keeps_wants=keeps_wants)
    return Debiased(tastes.people, tastes.people, nothing)


def _learning_rate(progress: float) -> float:
    return _LEARNING_RATE * float(1 + np.cos(np.pi * progress)) / 2
