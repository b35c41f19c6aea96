"""What programs may have been written against. These lists only ever grow."""

import inspect

import pytest

import fairdiv
from tests import commands

# Arguments that may be given by position, and those given by name.
CALLS = {
    "Market": ("valuations groups budgets supplies", "people items"),
    "Outcome": ("", "mechanism allocation prices budgets utilities certificate solver details"),
    "ceei": ("market", "solver time_limit"),
    "eqeei": ("market", "method seed weight max_distance solver time_limit"),
    "ceeqi": ("market", "target handicap curve_points solver time_limit"),
    "parity": ("market", "solver time_limit"),
    "draw": ("market outcome seed", ""),
    "evaluate": ("market outcome", "reference seed"),
    "load_audit": ("workspace", ""),
}
READING = (
    "group person-column item-column value-column items people supplies budget-column missing "
    "fill repeats duplicate-headers sheet decimal encoding"
)
FLAGS = {
    "allocate": f"{READING} mechanism target max-distance solver whole seed json out",
    "audit": f"{READING} workspace set",
    "init": f"{READING} workspace set",
    "schedule": f"{READING} workspace set cron every timezone",
    "sweep": f"{READING} workspace set grid scheduler",
    "compare": "workspace list json",
    "explain": "workspace mechanism",
    "reproduce": "workspace set",
    "restore": "workspace to",
    "ui": "workspace browser no-browser",
    "verify": "workspace",
}


@pytest.mark.parametrize("name", CALLS)
def test_arguments(name):
    by_position, by_name = map(str.split, CALLS[name])
    signature = inspect.signature(getattr(fairdiv, name))
    bound = signature.bind(*by_position, **{key: key for key in by_name})
    assert bound.arguments == {key: key for key in by_position + by_name}


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command):
    shown = commands.fairdiv(command, "--help").stdout.partition("Options:")[2].split()
    assert {f"--{flag}" for flag in FLAGS[command].split()} <= set(shown)
