from fairdiv.machine.package import PACKAGE
from fairdiv.pipeline.workspace.folder import Workspace


def test_the_source_of_another_checkout_is_left_alone(tmp_path):
    (tmp_path / "fairdiv").mkdir()
    for name in ("fairdiv/__init__.py", "dvc.yaml"):
        (tmp_path / name).write_text("# Work in progress.")
    Workspace(tmp_path).prepare()
    for name in ("fairdiv/__init__.py", "dvc.yaml"):
        assert (tmp_path / name).read_text() == "# Work in progress."


def test_the_link_of_format_1_goes_and_what_it_points_to_stays(tmp_path):
    (tmp_path / "fairdiv").symlink_to(PACKAGE)
    Workspace(tmp_path).prepare()
    assert not (tmp_path / "fairdiv").is_symlink()
    assert (PACKAGE / "market.py").exists()
