"""Whole units: a lottery over integer allocations whose mean is the fractional one."""

import warnings

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats
from fairdiv.draws.bitwise import round_table
from fairdiv.draws.drawer import Drawer, require_rules_kept
from fairdiv.draws.slots import draw_lists
from fairdiv.errors import DataError, DataWarning, counted, name_some
from fairdiv.market import Market
from fairdiv.outcome import Outcome, require_fit
from fairdiv.specs.results import Deviation

# The deviation is measured over as many draws as settle about so many open entries in all.
_ENTRIES_MEASURED = 12_000
_FEWEST_DRAWS, _MOST_DRAWS = 4, 50
# Of one item. Beyond it, rounding errors in the amounts come near a whole unit.
_MOST_UNITS = 10**13


def draw(
    market: Market, outcome: Outcome, seed: int = 0, *, exact_odds: bool = False
) -> sparse.csr_array:
    """Draw whole units: people x items, as integers.

    No draw exceeds a supply or breaks a constraint. Fairness holds for the lottery: after a draw,
    someone may hold nothing.

    Unless limits overlap, the expectation is ``outcome.allocation``, to within 1e-9 of a unit, and
    each person's count of units is their fractional count, rounded up or down. Under constraints
    other than slots, so is each group's count of each item, and under ``place_all`` every draw has
    the lottery's shortfall. Where limits overlap, wanted seats that are left empty are given out,
    and `draw_deviation` measures how far the mean then is from the lottery. Seats are also moved to
    end envy beyond one item, which changes the odds most; ``exact_odds`` leaves that step out.

    >>> from fairdiv import ceei
    >>> market = Market([[1], [1], [1]], supplies=[2])
    >>> sorted(draw(market, ceei(market)).toarray().ravel().tolist())
    [0, 1, 1]
    """
    stock, rng = _whole_supplies(market, outcome), np.random.default_rng(seed)
    if market.slots:
        require_rules_kept(market, outcome)
        return draw_lists(outcome.allocation, market.slots, stock, rng)
    if market.rules is not None:
        return Drawer(market, outcome, stock, exact_odds=exact_odds).draw(rng).units
    entries = sparse.coo_array(outcome.allocation)
    units = round_table(entries, stock, rng)
    if (several := np.unique(entries.row[units > 1])).size:
        most = units.argmax()
        warnings.warn(
            f"The draw gives {counted(several.size, 'person', 'people')} several units of one "
            f"item: {str(market.people[entries.row[most]])!r} gets {units[most]:,} of "
            f"{str(market.items[entries.col[most]])!r}. If one each is the most, say "
            "--max-copies 1 (in Python, give the market Constraints).",
            DataWarning,
            stacklevel=2,
        )
    drawn = sparse.csr_array((units, entries.coords), shape=entries.shape)
    drawn.eliminate_zeros()
    return drawn


def draw_deviation(
    market: Market,
    outcome: Outcome,
    seed: int = 0,
    *,
    draws: int | None = None,
    exact_odds: bool = False,
) -> Deviation:
    """Measure how far the mean draw is from the lottery; ``{"exact": True}`` if no limits overlap.

    Most steps of a draw keep the mean, so only the others are averaged. That takes far fewer draws
    than averaging the draws themselves would. By default there are 4 to 50, by the market's size.

    Returns:
        ``exact``; and if that is false, ``draws``; ``adjusted``, how many of them had a step that
        changes a mean; ``total``, the absolute changes in all pairs' odds, summed, in units;
        ``share``, that over the units in the lottery; ``largest``, the largest change for one
        pair; and ``standard_error``, that of ``largest``.
    """
    if market.rules is None or market.slots:
        return {"exact": True}
    drawer = Drawer(market, outcome, _whole_supplies(market, outcome), exact_odds=exact_odds)
    if drawer.exact:
        return {"exact": True}
    if draws is None:
        open_entries = int(np.count_nonzero(drawer.entries.amounts % 1))
        draws = int(np.clip(_ENTRIES_MEASURED // max(1, open_entries), _FEWEST_DRAWS, _MOST_DRAWS))
    if draws < 2:
        raise DataError(f"draws is {draws}. Give 2 or more.")
    shifts = [drawer.draw(rng).shift for rng in np.random.default_rng(seed).spawn(draws)]
    changes = abs(sum(shifts[1:], shifts[0])) / draws
    pair = np.unravel_index(changes.argmax(), market.shape)
    return {
        "exact": False,
        "draws": draws,
        "adjusted": sum(bool(shift.count_nonzero()) for shift in shifts),
        "total": float(changes.sum()),
        "share": float(changes.sum() / max(1, outcome.allocation.sum())),
        "largest": float(changes[pair]),
        "standard_error": float(np.std([shift[pair] for shift in shifts], ddof=1) / draws**0.5),
    }


def describe_deviation(deviation: Deviation) -> str:
    """Put what `draw_deviation` found in a sentence."""
    if deviation["exact"]:
        return "The odds of the draw are exactly the lottery's."
    opening = (
        "Limits overlap, so the odds of the draw can differ from the lottery's. "
        f"Measured over {deviation['draws']} draws,"
    )
    if not deviation["adjusted"]:
        return f"{opening} none had to depart from them."
    return (
        f"{opening} the differences add up to {deviation['total']:.2f} seats "
        f"({deviation['share']:.2%} of all), and the largest for one person and item is "
        f"{100 * deviation['largest']:.1f} percentage points "
        f"(standard error {100 * deviation['standard_error']:.1f})."
    )


def _whole_supplies(market: Market, outcome: Outcome) -> Floats:
    require_fit(outcome, market.shape)
    stock = np.floor(market.supplies + np.minimum(market.supplies * 1e-12, 1e-3))
    given = outcome.allocation.sum(axis=0)
    if (vast := given > _MOST_UNITS + 1).any():
        raise DataError(
            f"More than {_MOST_UNITS:,} units of {name_some(market.items[vast])} are given out, "
            "which is too many to draw exactly. Count the supplies in larger lots."
        )
    short = given > stock * (1 + 1e-9)
    if market.rules is not None:  # A lottery's own errors are for the check of its rules to judge.
        short &= stock < market.supplies
    if short.any():
        raise DataError(
            f"Whole units need whole supplies, which {name_some(market.items[short])} "
            "do not have. Round the supplies down and allocate again."
        )
    return stock
