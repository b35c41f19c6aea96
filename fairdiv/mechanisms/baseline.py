"""The market that an observed allocation is set against, where nobody stated its supplies."""

import copy
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats
from fairdiv.errors import DataError, counted
from fairdiv.market import Market
from fairdiv.mechanisms.slots import Pricing, UnpricedError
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


def like_for_like(
    market: Market, served: sparse.csr_array, *, predicted: bool = False
) -> Baseline | None:
    """Take supplies and each person's count from an allocation that exceeds one unit an item.

    Where values are ``predicted``, lists of one length are a recommender's, and so are slots if
    prices clear them.
    """
    handed_out, counts = served.sum(axis=0), served.sum(axis=1)
    if slots := _slots_like(market, served, predicted):
        found = _as_slots(market, served, slots)
        if market.slots or _clears(found.market):
            return found
    if market.slots:
        return None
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


def _slots_like(market: Market, served: sparse.csr_array, predicted: bool) -> int:
    """Give the one length of all lists, if slots can stand for them, or else 0."""
    lengths = np.diff(served.indptr)
    length = int(lengths.max())
    if not ((served.data == 1).all() and np.isin(lengths, (0, length)).all()):
        return 0
    if market.slots:
        return length if length == market.slots else 0
    only_forbids = market.rules is None or market.rules.only_forbids
    return length if predicted and only_forbids and length > 1 and lengths.all() else 0


def _as_slots(market: Market, served: sparse.csr_array, slots: int) -> Baseline:
    people, listed = market.shape[0], np.count_nonzero(np.diff(served.indptr))
    alike = copy.copy(market)
    alike.supplies = np.maximum(np.ceil(served.sum(axis=0) * people / listed), 1)
    forbidden = market.constraints.forbidden if market.constraints else ()
    alike.constraints = Constraints(slots=slots, forbidden=forbidden)
    alike.rules = resolve(alike.constraints, market.people, market.items)
    raised = f", raised in proportion for the {people - listed:,} without a list"
    said = (
        f"No supplies were given, and the observed lists have {counted(slots, 'item')} each. So "
        "they are compared with as many slots, in which each item may be shown as often as in "
        f"them{raised if listed < people else ''}, and at least once. If the real limits are "
        "others, state them with --slots, and --supplies or --exposure."
    )
    return Baseline(alike, said, limits_taken=not market.slots)


def _clears(market: Market) -> bool:
    """Lists of the same few items for everybody may leave no prices. A lottery needs none."""
    try:
        Pricing(market).solve(market.budgets)
    except (UnpricedError, DataError):
        return False
    return True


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
