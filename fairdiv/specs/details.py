"""The keys of an outcome's ``details``, which stay plain JSON values."""

from typing import NotRequired, TypedDict

#: The maps that EqEEI tries under slots, the likeliest first, and what each does.
MAPS = {
    "erasure_and_network": "erases the gap in mean tastes, and then adds a briefly trained network",
    "erasure": "erases the gap between the groups' mean tastes",
    "network": "is a network that makes the groups alike",
}


class LossTrial(TypedDict, total=False):
    """Which loss EqEEI's network was trained on, the AUC that it left, and that of the other.

    Under slots one of the `MAPS` is chosen instead, and the AUCs are of held-out people.
    """

    map: str
    demand_weight: float | None
    trial_auc: float | None
    rejected_auc: float | None


class BudgetPoint(TypedDict):
    """The equilibrium at one choice of the groups' budgets. Attainment needs constraints."""

    budget_ratio: float
    utility_ratio: float
    geometric_mean_gap: float
    budget_factors: dict[str, float]
    mean_utilities: dict[str, float]
    attainment_ratio: NotRequired[float]
    mean_attainments: NotRequired[dict[str, float]]


class Details(LossTrial, total=False):
    """What any mechanism may find. `kind_of` tells which of these an outcome has."""

    # Under constraints, or within a distance.
    binding: bool
    worst_violation: float
    worst_envy: float
    welfare_bound: float
    proved_best: bool
    cancelled: list[str]
    unavoidable_envy: str
    # Slots, the width of their smoothing, and the groups that parity could not give their share.
    slots: int
    smoothing: float
    unmatched_groups: list[str]
    # A lottery that places as many as it can.
    shortfall: float
    least_shortfall: float
    # Matched EqEEI. The bounds need each block to hold one bundle.
    blocks: int
    largest_block: int
    distance: float
    auc_bound: float
    balanced_accuracy_bound: float
    # CEEqI: its search, and the `BudgetPoint` that it ended at.
    target: float
    reached: bool
    ratio_at_equal_budgets: float
    solves: int
    curve: list[BudgetPoint]
    budget_ratio: float
    utility_ratio: float
    geometric_mean_gap: float
    budget_factors: dict[str, float]
    mean_utilities: dict[str, float]
    attainment_ratio: float
    mean_attainments: dict[str, float]
    # Parity within a distance, and the alternative.
    max_distance: float
    item_share_distance: float
    of: str
    keep: float
    lowest_possible: float
    moved: float
    # An observed allocation, and in an audit what the reader made of its file.
    violations: list[str]
    got_nothing: int
    understood: list[str]
    cautions: list[str]
    left_out_seated: int
    seated_outsiders: list[str]
