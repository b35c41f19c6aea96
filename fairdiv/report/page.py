"""Filling the page's template. Everything is escaped but the plots, which escape their own text."""

import json

from jinja2 import Environment, PackageLoader, StrictUndefined

from fairdiv.audit import Audit
from fairdiv.metrics.disparity import PERMUTATION_ASSUMES
from fairdiv.models.auc import INTERVAL_ASSUMES
from fairdiv.report import plots, wording

_METRICS = (
    ("utility_ratio", "Utility ratio", "Lowest group mean over highest; 1 is equal."),
    ("allocation_auc", "Allocation AUC", "Group told from bundle; 0.5 is guessing."),
    (
        "distribution_distance",
        "Distribution distance",
        "Between groups' spreads of bundles; 0 is alike.",
    ),
    ("item_share_distance", "Item share distance", "Between groups' average bundles; 0 is alike."),
    ("geometric_mean_gap", "Geometric mean gap", "Typical utility, against CEEI's."),
    ("efficiency_gap", "Efficiency gap", "Total utility, against CEEI's."),
    ("pareto_gap", "Pareto gap", "Total utility, against the best that harms nobody."),
    ("regret", "Regret", "Mean shortfall from the best affordable bundle."),
    ("envy", "Envy", "Mean shortfall from the best bundle that anyone holds."),
    ("scaled_envy", "Scaled envy", "The same, allowing for budgets."),
)


def render_report(audit: Audit) -> str:
    """Render the whole page. The same audit always gives the same bytes."""
    templates = Environment(
        loader=PackageLoader("fairdiv.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "number": wording.number,
        "percent": wording.percent,
        "typed": lambda value: json.dumps(value, ensure_ascii=False),
    }
    return templates.get_template("report.html").render(
        audit=audit,
        mechanisms=audit.metrics["mechanisms"],
        names=wording.NAMES,
        metric_rows=_METRICS,
        headline=wording.headline(audit),
        findings=wording.findings(audit),
        remedies=wording.remedies(audit),
        utilities_plot=plots.group_utilities(audit),
        shares_plot=plots.item_shares(audit),
        tradeoff_plot=plots.tradeoff(audit),
        budget_plot=plots.budget_curve(audit.outcomes["ceeqi"].details),
        most_groups_plotted=plots.MOST_GROUPS_PLOTTED,
        interval_assumes=INTERVAL_ASSUMES,
        permutation_assumes=PERMUTATION_ASSUMES,
    )
