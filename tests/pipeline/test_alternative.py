"""The alternative in an audit: its figures, its proof, its roster and what is said of it."""

import copy
import json
import shutil
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from fairdiv import DataError
from fairdiv.experiments import sampling
from fairdiv.groups import group_means, item_share_distance
from fairdiv.report.alternative import describe_alternative
from fairdiv.rosters.explanation import explain
from fairdiv.rosters.roster import Roster
from fairdiv.rosters.workbook import who_moves
from tests.audits import audit_in_process, failing, random, table
from tests.commands import fairdiv, mlflow_runs, result

# Two of a and six of b like art and band as much. The rest lose 1 of 10 points by a move.
FORM = "id,group,art,band\n" + "".join(
    f"{group}{n},{group},{'10,10' if n < torn else liking}\n"
    for group, liking, torn in (("a", "10,9", 2), ("b", "9,10", 6))
    for n in range(12)
)
APART = "person,item\n" + "".join(f"a{n},art\nb{n},band\n" for n in range(12))
SEATS = {"max_items": "1", "supplies": "item,supply\nart,12\nband,12\n", "group": ("group",)}


@pytest.fixture(scope="module")
def clubs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clubs")
    settings = ["policy.max_avoidable_distance=0.3", "solve.parity_max_distance=0.25"]
    audit, page = audit_in_process(folder, FORM, settings, observed=APART, **SEATS)
    return SimpleNamespace(folder=folder / "w", audit=audit, page=page)


def test_the_report_gives_the_worked_figures(clubs):
    """Two of a can swap for nothing. 1% of their 120 points pays for 1.2 swaps more."""
    lines = clubs.page
    assert (
        "fall from 1.00 to 0.67 with no group worse off, and to 0.47 if each gives up 1%" in lines
    )
    assert "about 4 seats would change hands. Nobody in any group would lose" in lines
    assert clubs.audit.metrics["alternative_99"]["lowest_possible"] == pytest.approx(1 - 3.2 / 6)


def test_the_policy_holds_the_audited_allocation_to_what_is_avoidable(clubs):
    (breach,) = clubs.audit.policy["breaches"]
    assert breach["message"] == "observed: avoidable distance is 0.333, above the limit of 0.3."


def test_the_frontier_is_above_every_mechanism(clubs):
    points = pd.DataFrame(clubs.audit.findings["frontier"]["points"])
    assert points["item_share_distance"].min() == pytest.approx(0, abs=1e-6)
    assert points["geometric_mean_gap"].is_monotonic_increasing
    for figures in clubs.audit.metrics["mechanisms"].values():
        further = points[points["item_share_distance"] >= figures["item_share_distance"] - 1e-6]
        best = (further if len(further) else points.tail(1))["geometric_mean_gap"].min()
        assert figures["geometric_mean_gap"] <= best + 1e-4


def test_the_param_gives_parity_its_distance(clubs):
    assert clubs.audit.metrics["mechanisms"]["parity"]["item_share_distance"] <= 0.25 + 1e-7
    assert "at most 0.25 apart" in clubs.page
    assert "no prices" in explain(Roster.from_audit(clubs.audit, "parity"), "a0")[-1].text


@pytest.mark.parametrize("seed", range(2))
def test_the_roster_itself_keeps_each_groups_value(clubs, seed):
    """The odds move 3.2 of each group, so a single draw can move 4, which costs more than 1%."""
    roster = Roster.from_audit(clubs.audit, "alternative_99").drawn(seed)
    market, units = roster.market, roster.seats
    means = group_means(market.group_codes, market.values.utilities(units))
    assert means.min() >= 9.9
    assert item_share_distance(units, market.group_codes) == pytest.approx(0.5)
    moves = who_moves(roster)
    assert moves.groupby([moves["person"].str[0], "leaves", "joins"]).size().to_dict() == {
        ("a", "art", "band"): 3,
        ("b", "band", "art"): 3,
    }


def raise_the_bound(results):
    for name in ("outcomes/outcomes.json", "metrics.json"):
        stored = json.loads((results / name).read_text())
        about = stored.get("alternative") or stored["alternatives"]["alternative"]["details"]
        about["lowest_possible"] += 0.01
        (results / name).write_text(json.dumps(stored))


def claim_that_nothing_is_better(results):
    shutil.copy(
        results / "allocations/observed.parquet", results / "allocations/alternative.parquet"
    )
    stored = json.loads((results / "outcomes/outcomes.json").read_text())
    stored["alternatives"]["alternative"]["details"] |= {
        "lowest_possible": 1,
        "item_share_distance": 1,
    }
    (results / "outcomes/outcomes.json").write_text(json.dumps(stored))


def pass_off_the_costly_one(results):
    for part in ("allocations/{}.parquet", "outcomes/{}-duals.npz"):
        shutil.copy(results / part.format("alternative_99"), results / part.format("alternative"))
    stored = json.loads((results / "outcomes/outcomes.json").read_text())
    stored["alternatives"]["alternative"] = stored["alternatives"]["alternative_99"]
    (results / "outcomes/outcomes.json").write_text(json.dumps(stored))


def spoil_the_duals(results):
    duals = dict(np.load(path := results / "outcomes/alternative-duals.npz"))
    np.savez(path, **duals | {"floor_prices": np.full(2, np.nan)})


def drop_the_duals(results):
    np.savez(results / "outcomes/alternative-duals.npz", prices=np.zeros(2))


@pytest.mark.parametrize(
    "alter",
    [
        raise_the_bound,
        claim_that_nothing_is_better,
        pass_off_the_costly_one,
        spoil_the_duals,
        drop_the_duals,
    ],
)
def test_a_bound_that_was_tampered_with_fails(clubs, tmp_path, alter):
    alter(shutil.copytree(clubs.folder / "results", tmp_path / "results"))
    assert "alternative bound" in failing(tmp_path)


@pytest.mark.parametrize(
    ("paid", "said", "drawn"),
    [
        (1.0, "without a loss. Nor does any if each group gives up 1%.", None),
        (0.996, "without a loss. The gap could fall from 1.000 to 0.996 if each", "alternative_99"),
    ],
)
def test_where_nothing_is_avoidable_that_is_said(clubs, paid, said, drawn):
    metrics = copy.deepcopy(clubs.audit.metrics)
    metrics["alternative"]["item_share_distance"] = 1.0
    metrics["alternative_99"]["item_share_distance"] = paid
    metrics["wishes"]["best_bundle_distance"] = 1.0
    lines, name = describe_alternative(metrics, clubs.audit.findings)
    assert f"No allocation within these rules does better {said}" in lines[0]
    assert "their wishes alone would cause" in lines[1]
    assert name == drawn


def test_past_its_time_the_optional_work_is_left_out_of_the_first_screen(tmp_path):
    settings = ["policy.max_avoidable_distance=1", "solve.optional_seconds=1e-9"]
    audit, page = audit_in_process(tmp_path, table(random(24, 3), "ab" * 12), settings)
    first_screen, _, rest = page.partition("</header>")
    assert "not computed" not in first_screen
    assert "That was not computed. It needs more than" in rest
    assert "The best welfare at each distance was not computed" in rest
    assert "could not be measured" in audit.policy["breaches"][0]["message"]
    with pytest.raises(DataError, match=r"no alternative allocation.*solve.optional_seconds"):
        audit.outcome("alternative")


def test_past_a_size_it_is_estimated_and_called_so(tmp_path, monkeypatch):
    """Every pupil is like three others, so a sample of half has much the same answer."""
    monkeypatch.setattr(sampling, "_SAMPLED_VALUES", 48 * 20)
    rows = FORM.splitlines()
    form = "\n".join([rows[0], *(f"{n}{row}" for n in range(4) for row in rows[1:])])
    apart = "person,item\n" + "".join(f"{n}{r}\n" for n in range(4) for r in APART.split()[1:])
    seats = SEATS | {"supplies": "item,supply\nart,48\nband,48\n", "observed": apart}
    audit, page = audit_in_process(tmp_path, form, ["solve.optional_values=100"], **seats)
    assert audit.metrics["alternative"]["sample"]["people"] == 48
    observed = audit.metrics["mechanisms"]["observed"]
    assert observed["avoidable_distance"] == pytest.approx(1 / 3, abs=0.25)
    assert "avoidable_distance" in observed["estimates"]
    assert "As a rough estimate" in page
    assert "It is an estimate</strong>" in page
    assert "It is proved that the gap" not in page
    with pytest.raises(DataError, match=r"only estimated.*solve.optional_values=1920"):
        audit.outcome("alternative")


def test_the_figures_reach_mlflow(audited):
    logged, metrics = mlflow_runs(audited.workspace)[0].data.metrics, result(audited.workspace)
    assert logged["ceei/avoidable_distance"] == metrics["mechanisms"]["ceei"]["avoidable_distance"]
    assert logged["alternative_99/lowest_possible"] == metrics["alternative_99"]["lowest_possible"]
    assert logged["wishes/best_bundle_distance"] > 0


def test_the_command_writes_who_moves_and_the_draw_replays(clubs, workspace, tmp_path):
    shutil.rmtree(workspace / "results")
    shutil.copytree(clubs.folder / "results", workspace / "results")
    here = "--workspace", workspace, "--mechanism=alternative"
    said = fairdiv("draw", *here, "--out", tmp_path / "new.xlsx").stdout
    assert "0.667 apart, where they were 1.000. No group loses value.\n4 people move." in said
    fairdiv("draw", *here, "--out", tmp_path / "new.csv")
    moves = pd.read_excel(tmp_path / "new.xlsx", "who moves", engine="calamine")
    assert moves.equals(pd.read_csv(tmp_path / "new-moves.csv"))
    assert moves.head(2).to_numpy().tolist() == [["a0", "art", "band"], ["a1", "art", "band"]]
    assert "alternative draw, seed 0" in fairdiv("verify", "--workspace", workspace).stdout


@pytest.mark.parametrize(("claim", "by"), [("welfare_bound", -1e-4), ("worst_envy", 1e-4)])
def test_a_lottery_that_claims_more_than_is_proved_fails(clubs, tmp_path, claim, by):
    results = shutil.copytree(clubs.folder / "results", tmp_path / "results")
    stored = json.loads((path := results / "outcomes/outcomes.json").read_text())
    stored["outcomes"]["ceei"]["details"][claim] += by
    path.write_text(json.dumps(stored))
    assert failing(tmp_path) == ["files", "ceei lottery"]
