import json
import re

import pytest

from fairdiv import load_audit
from tests.commands import QUICK, WITHOUT_CURVES, fairdiv, result

pytestmark = pytest.mark.services


def test_movielens_1m_and_the_paper(real_data, tmp_path, prefect):
    fairdiv("reproduce", real_data / "ml-1m", "--workspace", tmp_path, **prefect)
    fairdiv("verify", "--workspace", tmp_path)
    metrics = result(tmp_path)
    ceei, eqeei, ceeqi = (metrics["mechanisms"][name] for name in ("ceei", "eqeei", "ceeqi"))
    assert metrics["factorize"]["rmse"] <= 0.86
    assert 0.73 <= metrics["probe"]["auc"] <= 0.80
    assert max(each["certificate"] for each in metrics["mechanisms"].values()) <= 1e-8
    assert min(ceei["worst_regret"], ceei["worst_envy"]) >= -1e-6
    assert eqeei["allocation_auc"] <= 0.55
    assert min(eqeei[f"{gap}_gap"] for gap in ("geometric_mean", "efficiency", "pareto")) >= 0.96
    assert min(eqeei["regret"], eqeei["envy"]) >= -0.05
    assert ceeqi["utility_ratio"] == pytest.approx(1, abs=1e-6)
    assert metrics["alternative"]["sample"]["people"] < 1000
    assert "As a rough estimate" in (tmp_path / "results/report.html").read_text()
    audit = load_audit(tmp_path)
    item = audit.market.items[audit.outcomes["ceei"].allocation.indices[0]]
    movies = (real_data / "ml-1m/movies.dat").read_text("latin-1")
    title = re.search(rf"^{item}::(.*)::", movies, re.MULTILINE)[1]
    shown = fairdiv("explain", audit.market.people[0], "--workspace", tmp_path).stdout
    assert f"{item} “{title}”" in shown
    found = json.loads((tmp_path / "reproduction/reproduction.json").read_text())
    assert found["ceeqi"]["ratio_at_equal_budgets"] == pytest.approx(0.75, abs=0.01)
    assert len(found["stereotypes"]["F"]["shared"]) >= 5


def test_the_young_people_survey(real_data, tmp_path, prefect):
    survey = real_data / "young-people-survey/responses.csv"
    done = fairdiv(
        "audit",
        survey,
        "--items=History:Pets",
        "--group=Gender",
        *WITHOUT_CURVES,
        "--workspace",
        tmp_path,
        **prefect,
    )
    assert result(tmp_path)["market"] == {"people": 1010, "items": 32, "unlabelled": 6}
    assert "156 gaps predicted" in done.stderr
    assert "Use EqEEI" in done.stdout
    eqeei = result(tmp_path)["mechanisms"]["eqeei"]
    assert eqeei["allocation_auc"] <= 0.56
    assert eqeei["item_share_distance"] < 0.1
    assert eqeei["geometric_mean_gap"] >= 0.985


def test_the_course_survey(real_data, tmp_path, prefect):
    flags = ("--duplicate-headers=separate", "--items=7*", "--group=1", *QUICK)
    fairdiv(
        "audit",
        real_data / "umass-courses/survey_data.csv",
        *flags,
        "--workspace",
        tmp_path,
        **prefect,
    )
    assert result(tmp_path)["market"] == {"people": 730, "items": 108, "unlabelled": 0}
