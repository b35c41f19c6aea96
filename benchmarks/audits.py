"""Whole audits: the table of docs/benchmarks.md."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import click
import psutil  # type: ignore[import-untyped, unused-ignore]

_SAMPLING_SECONDS = 0.5
# Large enough to be compiled, so that the first audit does not pay for Numba's cache.
_OF_SLOTS = ("--slots=10", "--only-new")
_COMPILE = "import fairdiv, numpy; fairdiv.ceei(fairdiv.Market(numpy.random.rand(200, 200)))"


def _audit(folder: Path, workspace: str, *data: str) -> tuple[float, float]:
    """Audit with no server running. Give the seconds, and the peak gigabytes of all processes."""
    variables = {k: v for k, v in os.environ.items() if not k.startswith(("PREFECT", "MLFLOW"))}
    command = [sys.executable, "-m", "fairdiv", "audit", *data, "--workspace", workspace]
    with (folder / "log").open("w+") as log:
        started, peak = time.monotonic(), 0
        process = psutil.Popen(
            command,
            cwd=folder,
            env=variables | {"XDG_CACHE_HOME": str(folder / "cache")},
            stdout=log,
            stderr=log,
        )
        while True:
            with suppress(psutil.TimeoutExpired):
                status = process.wait(_SAMPLING_SECONDS)
                break
            with suppress(psutil.Error):
                memory = [p.memory_full_info() for p in (process, *process.children(True))]
                peak = max(peak, sum(getattr(each, "pss", each.rss) for each in memory))
        seconds = time.monotonic() - started
        if status:
            log.seek(0)
            raise click.ClickException(f"{' '.join(command)} failed:\n{log.read()}")
    return seconds, peak / 1e9


@click.command()
def main() -> None:
    """Time whole audits."""
    click.echo("| `fairdiv audit` of | Time | Memory |\n|---|---|---|")
    with tempfile.TemporaryDirectory(prefix="fairdiv-bench-") as scratch:
        subprocess.run([sys.executable, "-c", _COMPILE], cwd=scratch, check=True)

        def row(title: str, workspace: str, *data: str) -> None:
            seconds, gigabytes = _audit(Path(scratch), workspace, *data)
            click.echo(f"| {title} | {seconds:.1f} s | {gigabytes:.1f} GB |")

        row("The synthetic sample, with an empty user's cache", "first")
        row("The synthetic sample", "sample")
        if "FAIRDIV_DATA" in os.environ:
            data = Path(os.environ["FAIRDIV_DATA"]).resolve() / "ml-1m"
            row("MovieLens 1M, 1,000 x 1,000", "movielens", str(data))
            row("The same again, with nothing to recompute", "movielens")
            row("The same with `--slots 10 --only-new`", "slots", str(data), *_OF_SLOTS)
        else:
            row("The same again, with nothing to recompute", "sample")
            click.echo("FAIRDIV_DATA is unset, so MovieLens is skipped.", err=True)


if __name__ == "__main__":
    main()
