"""The metrics, from which the policy, the summaries and the report take their lists.

`Evaluation` computes them, and docs/metrics.md defines them. MLflow gets every number.
"""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class MetricSpec:
    """Where one metric is shown, and how it may be limited.

    Attributes:
        key: In `Evaluation`, ``metrics.json`` and MLflow.
        title: Of its row in the report's table of figures. Without one, it has no row.
        meaning: What stands under that title.
        shown: Its row may need constraints, seats that are drawn, or a figure for CEEI.
        limit: The side on which the policy may bound it, by the param ``SIDE_KEY``.
        headline: Whether ``headline.json`` has it for every outcome, or for CEEI and the observed.
        in_sweeps: Whether a sweep's summary has it, as it has the headline of every outcome.
        of_audited: Whether only the audited allocation has it.
        of_slots: Whether only an audit of slots has it.
        by_group: The groups' figure that tells whether it covers them all, if not its own.
        since: The first format in which an audit must have stored it.
    """

    key: str
    title: str = ""
    meaning: str = ""
    shown: Literal["always", "constrained", "drawn", "measured"] = "always"
    limit: Literal["min", "max"] | None = None
    headline: Literal["every", "audited"] | None = None
    in_sweeps: bool = False
    of_audited: bool = False
    of_slots: bool = False
    by_group: str | None = None
    since: int = 3

    @property
    def param(self) -> str:
        """The name of its limit in the policy."""
        return f"{self.limit}_{self.key}"


_SPECS = (
    MetricSpec(
        "utility_ratio",
        "Utility ratio",
        "Lowest group mean over highest; 1 is equal.",
        limit="min",
        headline="every",
    ),
    MetricSpec(
        "attainment_ratio",
        "Attainment ratio",
        "Lowest group's attainment over highest; 1 is equal.",
        shown="constrained",
        limit="min",
        headline="audited",
        in_sweeps=True,
    ),
    MetricSpec(
        "attainment",
        "Attainment",
        "Mean share of the best bundle that one may hold.",
        shown="constrained",
    ),
    MetricSpec("impact_ratio", limit="min", headline="audited"),
    MetricSpec(
        "allocation_auc",
        "Allocation AUC",
        "Most exposed group told from bundle; 0.5 is guessing.",
        limit="max",
        headline="every",
    ),
    MetricSpec(
        "newcomer_auc",
        "Newcomers' AUC",
        "The same for people whom the mechanism was not fitted to.",
        shown="measured",
        limit="max",
        of_slots=True,
    ),
    MetricSpec(
        "seat_auc_bound",
        "Highest possible AUC",
        "Of any classifier that sees one seat; exact.",
        shown="measured",
    ),
    MetricSpec(
        "odds_auc",
        "AUC of the odds",
        "What publishing each person's odds would give away.",
        shown="drawn",
        limit="max",
        by_group="allocation_auc",  # The same groups are too small for either probe.
    ),
    MetricSpec(
        "distribution_distance",
        "Distribution distance",
        "Between groups' spreads of bundles; 0 is alike.",
        limit="max",
    ),
    MetricSpec(
        "item_share_distance",
        "Item share distance",
        "Between groups' average bundles; 0 is alike.",
        limit="max",
        headline="audited",
    ),
    MetricSpec("avoidable_distance", limit="max", headline="audited", of_audited=True),
    MetricSpec(
        "geometric_mean_gap",
        "Geometric mean gap",
        "Typical utility, against CEEI's.",
        limit="min",
        headline="every",
    ),
    MetricSpec("efficiency_gap", "Efficiency gap", "Total utility, against CEEI's."),
    MetricSpec("pareto_gap", "Pareto gap", "Total utility, against the best that harms nobody."),
    MetricSpec(
        "regret", "Regret", "Mean shortfall from the best affordable bundle.", in_sweeps=True
    ),
    MetricSpec(
        "envy", "Envy", "Mean shortfall from the best bundle that anyone holds.", headline="every"
    ),
    MetricSpec("scaled_envy", "Scaled envy", "The same, allowing for budgets."),
)
METRICS = {spec.key: spec for spec in _SPECS}
#: In the order in which breaches are listed.
LIMITED = [spec for side in ("min", "max") for spec in _SPECS if spec.limit == side]


def headline_keys(of: Literal["every", "audited"]) -> list[str]:
    """Name the few figures that stand for an audit where there is no room for all of them."""
    return [spec.key for spec in _SPECS if spec.headline == of]


def since(key: str) -> int:
    """Give the first format that must hold a figure, be it one without a spec."""
    return METRICS.get(key, MetricSpec(key)).since
