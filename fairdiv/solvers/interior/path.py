"""Steps along the central path: Mehrotra's predictor and corrector, and Gondzio's correctors.

At the optimum a variable times its dual is 0 or, if its logarithm is maximized, that one's weight:
``utility * price_of_utility = budget``. So the Nash program takes the steps of a linear one.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from fairdiv.arrays import Floats
from fairdiv.solvers.interior.augmented import AugmentedSystem
from fairdiv.solvers.interior.normal_equations import NormalEquations, Solve
from fairdiv.solvers.interior.standard_form import StandardForm

_TO_BOUNDARY, _NEAREST_TO_BOUNDARY = 0.995, 0.9999
_LEAST_CENTRING, _MOST_CENTRING = 1e-4, 0.3
_CORRECTORS, _LONGER_STEP = 2, 0.3
# No more than this is put at a bound.
_DUST = 1e-2
# Of a row's total, or of 1.
_FEASIBLE = 1e-11
# Of the largest dual: so much of the duality gap cannot be told from 0.
_ROUNDING = 1e-13


class Point(NamedTuple):
    """Distances to the lower and then the upper bounds, a dual for each, and the rows' duals."""

    x: Floats
    z: Floats
    y: Floats


class CentralPath:
    """That of one program. A point need not keep the rows: its steps lead onto them."""

    def __init__(self, form: StandardForm, equations: NormalEquations | AugmentedSystem) -> None:
        self._form, self._transpose = form, form.matrix.T
        self._equations = equations
        self._count, self._bounded = form.gain.size, form.upper.size
        self._logs = np.flatnonzero(form.log_gain)
        self._weights = np.r_[form.log_gain, np.zeros(self._bounded)]

    def start(self) -> Point:
        """Take the least squares of the rows and of the duals, and move them inside the bounds."""
        form, upper = self._form, self._form.upper
        solve = self._equations.factored(np.ones(self._count))
        x = np.maximum(self._transpose @ solve(form.totals), 0.1)
        x[: upper.size] = np.clip(x[: upper.size], np.minimum(0.1, upper / 2), 0.9 * upper)
        gain = form.gain + form.log_gain / np.maximum(x, 0.5)
        y = solve(form.matrix @ gain)
        margins = gain - self._transpose @ y
        x = np.r_[x, upper - x[: upper.size]]
        z = np.maximum(np.r_[-margins, margins[: upper.size]], 0)
        return Point(
            x, z + ((x * z).mean() + np.abs(margins).mean() / 10 + 0.1 + self._weights) / x, y
        )

    def mu(self, point: Point) -> float:
        """Give the mean complementarity of the bounds, which the path takes to 0."""
        products = point.x * point.z
        products[self._logs] = 0
        return float(products.sum() / max(1, products.size - self._logs.size))

    def step(self, point: Point) -> Point:
        """Factor Newton's system once, and go as far as its best direction allows."""
        form, mu, ratios = self._form, self.mu(point), point.z / point.x
        diagonal = 1 / (self._folded(ratios, np.add) + self._equations.proximal)
        onto_rows = partial(self._projected, diagonal, self._equations.factored(diagonal))
        missed = form.totals - form.matrix @ point.x[: self._count]
        margins = form.gain - self._transpose @ point.y

        def towards(products: Floats) -> tuple[Point, tuple[float, float]]:
            pulls = products / point.x
            dx, dy = onto_rows(diagonal * (margins + self._folded(pulls, np.subtract)), missed)
            dx = np.r_[dx, -dx[: self._bounded]]
            direction = Point(dx, pulls - point.z - ratios * dx, dy)
            return direction, (_longest(point.x, direction.x), _longest(point.z, direction.z))

        affine, lengths = towards(self._weights)
        shrunk = self.mu(_moved(point, affine, *lengths)) / mu if mu else 0
        centring = np.clip(shrunk * shrunk, _LEAST_CENTRING, _MOST_CENTRING)
        # Where the rules leave no interior, duals explode if the rows are met faster than mu falls.
        goal, missed = self._weights + centring * mu, (1 - centring) * missed
        # After a short prediction its second-order term is too large, and can stall the path.
        aim = goal - np.sqrt(min(1, *lengths)) * affine.x * affine.z
        direction, lengths = towards(aim)
        for _ in range(_CORRECTORS):
            if min(lengths) > 0.9:
                break
            further = _moved(point, direction, *(each + _LONGER_STEP for each in lengths))
            products = further.x * further.z
            aim += np.maximum(np.clip(products, goal / 10, 10 * goal) - products, -10 * goal)
            corrected = towards(aim)
            if np.minimum(corrected[1], 1).sum() < np.minimum(lengths, 1).sum():
                break
            direction, lengths = corrected
        fraction = float(np.clip(1 - mu, _TO_BOUNDARY, _NEAREST_TO_BOUNDARY))
        return _moved(point, direction, *(fraction * each for each in lengths))

    def purified(self, point: Point, earlier: Floats, gap: float) -> Floats | None:
        """Put what has shrunk since ``earlier`` at its bound, and fit the rest to the rows.

        Gives ``None`` unless that is feasible, and within this true duality gap.
        """
        form, count, bounded, logs = self._form, self._count, self._bounded, self._logs
        vanishing = (point.x < earlier / 3) & (point.x < _DUST) & (self._weights == 0)
        distances = point.x * ~vanishing
        x, diagonal = distances[:count].copy(), self._folded(distances, np.minimum)
        x[:bounded] = np.where(vanishing[count:], form.upper, x[:bounded])
        solve = self._equations.factored(diagonal)
        for _ in range(3):
            x = self._projected(diagonal, solve, x, form.totals)[0]
        missed = np.abs(form.totals - form.matrix @ x) / np.maximum(np.abs(form.totals), 1)
        room = np.r_[form.upper - x[:bounded], 1 + np.abs(x[bounded:])]
        if not np.r_[missed, -x, -room].max() <= _FEASIBLE or (x[logs] <= 0).any():
            return None
        margins, weights = form.gain - self._transpose @ point.y, self._weights[logs]
        margins[logs] += weights / x[logs]
        gaps = margins * np.where(margins > 0, room, -x)
        # A logarithm curves, so a small margin is worth only its square.
        gaps[logs] = np.minimum(gaps[logs], np.square(margins[logs] * x[logs]) / weights)
        rounding = _ROUNDING * np.abs(point.y).max(initial=0)
        return np.maximum(x, 0) if gaps.sum() <= gap + rounding else None

    def _projected(
        self, diagonal: Floats, solve: Solve, x: Floats, totals: Floats
    ) -> tuple[Floats, Floats]:
        """Move ``x`` onto the rows, the less where the diagonal is small. Give the duals too."""
        y = solve(self._form.matrix @ x - totals)
        return x - diagonal * (self._transpose @ y), y

    def _folded(self, by_bound: Floats, join: np.ufunc) -> Floats:
        """Join the terms of each variable's two bounds."""
        folded = by_bound[: self._count].copy()
        folded[: self._bounded] = join(folded[: self._bounded], by_bound[self._count :])
        return folded


def _longest(now: Floats, change: Floats) -> float:
    """Give the step at which something reaches 0, or 2 if that is further."""
    return 1 / max(0.5, -float((change / now).min()))


def _moved(point: Point, direction: Point, primal: float, dual: float) -> Point:
    """Take these steps, but no more than whole ones."""
    steps = np.minimum([primal, dual, dual], 1)
    return Point(
        *(now + step * change for now, step, change in zip(point, steps, direction, strict=True))
    )
