"""The templates of the reports, in which every value is escaped."""

import json

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from fairdiv.report.phrases import number, percent, ratio


def _small(value: float | None) -> str:
    return "n/a" if value is None else f"{abs(value):.0e}" if value else "0"


def template(name: str) -> Template:
    """Load one, with the filters that write figures."""
    templates = Environment(
        loader=PackageLoader("fairdiv.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "number": number,
        "percent": percent,
        "ratio": ratio,
        "small": _small,
        "count": "{:,}".format,
        "typed": lambda value: json.dumps(value, ensure_ascii=False),
    }
    return templates.get_template(name)
