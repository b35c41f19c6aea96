"""From the page to the report, through the real pipeline."""

from pathlib import Path

import pytest

from tests.commands import fairdiv, mlflow_runs, result
from tests.web.driving import browsing, serving

pytestmark = pytest.mark.services
EXAMPLES = Path(__file__).parents[2] / "examples"


def test_one_button_audits_into_a_workspace_that_outlasts_the_page(tmp_path, prefect):
    (tmp_path / "workspace").mkdir()
    workspace = tmp_path / "workspace-2"
    with serving(tmp_path, **prefect) as server, browsing(server) as page:
        page.press("Try an example")
        page.press("5 Audit")
        page.upload("An earlier roster", "spring.csv", (EXAMPLES / "first-come.csv").read_text())
        page.press("Run the audit", wait=False)
        page.tab.get_by_text("Read the files: done").wait_for()
        page.wait()
        assert page.tab.title() == "Audit of form.csv"
        page.tab.go_back()
        assert f"An audit keeps a copy of them in {workspace}" in page.text
    assert {"observed", "ceei"} <= result(workspace)["mechanisms"].keys()
    assert len(mlflow_runs(workspace)) == 1
    fairdiv("verify", "--workspace", workspace)
