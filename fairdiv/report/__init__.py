"""The report: one offline HTML page that opens with the answer."""

from fairdiv.report.page import render_report

__all__ = ["render_report"]
