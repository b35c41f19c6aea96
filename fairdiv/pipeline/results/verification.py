"""Checking stored results from their files alone, without solving anything."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fairdiv.arrays import Floats
from fairdiv.audit import Audit
from fairdiv.errors import DataError, SolverError, counted, name_some
from fairdiv.files import read_json
from fairdiv.groups import lowest_over_highest
from fairdiv.machine.disk import digest
from fairdiv.mechanisms.received import seeded_draws
from fairdiv.metrics.avoidable import alternative_metrics, avoidable_distance
from fairdiv.metrics.evaluation import direct_metrics
from fairdiv.metrics.people import gains_and_losses
from fairdiv.metrics.take_up import impact_ratio, served_rates
from fairdiv.pipeline.results.draws import replay_draws
from fairdiv.pipeline.results.flat_metrics import flat_metrics
from fairdiv.pipeline.results.folder import read_results
from fairdiv.solvers.checks.equilibrium import certify, certify_segments
from fairdiv.solvers.checks.lottery import certify_alternative, certify_lottery
from fairdiv.solvers.checks.slots import certify_slots
from fairdiv.solvers.checks.terms import Terms
from fairdiv.solvers.checks.violations import violations
from fairdiv.solvers.equilibrium import accepted_errors
from fairdiv.specs.mechanisms import ALTERNATIVES, audited
from fairdiv.specs.metrics import since
from fairdiv.specs.results import alternatives_in

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Check:
    """What was checked, whether it holds, and what was seen."""

    subject: str
    holds: bool
    detail: str


def verify(folder: Path, workspace: Path) -> Iterator[Check]:
    """Check the files' digests and then, trusting none of those, the mathematics and the draws."""
    recorded = read_json(folder / "provenance.json")["checksums"]
    altered = [
        name
        for name, checksum in recorded.items()
        if not (folder / name).is_file() or digest(folder / name) != checksum
    ]
    detail = f"altered: {name_some(altered)}" if altered else f"{len(recorded)} as recorded"
    yield Check("files", not altered, detail)
    try:
        audit = read_results(folder)
    except DataError as error:
        yield Check("reading", False, str(error))
        return
    for name in audit.outcomes:
        yield (feasible := _feasibility(audit, name))
        if feasible.holds:
            yield from _optimality(audit, name)
            yield _metrics(audit, name)
    measured = alternatives_in(audit.metrics)
    for name in ALTERNATIVES:
        # An estimate from a sample claims no proof.
        if name in audit.alternatives or "lowest_possible" in measured.get(name, ()):
            yield from _alternative(audit, name)
    yield from (Check(*replayed) for replayed in replay_draws(workspace, audit))


def _feasibility(audit: Audit, name: str) -> Check:
    allocation, market = audit.outcomes[name].allocation, audit.market
    subject = f"{name} feasibility"
    if not (allocation.data >= 0).all():
        return Check(subject, False, "an amount is negative or missing")
    broken = violations(market, allocation)
    if name == "observed":
        listed = audit.outcomes[name].details["violations"]
        count = audit.metrics["mechanisms"][name]["violations"]
        reported = (broken, len(broken)) == (listed, count)
        seen = f"{counted(len(broken), 'rule')} broken, {'as' if reported else 'not as'} reported"
        return Check(subject, reported, seen)
    if broken:
        return Check(subject, False, broken[0])
    if market.rules:
        return Check(subject, True, "no rule broken")
    oversold = market.items[allocation.sum(axis=0) > market.supplies * (1 + _ROUNDING)]
    detail = f"oversold: {name_some(oversold)}" if len(oversold) else "no item oversold"
    return Check(subject, not len(oversold), detail)


def _optimality(audit: Audit, name: str) -> Iterator[Check]:
    market, outcome = audit.market, audit.outcomes[name]
    if market.slots and outcome.prices is not None:
        proof = certify_slots(market, outcome)
        as_claimed = proof.regret <= _claimed_gap(audit, name) + _ROUNDING
        seen = f"{proof}{'' if as_claimed else ', not as claimed'}"
        yield Check(f"{name} equilibrium", proof.holds and as_claimed, seen)
        return
    if outcome.prices is not None:
        yield _equilibrium(audit, name, outcome.prices)
    if name != "observed" and (market.rules or outcome.prices is None):
        yield _lottery(audit, name)


def _claimed_gap(audit: Audit, name: str) -> float:
    """Give the stored certificate. A missing one passes no check."""
    claimed = audit.metrics["mechanisms"][name]["certificate"]
    return -np.inf if claimed is None else claimed


def _lottery(audit: Audit, name: str) -> Check:
    proof, claimed = (
        certify_lottery(audit.market, audit.outcomes[name]),
        audit.outcomes[name].details,
    )
    as_claimed = (
        proof.welfare_bound <= claimed["welfare_bound"] + _ROUNDING
        and proof.worst_envy >= claimed["worst_envy"] - _ROUNDING
        and proof.gap <= _claimed_gap(audit, name) + _ROUNDING
    )
    placing = ""
    if proof.least_shortfall is not None:
        as_claimed &= abs(proof.shortfall - claimed.get("shortfall", np.inf)) <= _ROUNDING
        placing = (
            f"{proof.shortfall:.2f} seats short (least possible {proof.least_shortfall:.2f}), "
        )
    return Check(
        f"{name} lottery",
        proof.holds and as_claimed,
        f"certificate {proof.gap:.0e}, {placing}worst envy {abs(proof.worst_envy):.0e}, at most "
        f"{proof.welfare_bound:.2%} of welfare given up"
        + ("" if as_claimed else ", not as claimed"),
    )


def _alternative(audit: Audit, name: str) -> Iterator[Check]:
    """Prove the bound again from the duals, on terms that are stated anew."""
    if name not in audit.alternatives or name not in audit.metrics:
        yield Check(f"{name} bound", False, "its allocation or its metrics are missing")
        return
    market, found, main = audit.market, audit.alternatives[name], audited(audit.outcomes)
    before = audit.outcomes[main]
    terms = Terms.of(market, before.allocation, ALTERNATIVES[name])
    try:
        proof = certify_alternative(market, terms, found)
    except (KeyError, IndexError, ValueError):
        yield Check(f"{name} bound", False, "its duals do not fit this market")
        return
    claimed = found.details["lowest_possible"], found.details["item_share_distance"]
    as_claimed = _agree(claimed, (proof.lowest_possible, proof.distance))
    yield Check(
        f"{name} bound",
        proof.holds and as_claimed,
        f"distance {proof.distance:.4f} (least possible {proof.lowest_possible:.4f}), terms missed "
        f"by {proof.worst_miss:.0e}" + ("" if as_claimed else ", not as claimed"),
    )
    figures: dict[str, Any] = {"mechanisms": {}}
    with np.errstate(all="ignore"):
        figures[name] = alternative_metrics(market, before, found, audit.outcomes["ceei"].utilities)
    if name == "alternative":
        figures[main] = {"avoidable_distance": avoidable_distance(market, before, found)}
    yield _as_stored(audit, name, figures)


def _equilibrium(audit: Audit, name: str, prices: Floats) -> Check:
    outcome, market = audit.outcomes[name], audit.market
    solved = market.values if outcome.solved_valuations is None else outcome.solved_valuations
    if outcome.segments is None or outcome.segment_prices is None:
        proofs = [certify(solved, outcome.budgets, market.supplies, outcome.allocation)]
        stored = prices[None]
    else:
        proofs = certify_segments(solved, outcome.budgets, outcome.allocation, outcome.segments)
        stored = outcome.segment_prices
    gap, error = max(proof.gap for proof in proofs), max(proof.spending_error for proof in proofs)
    largest_gap, largest_error = accepted_errors(outcome.solver)
    claimed = _claimed_gap(audit, name)
    same_prices = np.allclose([proof.prices for proof in proofs], stored, rtol=_ROUNDING, atol=0)
    return Check(
        f"{name} equilibrium",
        gap <= min(largest_gap, claimed + _ROUNDING) and error <= largest_error and same_prices,
        f"certificate {gap:.0e}, spending error {error:.0e}"
        + ("" if same_prices else ", other prices"),
    )


def _metrics(audit: Audit, name: str) -> Check:
    outcome = audit.outcomes[name]
    seed = audit.provenance["params"]["evaluate"]["seed"]
    judged = audit.metrics["mechanisms"][name].get("draws", 0)  # Formats 1 and 2 judged the odds.
    try:
        draws = seeded_draws(audit.market, outcome, seed, judged)
    except SolverError as error:
        return Check(f"{name} metrics", False, str(error))
    with np.errstate(all="ignore"):  # An altered file can leave somebody with nothing.
        figures = direct_metrics(audit.market, outcome, audit.outcomes["ceei"].utilities, draws)
    if audit.metrics["format"] < 4:  # Its ratio was over all groups, however small.
        shares = [each["served"] for each in figures["groups"].values()]
        known = [share for share in shares if share is not None]
        figures["impact_ratio"] = lowest_over_highest(np.array(known or [1]))
    else:
        figures["impact_ratio"] = impact_ratio(served_rates(audit.market, outcome.allocation, seed))
    if (actual := audit.outcomes.get("observed")) and name != "observed":
        for group, counts in gains_and_losses(audit.market, actual, outcome).items():
            figures["groups"][group] |= counts
    return _as_stored(audit, name, {"mechanisms": {name: figures}})


def _as_stored(audit: Audit, name: str, figures: dict[str, Any]) -> Check:
    recomputed, stored = flat_metrics(figures), flat_metrics(audit.metrics)
    recomputed = {
        key: value
        for key, value in recomputed.items()
        if key in stored or audit.metrics["format"] >= since(key.rpartition("/")[2])
    }
    differing = [key for key in recomputed if not _agree(recomputed[key], stored.get(key, np.nan))]
    detail = f"differ: {name_some(differing)}" if differing else f"{len(recomputed)} agree"
    return Check(f"{name} metrics", not differing, detail)


def _agree(one: Any, other: Any) -> bool:
    return bool(np.allclose(one, other, rtol=_ROUNDING, atol=_ROUNDING))
