"""The search for CEEqI's budgets under constraints, where groups are compared by attainment."""

import numpy as np

from fairdiv.arrays import Floats
from fairdiv.groups import compared_codes, group_means
from fairdiv.market import Market
from fairdiv.mechanisms.budget_search import Trial, damped_step
from fairdiv.solvers.constrained.bundles import best_utilities
from fairdiv.solvers.constrained.lottery import LotterySolver
from fairdiv.solvers.constrained.sizes import table_of
from fairdiv.solvers.equilibrium import Equilibrium

# A lottery is less exact than an equilibrium, and depends a little on the solves before it.
_TOLERANCE, _EQUILIBRIUM_TOLERANCE = 1e-4, 1e-7
_FIRST_ELASTICITY = 0.4
_LONGEST_STEP = 2.0
_MOST_SOLVES = 60


class AttainmentSearch:
    """As `BudgetSearch`, but the means are of attainment, and slopes come from past trials."""

    largest_ratio = 1e4

    def __init__(self, market: Market, solver: LotterySolver) -> None:
        self._market, self._solver = market, solver
        self._best = best_utilities(market.valuations, table_of(market))
        self.solves = 0

    def trial(self, log_factors: Floats) -> Trial:
        """Solve at these group factors. People without a label keep their budgets."""
        market, best = self._market, self._best
        budgets = market.budgets * np.exp(np.append(log_factors, 0.0))[market.group_codes]
        found = self._solver.solve(budgets)
        self.solves += 1
        utilities = market.values.utilities(found.allocation)
        attainments = np.divide(utilities, best, out=np.ones(best.size), where=best > 0)
        means = np.maximum(group_means(compared_codes(market), attainments), 1e-12)
        return Trial(log_factors, budgets, found, utilities, means)

    def run(self, start: Trial, target: float) -> tuple[Trial, bool]:
        """Give the trial that meets the target and true, or the closest one and false."""
        if start.ratio >= target:
            return start, True
        current = closest = start
        elasticities = _FIRST_ELASTICITY * np.eye(start.means.size)
        radius = _LONGEST_STEP / 2
        while self.solves < _MOST_SOLVES:
            exact = isinstance(current.equilibrium, Equilibrium)
            tolerance = _EQUILIBRIUM_TOLERANCE if exact else _TOLERANCE
            aim = min(target * (1 + tolerance), 1)  # So that no policy finds it just short.
            miss = current.misses(aim)[2]
            size = np.abs(miss).max()
            if size <= tolerance:
                return current, True
            if current.log_factors.max() > np.log(self.largest_ratio):
                break
            factors = np.maximum(
                current.log_factors + damped_step(current, aim, radius, elasticities), 0
            )
            tried = self.trial(factors)
            if min(tried.ratio, target) > closest.ratio + _TOLERANCE / 10:
                closest = tried
            # Broyden's update: the least change that explains this trial.
            step, change = factors - current.log_factors, np.log(tried.means / current.means)
            elasticities += np.outer(change - elasticities @ step, step) / (step @ step + 1e-30)
            new_miss = tried.misses(aim)[2]
            # Attainments are flat in budgets for long stretches: go on while nothing overshoots.
            slack = tolerance if miss @ new_miss > 0 else -1e-3 * size
            if np.abs(new_miss).max() <= size + slack:
                current, radius = tried, min(2 * radius, _LONGEST_STEP)
            elif radius <= size:
                current, elasticities = tried, _FIRST_ELASTICITY * np.eye(step.size)
            else:
                radius = max(np.abs(step).max() / 2, size)
        return closest, closest.ratio >= target * (1 - _TOLERANCE)
