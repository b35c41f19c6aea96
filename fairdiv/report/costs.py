"""What a change of mechanism costs, in the user's terms first, and what else it makes worse."""

from collections.abc import Iterator
from dataclasses import dataclass

from fairdiv.audit import Audit
from fairdiv.metrics.significance import measured_auc, probe_decides
from fairdiv.report.harms import mixes_grow
from fairdiv.report.phrases import change, percent, short
from fairdiv.report.wording import beside_chance, mixes_of, too_small, value_gap
from fairdiv.specs.results import Metrics

# Smaller changes are not worth a sentence; the table of figures still shows them.
NOTABLE, NOTABLE_AUC = 0.01, 0.03


@dataclass(frozen=True)
class Switch:
    """A change from one of an audit's outcomes to another, by their names."""

    audit: Audit
    start: str
    end: str

    @property
    def before(self) -> Metrics:
        """The metrics of the first."""
        return self._metrics(self.start)

    @property
    def after(self) -> Metrics:
        """Those of the second."""
        return self._metrics(self.end)

    def _metrics(self, name: str) -> Metrics:
        return self.audit.metrics["mechanisms"][name]

    @property
    def value(self) -> float:
        """The relative change in value: of the geometric mean, or where that misleads the mean."""
        if self._by_totals:
            return _relative(self.after["efficiency_gap"], self.before["efficiency_gap"])
        return _relative(self.after["geometric_mean_gap"], self.before["geometric_mean_gap"])

    @property
    def _by_totals(self) -> bool:
        """A geometric mean would flatter odds against a roster, and is 0 if anybody has nothing."""
        ends = self.before, self.after
        return self.start == "observed" or not all(each["geometric_mean_gap"] for each in ends)

    @property
    def more_left_out(self) -> float:
        """How many more people get nothing that they asked for; 0 if it is hardly any."""
        more = self.after.get("left_out", 0) - self.before.get("left_out", 0)
        people = self.audit.market.shape[0]
        return float(more) if abs(more) >= max(NOTABLE * people, 0.5) else 0.0

    @property
    def first_choices(self) -> tuple[float, float] | None:
        """The shares who get their first choice, before and after, if wishes were ranked."""
        if not (choices := self.audit.findings.get("choices")):
            return None
        return choices[self.start]["everyone"]["first"], choices[self.end]["everyone"]["first"]

    def _parts(self) -> list[str]:
        """Say what happens to who is left out, to first choices, and then to value."""
        parts = []
        if self.more_left_out:
            then, now = self.before["left_out"], self.after["left_out"]
            parts.append(f"{now:,.0f} left out instead of {then:,.0f}")
        if firsts := self.first_choices:
            then_shown, now_shown = (f"{each:.0%}" for each in firsts)
            way = "rise" if firsts[1] > firsts[0] else "fall"
            moves = "stay at" if then_shown == now_shown else f"{way} from {then_shown} to"
            parts.append(f"first choices {moves} {now_shown}")
        who = "average" if self._by_totals else "typical"
        moves = f"{'rises' if self.value > 0 else 'falls'} {percent(abs(self.value))}"
        return [*parts, f"{who} value {moves if abs(self.value) >= 5e-5 else 'is unchanged'}"]

    def brief_cost(self) -> str:
        """Give only the first part of the cost."""
        return self._parts()[0]

    def cost(self) -> str:
        """Give the whole cost, and name the group that loses most, unless it is a small one."""
        groups, unjudged = self.before["groups"], too_small(self.before)
        changes = [
            (_relative(group["mean_utility"], groups[label]["mean_utility"]), label)
            for label, group in self.after["groups"].items()
            if label not in unjudged
        ]
        by, label = min(changes, default=(0, ""))
        loser = [f"“{short(label)}” {change(by)}"] if by <= -NOTABLE else []
        return "; ".join([*self._parts(), *loser])

    def losses(self) -> Iterator[str]:
        """Word the changes for the worse that `cost` has too."""
        if self.more_left_out > 0:
            now, then = self.after["left_out"], self.before["left_out"]
            yield f"more people get nothing that they asked for ({now:,.0f} against {then:,.0f})"
        if (firsts := self.first_choices) and firsts[0] - firsts[1] >= NOTABLE:
            yield f"first choices fall from {firsts[0]:.0%} to {firsts[1]:.0%}"

    def side_effects(self) -> Iterator[str]:
        """Word each other notable change for the worse, the gravest first."""
        before, after = self.before, self.after
        now, then = value_gap(after).ratio, value_gap(before).ratio
        if then - now >= NOTABLE:
            yield f"the groups end up less equal (ratio {now:.2f}, from {then:.2f})"
        if probe_decides(after) and before["allocation_auc"] is not None:
            now, then = measured_auc(after)[0], before["allocation_auc"]
            if now - then >= NOTABLE_AUC:
                yield f"a person's group is easier to tell (AUC {now:.2f}, from {then:.2f})"
        if mixes_grow(before, after):
            mixes, then = mixes_of(after), mixes_of(before).distance
            apart = f"{mixes.distance:.2f} apart{beside_chance(mixes.by_chance)}"
            yield f"the groups' mixes move from {then:.2f} to {apart}"
        # Envy of a roster is not envy of odds, so an observed allocation is no yardstick here.
        if before["certificate"] is not None and before["envy"] - after["envy"] >= NOTABLE:
            yield f"people envy one another, by {percent(-after['envy'])} on average"


def _relative(now: float, then: float) -> float:
    return now / then - 1 if then else 0.0
