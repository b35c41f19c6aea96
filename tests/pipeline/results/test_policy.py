"""A limit passes only if its figure was measured."""

import pytest

from fairdiv.files import write_json
from fairdiv.pipeline.params.document import changed, defaults, parse_settings, validated
from fairdiv.pipeline.results.policy import check_policy, find_breaches
from fairdiv.report.wording import observed_escapes


def policy_of(*settings):
    changes = parse_settings([f"policy.{setting}" for setting in settings])
    return validated(changed(defaults(), changes)).policy


def breaches(policy, auc, of_small_group):
    groups = {"large": {"allocation_auc": auc}, "small": {"allocation_auc": of_small_group}}
    metrics = {"mechanisms": {"ceei": {"allocation_auc": auc, "groups": groups}}}
    return [each["message"] for each in check_policy(policy, metrics, "key", None)["breaches"]]


@pytest.mark.parametrize(("auc", "small"), [(None, None), (float("nan"), 0.5), (0.5, None)])
def test_an_auc_that_misses_any_group_is_a_breach(auc, small):
    policy = policy_of("max_allocation_auc=0.6")
    assert breaches(policy, 0.5, 0.5) == []
    assert breaches(policy, auc, small) == [
        "ceei: allocation auc could not be measured for every group."
    ]


def test_a_limit_on_an_observed_allocation_needs_one():
    policy = policy_of("max_allocation_auc=0.6", "mechanisms=[observed]")
    assert "--observed" in breaches(policy, 0.5, 0.5)[0]


def test_a_figure_that_is_lost_counts_as_drift_and_a_new_one_does_not():
    policy, known, unknown = policy_of("max_change=0.1"), {"utility_ratio": 0.9}, {"envy": 0}
    assert len(find_breaches(policy, "ceei", {"ceei": unknown}, {"ceei": known})) == 1
    assert find_breaches(policy, "ceei", {"ceei": known}, {"ceei": unknown}) == []


def test_the_odds_and_the_impact_ratio_have_limits_of_their_own():
    policy = policy_of("max_allocation_auc=0.6", "max_odds_auc=0.6", "min_impact_ratio=0.8")
    figures = {"ceei": {"allocation_auc": 0.5, "odds_auc": 0.9, "impact_ratio": 0.7}}
    found = find_breaches(policy, "ceei", figures, None)
    assert [each["limit"] for each in found] == ["min_impact_ratio", "max_odds_auc"]


@pytest.mark.parametrize(("odds_auc", "drifts"), [(0.9, 0), (0.7, 1)])
def test_an_earlier_releases_auc_is_set_against_that_of_the_odds(tmp_path, odds_auc, drifts):
    earlier = {"key": "old", "figures": {"ceei": {"allocation_auc": 0.9}}}
    write_json(tmp_path / "policy.json", earlier)
    now = {"allocation_auc": 0.5, "odds_auc": odds_auc, "draws": 5, "groups": {}}
    checked = check_policy(
        policy_of("max_change=0.1"), {"mechanisms": {"ceei": now}}, "new", tmp_path
    )
    assert len(checked["breaches"]) == drifts


@pytest.mark.parametrize(
    ("settings", "given", "held"),
    [
        ([], ["ceei"], ["ceei"]),
        ([], ["ceei", "observed"], ["observed"]),
        (["mechanisms=[ceei]"], ["ceei", "observed"], ["ceei"]),
        (["mechanisms=[audited, ceei]"], ["ceei"], ["ceei"]),
    ],
)
def test_the_limits_hold_for_what_is_audited(settings, given, held):
    metrics = {"mechanisms": {name: {"impact_ratio": 0.25, "groups": {}} for name in given}}
    checked = check_policy(policy_of("min_impact_ratio=0.8", *settings), metrics, "key", None)
    assert [each["mechanism"] for each in checked["breaches"]] == checked["mechanisms"] == held
    assert bool(observed_escapes(checked)) == ("observed" in given and "observed" not in held)
