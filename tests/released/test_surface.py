"""What programs may have been written against. These lists only ever grow."""

import inspect
from operator import attrgetter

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
        "limits min_size priority periods",
        "",
    ),
    "Limit": ("people items at_least at_most each name", ""),
    "observed": ("market allocation", ""),
    "Outcome": ("", "mechanism allocation prices budgets utilities certificate solver details"),
    "ceei": ("market", "solver time_limit scheduler"),
    "eqeei": (
        "market",
        "method seed weight demand_weight max_distance solver time_limit scheduler",
    ),
    "ceeqi": ("market", "target handicap curve_points solver time_limit scheduler"),
    "parity": ("market", "max_distance solver time_limit scheduler"),
    "alternative": ("market outcome keep", "time_limit"),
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
    "priority period forbid-omitted within bands"
)
FLAGS = {
    "allocate": (
        f"{READING} mechanism target max-distance solver whole seed json out scheduler time-limit "
        "exact-odds"
    ),
    "audit": f"{READING} workspace set observed scheduler",
    "init": f"{READING} workspace set",
    "schedule": f"{READING} workspace set cron every timezone observed",
    "sweep": f"{READING} workspace set grid scheduler",
    "inspect": f"{READING} json",
    "rates": (
        "decision group within bands people count-column min-impact-ratio out json person-column "
        "missing no-header header-rows sheet decimal encoding"
    ),
    "draw": "workspace mechanism seed exact-odds out",
    "compare": "workspace list json",
    "history": "workspace metric json",
    "explain": "workspace mechanism",
    "reproduce": "workspace set",
    "restore": "workspace to",
    "ui": "workspace browser no-browser",
    "verify": "workspace",
    "web": "workspace browser no-browser",
}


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
