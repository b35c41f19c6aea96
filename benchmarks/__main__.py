"""Run the benchmarks, one at a time and each in a process of its own."""

import subprocess
import sys

import click

BENCHMARKS = (
    "solver",
    "large",
    "slots",
    "serving",
    "courses",
    "seats",
    "rules",
    "alternative",
    "draws",
    "amending",
    "probe",
    "verdicts",
    "rates",
    "reading",
    "audits",
    "web",
)


@click.command(context_settings={"ignore_unknown_options": True}, add_help_option=False)
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def main(arguments: tuple[str, ...]) -> None:
    """Run all, or the one that is named first with the rest as its flags. Flags alone: solver."""
    if arguments and arguments[0].startswith("-"):
        arguments = ("solver", *arguments)
    if arguments and arguments[0] not in BENCHMARKS:
        raise click.UsageError(f"Name one of {', '.join(BENCHMARKS)}.")
    failed = []
    for name in arguments[:1] or BENCHMARKS:
        click.echo(f"\n## {name}\n")
        if subprocess.run([sys.executable, "-m", f"benchmarks.{name}", *arguments[1:]]).returncode:
            failed.append(name)
    if failed:
        raise click.ClickException(f"These failed: {', '.join(failed)}.")


if __name__ == "__main__":
    main()
