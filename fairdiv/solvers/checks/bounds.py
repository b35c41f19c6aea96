"""Bounds from any multipliers, by weak duality. It trusts no solver."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers, membership, rows_by_length
from fairdiv.groups import group_holdings
from fairdiv.market import Market
from fairdiv.outcome import Outcome
from fairdiv.rules.pairs import Pairs
from fairdiv.rules.table import SLACK, LimitTable
from fairdiv.solvers.checks.bundles import best_units
from fairdiv.solvers.checks.shortfall import needs, periods_of, shortfalls
from fairdiv.solvers.checks.terms import Terms

Duals = Mapping[str, NDArray[Any]]
Mask = NDArray[np.bool_]
_ROUNDING = 1e-13
# Of an equal share of the seats, in a person's favourite. Whoever is left less than this is not
# counted in the welfare, and need only keep what they have.
_SCRAP, _SCRAP_OF_A_TURN = 2e-6, 1e-4


def named(duals: Duals, prefix: str) -> Duals:
    """Pick the duals of one program."""
    return {name.removeprefix(prefix): duals[name] for name in duals if name.startswith(prefix)}


class Bounds:
    """Lagrangian bounds on shortfall, distance, and the welfare of those who got some value.

    The people whose welfare is bounded are *judged*. Those who are *free*, the judged among them,
    may be given any other bundle, while the rest keep theirs.
    """

    def __init__(self, market: Market, table: LimitTable, outcome: Outcome, pairs: Pairs) -> None:
        """The ``pairs`` have the values that were solved for, and include the outcome's."""
        self._table, self._outcome, self._codes = table, outcome, market.group_codes
        self._pairs, self._held = pairs, pairs.entries_of(outcome.allocation)
        self._utilities = pairs.utilities(self._held)
        self._needs, self._periods = needs(market, table), periods_of(table)[pairs.items]
        self._wanted = (pairs.entries_of(market.valuations) > 0) & (self._periods >= 0)
        self._short = shortfalls(market, table, outcome.allocation).sum(axis=1)
        self._everyone = np.ones(self._short.size, bool)
        favourites = pairs.matrix(pairs.values).max(axis=1).toarray()
        seats = min(
            table.supplies.sum(), np.minimum(pairs.by_person(pairs.most), table.max_items).sum()
        )
        share = _SCRAP_OF_A_TURN if table.classes.any() else _SCRAP
        self._scraps = share * favourites * seats / favourites.size

    def of_shortfall(self, duals: Duals) -> float:
        """Bound from below the shortfall of every lottery within the rules."""
        if not (placing := named(duals, "placing_")):
            return 0.0
        rates = np.clip(placing["need_prices"], 0, 1).reshape(self._needs.shape)
        gains, takings = self._priced(placing, placing["prices"])
        gains = gains + rates[self._pairs.people, self._periods] * self._wanted
        surplus = self._surplus(placing, gains, self._everyone)
        return max(float((rates * self._needs).sum() - surplus - takings), 0.0)

    def of_distance(self, duals: Duals, terms: Terms) -> float:
        """Bound from below the item share distance of every allocation within these terms."""
        if not terms.counts.all():  # Nothing is a mix unlike any other.
            return float(terms.counts.any())
        pairs = self._pairs
        gains, takings = self._priced(duals, duals["prices"])
        paid, for_counts, for_distance = self._mixes(duals, terms.counts)
        floors = np.maximum(duals["floor_prices"], 0)
        gains = gains + paid + (floors @ terms.crowds)[pairs.people] * pairs.values
        takings += for_counts - float(floors @ terms.floors)
        for number, need in enumerate(terms.needs):
            rates = np.maximum(duals[f"need_prices_{number}"], 0)
            gains += rates[pairs.people, need.periods[pairs.items]] * pairs.entries_of(need.counted)
            takings += rates.max() * need.lacking(terms.given) - (rates * need.units).sum()
        surplus = self._surplus(duals, gains, self._everyone)
        # Huge multipliers that cancel must not pass their rounding off as a bound.
        prices = [duals[name] for name in duals if "prices" in name and name != "floor_prices"]
        largest = max(np.abs(each).max(initial=0) for each in (*prices, gains))
        sums = largest * (self._table.supplies.sum() + pairs.shape[0]) + floors @ terms.floors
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
        codes = self._codes[self._pairs.people]
        paid = -prices[codes, self._pairs.items] * (codes >= 0)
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
        table, pairs, classes = self._table, self._pairs, self._table.classes
        beyond = pairs.matrix(self._held - pairs.least)
        taken = (membership(classes, classes.max() + 1) @ beyond).toarray()
        left = table.supplies - pairs.by_item(pairs.least) - (taken.cumsum(axis=0) - taken)
        left = (left * (left > SLACK))[classes[pairs.people], pairs.items]
        spare = np.minimum(pairs.most - pairs.least, left)
        best = self._best_gains(pairs.values, spare, table.max_items, self._everyone)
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
            prices = duals["prices"][segments[self._pairs.people], self._pairs.items]
            gains, takings = gains - prices, takings + float((self._held * prices).sum())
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
        (viewers, seen), pairs = duals["envy_pairs"].T, self._pairs
        count, width = pairs.shape
        values, least, most = (
            pairs.matrix(each)[viewers].toarray()
            for each in (pairs.values, pairs.least, pairs.most)
        )
        prices, levels = (np.maximum(duals[name], 0) for name in ("envy_prices", "envy_levels"))
        terms = np.maximum(values - levels[:, None] * ~((least > 0) & (most <= 1)), 0)
        terms, bent = np.c_[-terms, values], levels > 0
        if "envy_changes" in duals:
            terms[*duals["envy_changed"].T] += duals["envy_changes"]
            bent[duals["envy_changed"][:, 0]] = True
        slopes, own = -terms[:, :width], terms[:, width:] * duals["envy_ratios"][:, None]
        paid = membership(viewers, count, prices) @ own - membership(seen, count, prices) @ slopes
        # A cut may be as far over as it is in this lottery: by its levels, or by excused envy.
        allocation = self._outcome.allocation
        loads = (allocation[seen].multiply(slopes) - allocation[viewers].multiply(own)).sum(axis=1)
        # What later classes of priority added to that was no part of this one's program.
        takings = (
            prices @ np.where(bent, each, np.maximum(each, 0))
            for each in (loads, duals.get("envy_loads", loads))
        )
        return pairs.entries_of(paid), float(min(takings))

    def _priced(self, duals: Duals, prices: Floats) -> tuple[Floats, float]:
        """Give what each pair gains under the limits that people share, and what those take in."""
        table, shared = self._table, self._table.shared
        rates = _payable(duals.get("shared_prices", np.zeros(len(shared))), shared.low, shared.high)
        takings = _takings(prices, table.min_fill, table.supplies).sum()
        gains = -prices[self._pairs.items]
        if rates.any():
            gains -= shared.spread(rates, (self._pairs.people, self._pairs.items))
        return gains, float(takings + _takings(rates, shared.low, shared.high).sum())

    def _loss(self, duals: Duals, judged: Mask, free: Mask, gains: Floats, takings: float) -> float:
        """Bound the loss, given what the rows that people share pay and charge."""
        pairs, weights = self._pairs, np.maximum(duals["weights"], 0) * judged
        gains = gains + weights[pairs.people] * pairs.values
        if self._table.place_all and "need_prices" in duals:
            # Whoever bears the shortfall, a unit of it is worth at most the highest rate.
            rates = np.maximum(duals["need_prices"], 0).reshape(self._needs.shape) * free[:, None]
            gains += rates[pairs.people, self._periods] * self._wanted
            takings += rates.max() * self._short[free].sum() - (rates * self._needs).sum()
        kept = pairs.by_person(self._held * gains)[~free].sum()
        most = self._surplus(duals, gains, free) + kept + takings
        if "envy_loads" in duals and most < 0:  # Later turns left no lottery within these cuts.
            return 0.0

        # No lottery has weighted utilities that add up to more.
        served = judged & (self._utilities > self._scraps)
        if not served.any():
            return float(np.clip(most - (weights * self._scraps)[self._utilities > 0].sum(), 0, 1))
        most -= (weights * self._utilities)[~served].sum()
        shares = self._outcome.budgets[served] / self._outcome.budgets[served].sum()
        with np.errstate(divide="ignore", invalid="ignore"):
            excess = shares @ np.log(most * shares / (weights * self._utilities)[served])
        return float(np.nan_to_num(np.maximum(-np.expm1(-excess), 0), nan=1))

    def _surplus(self, duals: Duals, gains: Floats, free: Mask) -> float:
        """Let each person take the bundle that gains them most, within their own limits alone."""
        table, personal, pairs = self._table, self._table.personal, self._pairs
        people, rows = duals["clash_pairs"].T
        low, high = personal.low[rows], personal.high[rows]
        rates = _payable(duals["clash_prices"], low, high) * personal.applies(rows, people)
        if rates.any():
            charged = sparse.csr_array((rates, (people, rows)), shape=(free.size, len(personal)))
            gains = gains - pairs.entries_of(charged @ personal.items)
        spare = pairs.most - pairs.least
        totals = pairs.by_person(pairs.least + spare * (gains > 0))
        best = self._best_gains(
            gains, spare, np.clip(totals, table.min_items, table.max_items), free
        )
        return float(_takings(rates, low, high) @ free[people] + best.sum())

    def _best_gains(self, gains: Floats, spare: Floats, totals: Floats, chosen: Mask) -> Floats:
        """Let some people add the best spare units to their fixed places, up to these totals."""
        pairs, people = self._pairs, np.flatnonzero(chosen)
        best, room = pairs.by_person(gains * pairs.least), totals - pairs.by_person(pairs.least)
        for places, entries in rows_by_length(pairs.starts, people):
            own, whose = gains[entries], people[places]
            best[whose] += (own * best_units(own, spare[entries], room[whose])).sum(axis=1)
        return best[people]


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
