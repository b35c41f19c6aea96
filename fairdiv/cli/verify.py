"""``fairdiv verify``."""

from pathlib import Path

import click

from fairdiv.cli.options import workspace_option
from fairdiv.cli.terminal import print_table
from fairdiv.errors import RunError, counted


@click.command("verify")
@workspace_option
def command(workspace: Path) -> None:
    """Recompute feasibility, certificates and metrics from the stored files, without solving.

    Recorded draws are replayed, and so are those that the audit judged. AUCs, p-values and the
    Pareto gap take a model or a solver, and are checked by digest only. Exits 1 if any check fails.
    """
    from fairdiv.pipeline.results.folder import require_results
    from fairdiv.pipeline.results.verification import verify

    checks = list(verify(require_results(workspace), workspace))
    rows = [(check.subject, "ok" if check.holds else "FAILED", check.detail) for check in checks]
    print_table(["check", "result", "seen"], rows, text=3)
    if failed := sum(not check.holds for check in checks):
        raise RunError(
            f"{counted(failed, 'check')} failed: these are not the results that the audit wrote. "
            "`fairdiv audit` writes them anew."
        )
