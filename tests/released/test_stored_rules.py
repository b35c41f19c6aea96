"""A workspace of a6c4a3b under every kind of rule: its draws replay, and it can be audited again.

It is a synthetic camp of 24 people, with two periods, quotas, a shared room, least sizes and
priority. Its limits overlap, and one item is cancelled.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from fairdiv import load_audit
from tests.commands import fairdiv, result

DRAWS = [
    "ceei draw, seed 1",
    "ceei draw, seed 2 and --exact-odds",
    "parity draw, seed 3",
    "eqeei_matched draw, seed 4",
    "alternative draw, seed 6",
    "ceei draw, seed 5",
]
FILES = ("metrics", "findings", "headline", "policy", "outcomes/outcomes")
# Present only where a quantity is above a threshold, which another processor may not reach.
BY_THE_SOLUTION = ("unavoidable_envy", "short_items")


@pytest.fixture
def stored(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("format-3-rules.zip"), tmp_path)
    return tmp_path


def key_paths(content, path=()):
    for key, value in content.items() if isinstance(content, dict) else ():
        if key not in BY_THE_SOLUTION:
            yield (*path, key)
            yield from key_paths(value, (*path, key))


def test_every_recorded_draw_is_replayed(stored):
    lines = fairdiv("verify", "--workspace", stored).stdout.splitlines()
    replayed = [line.split("  ")[0] for line in lines if "replayed to the digest" in line]
    assert replayed == DRAWS


def test_drawing_again_gives_the_recorded_roster(stored):
    recorded = json.loads((stored / "draws.json").read_text())["draws"][1]
    flags = ("--seed", 2, "--exact-odds", "--out", stored / "again.csv")
    said = fairdiv("draw", "--workspace", stored, *flags).stdout
    assert f"Digest: {recorded['digest']}" in said
    assert "Cancelled, because too few people would take part: 'Yoga (Early)'." in said


@pytest.mark.services
def test_another_audit_has_the_same_rules_welfare_and_keys(stored, prefect):
    before = load_audit(stored)
    keys = {name: set(key_paths(result(stored, name))) for name in FILES}
    fairdiv("audit", "--workspace", stored, **prefect)
    after = load_audit(stored)
    assert after.provenance["data"] == before.provenance["data"]
    np.testing.assert_equal(after.market.rules.as_arrays(), before.market.rules.as_arrays())
    for name in ("ceei", "parity"):
        utilities = before.outcomes[name].utilities
        assert after.outcomes[name].utilities == pytest.approx(utilities, abs=0.05)
    for name in FILES:
        assert keys[name] - set(key_paths(result(stored, name))) == set()
    assert "FAILED" not in fairdiv("verify", "--workspace", stored).stdout
