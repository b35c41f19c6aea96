"""Figures that are sampled or bounded in a large market, each with its interval."""

import numpy as np

from fairdiv.arrays import Floats
from fairdiv.comparisons.selection import clopper_pearson
from fairdiv.specs.results import Estimate

_TAIL = 0.025


def estimate(low: float, high: float, method: str) -> Estimate:
    """Make an entry of ``Evaluation.estimates``."""
    return {"interval": [float(low), float(high)], "method": method}


def sampled_shortfall(name: str, sample: Floats) -> dict[str, Estimate]:
    """Give intervals for the mean and the worst of figures from -1 to 0, measured on a sample.

    The mean's is Maurer and Pontil's empirical Bernstein bound, which holds however rare envy is.
    """
    count, odds = sample.size, np.log(2 / _TAIL)
    reach = np.sqrt(2 * sample.var(ddof=1) * odds / count) + 7 * odds / (3 * (count - 1))
    mean, method = sample.mean(), f"a sample of {count:,} people"
    return {
        name: estimate(max(-1, mean - reach), min(0, mean + reach), f"95%, from {method}"),
        f"worst_{name}": estimate(-1, sample.min(), f"the worst in {method}"),
    }


def sampled_share(hits: int, count: int) -> Estimate:
    """Give Clopper and Pearson's interval for a share.

    >>> round(sampled_share(0, 100)["interval"][1], 4)
    0.0362
    """
    low, high = clopper_pearson(np.array([hits]), np.array([count]))[0]
    return estimate(low, high, f"95%, from a sample of {count:,} people")
