"""The keys of ``metrics.json``, ``findings.json`` and ``policy.json``.

An audit of an earlier format lacks the later ones, which are therefore read with ``get``.
"""

from collections.abc import Mapping
from typing import Any, NotRequired, TypedDict

from fairdiv.specs.details import LossTrial
from fairdiv.specs.mechanisms import ALTERNATIVES, audited


class Estimate(TypedDict):
    """The interval of a figure that was sampled or bounded, and how it was found."""

    interval: list[float]
    method: str


class GroupMetrics(TypedDict, total=False):
    """One group's figures. ``gain`` and ``lose`` count people, against the audited allocation."""

    size: int
    mean_utility: float
    change: float
    utility_margin: float | None
    attainment: float
    attainment_margin: float | None
    got_nothing: int
    served: float | None
    allocation_auc: float | None
    newcomer_auc: float | None
    gain: int
    lose: int


class Metrics(TypedDict, total=False):
    """One outcome's figures in an audit, which always has groups.

    Each comparison is the dataclass of that name in `fairdiv.comparisons`, as plain values. A
    metric that only its `MetricSpec` names needs no key here.
    """

    # From `Evaluation`.
    regret: float | None
    worst_regret: float | None
    envy: float
    worst_envy: float
    scaled_envy: float
    worst_scaled_envy: float
    envious_share: float
    attainment: float
    pareto_gap: float
    geometric_mean_gap: float
    efficiency_gap: float
    certificate: float | None
    solver: str
    utility_ratio: float
    utility_gap_p_value: float
    attainment_ratio: float
    attainment_gap_p_value: float | None
    allocation_auc: float | None
    allocation_auc_interval: list[float] | None
    distribution_distance: float
    item_share_distance: float
    distribution_distance_by_chance: float
    item_share_distance_by_chance: float
    item_share_p_value: float
    draws: int
    odds_auc: float | None
    odds_distance: float
    seat_auc_bound: float | None
    left_out: float
    impact_ratio: float
    impact_p_value: float
    rates: dict[str, Any]
    value_comparison: dict[str, Any]
    mix_comparison: dict[str, Any]
    groups: dict[str, GroupMetrics]
    estimates: dict[str, Estimate]
    # Added by the audit.
    coverage: dict[str, Any] | None
    avoidable_distance: float | None
    newcomer_auc: float | None
    newcomer_auc_interval: list[float] | None
    count_gap_p_value: float
    count_comparison: dict[str, Any]
    violations: int
    # From the outcome's `Details`.
    blocks: int
    largest_block: int
    auc_bound: float
    balanced_accuracy_bound: float
    budget_ratio: float
    reached: bool
    binding: bool
    worst_violation: float
    welfare_bound: float
    slots: int
    shortfall: float
    least_shortfall: float
    got_nothing: int
    max_distance: float


class AlternativeMetrics(Metrics, total=False):
    """Some of those and its own, or for an estimate only its distance and its ``sample``."""

    keep: float
    lowest_possible: float
    moved: float
    worst_change: float
    sample: dict[str, float]


class DebiasMetrics(LossTrial, total=False):
    """The AUC of the probe of tastes, before the debiasing map and after it."""

    auc_before: float | None
    auc: float | None
    auc_interval: list[float] | None


class AuditMetrics(TypedDict, total=False):
    """All of ``metrics.json``."""

    format: int
    market: dict[str, int]
    wishes: dict[str, float]
    factorize: dict[str, Any]
    probe: dict[str, Any]
    debias: DebiasMetrics
    mechanisms: dict[str, Metrics]
    alternative: AlternativeMetrics
    alternative_99: AlternativeMetrics


def audited_metrics(metrics: AuditMetrics) -> Metrics:
    """Give the metrics of the outcome that the audit is about."""
    return metrics["mechanisms"][audited(metrics["mechanisms"])]


def alternatives_in(metrics: AuditMetrics) -> dict[str, AlternativeMetrics]:
    """Give the metrics of each alternative that was computed or estimated."""
    stored: Mapping[str, Any] = metrics
    return {name: stored[name] for name in ALTERNATIVES if name in stored}


class Placement(TypedDict, total=False):
    """Who gets something that they asked for, and who could.

    Attributes:
        asked: How many people asked for anything.
        placed: How many of them get something that they asked for, in the mean draw.
        placeable: The most that the rules allow.
        short_items: By item, seats to add that would place the rest; one way among many.
        periods: How many there are, if any. A person then counts once for each.
        place_all: Whether the outcome was made to place everyone. If so, it has the rest too.
        envious: How many prefer the odds of somebody whose budget is no larger, by 1% or more.
        worst_envy: The lowest ``(own - best) / best`` among them.
        lists_differ: Whether some people asked for more items than others.
    """

    asked: int
    placed: float
    placeable: float
    short_items: dict[str, int]
    periods: int
    place_all: bool
    envious: int
    worst_envy: float
    lists_differ: bool


class Deviation(TypedDict, total=False):
    """What `draw_deviation` measures."""

    exact: bool
    draws: int
    adjusted: int
    total: float
    share: float
    largest: float
    standard_error: float


class UnevenItem(TypedDict):
    """An item of which some group holds more than its share, with each group's units."""

    item: str
    units: dict[str, float]
    p_value: float


class Findings(TypedDict, total=False):
    """All of ``findings.json``."""

    format: int
    headline: str
    first_lines: list[str]
    recommended: str | None
    kind: str
    titles: dict[str, str]
    notes: list[str]
    cautions: list[str]
    stereotypes: dict[str, list[str]]
    tradeoff: list[dict[str, Any]]
    furthest_groups: list[str]
    frontier: dict[str, Any]
    alternatives_not_computed: dict[str, str]
    matched_without_small_groups: float | None
    choices: dict[str, Any] | None
    left_out_people: list[str]
    uneven_items: list[UnevenItem]
    placement: dict[str, Placement]
    forced_by_limits: dict[str, Any] | None
    causes: dict[str, Any]
    draw: Deviation | None


class Breach(TypedDict):
    """One limit that an outcome is past, by its param, and in a sentence."""

    mechanism: str
    limit: str
    message: str


#: The figures that a policy can limit, by outcome and by metric.
Figures = dict[str, dict[str, float | None]]


class CheckedPolicy(TypedDict):
    """All of ``policy.json``. ``kept_by`` names the outcomes that are within the limits."""

    format: NotRequired[int]
    key: str
    mechanisms: list[str]
    limits: dict[str, float]
    breaches: list[Breach]
    kept_by: NotRequired[list[str]]
    figures: Figures
    previous: Figures | None
    trends: NotRequired[list[dict[str, Any]]]
