"""Filling the page's template. Everything is escaped but the plots, which escape their own text."""

from collections.abc import Callable
from typing import Any

from fairdiv.audit import Audit
from fairdiv.comparisons.permutation import PERMUTATION_ASSUMES
from fairdiv.comparisons.selection import Rates
from fairdiv.metrics.choices import HEADINGS, PLACES, choice_rows
from fairdiv.metrics.significance import stands_out
from fairdiv.models.auc import INTERVAL_ASSUMES
from fairdiv.report import wording
from fairdiv.report.advice import failures, proof_of_hiding
from fairdiv.report.alternative import describe_alternative
from fairdiv.report.charts import trend_charts
from fairdiv.report.first_screen import DRAW_COMMAND, first_screen
from fairdiv.report.points import points
from fairdiv.report.recommendation import options
from fairdiv.report.remedies import remedies
from fairdiv.report.rules import under_constraints
from fairdiv.report.templating import template
from fairdiv.specs.mechanisms import MECHANISMS, NAMES, audited
from fairdiv.specs.metrics import METRICS, MetricSpec
from fairdiv.specs.results import Metrics, alternatives_in

_OF_LOTTERIES = (
    ("worst_violation", "Worst breach of a rule", "In units."),
    ("worst_envy", "Worst envy", "By the values and budgets that were solved for."),
    ("welfare_bound", "Welfare given up", "At most, against the best that the rules allow."),
)


def _metric_rows(mechanisms: dict[str, Metrics], *, constrained: bool) -> list[MetricSpec]:
    """Leave out the rows that would be empty, or the same as the one above."""
    stored = mechanisms["ceei"]

    def is_shown(spec: MetricSpec) -> bool:
        return {
            "always": spec.key in stored,
            "constrained": constrained and spec.key in stored,
            "drawn": any(each.get("draws") for each in mechanisms.values()),
            "measured": stored.get(spec.key) is not None,
        }[spec.shown]

    rows = [spec for spec in METRICS.values() if spec.title and is_shown(spec)]
    return sorted(rows, key=lambda spec: spec.shown != "constrained")


def _choice_table(choices: dict[str, Any]) -> tuple[list[str], list[tuple[str, ...]]]:
    """Give the headings and rows of one outcome's choices. Formats 1 and 2 stored only shares."""
    if "counts" in choices:
        return ["people", *HEADINGS.values()], list(choice_rows(choices))
    rows = ("everyone", choices["everyone"]), *choices["groups"].items()
    return list(PLACES), [(who, *(f"{row[key]:z.1%}" for key in PLACES)) for who, row in rows]


def render(audit: Audit, in_page_words: Callable[[str], str] | None = None) -> str:
    """Render the whole page. For ``fairdiv web``, which words the flags, it names buttons."""
    from fairdiv.report import plots  # Matplotlib is slow to load, and the wording needs none.

    mechanisms = audit.metrics["mechanisms"]
    constrained = audit.market.rules is not None
    return template("report.html").render(
        audit=audit,
        on_page=in_page_words is not None,
        worded=in_page_words or str,
        mechanisms={
            name: mechanisms[name] for name in ("observed", *MECHANISMS) if name in mechanisms
        },
        constrained=constrained,
        names=NAMES,
        metric_rows=_metric_rows(mechanisms, constrained=constrained),
        audited=audited(mechanisms),
        drawn=max(each.get("draws", 0) for each in mechanisms.values()),
        stands_out=stands_out,
        screen=first_screen(audit),
        draw_command=DRAW_COMMAND,
        observed_escapes=wording.observed_escapes(audit.policy),
        as_rates=Rates.from_dict,
        points=list(points(audit)),
        options=options(audit),
        proof=proof_of_hiding(audit),
        failures=list(failures(mechanisms)),
        of_alternative=describe_alternative(audit.metrics, audit.findings)[0],
        trends=trend_charts(audit),
        findings=wording.findings,
        under_constraints=under_constraints(audit),
        lottery_rows=_OF_LOTTERIES,
        choice_table=_choice_table,
        remedies=remedies(audit),
        alternatives={name: alternatives_in(audit.metrics)[name] for name in audit.alternatives},
        utilities_plot=plots.group_utilities(audit),
        frontier_plot=plots.frontier(audit),
        tradeoff_plot=plots.tradeoff(audit),
        budget_plot=plots.budget_curve(audit.outcomes["ceeqi"].details),
        most_groups_plotted=plots.MOST_GROUPS_PLOTTED,
        interval_assumes=INTERVAL_ASSUMES,
        permutation_assumes=PERMUTATION_ASSUMES,
    )
