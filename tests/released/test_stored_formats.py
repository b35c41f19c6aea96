"""Workspaces of every released format still open. Add an archive for a new one; change none."""

import json
import shutil
from pathlib import Path

import pytest

from fairdiv import load_audit
from fairdiv.files import FORMAT
from fairdiv.report import render_report
from tests.commands import fairdiv

WELFARE = {1: 12.46223565, 2: 48.28836945, 3: 48.28837049, 4: 48.28837049}


@pytest.fixture(params=range(1, FORMAT + 1))
def stored(request, tmp_path):
    """An audit of a synthetic table of 13 people and 3 items, without its caches and databases.

    From format 2 on, it has constraints, an observed allocation and a recorded draw; from format 3,
    it places everyone; from format 4, it has strata.
    """
    shutil.unpack_archive(Path(__file__).with_name(f"format-{request.param}.zip"), tmp_path)
    return tmp_path


def test_its_results_open_whole(stored):
    audit = load_audit(stored)
    assert audit.market.groups.tolist() == ["a", "b"] * 6 + [None]
    assert audit.outcomes["ceeqi"].utilities.sum() == pytest.approx(
        WELFARE[audit.metrics["format"]]
    )
    assert "min utility ratio 0.5" in render_report(audit)
    assert "FAILED" not in fairdiv("verify", "--workspace", stored).stdout
    history = json.loads(fairdiv("history", "--workspace", stored, "--json").stdout)["audits"]
    assert [each["key"] for each in history] == [audit.provenance["key"]]
    explained = fairdiv("explain", "p0", "--workspace", stored).stdout
    assert ("with seed 5" if audit.market.rules else "No affordable bundle") in explained


# Every other test audits again in the present format.
@pytest.mark.services
@pytest.mark.parametrize("stored", range(1, FORMAT), indirect=True)
def test_it_can_be_audited_again_with_its_own_params(stored, prefect):
    before = load_audit(stored)
    fairdiv("audit", "--workspace", stored, **prefect)
    after = load_audit(stored)
    assert after.provenance["data"] == before.provenance["data"]
    # The default of the policy has become what is audited.
    before.provenance["params"]["policy"]["mechanisms"] = ["audited"]
    assert after.policy["mechanisms"] == ["observed" if "observed" in before.outcomes else "ceei"]
    for section, params in before.provenance["params"].items():
        assert params.items() <= after.provenance["params"][section].items()
    then, now = (audit.outcomes["ceei"] for audit in (before, after))
    assert now.prices == pytest.approx(then.prices)
    accuracy = 1e-6 if before.market.rules is None else 1e-5  # As stated for a small lottery.
    assert now.utilities == pytest.approx(then.utilities, rel=accuracy)
    assert "FAILED" not in fairdiv("verify", "--workspace", stored).stdout
