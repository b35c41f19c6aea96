from fairdiv.machine.package import PACKAGE
from fairdiv.pipeline.workspace.folder import Workspace
from tests.commands import fairdiv, run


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


def test_without_git_a_workspace_says_so_once_and_commits_when_git_has_come(tmp_path):
    said = fairdiv("init", "--workspace", tmp_path, PATH=str(tmp_path)).stderr
    assert said.count("git is not installed") == 1
    fairdiv("init", "--workspace", tmp_path)
    assert "inputs.dvc" in run("git", "ls-tree", "--name-only", "main", cwd=tmp_path).stdout
