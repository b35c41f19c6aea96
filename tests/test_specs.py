"""One contract for every mechanism and every metric, and the keys that their results declare."""

import subprocess
import sys
from dataclasses import fields
from typing import get_type_hints

import numpy as np
import pytest

from fairdiv import Constraints, Market, alternative, ceei, load_audit, observed, parity
from fairdiv.metrics.evaluation import Evaluation
from fairdiv.outcome import Kind, kind_of
from fairdiv.pipeline.params.document import defaults, validated
from fairdiv.solvers.checks.violations import violations
from fairdiv.specs.details import Details
from fairdiv.specs.mechanisms import MECHANISMS
from fairdiv.specs.metrics import LIMITED, METRICS
from fairdiv.specs.results import AuditMetrics, CheckedPolicy, Findings, GroupMetrics, Metrics


def market(constraints=None):
    values = np.random.default_rng(0).integers(1, 6, (8, 3))
    return Market(values, list("abababab"), supplies=[2, 3, 4], constraints=constraints)


def undeclared(content, declared):
    return content.keys() - get_type_hints(declared).keys()


@pytest.mark.parametrize("constraints", [None, Constraints(1)], ids=["free", "one each"])
@pytest.mark.parametrize("name", MECHANISMS)
def test_a_mechanism_keeps_its_name_the_rules_and_its_keys(name, constraints):
    spec, own, params = MECHANISMS[name], market(constraints), validated(defaults()).solve
    options = {keyword: getattr(params, param) for keyword, param in spec.params.items()}
    outcome = spec.load()(own, **options, solver="auto", time_limit=60, scheduler=None)
    assert outcome.mechanism == name
    assert violations(own, outcome.allocation) == []
    assert outcome.utilities == pytest.approx((outcome.allocation * own.valuations).sum(axis=1))
    assert undeclared(outcome.details, Details) == set()


def test_the_kind_of_each_outcome():
    free, one_each = market(), market(Constraints(1))
    kinds = {
        Kind.EQUILIBRIUM: ceei(free),
        Kind.LEAST_ENVY: ceei(one_each),
        Kind.PLACING: ceei(market(Constraints(1, place_all=True))),
        Kind.WITHIN_DISTANCE: parity(one_each, max_distance=0.1),
        Kind.ALTERNATIVE: alternative(one_each, ceei(one_each)),
        Kind.OBSERVED: observed(free, {0: 1}),
    }
    assert list(map(kind_of, kinds.values())) == list(Kind)


def test_every_metric_is_computed_and_every_limit_is_a_param():
    computed = {each.name for each in fields(Evaluation)}
    assert {
        key for key, spec in METRICS.items() if not (spec.of_audited or spec.of_slots)
    } <= computed
    assert defaults()["policy"].keys() == {"mechanisms", "max_change", *(s.param for s in LIMITED)}


def test_an_audit_stores_no_undeclared_key(audited):
    audit = load_audit(audited.workspace)
    assert undeclared(audit.metrics, AuditMetrics) == set()
    assert undeclared(audit.findings, Findings) == set()
    assert undeclared(audit.policy, CheckedPolicy) == set()
    for name, metrics in audit.metrics["mechanisms"].items():
        assert undeclared(metrics, Metrics) <= METRICS.keys()
        assert undeclared(audit.outcomes[name].details, Details) == set()
        assert not any(undeclared(group, GroupMetrics) for group in metrics["groups"].values())


def test_the_specs_load_no_numpy():
    code = "import sys, fairdiv.specs.metrics, fairdiv.specs.results; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
