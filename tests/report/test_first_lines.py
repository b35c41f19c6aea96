"""The opening names what was found, the remedy for it, and the remedies that fail."""

import shlex

import pytest

from fairdiv import load_audit
from fairdiv.report.first_lines import first_lines, opening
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
    "reached": True,
}


def leaks(auc):
    return {"allocation_auc": auc, "allocation_auc_interval": [auc - 0.04, auc + 0.04]}


def mixes(distance, chance):
    return {"item_share_distance": distance, "item_share_p_value": chance}


def unequal(ratio):
    return {"utility_ratio": ratio, "utility_gap_p_value": 0.001}


@pytest.fixture
def said(audited):
    """Word an audit in which every mechanism has the figures of CEEI, but for those given."""
    audit = load_audit(audited.workspace)

    def word(ceei, **remedies):
        for name, figures in audit.metrics["mechanisms"].items():
            figures |= NOTHING | ceei | remedies.get(name, {})
        return "\n".join(first_lines(opening(audit.market, audit.outcomes, audit.metrics, {})))

    return word


def test_with_no_harm_no_remedy_is_advised(said):
    lines = said({}, parity=leaks(0.9))
    assert lines.startswith("No difference between the groups calls for a remedy.")
    assert "Parity" not in lines


def test_the_cheapest_remedy_that_removes_a_harm_is_advised(said):
    hides = leaks(0.5) | {"geometric_mean_gap": 0.98, "left_out": 9, "utility_ratio": 0.9}
    proved = leaks(0.5) | {"geometric_mean_gap": 0.95, "auc_bound": 0.5}
    lines = said(leaks(0.8), eqeei=hides, eqeei_matched=proved, parity=leaks(0.6))
    assert "Remedy: EqEEI (MMD) removes this at the least cost." in lines
    assert "from 0.80 to 0.50" in lines
    assert "Cost: the typical person loses 2.0%" in lines
    assert "Main side effect: more people get nothing that they asked for (9 against 0)." in lines
    assert "If you need a proof, choose EqEEI (matched)" in lines
    assert lines.endswith("--mechanism eqeei --out rosters.xlsx")


def test_each_harm_has_its_own_remedy(said):
    lines = said(leaks(0.8) | unequal(0.9), eqeei=leaks(0.5), ceeqi=NOTHING | leaks(0.85))
    first, second = lines.split("Some end up worse off")
    assert "--mechanism eqeei " in first
    assert "from 10.0% to 0.0%" in second
    assert "easier to tell (AUC 0.85 against 0.80)" in second
    assert "--mechanism ceeqi " in second
    assert "None removes all of these harms" in second


def test_a_remedy_that_would_do_for_all_harms_is_named(said):
    both = NOTHING | {"geometric_mean_gap": 0.9}
    remedies = {"eqeei": leaks(0.5), "ceeqi": NOTHING | leaks(0.8), "eqeei_matched": both}
    lines = said(leaks(0.8) | unequal(0.9), **remedies)
    assert "EqEEI (matched) is the cheapest under which none of these harms is found" in lines


def test_a_remedy_that_only_helps_is_not_said_to_remove(said):
    lines = said(leaks(0.9), eqeei=leaks(0.7), eqeei_matched=leaks(0.6))
    assert "EqEEI (matched) goes furthest, though none removes all of this" in lines


def test_a_remedy_is_not_both_advised_and_called_out(said):
    lines = said(mixes(0.4, 0.001), parity=mixes(0.17, 0.6))
    assert "Parity removes this" in lines
    assert "from 0.40 to 0.17, which chance could explain" in lines
    assert "Not every remedy works" not in lines


def test_where_nothing_helps_no_command_is_given(said):
    lines = said(leaks(0.98), eqeei=leaks(0.95))
    assert "No remedy here closes even a quarter" in lines
    assert "fairdiv draw" not in lines


@pytest.mark.parametrize(
    ("ratio", "chance", "verdict"),
    [(0.7, 0.001, "below four-fifths"), (0.8, 0.001, "meets four-fifths"), (0.7, 0.3, "No differ")],
)
def test_a_gap_in_who_is_served_counts_beyond_chance_whatever_its_size(
    said, ratio, chance, verdict
):
    assert verdict in said({"impact_ratio": ratio, "impact_p_value": chance})


@pytest.mark.parametrize(
    ("remedy", "figures", "called_out"),
    [
        ("eqeei", leaks(0.8), "is meant to hide the groups, and exposes them more (AUC 0.80"),
        ("eqeei_matched", leaks(0.7), "is meant to hide the groups, and does not"),
        ("ceeqi", {"reached": False, "utility_ratio": 0.9}, "stays at 90.0% of the best-off"),
        ("parity", mixes(0.3, 0.001), "(they are 0.30 apart; CEEI 0.00)"),
    ],
)
def test_a_remedy_that_fails_at_its_own_aim_is_called_out(said, remedy, figures, called_out):
    working = {"eqeei": leaks(0.5), "eqeei_matched": leaks(0.5)}
    assert "Not every remedy works" not in said(leaks(0.7), **working)
    assert called_out in said(leaks(0.7), **working | {remedy: figures})


def test_the_terminal_gives_a_command_that_runs(audited, workspace, tmp_path):
    line = next(line for line in audited.done.stdout.splitlines() if "fairdiv draw" in line)
    words = shlex.split(line)
    assert (words[3], words[-1]) == (str(audited.workspace), "rosters.xlsx")
    fairdiv(*words[1:3], workspace, *words[4:-1], tmp_path / "rosters.xlsx")
    assert (tmp_path / "rosters.xlsx").exists()
