"""Bounds from any multipliers, by weak duality. It trusts no solver."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers, dense, membership, row_blocks
from fairdiv.groups import group_holdings
from fairdiv.market import Market
from fairdiv.outcome import Outcome
from fairdiv.rules.table import SLACK, LimitTable
from fairdiv.solvers.checks.bundles import best_units
from fairdiv.solvers.checks.shortfall import needs, periods_of, shortfalls
from fairdiv.solvers.checks.terms import Terms

Duals = Mapping[str, NDArray[Any]]
Mask = NDArray[np.bool_]
_ROUNDING = 1e-13


def named(duals: Duals, prefix: str) -> Duals:
    """Pick the duals of one program."""
    return {name.removeprefix(prefix): duals[name] for name in duals if name.startswith(prefix)}


class Bounds:
    """Lagrangian bounds on shortfall, distance, and the welfare of those who got some value.

    The people whose welfare is bounded are *judged*. Those who are *free*, the judged among them,
    may be given any other bundle, while the rest keep theirs.
    """

    def __init__(self, market: Market, table: LimitTable, outcome: Outcome, values: Floats) -> None:
        self._table, self._outcome, self._codes = table, outcome, market.group_codes
        self._least, self._most = table.allowance()
        self._utilities = np.asarray(outcome.allocation.multiply(values).sum(axis=1))
        self._values, self._usable = values * (self._most > 0), table.usable(values)
        self._needs = needs(market, table)
        self._wanted = (dense(market.valuations) > 0) & (periods_of(table) >= 0)
        self._short = shortfalls(market, table, outcome.allocation).sum(axis=1)

    def of_shortfall(self, duals: Duals) -> float:
        """Bound from below the shortfall of every lottery within the rules."""
        if not (placing := named(duals, "placing_")):
            return 0.0
        rates = np.clip(placing["need_prices"], 0, 1).reshape(self._needs.shape)
        gains, takings = self._priced(placing, placing["prices"])
        gains = gains + rates[:, periods_of(self._table)] * self._wanted
        surplus = self._surplus(placing, gains, np.ones(len(gains), bool), self._usable)
        return max(float((rates * self._needs).sum() - surplus - takings), 0.0)

    def of_distance(self, duals: Duals, terms: Terms) -> float:
        """Bound from below the item share distance of every allocation within these terms."""
        if not terms.counts.all():  # Nothing is a mix unlike any other.
            return float(terms.counts.any())
        gains, takings = self._priced(duals, duals["prices"])
        paid, for_counts, for_distance = self._mixes(duals, terms.counts)
        floors = np.maximum(duals["floor_prices"], 0)
        gains = gains + paid + (floors @ terms.crowds)[:, None] * self._values
        takings += for_counts - float(floors @ terms.floors)
        for number, need in enumerate(terms.needs):
            rates = np.maximum(duals[f"need_prices_{number}"], 0)
            gains += rates[:, need.periods] * need.counted
            takings += rates.max() * need.lacking(terms.given) - (rates * need.units).sum()
        surplus = self._surplus(duals, gains, np.ones(len(gains), bool), terms.usable)
        # Huge multipliers that cancel must not pass their rounding off as a bound.
        prices = [duals[name] for name in duals if "prices" in name and name != "floor_prices"]
        largest = max(np.abs(each).max(initial=0) for each in (*prices, gains))
        sums = largest * (self._table.supplies.sum() + len(gains)) + floors @ terms.floors
        proved = -float(surplus + takings + _ROUNDING * sums)
        return max(proved / for_distance, 0.0) if for_distance > 0 else 0.0

    def _mixes(self, duals: Duals, counts: Floats) -> tuple[Floats, float, float]:
        """Give what the mixes pay for each pair, and take in for the counts and a unit of distance.

        Two mixes have the same sum, so rates that differ by at most ``r`` charge one of them at
        most ``r`` times their distance more than the other.
        """
        pairs, rates = duals["mix_pairs"], duals["mix_rates"]
        rates = np.where(counts[pairs].min(axis=1, keepdims=True) > 0, rates, 0)
        prices = mix_prices(pairs, rates, counts) + duals["count_prices"][:, None]
        paid = -membership(self._codes, counts.size).T @ prices
        return paid, float(duals["count_prices"] @ counts), float(np.ptp(rates, axis=1).sum())

    def of_turns(self, duals: Duals, apart: Mask) -> tuple[float, float]:
        """Give the worst `of_program` and `of_all` of a class, with earlier ones as they are."""
        classes, gaps = self._table.classes, np.tile(self._against_leftovers(), (2, 1))
        for number, own in enumerate(_by_turn(duals, classes)):
            if own:
                judged, free = classes == number, classes >= number
                gaps[:, number] = self.of_program(own, judged & ~apart, free & ~apart)
                if (
                    "blind_prices" in own
                    or "envy_pairs" in own
                    or self._outcome.segments is not None
                ):
                    gaps[1, number] = self.of_all(own, judged, free)
        return float(gaps[0].max()), float(gaps[1].max())

    def _against_leftovers(self) -> Floats:
        """Bound each class's loss by each member's best of what the earlier classes left."""
        table, least, classes = self._table, self._least, self._table.classes
        taken = membership(classes, classes.max() + 1) @ (
            self._outcome.allocation.toarray() - least
        )
        left = table.supplies - least.sum(axis=0) - (taken.cumsum(axis=0) - taken)
        spare = np.minimum(self._usable - least, (left * (left > SLACK))[classes])
        room = table.max_items - least.sum(axis=1)
        best = (self._values * (least + best_units(self._values, spare, room))).sum(axis=1)
        lost = 1 - np.divide(self._utilities, best, out=np.ones(best.size), where=best > 0)
        worst = np.zeros(len(taken))
        np.maximum.at(worst, classes, lost)
        return worst

    def of_all(self, duals: Duals, judged: Mask, free: Mask) -> float:
        """Bound the loss against every lottery within the rules."""
        blind = named(duals, "blind_") or duals
        return self._loss(blind, judged, free, *self._priced(blind, blind["prices"][0]))

    def of_program(self, duals: Duals, judged: Mask, free: Mask) -> float:
        """Bound the loss within the cuts or a distance, each segment or group keeping its own."""
        allocation, segments = self._outcome.allocation, self._outcome.segments
        if segments is None:
            gains, takings = self._priced(duals, duals["prices"][0])
        else:
            gains, takings = self._priced(duals, 0 * duals["prices"][0])
            gains = gains - duals["prices"][segments]
            takings += allocation.multiply(duals["prices"][segments]).sum()
        # Under place_all the program has no cuts to plead.
        if "envy_pairs" in duals and not self._table.place_all:
            paid, allowed = self._cuts(duals)
            gains, takings = gains + paid, takings + allowed
        if "mix_pairs" in duals and "max_distance" in self._outcome.details:
            counts = group_holdings(allocation, self._codes).sum(axis=1)
            paid, for_counts, for_distance = self._mixes(duals, counts)
            gains = gains + paid
            takings += for_counts + for_distance * self._outcome.details["max_distance"]
        return self._loss(duals, judged, free, gains, takings)

    def _cuts(self, duals: Duals) -> tuple[Floats, float]:
        """Give what the envy cuts pay for each pair, and what they take in."""
        (viewers, seen), (count, width) = duals["envy_pairs"].T, self._values.shape
        prices, levels = (np.maximum(duals[name], 0) for name in ("envy_prices", "envy_levels"))
        exempt = (self._least[viewers] > 0) & (self._usable[viewers] <= 1)
        terms = np.maximum(self._values[viewers] - levels[:, None] * ~exempt, 0)
        terms, bent = np.c_[-terms, self._values[viewers]], levels > 0
        if "envy_changes" in duals:
            terms[*duals["envy_changed"].T] += duals["envy_changes"]
            bent[duals["envy_changed"][:, 0]] = True
        slopes, own = -terms[:, :width], terms[:, width:] * duals["envy_ratios"][:, None]
        paid = membership(viewers, count, prices) @ own - membership(seen, count, prices) @ slopes
        # A cut may be as far over as it is in this lottery: by its levels, or by excused envy.
        allocation = self._outcome.allocation
        loads = (allocation[seen].multiply(slopes) - allocation[viewers].multiply(own)).sum(axis=1)
        return paid, float(prices @ np.where(bent, loads, np.maximum(loads, 0)))

    def _priced(self, duals: Duals, prices: Floats) -> tuple[Floats, float]:
        """Give what each pair gains under the limits that people share, and what those take in."""
        table, shared = self._table, self._table.shared
        rates = _payable(duals.get("shared_prices", np.zeros(len(shared))), shared.low, shared.high)
        takings = _takings(prices, table.min_fill, table.supplies).sum()
        return -prices - shared.spread(rates), float(
            takings + _takings(rates, shared.low, shared.high).sum()
        )

    def _loss(self, duals: Duals, judged: Mask, free: Mask, gains: Floats, takings: float) -> float:
        """Bound the loss, given what the rows that people share pay and charge."""
        weights = np.maximum(duals["weights"], 0) * judged
        gains = gains + weights[:, None] * self._values
        if self._table.place_all and "need_prices" in duals:
            # Whoever bears the shortfall, a unit of it is worth at most the highest rate.
            rates = np.maximum(duals["need_prices"], 0).reshape(self._needs.shape) * free[:, None]
            gains += rates[:, periods_of(self._table)] * self._wanted
            takings += rates.max() * self._short[free].sum() - (rates * self._needs).sum()
        kept = self._outcome.allocation.multiply(gains).sum(axis=1)[~free].sum()
        most = self._surplus(duals, gains, free, self._usable) + kept + takings

        # No lottery has weighted utilities that add up to more.
        if not (served := judged & (self._utilities > 0)).any():
            return float(np.clip(most, 0, 1))
        shares = self._outcome.budgets[served] / self._outcome.budgets[served].sum()
        with np.errstate(divide="ignore", invalid="ignore"):
            excess = shares @ np.log(most * shares / (weights * self._utilities)[served])
        return float(np.nan_to_num(np.maximum(-np.expm1(-excess), 0), nan=1))

    def _surplus(self, duals: Duals, gains: Floats, free: Mask, usable: Floats) -> float:
        """Let each person take the bundle that gains them most, within their own limits alone."""
        table, personal = self._table, self._table.personal
        people, rows = duals["clash_pairs"].T
        low, high = personal.low[rows], personal.high[rows]
        rates = _payable(duals["clash_prices"], low, high) * personal.applies(rows, people)
        charged = sparse.csr_array((rates, (people, rows)), shape=(len(gains), len(personal)))
        surplus, chosen = _takings(rates, low, high) @ free[people], np.flatnonzero(free)
        for block in row_blocks(chosen.size, gains.shape[1], 1 << 20):
            some = chosen[block]
            net, least = gains[some] - (charged[some] @ personal.items).toarray(), self._least[some]
            spare, settled = usable[some] - least, least.sum(axis=1)
            amounts = (spare * (net > 0)).sum(axis=1) + settled
            amounts = np.clip(amounts, table.min_items[some], table.max_items[some])
            surplus += (net * (least + best_units(net, spare, amounts - settled))).sum()
        return float(surplus)


def differences(pairs: Integers, groups: int) -> sparse.csr_array:
    """Build the rows that take each pair's second group from its first."""
    return sparse.csr_array((membership(pairs[:, 0], groups) - membership(pairs[:, 1], groups)).T)


def mix_prices(pairs: Integers, rates: Floats, counts: Floats) -> Floats:
    """Turn rates on the differences of pairs' mixes into prices of a unit: groups x items."""
    charged = differences(pairs, counts.size).T @ rates
    return np.asarray(charged / np.where(counts > 0, counts, 1)[:, None])


def _by_turn(duals: Duals, classes: Integers) -> Iterator[Duals]:
    """Take apart the duals of the classes' programs."""
    sizes, joined = named(duals, "size_"), named(duals, "turn_")
    ends = {name: np.cumsum(np.maximum(each, 0)) for name, each in sizes.items()}
    for number in range(classes.max() + 1):
        own = {
            name: joined[name][ends[name][number] - each[number] : ends[name][number]]
            for name, each in sizes.items()
            if each[number] >= 0
        }
        for name in own.keys() & {"weights", "blind_weights"}:
            weights, own[name] = own[name], np.zeros(classes.size)
            own[name][classes == number] = weights
        yield own


def _payable(rates: Floats, low: Floats, high: Floats) -> Floats:
    """Drop the multipliers of bounds that are not there."""
    return np.where(np.where(rates > 0, high < np.inf, low > 0), rates, 0)


def _takings(rates: Floats, low: Floats, high: Floats) -> Floats:
    return rates * np.where(rates > 0, high, low)
