"""The report: one offline HTML page that opens with the answer."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fairdiv.audit import Audit


def render_report(audit: "Audit") -> str:
    """Render an audit's page. The same audit always gives the same bytes."""
    from fairdiv.report.page import render  # It loads the solvers, and `fairdiv rates` needs none.

    return render(audit)
