"""The less discriminatory alternative: as good for every group, with the least disparity."""

import time
import warnings
from dataclasses import replace

import numpy as np
from scipy import sparse

from fairdiv.errors import DataError, DataWarning, SolverError
from fairdiv.groups import item_share_distance, require_groups
from fairdiv.market import Market
from fairdiv.mechanisms.draw import draw
from fairdiv.outcome import Outcome, require_fit
from fairdiv.solvers.checks.lottery import certify_alternative
from fairdiv.solvers.checks.terms import Terms
from fairdiv.solvers.checks.violations import violations
from fairdiv.solvers.constrained.nearest import NearestProgram
from fairdiv.solvers.equilibrium import TIME_LIMIT
from fairdiv.solvers.linear import InfeasibleError
from fairdiv.solvers.sizes import likely_cause
from fairdiv.specs.details import Details

_NO_GAIN = 1e-6
# A roster is the best of as many draws as have about so many pairs of a person and an item in all.
_PAIRS_DRAWN, _FEWEST_DRAWS, _MOST_DRAWS = 5_000_000, 5, 100


def alternative(
    market: Market, outcome: Outcome, keep: float = 1.0, *, time_limit: float = TIME_LIMIT
) -> Outcome:
    """Find the least item share distance at which the groups are as well off as in an outcome.

    The answer keeps the rules, and leaves no more people with nothing. Each group holds as many
    units as before, and at least ``keep`` of its value, in all and in each stratum; so does each
    class of priority. Single people may lose, and may envy others. Among equals it moves the fewest
    people of an observed allocation or under a priority, and otherwise has the best Nash welfare.
    If no allocation has a lower distance, it is the outcome's own.

    Its ``details`` have the ``item_share_distance``, and ``lowest_possible``: a proved bound for
    all allocations on these terms. The ``certificate`` is the difference between the two.

    >>> from fairdiv import observed
    >>> market = Market([[1, 1]] * 4, list("aabb"), supplies=[2, 2])
    >>> apart = observed(market, {0: 0, 1: 0, 2: 1, 3: 1})
    >>> found = alternative(market, apart).details
    >>> round(found["item_share_distance"], 6), found["moved"]
    (0.0, 2.0)
    """
    require_groups(market, "The alternative")
    require_fit(outcome, market.shape)
    if not 0 <= keep <= 1:
        raise DataError(f"keep is {keep}. Give a number from 0 to 1, such as 0.99.")
    given = sparse.csr_array(outcome.allocation, dtype=np.float64)
    terms = Terms.of(market, given, keep)
    program = NearestProgram(market, terms, time.monotonic() + time_limit)
    broken = violations(market, given)
    try:
        least, duals = program.least_distance()
    except InfeasibleError:
        if not broken:
            raise
        raise DataError(
            f"No allocation within the rules gives every group as many seats and {keep:.4g} of its "
            f"value, since this one breaks them: {broken[0]} Correct it or the rules."
        ) from None
    if not broken and least > item_share_distance(given, market.group_codes) - _NO_GAIN:
        allocation = given
    elif outcome.mechanism == "observed" or terms.table.classes.any():
        allocation = program.fewest_moves()
    else:
        allocation = program.best_welfare()
    found = Outcome(
        mechanism="alternative",
        allocation=allocation,
        prices=None,
        budgets=market.budgets,
        utilities=market.values.utilities(allocation),
        certificate=None,
        solver="highs",
        duals=duals,
    )
    proof = certify_alternative(market, terms, found)
    if not proof.holds:
        raise SolverError(
            f"The alternative failed its certificate: it misses a rule or a term by "
            f"{proof.worst_miss:.1e}, and its bound by {proof.gap:.1e}. {likely_cause(market)}"
        )
    details: Details = {
        "of": outcome.mechanism,
        "keep": float(keep),
        "item_share_distance": proof.distance,
        "lowest_possible": proof.lowest_possible,
        "moved": moved(given, allocation),
    }
    return replace(found, certificate=proof.gap, details=details)


def best_roster(market: Market, before: Outcome, found: Outcome, seed: int) -> sparse.csr_array:
    """Draw many times from an alternative, and keep the roster that comes nearest to its terms.

    A roster stands in for another, so it should keep them itself, and not only on average.
    """
    terms = Terms.of(market, before.allocation, found.details["keep"])
    count = np.clip(_PAIRS_DRAWN // np.prod(market.shape), _FEWEST_DRAWS, _MOST_DRAWS)
    seeds = np.random.default_rng(seed).integers(2**32, size=count).tolist()
    tried = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # Only the roster that is kept may warn.
        for each in seeds:
            units = draw(market, found, each)
            distance = item_share_distance(units, market.group_codes)
            faults = terms.worst_miss(market, units), distance - found.details["lowest_possible"]
            tried.append((*np.round(faults, 7), moved(before.allocation, units), each))
            if max(tried[-1][:2]) <= 0:  # No roster can do better.
                break
    return draw(market, found, int(min(tried)[-1]))


def moved(before: sparse.csr_array, after: sparse.csr_array) -> float:
    """Count the units that are taken from their holders, and those for people who had none."""
    taken = (before - after).maximum(0).sum()
    return round(float(taken + after.sum(axis=1) @ (before.sum(axis=1) == 0)), 4)
