"""A finished audit, as it is stored."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from fairdiv.errors import DataError, suggest
from fairdiv.market import Market
from fairdiv.outcome import Outcome
from fairdiv.specs.mechanisms import ALTERNATIVES, why_not_served
from fairdiv.specs.results import AuditMetrics, CheckedPolicy, Findings

if TYPE_CHECKING:
    from fairdiv.serving.allocator import Allocator


@dataclass(frozen=True, eq=False)
class Audit:
    """Everything that an audit's report is made from.

    Attributes:
        market: The market that was divided, with any handicap applied.
        outcomes: Each mechanism's outcome, by name.
        metrics: The content of ``metrics.json``.
        findings: Stereotyped items, the trade-off curve, notes on the data, and items' titles.
        policy: The user's limits, and the breaches of them.
        provenance: The data's digest, the params, and the versions of the code.
        alternatives: The less discriminatory alternatives that were computed, by name.
        allocators: Under slots, the mechanisms that can serve newcomers, by name.
    """

    market: Market
    outcomes: dict[str, Outcome] = field(repr=False)
    metrics: AuditMetrics = field(repr=False)
    findings: Findings = field(repr=False)
    policy: CheckedPolicy = field(repr=False)
    provenance: dict[str, Any] = field(repr=False)
    alternatives: dict[str, Outcome] = field(default_factory=dict, repr=False)
    allocators: "dict[str, Allocator]" = field(default_factory=dict, repr=False)

    def allocator(self, name: str) -> "Allocator":
        """Give a mechanism as it serves newcomers, or say why it cannot."""
        if name not in self.allocators:
            raise DataError(why_not_served(name, of_slots=bool(self.allocators)))
        return self.allocators[name]

    def outcome(self, name: str) -> Outcome:
        """Give a mechanism's outcome or an alternative, or say why the audit has none."""
        if name in (known := self.outcomes | self.alternatives):
            return known[name]
        mend = self.findings.get("alternatives_not_computed", {}).get(name)
        if name in ALTERNATIVES and not mend:
            mend = "An earlier release made it. Audit again."
        if name == "observed":
            mend = "Audit again with --observed FILE."
        raise DataError(f"The audit has no {name} allocation. {mend or suggest(name, known)}")
