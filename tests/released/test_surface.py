"""What programs may have been written against. These lists only ever grow."""

import inspect
import json
from operator import attrgetter
from pathlib import Path

import pandas as pd
import pytest

import fairdiv
from tests import commands

# Arguments that may be given by position, and those given by name.
CALLS = {
    "Market": ("valuations groups budgets supplies", "people items constraints strata"),
    "Market.from_factors": (
        "person_vectors item_vectors groups budgets supplies",
        "floor given people items constraints strata",
    ),
    "Constraints": (
        "max_items min_items max_copies clashes forbidden fixed min_fill place_all "
        "limits min_size priority periods slots exposure",
        "",
    ),
    "Allocator.fit": ("market mechanism seed", ""),
    "Allocator.recommend": (
        "self values",
        "vectors history people groups budgets forbidden seed reprice",
    ),
    "Allocator.overshoot": ("self lists", ""),
    "Allocator.save": ("self folder", ""),
    "Allocator.load": ("folder", ""),
    "Limit": ("people items at_least at_most each name", ""),
    "observed": ("market allocation", ""),
    "Market.labelled": ("self allocation", ""),
    "Market.ranked": ("self lists", ""),
    "Market.handicapped": ("self factors", ""),
    "Outcome": (
        "",
        "mechanism allocation prices budgets utilities certificate solver details "
        "solved_valuations segments segment_prices duals",
    ),
    "ceei": ("market", "solver time_limit scheduler"),
    "eqeei": (
        "market",
        "method seed weight demand_weight max_distance solver time_limit scheduler",
    ),
    "ceeqi": ("market", "target handicap curve_points solver time_limit scheduler"),
    "parity": ("market", "max_distance solver time_limit scheduler"),
    "alternative": ("market outcome keep", "time_limit"),
    "amend": ("market earlier seed promote", "time_limit"),
    "draw": ("market outcome seed", "exact_odds"),
    "draw_deviation": ("market outcome seed", "draws exact_odds"),
    "evaluate": ("market outcome", "reference seed"),
    "load_audit": ("workspace", ""),
    "rates": ("data", "decision people count_column min_impact_ratio"),
    "read_market": ("data", "fill seed"),
}
READING = (
    "group person-column item-column value-column items people supplies budget-column missing "
    "fill repeats duplicate-headers sheet decimal encoding choices ranks points scale signed "
    "items-in-rows no-header max-items min-items max-copies clashes one-per timetable forbidden "
    "forbidden-column fixed min-fill place-all supply-column header-rows allowed limits min-size "
    "priority period forbid-omitted within bands same-item same-person different-people slots "
    "exposure only-new people-columns time-column last person-vectors "
    "item-vectors"
)
FLAGS = {
    "allocate": (
        f"{READING} mechanism target max-distance solver whole seed json out scheduler time-limit "
        "exact-odds amend promote explain worst-choice"
    ),
    "audit": f"{READING} workspace set observed scheduler",
    "init": f"{READING} workspace set observed",
    "schedule": f"{READING} workspace set cron every timezone observed",
    "sweep": f"{READING} workspace set grid scheduler observed",
    "inspect": f"{READING} json",
    "rates": (
        "decision group within bands people count-column min-impact-ratio out json person-column "
        "missing no-header header-rows sheet decimal encoding people-columns"
    ),
    "draw": "workspace mechanism seed exact-odds out",
    "recommend": (
        "workspace mechanism person-vectors people forbidden seed reprice out json person-column "
        "item-column value-column group budget-column repeats no-header people-columns decimal "
        "encoding items"
    ),
    "compare": "workspace list json",
    "history": "workspace metric json",
    "explain": "workspace mechanism",
    "reproduce": "workspace set",
    "restore": "workspace to",
    "ui": "workspace browser no-browser",
    "verify": "workspace",
    "web": "workspace browser no-browser",
}
EVALUATION = (
    "regret worst_regret envy worst_envy scaled_envy worst_scaled_envy envious_share attainment "
    "pareto_gap geometric_mean_gap efficiency_gap certificate solver utility_ratio "
    "utility_gap_p_value attainment_ratio attainment_gap_p_value allocation_auc "
    "allocation_auc_interval distribution_distance item_share_distance item_share_p_value draws "
    "odds_auc odds_distance seat_auc_bound left_out impact_ratio impact_p_value groups estimates"
)


@pytest.mark.parametrize("name", CALLS)
def test_arguments(name):
    by_position, by_name = map(str.split, CALLS[name])
    signature = inspect.signature(attrgetter(name)(fairdiv))
    bound = signature.bind(*by_position, **{key: key for key in by_name})
    assert bound.arguments == {key: key for key in by_position + by_name}


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command):
    shown = commands.fairdiv(command, "--help").stdout.partition("Options:")[2].split()
    assert {f"--{flag}" for flag in FLAGS[command].split()} <= set(shown)


def test_an_evaluation_has_each_metric_by_name_and_by_key():
    market = fairdiv.Market([[3, 2], [1, 4]], ["a", "b"])
    measured = fairdiv.evaluate(market, fairdiv.ceei(market))
    for name in EVALUATION.split():
        assert getattr(measured, name) == measured.to_dict()[name]


def test_details_are_plain_json_values():
    details = fairdiv.ceeqi(fairdiv.Market([[2], [1]], ["a", "b"]), curve_points=2).details
    assert type(details) is dict
    assert json.loads(json.dumps(details)) == details


def test_the_keys_of_allocate():
    flags = "--supplies seats.csv --max-items 1 --place-all --min-size 3 --group Gender --json"
    examples = Path(__file__).parents[2] / "examples"
    answer = json.loads(
        commands.fairdiv("allocate", "form.csv", *flags.split(), cwd=examples).stdout
    )
    released = [
        (answer, "prices utilities allocation groups choices placement cancelled"),
        (answer["groups"]["F"], "size mean_utility mean_attainment"),
        (answer["choices"], "everyone groups counts"),
        (answer["placement"], "asked placed placeable short_items place_all sentences"),
        (answer["placement"], "envious worst_envy lists_differ"),
    ]
    for part, keys in released:
        assert set(keys.split()) <= part.keys()


def test_the_keys_and_sheets_of_an_amendment(tmp_path):
    earlier = Path(__file__).with_name("rosters.xlsx")  # As first released, with its record.
    (tmp_path / "form.csv").write_text(
        "Name,1st choice,2nd choice\nBo,Art,Band\nCy,Art,\nAl,Art,\n"
    )
    flags = "--max-items=1", "--amend", earlier, "--explain=Al", "--json", "--out=new.xlsx"
    answer = json.loads(commands.fairdiv("allocate", "form.csv", *flags, cwd=tmp_path).stdout)
    assert answer["allocation"] == {"Bo": {"Band": 1}, "Cy": {"Art": 1}, "Al": {}}
    assert answer["waiting_lists"]["Art"] == ["Bo", "Al"]
    assert answer["changes"][0].keys() >= {"person", "leaves", "joins", "cause"}
    assert answer["explanations"].keys() == {"Al"}
    headers = {
        "allocation": "person item amount",
        "by person": "person item",
        "by item": "item person",
        "got nothing": "person",
        "seats": "item supply given left",
        "waiting lists": "item place person",
        "changes": "person leaves joins cause",
    }
    sheets = pd.read_excel(tmp_path / "new.xlsx", sheet_name=None, engine="calamine")
    for name, first in headers.items():
        assert " ".join(sheets[name].columns).startswith(first)
    assert ("seed", "7") in map(tuple, sheets["about"].astype(str).to_numpy())
