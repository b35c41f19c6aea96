import json
import re

import numpy as np
import pandas as pd
import pytest

from fairdiv import load_audit
from fairdiv.machine.disk import digest
from tests.audits import failing
from tests.commands import fairdiv, result


def test_untouched_results_verify(audited):
    lines = fairdiv("verify", "--workspace", audited.workspace).stdout.splitlines()
    assert sum(" ok " in line for line in lines) == 20


def test_a_workspace_in_the_home_folder(audited, monkeypatch):
    monkeypatch.setenv("HOME", str(audited.workspace.parent))
    assert load_audit(f"~/{audited.workspace.name}").market.shape == (60, 8)
    fairdiv("verify", f"--workspace=~/{audited.workspace.name}")


def hand_over(table):
    """Still feasible: the first entry goes to somebody else."""
    table.loc[0, "person"] = "p59"


def inflate(table):
    table.loc[0, "amount"] += 0.01


def smuggle_in(table):
    table.loc[0, "person"] = "stranger"


@pytest.mark.parametrize(
    ("mechanism", "alter", "failing"),
    [
        ("ceei", hand_over, "ceei equilibrium"),
        ("eqeei_matched", hand_over, "eqeei_matched equilibrium"),
        ("parity", hand_over, "parity metrics"),
        ("ceeqi", inflate, "ceeqi feasibility"),
        ("eqeei", smuggle_in, "reading"),
    ],
)
def test_an_altered_allocation_fails_even_with_its_digest_forged(
    workspace, mechanism, alter, failing
):
    name = f"allocations/{mechanism}.parquet"
    table = pd.read_parquet(path := workspace / "results" / name)
    alter(table)
    table.to_parquet(path)
    provenance = result(workspace, "provenance")
    provenance["checksums"][name] = digest(path)
    (workspace / "results/provenance.json").write_text(json.dumps(provenance))
    assert re.search(
        f"{failing} +FAILED", fairdiv("verify", "--workspace", workspace, status=1).stdout
    )


def test_an_altered_metric_fails(workspace):
    metrics = result(workspace)
    metrics["mechanisms"]["ceei"]["utility_ratio"] = 1.0
    (workspace / "results/metrics.json").write_text(json.dumps(metrics))
    shown = fairdiv("verify", "--workspace", workspace, status=1).stdout
    assert "altered: 'metrics.json'" in shown
    assert "differ: 'ceei/utility_ratio'" in shown


def test_explain_shows_why_nothing_affordable_is_better(audited):
    shown = fairdiv("explain", "=1+1", "--workspace", audited.workspace).stdout
    assert f"worth {load_audit(audited.workspace).outcomes['ceei'].utilities[1]:.5g}" in shown
    assert "No affordable bundle is better" in shown


def test_explain_shows_how_much_better_one_would_be(audited):
    audit = load_audit(audited.workspace)
    outcome = audit.outcomes["eqeei_matched"]
    gains = (audit.market.valuations / outcome.prices).max(axis=1) / outcome.utilities - 1
    person = audit.market.people[gains.argmax()]
    done = fairdiv("explain", person, "--workspace", audited.workspace, "--mechanism=eqeei_matched")
    assert f"which is {gains.max():.1%} more" in done.stdout


def test_an_unknown_person_or_workspace(audited, tmp_path):
    assert (
        "Did you mean 'p"
        in fairdiv("explain", "p599", "--workspace", audited.workspace, status=2).stderr
    )
    assert "holds no audit" in fairdiv("verify", "--workspace", tmp_path, status=2).stderr


def test_altered_prices_fail(workspace):
    arrays = dict(np.load(path := workspace / "results/outcomes/ceei.npz"))
    np.savez(path, **arrays | {"prices": 1.01 * arrays["prices"]})
    assert "ceei equilibrium" in failing(workspace)
