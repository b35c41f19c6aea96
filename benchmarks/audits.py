"""Whole audits beside those of the last release. docs/pipeline.md has today's figures."""

import io
import os
import site
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import click
import psutil  # type: ignore[import-untyped, unused-ignore]

RELEASED = "182372a"
_ROOT = Path(__file__).resolve().parents[1]
_SAMPLING_SECONDS = 0.5
# Large enough to be compiled, so that neither side's first audit pays for Numba's cache.
_COMPILE = "import fairdiv, numpy; fairdiv.ceei(fairdiv.Market(numpy.random.rand(200, 200)))"


@dataclass(frozen=True)
class Cost:
    """What a command took. Memory is the sampled peak of all its processes together."""

    seconds: float
    gigabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.gigabytes:.1f} GB"


def _install_released() -> Path:
    """Install that commit in a venv that borrows this one's libraries, and give its programs."""
    home = _ROOT / "build" / RELEASED
    source, venv = home / "source", home / "venv"
    if not (venv / "bin/fairdiv").exists():
        archive = subprocess.check_output(["git", "archive", RELEASED], cwd=_ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(source)
        subprocess.run([sys.executable, "-m", "venv", "--without-pip", venv], check=True)
        (packages,) = venv.glob("lib/*/site-packages")
        (packages / "zz-libraries.pth").write_text(site.getsitepackages()[0])
        pip = [str(venv / "bin/python"), "-m", "pip", "install", "--quiet"]
        subprocess.run([*pip, "--constraint", "constraints.txt", "."], cwd=source, check=True)
    return venv / "bin"


def _audit(programs: Path, folder: Path, workspace: str, *data: str) -> Cost:
    """Time one audit as a user would run it, with no server of Prefect's or MLflow's."""
    variables = {k: v for k, v in os.environ.items() if not k.startswith(("PREFECT", "MLFLOW"))}
    command = [str(programs / "fairdiv"), "audit", *data, "--workspace", workspace]
    with (folder / "log").open("w+") as log:
        started, peak = time.monotonic(), 0
        process = psutil.Popen(
            command,
            cwd=folder,
            env=variables
            | {"XDG_CACHE_HOME": str(folder / f"cache-{workspace.partition('-')[0]}")},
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
    return Cost(seconds, peak / 1e9)


@click.command()
def main() -> None:
    """Time audits of this code and of the release, in turn."""
    sides = {"then": _install_released(), "now": Path(sysconfig.get_path("scripts"))}
    click.echo(
        f"| `fairdiv audit` of | {RELEASED} | Now | Ratio of times |\n| --- | --- | --- | --- |"
    )
    with tempfile.TemporaryDirectory(prefix="fairdiv-bench-") as scratch:
        folder = Path(scratch)
        for programs in sides.values():
            subprocess.run([programs / "python", "-c", _COMPILE], cwd=folder, check=True)

        def row(title: str, workspace: str, *data: str) -> None:
            then = _audit(sides["then"], folder, f"then-{workspace}", *data)
            now = _audit(sides["now"], folder, f"now-{workspace}", *data)
            click.echo(f"| {title} | {then} | {now} | {now.seconds / then.seconds:.2f} |")

        row("The synthetic sample, with an empty user's cache", "first")
        row("The synthetic sample", "sample")
        if "FAIRDIV_DATA" in os.environ:
            data = Path(os.environ["FAIRDIV_DATA"]).resolve() / "ml-1m"
            row("MovieLens 1M, 1,000 x 1,000", "movielens", str(data))
            row("The same again, with nothing to recompute", "movielens")
        else:
            row("The same again, with nothing to recompute", "first")
            click.echo("FAIRDIV_DATA is unset, so MovieLens is skipped.", err=True)


if __name__ == "__main__":
    main()
