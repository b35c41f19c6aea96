"""The one recommendation, its cost, and the remedies that fail."""

import shlex

import pytest

from fairdiv import load_audit
from fairdiv.report.advice import failures
from fairdiv.report.first_screen import first_screen
from tests.commands import fairdiv

NOTHING = {
    "allocation_auc": 0.5,
    "allocation_auc_interval": [0.5, 0.6],
    "auc_bound": None,
    "item_share_distance": 0.0,
    "item_share_p_value": 0.5,
    "utility_ratio": 1.0,
    "utility_gap_p_value": 0.5,
    "impact_ratio": 1.0,
    "rates": None,
    "value_comparison": None,
    "mix_comparison": None,
    "left_out": 0.0,
    "envy": 0.0,
    "geometric_mean_gap": 1.0,
    "efficiency_gap": 1.0,
    "reached": True,
}


def leaks(auc):
    return {"allocation_auc": auc, "allocation_auc_interval": [auc - 0.04, auc + 0.04]}


def mixes(distance, chance, asked_for=None):
    compared = {"distance": distance, "by_chance": 0.18, "margin": 0.08, "asked_for": asked_for}
    return {
        "item_share_distance": distance,
        "item_share_p_value": chance,
        "mix_comparison": compared,
    }


def unequal(ratio):
    return {"utility_ratio": ratio, "utility_gap_p_value": 0.001}


def worth(value):
    return {"geometric_mean_gap": value, "efficiency_gap": value}


@pytest.fixture
def audit_of(audited):
    """Make an audit in which every mechanism has the same figures, but for those given."""
    audit = load_audit(audited.workspace)

    def make(usual, kept_by=None, firsts=None, **others):
        mechanisms = audit.metrics["mechanisms"]
        if "observed" in others:
            mechanisms["observed"] = mechanisms["ceei"] | {"certificate": None}
        for name, figures in mechanisms.items():
            figures |= NOTHING | usual | others.get(name, {})
        audit.policy["kept_by"] = list(mechanisms) if kept_by is None else kept_by
        audit.policy["limits"] = {} if kept_by is None else {"max_allocation_auc": 0.8}
        audit.findings["choices"] = firsts and {
            name: {"everyone": {"first": firsts.get(name, 0.78)}} for name in mechanisms
        }
        return audit

    return make


@pytest.fixture
def advised(audit_of):
    def advise(*arguments, **keywords):
        screen = first_screen(audit_of(*arguments, **keywords))
        return screen.recommendation.mechanism, "\n".join(screen.lines())

    return advise


def test_with_no_harm_nothing_should_change(advised):
    mechanism, lines = advised({}, parity=leaks(0.9))
    assert (mechanism, lines.splitlines()[-1]) == (None, "Nothing needs to change.")


def test_a_wide_gap_that_could_be_chance_is_not_cleared(advised):
    mechanism, lines = advised({"impact_ratio": 0.7, "impact_p_value": 0.3})
    assert (mechanism, lines.endswith("Audit again with more people.")) == (None, True)


def test_the_cheapest_that_removes_the_harm_is_advised_with_its_cost(advised):
    hides = leaks(0.5) | worth(0.98) | {"utility_ratio": 0.9}
    remedies = {"eqeei": hides, "eqeei_matched": leaks(0.5) | worth(0.95), "parity": leaks(0.6)}
    mechanism, lines = advised(leaks(0.8), firsts={"eqeei": 0.67}, **remedies)
    assert (mechanism, lines.count("fairdiv ")) == ("eqeei", 1)
    assert "Cost: first choices fall from 78% to 67%; typical value falls 2.0%" in lines
    assert "Side effect: the groups end up less equal (ratio 0.90, from 1.00)." in lines


def test_no_gain_in_value_makes_up_for_leaving_people_out(advised):
    cheap, dear = leaks(0.5) | {"left_out": 9}, leaks(0.5) | worth(0.95)
    assert advised(leaks(0.8), eqeei=cheap, eqeei_matched=dear)[0] == "eqeei_matched"
    assert "Cost: 9 left out instead of 0;" in advised(leaks(0.8), eqeei=cheap)[1]


@pytest.mark.parametrize(
    ("better", "expected"), [(1 + 2e-16, "ceei"), (1.004, "ceei"), (1.01, "ceeqi")]
)
def test_the_plain_one_is_advised_unless_another_is_clearly_better(advised, better, expected):
    assert advised({}, observed=unequal(0.7), ceeqi=worth(better))[0] == expected


@pytest.mark.parametrize(("ratio", "expected"), [(0.996, "ceei"), (0.95, "ceeqi")])
def test_a_trifle_that_is_left_of_a_gap_calls_for_no_more(advised, ratio, expected):
    assert advised(unequal(ratio), observed=unequal(0.7), ceeqi=NOTHING)[0] == expected


def test_one_that_removes_both_harms_goes_before_cheaper_ones_that_remove_one(advised):
    remedies = {"eqeei": leaks(0.5), "ceeqi": NOTHING | leaks(0.8)}
    both = leaks(0.8) | unequal(0.9)
    assert "but leaves the gap in" in advised(both, **remedies)[1]
    assert advised(both, eqeei_matched=NOTHING | worth(0.9), **remedies)[0] == "eqeei_matched"


def test_a_harm_is_not_removed_while_a_measure_of_it_grows(advised):
    before, hides = leaks(0.8) | mixes(0.37, 0.001), leaks(0.5) | mixes(0.9, 0.4)
    assert advised(before, eqeei=hides)[0] is None
    assert advised(before, eqeei=hides | mixes(0.4, 0.4))[0] == "eqeei"


def test_a_remedy_that_only_helps_is_not_said_to_remove(advised):
    mechanism, lines = advised(leaks(0.9), eqeei=leaks(0.75), eqeei_matched=leaks(0.6))
    assert (mechanism, "It narrows the gap" in lines) == ("eqeei_matched", True)


def test_where_nothing_helps_no_command_is_given(advised):
    mechanism, lines = advised(leaks(0.98), eqeei=leaks(0.95))
    assert (mechanism, "fairdiv" in lines) == (None, False)
    assert "No mechanism closes even a quarter" in lines


@pytest.mark.parametrize(
    ("asked_for", "kept_by", "expected"),
    [
        (0.47, None, None),
        (0.47, ["parity"], "parity"),
        (0.2, None, "parity"),
        (None, None, "parity"),
    ],
    ids=["asked for", "but limited", "not asked for", "predicted"],
)
def test_a_difference_that_was_asked_for_is_a_choice(advised, asked_for, kept_by, expected):
    evens = mixes(0.0, 1) | worth(0.9)
    usual, firsts = mixes(0.5, 0.001, asked_for), {"parity": 0.67}
    mechanism, lines = advised(usual, kept_by, firsts, parity=evens)
    assert mechanism == expected
    assert "first choices fall from 78% to 67%" in lines
    assert "shuffled labels give 0.18" in lines
    assert ("(0.47 of a 0.50 gap" in lines) == (asked_for == 0.47)


def test_the_policy_goes_before_the_cost(advised):
    remedies = {"eqeei": leaks(0.5), "eqeei_matched": leaks(0.5) | worth(0.9)}
    assert advised(leaks(0.8), ["eqeei_matched"], **remedies)[0] == "eqeei_matched"
    assert "that keeps your limits" in advised(leaks(0.8), ["ceei"], **remedies)[1]
    assert "but no mechanism keeps your limits" in advised(leaks(0.8), [], **remedies)[1]


@pytest.mark.parametrize(
    ("remedy", "figures", "called_out"),
    [
        ("eqeei", leaks(0.8), "is meant to hide the groups, and exposes them more (AUC 0.80"),
        ("eqeei_matched", leaks(0.7), "is meant to hide the groups, and does not"),
        ("ceeqi", {"reached": False, "utility_ratio": 0.9}, "stays at 90.0% of the best-off"),
        ("parity", mixes(0.3, 0.001), "they are 0.30 apart (shuffled labels give"),
    ],
)
def test_a_remedy_that_fails_at_its_own_aim_is_called_out(audit_of, remedy, figures, called_out):
    def said(**remedies):
        return list(failures(audit_of(leaks(0.7), **remedies).metrics["mechanisms"]))

    working = {"eqeei": leaks(0.5), "eqeei_matched": leaks(0.5)}
    assert said(**working) == []
    assert called_out in said(**working | {remedy: figures})[0]


def test_the_terminal_gives_one_command_and_it_runs(audited, workspace, tmp_path):
    (line,) = [line for line in audited.done.stdout.splitlines() if "fairdiv " in line]
    words = shlex.split(line)
    assert (words[3], words[-1]) == (str(audited.workspace), "rosters.xlsx")
    assert words[5] == load_audit(workspace).findings["recommended"]
    fairdiv(*words[1:3], workspace, *words[4:-1], tmp_path / "rosters.xlsx")
    assert (tmp_path / "rosters.xlsx").exists()


def newcomers(auc, margin=0.03):
    interval = auc and [max(auc - margin, 0.5), auc + margin]
    return {"newcomer_auc": auc, "newcomer_auc_interval": interval}


def test_under_slots_the_remedy_that_holds_for_newcomers_is_advised(advised):
    mechanism, lines = advised(
        leaks(0.8) | newcomers(0.8),
        eqeei=NOTHING | newcomers(0.52) | worth(0.9),
        eqeei_matched=NOTHING | newcomers(None),
        parity=NOTHING | newcomers(0.7),
    )
    assert mechanism == "eqeei"
    assert "It removes this gap" in lines
    assert "It carries over to newcomers (AUC 0.52)" in lines


@pytest.mark.parametrize(
    ("reading", "said"),
    [
        (newcomers(0.6), "too few people for it to carry over to newcomers (AUC 0.60)"),
        (leaks(0.58) | newcomers(0.63), "too few people for it to carry over"),
        (leaks(0.64) | newcomers(0.68), "lists give their group away (AUC 0.68)"),
        (newcomers(0.53, 0.1), "too few people to tell whether it carries over"),
        (newcomers(None), "too few people, or too little room, to try it"),
        (newcomers(0.54), "give away a little"),
    ],
)
def test_a_gap_is_not_removed_until_it_is_gone_for_newcomers(advised, reading, said):
    mechanism, lines = advised(leaks(0.8) | newcomers(0.8), eqeei=NOTHING | reading)
    assert (mechanism, "It narrows the gap" in lines, said in lines) == ("eqeei", True, True)


def test_a_remedy_that_hides_only_the_fitted_people_is_not_advised(advised):
    mechanism, lines = advised(leaks(0.8) | newcomers(0.8), eqeei=NOTHING)
    assert (mechanism, "quarter of this gap for newcomers" in lines) == (None, True)
