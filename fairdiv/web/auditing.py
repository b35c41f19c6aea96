"""The job that audits, and what the page takes from its results."""

from dataclasses import dataclass
from pathlib import Path

from fairdiv.cli import audit
from fairdiv.pipeline.results.folder import load_audit
from fairdiv.report.page import render
from fairdiv.report.recommendation import recommend
from fairdiv.specs.mechanisms import MECHANISMS, NAMES
from fairdiv.web.fields import in_page_words


@dataclass(frozen=True)
class Audited:
    """A finished audit.

    Attributes:
        workspace: Its folder.
        report: As HTML that names the page's fields and buttons.
        advice: Its recommendation in words.
        recommended: The lottery that this is for, if any.
        lotteries: The title of each that seats can be drawn from.
    """

    workspace: Path
    report: str
    advice: str
    recommended: str | None
    lotteries: dict[str, str]


def run_audit(arguments: list[str], workspace: Path) -> Audited:
    """Run ``fairdiv audit``."""
    words = [*arguments, "--workspace", str(workspace)]
    with audit.command.make_context("audit", words) as context:
        audit.command.invoke(context)
    done = load_audit(workspace)
    advised = recommend(done)
    names = [*(name for name in MECHANISMS if name in done.outcomes), *done.alternatives]
    return Audited(
        workspace,
        render(done, in_page_words),
        advised.advice,
        advised.mechanism,
        {name: NAMES[name] for name in names},
    )
