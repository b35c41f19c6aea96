"""The market that an observed allocation is set against, where nobody stated its supplies."""

import copy
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats
from fairdiv.errors import counted
from fairdiv.market import Market
from fairdiv.rules.constraints import Constraints, resolve
from fairdiv.rules.table import SLACK
from fairdiv.solvers.sizes import MOST_PEOPLE
from fairdiv.values.limits import LARGE_TABLE

# More than this for one person is a volume, such as impressions, and no list.
_LONGEST_LIST = 1000
# If no more of the pairs come twice, they are slips in lists of different items.
_SLIPS = 0.05


@dataclass(frozen=True)
class Baseline:
    """A market, what was taken from the allocation in a sentence, and whether that set limits."""

    market: Market
    said: str
    limits_taken: bool = False


def like_for_like(market: Market, served: sparse.csr_array) -> Baseline | None:
    """Take supplies and each person's count from an allocation that exceeds one unit an item."""
    handed_out, counts = served.sum(axis=0), served.sum(axis=1)
    if (handed_out <= market.supplies + SLACK).all():
        return None
    alike = copy.copy(market)
    alike.supplies = np.maximum(handed_out, market.supplies)
    said = (
        f"No supplies were given, and the observed allocation hands out up to "
        f"{handed_out.max():,.6g} of one item. So each item's supply is what it hands out, and at "
        "least 1."
    )
    mend = "If the real limits are others, state them with --supplies and --max-items."
    people, items = market.shape
    stated = market.rules is not None and np.isfinite(market.rules.max_items).any()
    if stated or (served.data % 1).any() or counts.max() > _LONGEST_LIST:
        return Baseline(alike, f"{said} {mend}")
    if people > MOST_PEOPLE or people * items > LARGE_TABLE:
        too_many = "The market is too large to hold each person to their own count as well."
        return Baseline(alike, f"{said} {too_many} {mend}")
    limits, phrase = _limits(counts)
    rules = market.rules or resolve(
        Constraints(max_copies=_copies(served)), market.people, market.items
    )
    fixed = np.bincount(rules.fixed[:, 0], minlength=people)
    alike.rules = replace(rules, max_items=np.max([limits, rules.min_items, fixed], axis=0))
    alike.constraints = alike.rules.labelled(market.people, market.items)
    return Baseline(alike, f"{said} {phrase} {mend}", limits_taken=True)


def _limits(counts: Floats) -> tuple[Floats, str]:
    """Somebody who got nothing may have the usual count, or no remedy could serve them."""
    own = counts[counts > 0]
    usual = int(np.quantile(own, 0.5, method="higher"))
    if np.ptp(own) == 0:
        phrase = f"Each person may have {counted(usual, 'item')}, as in it."
    else:
        phrase = (
            f"Each person may have as many items as in it ({own.min():.0f} to {own.max():.0f}), "
            f"or {usual} if they got none."
        )
    return np.where(counts > 0, counts, usual), phrase


def _copies(served: sparse.csr_array) -> int:
    return int(served.data.max()) if (served.data > 1).mean() > _SLIPS else 1
