"""Whole audits of what is plainly unequal, or only seems so."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fairdiv
from tests import commands
from tests.audits import audit_in_process
from tests.decisions import TWO_JOBS, decisions

EXAMPLES = Path(__file__).parents[2] / "examples"
FOUR_FIFTHS = "policy.min_impact_ratio=0.8"


def hiring(*counts):
    """Give everybody's wish for one job, and who got it."""
    table = decisions(*counts, columns=["group"])
    given = table[table["hired"] == 1].assign(item="Cook")[["id", "item"]]
    return table[["id", "group"]].assign(Cook=1).to_csv(index=False), given.to_csv(index=False)


def evaluated(*counts):
    table, rules = decisions(*counts), fairdiv.Constraints(max_items=1)
    supply = [table["hired"].sum()]
    market = fairdiv.Market(
        np.ones((len(table), 1)), table["gender"], None, supply, constraints=rules
    )
    return fairdiv.evaluate(market, fairdiv.observed(market, table[["hired"]].to_numpy()))


def test_one_pupil_in_a_third_group_hides_nothing(tmp_path):
    form = pd.read_csv(EXAMPLES / "form.csv")
    form.loc[0, "Gender"] = "X"
    sides = {"supplies": "seats.csv", "observed": "first-come.csv"}
    audit, page = audit_in_process(
        tmp_path,
        form.to_csv(index=False),
        group=("Gender",),
        max_items="1",
        place_all=True,
        **{role: (EXAMPLES / name).read_text() for role, name in sides.items()},
    )
    assert (
        "receive, in how well off they end up and in who is left out" in audit.findings["headline"]
    )
    assert "group “F” gets 70.1% of the best" in page
    assert "87.9% get something that they asked for, and in group “M” 100.0%" in page
    assert "  Group “X” is too small to judge." in audit.findings["first_lines"]
    # What the pupils asked for is theirs to have, and the plain lottery mends the rest.
    assert audit.findings["recommended"] == "ceei"
    assert "mostly because they asked to" in audit.findings["first_lines"][-1]


@pytest.mark.parametrize(
    "counts",
    [
        [("F", 250, 500), ("M", 400, 500), ("X", 0, 1)],
        [("F", 50, 50), ("M", 50, 50), ("X", 0, 6)],
        [("F", 1640, 2000), ("M", 1800, 2000)],
    ],
)
def test_an_audits_rates_are_those_of_its_decisions(counts):
    figures, alone = (
        evaluated(*counts),
        fairdiv.rates(decisions(*counts), decision="hired", group="gender"),
    )
    assert figures.rates.items() <= alone.to_dict().items()
    assert (figures.impact_ratio, figures.impact_p_value) == (alone.impact_ratio, alone.p_value)
    assert max(figures.impact_p_value, figures.attainment_gap_p_value) <= 0.005


def test_the_two_jobs_breach_within_strata(tmp_path):
    table = decisions(*TWO_JOBS)
    audit, page = audit_in_process(
        tmp_path,
        table.drop(columns="hired").to_csv(index=False),
        [FOUR_FIFTHS],
        group=("gender",),
        within=("job",),
        max_items="1",
        supplies="item,seats\nEngineering,186\nOperations,64\n",
        observed=table[table["hired"] == 1][["id", "job"]].to_csv(index=False),
    )
    assert len(audit.policy["breaches"]) == 3
    assert "0.33 in “Operations” (“F” over “M”) and 0.67 in “Engineering”" in page
    assert "Pooling hides this gap" in page
    # That women are mostly in Engineering is the strata's doing, though the probe can tell.
    assert audit.metrics["mechanisms"]["observed"]["allocation_auc"] > 0.6
    assert "in what people receive" not in audit.findings["headline"]
    assert audit.alternatives["alternative"].utilities[:160].sum() == pytest.approx(96)


@pytest.mark.parametrize(
    ("counts", "headline"),
    [
        ([("F", 50, 100), ("M", 50, 100), ("X", 0, 2)], "end up. Group “X” is too small to judge."),
        ([("F", 10, 20), ("M", 14, 20)], "Your policy is breached."),
    ],
)
def test_the_headline_agrees_with_the_policy(tmp_path, counts, headline):
    wishes, given = hiring(*counts)
    audit, page = audit_in_process(tmp_path, wishes, [FOUR_FIFTHS], observed=given)
    said = " ".join([audit.findings["headline"], *audit.findings["first_lines"]])
    assert headline in audit.findings["headline"]
    assert audit.findings["headline"] in page
    assert (
        bool(audit.policy["breaches"]) == ("breached" in said) != ("no difference" in said.lower())
    )


@pytest.mark.services
def test_an_observed_allocation_is_held_to_the_policy_by_default(tmp_path, prefect):
    for name, text in zip(("t.csv", "got.csv"), hiring(("F", 10, 50), ("M", 40, 50)), strict=True):
        (tmp_path / name).write_text(text)
    flags = "t.csv", "--observed", "got.csv", "--set", FOUR_FIFTHS, *commands.QUICK
    done = commands.fairdiv("audit", *flags, status=3, cwd=tmp_path, **prefect)
    assert done.stdout.startswith(
        "\nYour policy is breached. In the observed allocation, the groups"
    )
    assert "observed: impact ratio is 0.25" in done.stderr
    assert commands.mlflow_runs(tmp_path / "workspace")[0].data.tags["policy.status"] == "breached"


def test_served_lists_get_a_like_baseline_and_who_had_no_history_is_a_finding(tmp_path):
    """20 women and 20 men rated and were served. Of those who did not rate, only the men were."""
    rng = np.random.default_rng(0)

    def pairs(people):
        chosen = (enumerate(rng.choice(range(1, 13), 4, replace=False), 1) for _ in range(20))
        lists = list(map(list, chosen))
        return "".join(f"u{u},{item},{n}\n" for u in people for n, item in lists[u // 2 % 20])

    genders = "FM" * 20 + "F" * 30 + "MM"
    audit, page = audit_in_process(
        tmp_path,
        "user,item,rating\n" + pairs(range(40)),
        [FOUR_FIFTHS],
        people="user,gender\n" + "".join(f"u{u},{each}\n" for u, each in enumerate(genders)),
        observed="user,rec,rank\n" + (served := pairs(range(40))) + pairs([70, 71]),
    )
    assert audit.findings["headline"].endswith(
        "the groups differ in who was left out of the market."
    )
    assert "gave no wishes and got nothing: 30 of the 50 in “F”. " in page
    assert "who took part is 0.4" in audit.policy["breaches"][0]["message"]
    market, shown = audit.market, pd.Series([row.split(",")[1] for row in served.split()])
    assert market.supplies.tolist() == shown.value_counts().reindex(market.items).fillna(1).tolist()
    assert market.slots == 4
    observed = audit.metrics["mechanisms"]["observed"]
    assert (observed["violations"], observed["efficiency_gap"] < 1) == (0, True)
    assert "lists have 4 items each. So they are compared with as many slots" in page


def test_limits_taken_from_shorter_lists_do_not_excuse_them(tmp_path):
    wishes = "id,group,a,b,c\n" + "".join(f"p{n},{'FM'[n % 2]},1,1,1\n" for n in range(30))
    given = "person,item\n" + "".join(
        f"p{n},{i}\n" for n in range(30) for i in "abc"[: 1 + 2 * (n % 2)]
    )
    audit, page = audit_in_process(tmp_path, wishes, observed=given)
    assert audit.metrics["mechanisms"]["observed"]["attainment_ratio"] == 1
    assert "in how many items they get" in audit.findings["headline"]
    assert "the mean count is 1 in group “F” and 3 in group “M”" in page
