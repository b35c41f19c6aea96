"""The search for CEEqI's budgets: Newton's method in log budgets, inside a trust region."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fairdiv.arrays import Floats, Integers, membership
from fairdiv.errors import SolverError
from fairdiv.groups import compared_codes, group_means, lowest_over_highest
from fairdiv.market import Market
from fairdiv.mechanisms.slots import Pricing, UnpricedError
from fairdiv.solvers.checks.best import best_attainable
from fairdiv.solvers.constrained.lottery import Lottery, LotterySolver
from fairdiv.solvers.equilibrium import Equilibrium, EquilibriumSolver, accepted_errors

_LONGEST_STEP = 2.0
_FIRST_ELASTICITY = 0.4
_LOTTERY_TOLERANCE, _EQUILIBRIUM_TOLERANCE = 1e-4, 1e-7


@dataclass(frozen=True, eq=False)
class Trial:
    """The equilibrium when each group's budgets are multiplied by ``exp(log_factors)``."""

    log_factors: Floats
    budgets: Floats
    equilibrium: Equilibrium | Lottery
    utilities: Floats
    means: Floats

    @property
    def ratio(self) -> float:
        """The lowest group mean over the highest."""
        return lowest_over_highest(self.means)

    def misses(self, target: float) -> tuple[int, Integers, Floats]:
        """Name the best-off group without a raise, the groups to adjust, and each group's miss.

        A raised group should have exactly ``target`` times that group's mean; any other, at least.
        """
        raised = self.log_factors > 0
        anchor = int(np.where(raised, -np.inf, self.means).argmax())
        miss = np.log(self.means / (target * self.means[anchor]))
        adjusted = raised | (miss < 0)
        return anchor, np.flatnonzero(adjusted), np.where(adjusted, miss, 0.0)


def _damped_step(trial: Trial, target: float, radius: float, elasticities: Floats) -> Floats:
    """Give Newton's step in the log factors, damped if it would leave the radius."""
    anchor, adjusted, miss = trial.misses(target)
    slope = (elasticities - elasticities[anchor])[np.ix_(adjusted, adjusted)]
    step = np.zeros(miss.size)
    for damping in (1e-12, np.abs(miss).max() / radius):
        damped = slope + damping * np.eye(adjusted.size)
        step[adjusted] = -np.linalg.solve(damped, miss[adjusted])
        if np.abs(step).max() <= radius:
            return step
    return np.asarray(step * radius / np.abs(step).max())


class BudgetSearch:
    """Brings the groups' mean utilities together. Each solve starts from the last."""

    largest_ratio = 1e9
    _most_solves = 300
    _noise = 0.0

    def __init__(self, market: Market, solver: EquilibriumSolver | LotterySolver | Pricing) -> None:
        self._market, self._solver = market, solver
        self.solves = 0

    def trial(self, log_factors: Floats) -> Trial:
        """Solve at these group factors. People without a label keep their budgets."""
        market = self._market
        budgets = market.budgets * np.exp(np.append(log_factors, 0.0))[market.group_codes]
        found = self._solver.solve(budgets)
        self.solves += 1
        utilities = market.values.utilities(found.allocation)
        return Trial(log_factors, budgets, found, utilities, self._means(utilities))

    def attempt(self, log_factors: Floats) -> Trial | None:
        """Do as `trial`, unless the budgets are so far apart that no prices clear the slots."""
        try:
            return self.trial(log_factors)
        except UnpricedError:
            return None

    def run(self, start: Trial, target: float) -> tuple[Trial, bool]:
        """Give the trial that meets the target and true, or the closest one and false."""
        if start.ratio >= target:
            return start, True
        current = closest = start
        radius = _LONGEST_STEP / 2
        while True:
            aim, tolerance = self._aim(current, target)
            miss = current.misses(aim)[2]
            if (size := np.abs(miss).max()) <= tolerance:
                return current, True
            if current.log_factors.max() > np.log(self.largest_ratio):
                return closest, closest.ratio >= target * (1 - self._noise)
            if self.solves >= self._most_solves:
                return self._give_up(current, closest, target)
            step = _damped_step(current, aim, radius, self._elasticities(current))
            if not (tried := self.attempt(np.maximum(current.log_factors + step, 0))):
                return self._give_up(current, closest, target)
            self._learn(current, tried)
            if min(tried.ratio, target) > closest.ratio + 1e-9 + self._noise / 10:
                closest = tried
            new_miss = tried.misses(aim)[2]
            # Means can be flat in budgets for a stretch: keep going while nothing overshoots.
            slack = 1e-9 * size + self._noise if miss @ new_miss > 0 else -1e-3 * size
            if np.abs(new_miss).max() <= size + slack:
                current, radius = tried, min(2 * radius, _LONGEST_STEP)
            elif radius <= size / 2:
                current = tried  # No elasticity exceeds 1, so a step this short is always sound.
            else:
                radius = max(np.abs(step).max() / 3, size / 2)

    def _means(self, utilities: Floats) -> Floats:
        return group_means(self._market.group_codes, utilities)

    def _aim(self, trial: Trial, target: float) -> tuple[float, float]:
        """Give the ratio to aim at, and how near to it is enough."""
        return target, accepted_errors(trial.equilibrium.solver)[0]

    def _give_up(self, current: Trial, closest: Trial, target: float) -> tuple[Trial, bool]:
        raise SolverError(
            f"The budget search had not settled after {self.solves} solves, at utility ratio "
            f"{current.ratio:.9f}. Try a target just below 1, or fewer groups."
        )

    def _learn(self, before: Trial, after: Trial) -> None:
        """Do nothing: an equilibrium shows its own elasticities."""

    def _elasticities(self, trial: Trial) -> Floats:
        """Give ``d log mean_g / d log budget_h`` while everyone keeps buying the same items.

        People linked by shared items form a tree, in which all prices scale with the tree's money.
        """
        bought = trial.equilibrium.allocation
        graph = sparse.block_array([[None, bought], [bought.T, None]])
        trees, tree_of = connected_components(graph, directed=False)
        in_tree = membership(tree_of[: bought.shape[0]], trees).T
        codes, groups = self._market.group_codes, trial.means.size
        tree_money = in_tree @ (in_tree.T @ trial.budgets)
        money_shares = membership(codes, groups, trial.budgets / tree_money) @ in_tree
        utility = membership(codes, groups, trial.utilities) @ in_tree
        squeeze = (utility @ money_shares.T).toarray() / utility.sum(axis=1)[:, None]
        return np.asarray(np.eye(groups) - squeeze)


class AttainmentSearch(BudgetSearch):
    """The same under constraints: the means are of attainment, and slopes come from past trials."""

    largest_ratio = 1e4
    _most_solves = 60
    # A lottery is less exact than an equilibrium, and depends a little on the solves before it.
    _noise = _LOTTERY_TOLERANCE

    def __init__(self, market: Market, solver: LotterySolver | Pricing) -> None:
        super().__init__(market, solver)
        self._best = best_attainable(market)
        self._slopes = _FIRST_ELASTICITY * np.eye(len(market.group_names))

    def _means(self, utilities: Floats) -> Floats:
        best = self._best
        attainments = np.divide(utilities, best, out=np.ones(best.size), where=best > 0)
        return np.maximum(group_means(compared_codes(self._market), attainments), 1e-12)

    def _aim(self, trial: Trial, target: float) -> tuple[float, float]:
        exact = isinstance(trial.equilibrium, Equilibrium) and not self._market.slots
        tolerance = _EQUILIBRIUM_TOLERANCE if exact else _LOTTERY_TOLERANCE
        aim = min(target * (1 + tolerance), 1)  # So that no policy finds it just short.
        return aim, tolerance * (trial.ratio >= target * (1 - tolerance))

    def _give_up(self, current: Trial, closest: Trial, target: float) -> tuple[Trial, bool]:
        return closest, closest.ratio >= target * (1 - self._noise)

    def _learn(self, before: Trial, after: Trial) -> None:
        """Make the least change to the slopes that explains this trial (Broyden's update)."""
        step, change = after.log_factors - before.log_factors, np.log(after.means / before.means)
        self._slopes += np.outer(change - self._slopes @ step, step) / (step @ step + 1e-30)

    def _elasticities(self, trial: Trial) -> Floats:
        return self._slopes
