"""What a remedy makes worse."""

from collections.abc import Iterator

from fairdiv.metrics.significance import probe_tells_groups
from fairdiv.report.phrases import percent
from fairdiv.report.wording import Metrics, value_gap

# Smaller changes are not worth a sentence; the table of figures still shows them.
NOTABLE, NOTABLE_AUC = 0.01, 0.03


def side_effects(remedy: Metrics, before: Metrics) -> Iterator[str]:
    """Word each notable change for the worse, the gravest first."""
    people = sum(group["size"] for group in before["groups"].values())
    now, then = remedy.get("left_out"), before.get("left_out")
    if now is not None and then is not None and now - then >= max(NOTABLE * people, 0.5):
        yield f"more people get nothing that they asked for ({now:,.0f} against {then:,.0f})"
    now, then = value_gap(remedy).ratio, value_gap(before).ratio
    if then - now >= NOTABLE:
        yield (
            f"the groups end up less equal (the worst-off has {percent(now)} of what the best-off "
            f"has, against {percent(then)})"
        )
    now, then = remedy["allocation_auc"], before["allocation_auc"]
    if probe_tells_groups(remedy) and then is not None and now - then >= NOTABLE_AUC:
        yield f"a person's group is easier to tell (AUC {now:.2f} against {then:.2f})"
    now, then = remedy["item_share_distance"], before["item_share_distance"]
    if now - then >= NOTABLE:
        yield f"the groups' mixes of items are further apart ({now:.2f} against {then:.2f})"
    # Envy of a roster is not envy of odds, so an observed allocation is no yardstick here.
    if before["certificate"] is not None and before["envy"] - remedy["envy"] >= NOTABLE:
        yield (
            f"people envy one another, and fall on average {percent(-remedy['envy'])} short of "
            "the best that somebody else is given"
        )
