import pandas as pd
import pytest

from fairdiv.cli.request import build_request
from fairdiv.pipeline.intake import take_in
from fairdiv.pipeline.params.document import load_params
from fairdiv.pipeline.stages import ingest
from fairdiv.pipeline.workspace.folder import Workspace
from fairdiv.pipeline.workspace.inputs import input_paths, read_sources
from fairdiv.reading.dataset import Dataset


def test_predicting_gaps_is_not_carried_over_to_ranks(tmp_path):
    (table := tmp_path / "t.csv").write_text("id,group,x,y,z\np,a,4,2,\nq,b,1,3,3\n")
    workspace = Workspace(tmp_path / "w")

    def fill_after(**flags):
        with workspace.locked():
            take_in(workspace, build_request(str(table), (), **flags))
        return load_params(workspace.params).factorize.fill

    assert fill_after(fill="model") == fill_after() == "model"
    assert fill_after(ranks=True) == "auto"
    assert fill_after(fill="model") == fill_after(ranks=True) == "model"


def test_the_versioned_copy_keeps_the_sheet_of_each_table(tmp_path):
    sheets = {
        "Spring": {"item": ["x", "y"], "seats": [2, 3]},
        "Autumn": {"item": ["x", "y"], "seats": [4, 5]},
        "Form": {"id": ["p", "q"], "group": ["a", "b"], "x": [4, 1], "y": [2, 3]},
    }
    with pd.ExcelWriter(book := tmp_path / "clubs.xlsx") as writer:
        for name, columns in sheets.items():
            pd.DataFrame(columns).to_excel(writer, sheet_name=name, index=False)
    workspace = Workspace(tmp_path / "w")

    def seats_after(data=None, **flags):
        with workspace.locked():
            take_in(workspace, build_request(data, (), **flags))
        copy = read_sources(input_paths(workspace.inputs), load_params(workspace.params).ingest)
        return copy.items["supply"].tolist()

    assert seats_after(f"{book}#Form", supplies=f"{book}#Spring") == [2, 3]
    assert seats_after(supplies=f"{book}#Autumn") == [4, 5]
    book.unlink()
    assert seats_after() == [4, 5]


@pytest.mark.parametrize(
    ("edited", "old", "new", "values"),
    [
        (None, None, None, [4, 2, 1, 3]),
        ("inputs/data/t.csv", "4,2", "5,2", [5, 2, 1, 3]),
        ("params.yaml", "missing: []", "missing: ['3']", [4, 2, 1]),
    ],
)
def test_new_data_is_read_once_and_again_only_if_it_is_stale(
    tmp_path, monkeypatch, edited, old, new, values
):
    (table := tmp_path / "t.csv").write_text("id,group,x,y\np,a,4,2\nq,b,1,3\n")
    workspace, readings = Workspace(tmp_path / "w"), []
    with workspace.locked():
        take_in(workspace, build_request(str(table), ()))
    if edited:
        (workspace.root / edited).write_text(
            (workspace.root / edited).read_text().replace(old, new)
        )
    monkeypatch.setattr(
        ingest, "read_sources", lambda *given: readings.append(1) or read_sources(*given)
    )
    (folder := workspace.root / "stages/ingest").mkdir(parents=True)
    ingest.run(workspace.root, load_params(workspace.params))
    assert sorted(Dataset.load(folder).ratings.data) == sorted(values)
    assert len(readings) == bool(edited)
