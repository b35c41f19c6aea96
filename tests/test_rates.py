"""Selection rates from decisions alone, against fairlearn and statsmodels."""

import json
import sys
from html import unescape

import numpy as np
import pandas as pd
import pytest
from fairlearn.metrics import MetricFrame, selection_rate
from hypothesis import given, settings
from statsmodels.stats.contingency_tables import StratifiedTable
from statsmodels.stats.proportion import proportion_confint

import fairdiv
from fairdiv.comparisons.selection import Rates
from tests import commands
from tests.decisions import TWO_JOBS, decisions
from tests.markets import seeds


def rates(table, **flags):
    return fairdiv.rates(table, **{"decision": "hired", "group": "gender"} | flags)


def applicants(seed, people=600):
    rng = np.random.default_rng(seed)
    labels = {"gender": list("FM"), "race": list("abc"), "job": list("wxyz")}
    table = pd.DataFrame({name: rng.choice(each, people) for name, each in labels.items()})
    chances = rng.uniform(0.2, 0.8, 24)[table.groupby(list(labels)).ngroup()]
    return table.assign(hired=rng.random(people) < chances)


@settings(max_examples=8)
@given(seeds)
def test_rates_and_ratios_are_fairlearns_alone_and_crossed(seed):
    table = applicants(seed)
    found = rates(table, group=["gender", "race"])
    views = {("gender", "race"): found} | {(name,): own for name, own in found.alone.items()}
    assert len(views) == 3
    for columns, own in views.items():
        hired, features = table["hired"], table[list(columns)].agg(" & ".join, axis=1)
        frame = MetricFrame(
            metrics=selection_rate, y_true=hired, y_pred=hired, sensitive_features=features
        )
        assert own.impact_ratio == pytest.approx(frame.ratio())
        for label, rate in frame.by_group.items():
            group = own.groups[label]
            assert (group.rate, group.impact_ratio) == pytest.approx(
                (rate, rate / frame.group_max())
            )
            interval = proportion_confint(group.selected, group.people, method="beta")
            assert group.interval == pytest.approx(interval)


@settings(max_examples=8)
@given(seeds)
def test_the_ratio_within_strata_is_mantel_and_haenszels(seed):
    table = applicants(seed)
    found = rates(table, within="job")
    tables = [
        pd.crosstab(own["gender"], ~own["hired"]).to_numpy() for _, own in table.groupby("job")
    ]
    oracle = StratifiedTable(tables).riskratio_pooled
    assert found.impact_ratio == pytest.approx(min(oracle, 1 / oracle))
    assert found.groups["F"].impact_ratio == pytest.approx(min(oracle, 1))
    assert found.pooled.to_dict().items() <= rates(table).to_dict().items()


def test_the_two_jobs():
    found = rates(decisions(*TWO_JOBS), within="job", min_impact_ratio=0.8)
    assert (found.pooled.impact_ratio, found.pooled.found) == (1, False)
    assert (round(found.impact_ratio, 2), found.p_value < 1e-7) == (0.62, True)
    own = [(round(each.impact_ratio, 2), each.found) for each in found.strata.values()]
    assert own == [(0.67, True), (0.33, True)]
    assert len(found.breaches) == 3
    assert "Pooling hides this gap" in found.lines[1]
    stored = json.loads(json.dumps(found.strata["Operations"].to_dict()))
    assert Rates.from_dict(stored) == found.strata["Operations"]


def test_berkeleys_admissions_point_the_other_way_within_departments():
    """The six largest departments in 1973 (Bickel, Hammel and O'Connell, 1975)."""
    counts = {
        ("M", "Admitted"): [512, 353, 120, 138, 53, 22],
        ("M", "Rejected"): [313, 207, 205, 279, 138, 351],
        ("F", "Admitted"): [89, 17, 202, 131, 94, 24],
        ("F", "Rejected"): [19, 8, 391, 244, 299, 317],
    }
    rows = [
        (*key, *each) for key, own in counts.items() for each in zip("ABCDEF", own, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["gender", "hired", "dept", "Freq"])
    with pytest.raises(fairdiv.DataError, match="--count-column Freq"):
        rates(table, within="dept")
    found = rates(table, within="dept", count_column="Freq")
    assert (found.pooled.gap.lowest, found.gap.lowest, found.gap.stratum) == ("F", "M", "A")
    assert [label for label, own in found.strata.items() if own.found] == ["A"]
    assert found.reversed
    assert "point opposite ways" in found.lines[1]
    each = table.loc[table.index.repeat(table["Freq"])].drop(columns="Freq").reset_index(drop=True)
    assert rates(each, within="dept").strata == found.strata


@pytest.mark.parametrize("hired", [0, 1])
def test_one_more_person_in_a_third_group_changes_nothing(hired):
    found = rates(decisions(("F", 250, 500), ("M", 400, 500), ("X", hired, 1)))
    assert (found.found, found.impact_ratio, found.too_small) == (True, 0.625, ["X"])
    assert found.groups["X"].people == 1


@pytest.mark.parametrize(
    ("counts", "ratio", "found", "breached"),
    [
        ([("F", 50, 100), ("M", 50, 100), ("X", 0, 2)], 1, False, False),
        ([("F", 50, 50), ("M", 50, 50), ("X", 0, 6)], 0, True, True),
        ([("M", 160, 200), *((f"X{n}", 0, 2) for n in range(9))], 0, True, True),
        ([("F", 1640, 2000), ("M", 1800, 2000)], 82 / 90, True, False),
        ([("F", 720, 1000), ("M", 900, 1000)], 0.8, True, False),
        ([("F", 10, 20), ("M", 14, 20)], 10 / 14, False, True),
    ],
)
def test_the_headline_agrees_with_the_verdict_and_the_limit(counts, ratio, found, breached):
    result = rates(decisions(*counts), min_impact_ratio=0.8)
    assert (result.impact_ratio, result.found) == (pytest.approx(ratio), found)
    assert bool(result.breaches) == result.headline.startswith("Your limit is breached") == breached
    assert ("at different rates" in result.headline) == found
    assert ("below four-fifths" in result.lines[0]) == breached


def test_a_stratum_breaches_the_limit_only_beyond_chance():
    opposed = [("F", "a", 20, 100), ("M", "a", 60, 100), ("F", "b", 60, 100), ("M", "b", 20, 100)]
    table = decisions(*opposed, ("F", "c", 2, 10), ("M", "c", 4, 10))
    found = rates(table, within="job", min_impact_ratio=0.8)
    assert found.found
    assert found.impact_ratio > 0.9
    assert [each.split("'")[1] for each in found.breaches] == ["a", "b"]


def test_groups_that_hardly_meet_do_not_decide_the_ratio():
    apart = [("A", "x", 50, 100), ("B", "x", 50, 100), ("C", "y", 20, 100), ("D", "y", 20, 100)]
    found = rates(decisions(*apart, ("A", "z", 0, 1), ("C", "z", 1, 1)), within="job")
    assert (found.impact_ratio, found.found, found.pooled.found) == (1, False, True)


def test_a_gap_in_one_column_is_found_though_every_intersection_is_tiny():
    counts = [(g, f"class {n}", 1 + 2 * (g == "M"), 4) for g in "FM" for n in range(20)]
    found = rates(decisions(*counts), group=["gender", "job"], min_impact_ratio=0.8)
    assert found.found
    assert found.alone["gender"].impact_ratio == pytest.approx(1 / 3)
    assert [each.partition(":")[0] for each in found.breaches] == ["By 'gender'"]


def test_the_command(tmp_path):
    table = decisions(*TWO_JOBS).replace({"F": "<b>F</b>", "Operations": "<i>"})
    table.to_csv(path := tmp_path / "hiring.csv", index=False)
    flags = path, "--decision", "hired", "--group", "gender", "--min-impact-ratio", "0.8"
    assert "no further apart than chance" in commands.fairdiv("rates", *flags).stdout
    more = "--within", "job", "--json", "--out", tmp_path / "report.html"
    done = commands.fairdiv("rates", *flags, *more, status=3)
    assert json.loads(done.stdout) == rates(path, within="job", min_impact_ratio=0.8).to_dict()
    page = (tmp_path / "report.html").read_text()
    assert "<b>" not in page
    assert "<i>" not in page
    assert "0.33 in “<i>” (“<b>F</b>” over “M”)" in unescape(page)


def test_it_loads_no_solver_or_service(tmp_path):
    decisions(*TWO_JOBS).to_csv(tmp_path / "t.csv", index=False)
    script = """
import sys
from fairdiv.cli import rates
rates.command("t.csv --decision hired --group gender --out r.html".split(), standalone_mode=False)
print(*sys.modules)
"""
    loaded = set(commands.run(sys.executable, "-c", script, cwd=tmp_path).stdout.split())
    heavy = {"torch", "numba", "highspy", "cvxpy", "sklearn", "matplotlib", "prefect", "dvc"}
    assert "fairdiv.decisions" in loaded
    assert not loaded & {*heavy, "mlflow", "scipy.stats", "fairdiv.solvers"}
