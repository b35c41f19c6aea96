import pandas as pd

from fairdiv.cli.request import build_request
from fairdiv.pipeline.intake import take_in
from fairdiv.pipeline.params.document import load_params
from fairdiv.pipeline.workspace.folder import Workspace
from fairdiv.pipeline.workspace.inputs import input_paths, read_sources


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
