"""What a stage reads and ``dvc.yaml`` does not declare would leave a stale result in place."""

import shutil
from importlib import import_module

import pytest

from fairdiv.files import read_json
from fairdiv.pipeline.params.document import flatten, load_params, parse_yaml
from fairdiv.pipeline.workspace.stage_folders import COMPUTING_STAGES, stage_folder
from tests.commands import QUICK, fairdiv


@pytest.fixture(scope="module")
def with_every_input(tmp_path_factory):
    """A workspace of ranked wishes under a limit, with an observed allocation and one left out."""
    folder = tmp_path_factory.mktemp("declared")
    orders = ("1,2,3", "2,1,3", "3,2,1")
    rows = [f"p{n},{'ab'[n % 2]},{orders[n % 3]}" for n in range(12)]
    (folder / "form.csv").write_text("\n".join(["id,group,x,y,z", *rows, "blank,a,,,"]))
    seats = [f"p{n},{'xyz'[n % 3]}" for n in range(12)]
    (folder / "roster.csv").write_text("\n".join(["id,item", *seats]))
    (folder / "seats.csv").write_text("item,seats\nx,4\ny,4\nz,4\n")
    flags = ("--ranks", "--max-items=1", "--supplies=seats.csv", "--observed=roster.csv")
    fairdiv("init", "form.csv", *flags, *QUICK, cwd=folder)
    return folder / "workspace"


def with_only(params, declared):
    """Take away every other param, so that reading one is an error."""
    for name in flatten(params.model_dump()):
        section, key = name.split(".")
        if section not in declared and name not in declared:
            del vars(getattr(params, section))[key]
    return params


def test_every_stage_runs_with_only_what_it_declares(with_every_input, tmp_path):
    whole = with_every_input
    declared = parse_yaml((whole / "dvc.yaml").read_text(), "dvc.yaml")["stages"]
    for stage in COMPUTING_STAGES:
        stage_folder(root := tmp_path / stage, stage).mkdir(parents=True)
        for path in declared[stage]["deps"]:
            (shutil.copytree if (whole / path).is_dir() else shutil.copy)(whole / path, root / path)
        params = with_only(load_params(whole / "params.yaml"), declared[stage]["params"])
        import_module(f"fairdiv.pipeline.stages.{stage}").run(root, params)
        shutil.copytree(stage_folder(root, stage), stage_folder(whole, stage))
    findings = read_json(stage_folder(whole, "evaluate") / "findings.json")
    assert findings["choices"]["observed"]
    assert findings["left_out_people"] == ["blank"]
