"""``fairdiv reproduce``."""

from pathlib import Path

import click

from fairdiv.cli.options import set_option, workspace_option
from fairdiv.errors import DataError


@click.command("reproduce")
@click.argument("data", required=False)
@workspace_option
@set_option
def command(data: str | None, workspace: Path, settings: tuple[str, ...]) -> None:
    """Run the paper's experiments on MovieLens 1M, and write its figures beside ours.

    DATA is your copy, or `ml-1m` to download one. Without it, the workspace's data is used.
    """
    from fairdiv.cli.auditing import run_audit
    from fairdiv.cli.request import build_request
    from fairdiv.experiments.paper import reproduce_paper
    from fairdiv.files import write_json
    from fairdiv.machine.disk import write_text
    from fairdiv.pipeline.results.folder import load_audit
    from fairdiv.pipeline.workspace.folder import Workspace
    from fairdiv.reading.formats.by_content import require_path
    from fairdiv.reading.formats.download import locate
    from fairdiv.reading.formats.movielens import is_movielens
    from fairdiv.report.plots import budget_curve
    from fairdiv.report.reproduction import FIGURE, render_reproduction

    place = Workspace(workspace)
    source = locate(data) if data else place.inputs / "data"
    if data:
        require_path(source)
    if not any(map(is_movielens, [source, *source.glob("*.zip")])):
        raise DataError("The paper used MovieLens 1M. Name your copy, or `ml-1m` to download it.")
    run_audit(place, build_request(data, settings))
    audit = load_audit(place.root)
    if audit.market.group_names != ("F", "M") or audit.provenance["params"]["solve"]["handicap"]:
        raise DataError(
            "The paper's audit compares genders, with no handicap. Use a new --workspace for it."
        )
    found = reproduce_paper(audit)
    folder = place.root / "reproduction"
    folder.mkdir(exist_ok=True)
    write_json(folder / "reproduction.json", found)
    write_text(folder / "reproduction.md", render_reproduction(found))
    write_text(folder / FIGURE, budget_curve(found["ceeqi"]) or "")
    click.echo(render_reproduction(found, with_lists=False))
    click.echo(f"With the lists of movies: {folder / 'reproduction.md'}")
