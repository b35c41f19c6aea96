import pandas as pd
import pytest

from fairdiv import DataError
from fairdiv.cli.request import build_request
from fairdiv.pipeline.intake import take_in
from fairdiv.pipeline.params.document import load_params
from fairdiv.pipeline.stages import ingest
from fairdiv.pipeline.workspace.folder import Workspace
from fairdiv.pipeline.workspace.inputs import input_paths, read_sources
from fairdiv.reading.dataset import Dataset


def form(people, groups=2):
    rows = (f"p{number},g{number % groups},1,5\n" for number in range(people))
    return "id,group,x,y\n" + "".join(rows)


def test_predicting_gaps_is_not_carried_over_to_ranks(tmp_path):
    (table := tmp_path / "t.csv").write_text(form(5) + "q,g0,2,")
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


def files_of(workspace):
    return {path: path.read_bytes() for path in workspace.root.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("data", "flags", "message"),
    [
        (form(402, groups=201), {"group": ("group",)}, "201 groups"),
        (form(20_001), {"max_items": "1"}, "too large for constraints"),
        (form(20_001) + "q,g0,2,", {"max_items": "1", "fill": "model"}, "too large for constr"),
        (form(4) + "q,g0,2,", {"fill": "model"}, "9 values are too few"),
        (form(4), {"slots": 3}, "3 slots need as many"),
    ],
    ids=["groups", "people", "people of a model", "values", "slots"],
)
def test_a_market_past_a_limit_changes_nothing(tmp_path, data, flags, message):
    (first := tmp_path / "first.csv").write_text(form(4))
    (second := tmp_path / "second.csv").write_text(data)
    workspace = Workspace(tmp_path / "w")
    with workspace.locked():
        take_in(workspace, build_request(str(first), ()))
        before = files_of(workspace)
        with pytest.raises(DataError, match=message):
            take_in(workspace, build_request(str(second), (), **flags))
        assert files_of(workspace) == before


def test_limits_count_only_the_people_whom_the_params_keep(tmp_path):
    (table := tmp_path / "t.csv").write_text(form(402, groups=201))
    workspace = Workspace(tmp_path / "w")
    with workspace.locked():
        take_in(workspace, build_request(str(table), ("factorize.people=200",), group=("group",)))
        with pytest.raises(DataError, match="201 groups"):
            take_in(workspace, build_request(None, ("factorize.people=201",)))
