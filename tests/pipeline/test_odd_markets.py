"""Degenerate, constrained and observed markets pass every stage, verify, and get a report."""

import numpy as np
import pandas as pd
import pytest

from fairdiv import DataError
from fairdiv.files import read_json
from fairdiv.pipeline.results.draws import record_draw, replay_draws
from fairdiv.rosters.explanation import explain
from fairdiv.rosters.roster import Roster
from tests.audits import audit_in_process, failing, random, table

CASES = {
    "two people": (table([[3, 2], [1, 4]], "ab"), [], "too few people"),
    "one item": (table(random(24, 1), "ab" * 12), [], "no difference beyond chance"),
    "all alike": (table(np.ones((24, 3)), "ab" * 12), [], "value their bundles equally"),
    "segregated": (
        table(np.eye(2)[[0, 1] * 12] * [1, 9], "ab" * 12),
        [],
        "No budgets reach the target",
    ),
    "few bundles": (
        table(np.tile(np.eye(10), (10, 1)) + 0.1, "ab" * 40 + "ba" * 10),
        [],
        "A classifier can tell",
    ),
    "sparse": (table(random(60, 90, 0.06), "abc" * 20), ["factorize.fill=zero"], "counted as 0"),
    "predicted": (table(random(40, 9, 0.7), "ab" * 20), ["factorize.people=30"], "30 people"),
    "tiny group": (table(random(41, 6), "ab" * 20 + "c"), [], "Protecting the very small groups"),
    "many groups": (table(random(72, 6), "abcdefghijkl" * 6), [], "Only the 8 largest"),
    "handicap": (
        table(random(24, 6), "ab" * 12),
        ["solve.handicap.a=0.5", "solve.curve_points=0"],
        "multiplied by 0.5",
    ),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.services
def test_odd_market(tmp_path, case):
    text, settings, said = CASES[case]
    assert said in audit_in_process(tmp_path, text, settings)[1]


def test_limits_that_differ_by_group(tmp_path):
    people = "id,most\n" + "".join(f"{person},{1 + person % 2}\n" for person in range(24))
    supplies = "item,supply\n" + "".join(f"item {item},7\n" for item in range(4))
    audit, page = audit_in_process(
        tmp_path,
        table(random(24, 4), "ab" * 12),
        ["policy.min_attainment_ratio=0.9", "policy.mechanisms=[ceei, ceeqi]"],
        group=("group",),
        people=people,
        max_items="most",
        supplies=supplies,
        clashes="item,other\nitem 0,item 1\n",
        fixed="person,item\n0,item 3\n",
    )
    assert [breach["mechanism"] for breach in audit.policy["breaches"]] == ["ceei"]
    assert audit.metrics["mechanisms"]["ceei"]["regret"] is None
    assert "not a market equilibrium" in page
    assert "The limits alone give a group away with an AUC of up to 1.00" in page
    assert "No classifier of any kind" not in page

    # Within every rule, but one person has given up half of their odds.
    path = tmp_path / "w/results/allocations/ceei.parquet"
    odds = pd.read_parquet(path)
    odds.loc[odds["person"] == "1", "amount"] /= 2
    odds.to_parquet(path)
    assert "ceei lottery" in failing(tmp_path / "w")


def test_choices_handed_out_first_come_first_served(tmp_path):
    form = "id,group,1st choice,2nd choice\n" + "".join(
        f"p{person},{'ab'[person >= 12]},art,{('band', 'chess')[person % 2]}\n"
        for person in range(24)
    )
    served = "person,item\n" + "".join(f"p{person},art\n" for person in range(13))
    audit, page = audit_in_process(
        tmp_path,
        form,
        ["policy.min_attainment_ratio=0.8", "policy.mechanisms=[observed, ceei]"],
        max_items="1",
        supplies="item,supply\nart,12\nband,6\nchess,6\n",
        observed=served,
    )
    observed, ceei = (audit.metrics["mechanisms"][name] for name in ("observed", "ceei"))
    assert (observed["got_nothing"], observed["violations"]) == (11, 1)
    assert (observed["regret"], observed["certificate"]) == (None, None)
    assert observed["envious_share"] == pytest.approx(11 / 24)
    assert [(g["gain"], g["lose"]) for g in ceei["groups"].values()] == [(0, 12), (11, 1)]
    assert audit.findings["choices"]["observed"]["groups"]["b"]["none"] == pytest.approx(11 / 12)
    assert audit.findings["choices"]["ceei"]["everyone"]["first"] == pytest.approx(0.5)
    assert [breach["mechanism"] for breach in audit.policy["breaches"]] == ["observed"]
    opening = page.partition("<h1>")[2].partition("Who gets what?")[0]
    assert opening.startswith("Your policy is breached. In the observed allocation, the groups")
    assert "group “b” (88.9% less value) lost" in opening
    assert "11 people got nothing: 11 of the 12 in “b”" in opening
    assert "'art'" in opening
    assert "no further apart than chance" not in opening
    assert (observed["impact_ratio"], ceei["impact_ratio"]) == pytest.approx((1 / 12, 1))
    assert audit.findings["recommended"] == "ceei"
    assert "0 left out instead of 11" in opening
    assert "Observed: This leaves 11 people with nothing" in opening


@pytest.mark.parametrize("place_all", [False, True])
def test_who_could_be_placed_is_counted_and_proved(tmp_path, place_all):
    """All 24 fit, but only if art is left to those who want nothing else."""
    form = "id,group,1st choice,2nd choice\n" + "".join(
        f"p{person},{'ab'[person % 2]},art,{'band' * (person >= 12)}\n" for person in range(24)
    )
    audit, page = audit_in_process(
        tmp_path,
        form + "blank,a,,\n",
        max_items="1",
        min_items="1" if place_all else None,
        place_all=place_all,
        supplies="item,supply\nart,12\nband,13\n",
    )
    left_out = [figures["left_out"] for figures in audit.metrics["mechanisms"].values()]
    assert (max(left_out) < 1e-6) == place_all
    assert ("--place-all places" in page) != place_all
    assert ("short lists are favoured" in page) == place_all
    assert ("Nobody would rather have the odds" in page) != place_all
    assert ("took no part" in page) != place_all


def test_periods_least_sizes_a_quota_and_a_priority(tmp_path):
    """The old come first, and have room in art alone. Only one asks for go."""
    form = "id,group,year,Early 1,Early 2,Late 1,Late 2\n" + "".join(
        f"p{n},{('old', 'new')[n >= 12]},{1 + (n >= 12)},art,band,{'judo' if n else 'go'},band\n"
        for n in range(24)
    )
    audit, page = audit_in_process(
        tmp_path,
        form,
        period=("Early=Early 1:Early 2", "Late=Late 1:Late 2"),
        supplies="item,seats\nart,12\nband,24\njudo,24\ngo,9\n",
        limits="name,people,items,at most\nMats,group=old,judo,6\n",
        min_size="3",
        priority="year",
        place_all=True,
    )
    assert {each.details["cancelled"][0] for each in audit.outcomes.values()} == {"go (Late)"}
    assert "Cancelled, because too few people would take part: 'go (Late)'" in page
    assert "48 of 48, counting a person once for each period" in page
    # Of a best of 4 points, the old get 2 + 1.5 and the new 1 + 2. Without the quota the old get
    # 2 + 1.75: two of them keep p0 company in the late band, which the new have had already.
    assert "is 14.3% with the quotas, and 20.0% without them" in page
    assert "with the priority, and" in page
    said = " ".join(
        " ".join([section.text, *map(" ".join, section.rows)])
        for person in ("p1", "p23")
        for section in explain(Roster.from_audit(audit, "ceei"), person)
    )
    assert "the limit Mats (limits.csv, row 2) allows only 6" in said
    assert "full (12 seats), all taken by a higher priority" in said

    roster = Roster.from_audit(audit, "ceei").drawn(1, exact_odds=True)
    record_draw(tmp_path, audit, roster, "seats.csv")
    assert read_json(tmp_path / "draws.json")["draws"][0]["exact_odds"] is True
    assert [holds for _, holds, _ in replay_draws(tmp_path, audit)] == [True]


def test_an_observed_allocation_that_leaves_a_group_nothing_and_oversells(tmp_path):
    given = "person,item,amount\n0,item 0,2\n2,item 1,1\n"
    supplies = "item,supply\nitem 0,1\nitem 1,1\nitem 2,1\n"
    wishes = table(random(24, 3), "ab" * 12)
    audit, page = audit_in_process(tmp_path, wishes, observed=given, supplies=supplies)
    observed = audit.metrics["mechanisms"]["observed"]
    assert (observed["utility_ratio"], observed["groups"]["b"]["change"]) == (0, -1)
    assert 0 < observed["pareto_gap"] < 1
    assert "It breaks the rules" in page


def test_a_loss_that_chance_explains_is_called_so(tmp_path):
    given = "person,item\n0,item 0\n1,item 1\n"
    _, page = audit_in_process(tmp_path, table(np.ones((12, 3)), "ab" * 6), observed=given)
    assert "no further apart than chance could explain" in page


def test_an_unknown_name_in_an_observed_file_changes_nothing(tmp_path):
    with pytest.raises(DataError, match="Did you mean 'item 1'"):
        audit_in_process(tmp_path, table(random(4, 3), "abab"), observed="person,item\n0,itm 1\n")
    assert not (tmp_path / "w/params.yaml").exists()


def test_the_param_gives_matched_blocks_their_distance(tmp_path):
    wishes = table(random(14, 3), "a" * 12 + "bb")
    audit, _ = audit_in_process(tmp_path, wishes, ["solve.max_distance=0.6"])
    matched = audit.outcomes["eqeei_matched"].details
    assert matched["blocks"] > 2  # By default each holds one of the two.
    assert matched["distance"] <= 0.6
