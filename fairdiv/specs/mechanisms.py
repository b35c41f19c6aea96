"""The mechanisms, from which the commands, stages, policy and report take their lists."""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, field
from functools import partial
from pkgutil import resolve_name
from typing import Any


@dataclass(frozen=True, kw_only=True)
class MechanismSpec:
    """How to run one mechanism, and what to call it.

    Attributes:
        name: In commands, files and MLflow, and its outcome's ``mechanism``.
        title: In the report.
        in_short: What it does, in words that follow its title.
        function: As ``module:name``. It takes a market and the options of `ceei`.
        fixed: Keywords that it is always given.
        flags: Keywords that it takes from the flags of ``allocate``.
        params: Keywords that it takes from the ``solve`` params, each with its param.
        after_debias: What an audit calls in its place, with the debias stage's trained map.
        needs_groups: Whether it looks at groups, and so is a remedy.
        serves: Whether its prices can serve people whom it has not seen.
        guarantee: What holds of it, unless the report has more to say from its figures.
        effort: An audit starts the highest first, so that the cores end together.
    """

    name: str
    title: str
    in_short: str
    function: str
    fixed: Mapping[str, Any] = field(default_factory=dict)
    flags: tuple[str, ...] = ()
    params: Mapping[str, str] = field(default_factory=dict)
    after_debias: str | None = None
    needs_groups: bool = True
    serves: bool = True
    guarantee: str = "Nothing."
    effort: int = 0

    def load(self) -> Callable[..., Any]:
        """Import its function, and give it the fixed keywords."""
        return partial(resolve_name(self.function), **self.fixed)


_SPECS = (
    MechanismSpec(
        name="ceei",
        title="CEEI",
        in_short="goes by people's wishes and never looks at groups",
        function="fairdiv.mechanisms.ceei:ceei",
        needs_groups=False,
    ),
    MechanismSpec(
        name="eqeei",
        title="EqEEI (MMD)",
        in_short="nudges people's stated values until the groups look alike",
        function="fairdiv.mechanisms.eqeei:eqeei",
        flags=("seed",),
        after_debias="fairdiv.mechanisms.eqeei:solve_debiased",
        guarantee="Nothing. Another classifier might beat ours.",
        effort=2,
    ),
    MechanismSpec(
        name="eqeei_matched",
        title="EqEEI (matched)",
        in_short="pools the values of like-minded people from all groups",
        function="fairdiv.mechanisms.eqeei:eqeei",
        fixed={"method": "matched"},
        flags=("max_distance",),
        params={"max_distance": "max_distance"},
        serves=False,
        effort=3,
    ),
    MechanismSpec(
        name="ceeqi",
        title="CEEqI",
        in_short="gives the worse-off groups larger budgets",
        function="fairdiv.mechanisms.ceeqi:ceeqi",
        flags=("target",),
        params={"target": "target_ratio", "curve_points": "curve_points"},
        effort=4,
    ),
    MechanismSpec(
        name="parity",
        title="Parity",
        in_short="reserves each group its share of every item",
        function="fairdiv.mechanisms.parity:parity",
        flags=("max_distance",),
        params={"max_distance": "parity_max_distance"},
        effort=1,
    ),
)
MECHANISMS = {spec.name: spec for spec in _SPECS}
#: Those that can be an `Allocator`.
SERVING = tuple(spec.name for spec in _SPECS if spec.serves)
#: The alternatives that an audit computes, and the share of its value that each group keeps.
ALTERNATIVES = {"alternative": 1.0, "alternative_99": 0.99}
#: The title of everything that an audit can store an allocation of.
NAMES = {spec.name: spec.title for spec in _SPECS} | {
    "observed": "Observed",
    "alternative": "Alternative",
    "alternative_99": "Alternative at 99%",
}


def remedies_in(stored: Container[str]) -> list[str]:
    """Name the remedies that an audit has. One from an earlier release may lack some."""
    return [spec.name for spec in _SPECS if spec.needs_groups and spec.name in stored]


def audited(stored: Container[str]) -> str:
    """Name the outcome that an audit is about."""
    return "observed" if "observed" in stored else "ceei"


def why_not_served(name: str, *, of_slots: bool = True) -> str:
    """Say why there is no allocator of this name."""
    if not of_slots:
        return "Only an audit of slots can serve newcomers. Audit again, with --slots K."
    if name == "parity":
        return "Parity within a distance has no prices to serve at. Leave the distance out."
    why = f"There is no mechanism {name!r}"
    if name in NAMES:
        why = f"{NAMES[name]} is an allocation to known people, and cannot serve newcomers"
    return f"{why}. Use one of {', '.join(SERVING)}."
