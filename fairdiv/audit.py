"""A finished audit, as it is stored."""

from dataclasses import dataclass, field
from typing import Any

from fairdiv.market import Market
from fairdiv.outcome import Outcome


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
    """

    market: Market
    outcomes: dict[str, Outcome] = field(repr=False)
    metrics: dict[str, Any] = field(repr=False)
    findings: dict[str, Any] = field(repr=False)
    policy: dict[str, Any] = field(repr=False)
    provenance: dict[str, Any] = field(repr=False)
