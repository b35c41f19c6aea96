"""Whether what a mechanism hides of these people, it hides of newcomers too."""

from fairdiv.metrics.significance import (
    cannot_serve,
    may_expose_newcomers,
    probe_tells_newcomers,
)
from fairdiv.report.costs import NOTABLE_AUC
from fairdiv.specs.results import Metrics

_LITTLE, _MOSTLY_HIDDEN = 0.55, 0.6


def describe_carry_over(metrics: Metrics) -> str | None:
    """Say it in a sentence. Only an audit of slots has anything to say."""
    if "newcomer_auc" not in metrics:
        return None
    if cannot_serve(metrics):
        return "It cannot serve newcomers."
    auc, interval = metrics["newcomer_auc"], metrics["newcomer_auc_interval"]
    if auc is None or interval is None:
        return "There are too few people, or too little room, to try it on newcomers."
    if not may_expose_newcomers(metrics):
        return f"It carries over to newcomers (AUC {auc:.2f})."
    if not probe_tells_newcomers(metrics):
        reading = f"AUC {auc:.2f}, perhaps up to {interval[1]:.2f}"
        return f"There are too few people to tell whether it carries over to newcomers ({reading})."
    if auc <= _LITTLE:
        return f"Newcomers' lists give away a little (AUC {auc:.2f})."
    fitted = metrics["allocation_auc"] or auc
    if fitted <= _MOSTLY_HIDDEN and auc - fitted >= NOTABLE_AUC:
        return f"There are too few people for it to carry over to newcomers (AUC {auc:.2f})."
    return f"Newcomers' lists give their group away (AUC {auc:.2f})."
