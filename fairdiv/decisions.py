"""Selection rates from a table of decisions. There are no wishes in it, so nothing is solved."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from fairdiv.comparisons.cells import Cells
from fairdiv.comparisons.selection import Rates, is_below, selection_rates
from fairdiv.errors import DataError, DataWarning, suggest
from fairdiv.reading.decisions import read_decisions
from fairdiv.reading.option_checks import checked_options
from fairdiv.reading.options import OF_DECISIONS
from fairdiv.reading.source import File
from fairdiv.report.phrases import against, ratio
from fairdiv.report.selection import (
    describe_chance,
    describe_missing,
    describe_pooling,
    describe_rates,
    describe_too_small,
    stratum_breaches,
)

_LEVEL, _COVERAGE_LEVEL = 0.05, 0.005
_CROSSED = "By their intersections: "


@dataclass(frozen=True, kw_only=True)
class DecisionRates(Rates):
    """The `Rates` of a table of decisions. With several group columns, of their intersections.

    Attributes:
        alone: The rates by each of several group columns. ``found`` and ``p_value`` cover them.
        coverage: How many of those in ``people`` have a decision at all, unless all have.
        min_impact_ratio: The user's limit.
        breaches: Each figure that is below it, in a sentence.
        headline: The verdict.
        lines: The evidence for it, in sentences.
        data: The file's name.
        understood: What was made of the files, in sentences.
        warnings: What should be checked, in sentences.
    """

    alone: dict[str, Rates]
    coverage: Rates | None
    min_impact_ratio: float | None
    breaches: list[str]
    headline: str
    lines: list[str] = field(repr=False)
    data: str
    understood: list[str] = field(repr=False)
    warnings: list[str] = field(repr=False)


def rates(
    data: File,
    *,
    decision: str,
    people: "File | None" = None,
    count_column: str | None = None,
    min_impact_ratio: float | None = None,
    **flags: Any,
) -> DecisionRates:
    """Compare how often groups were selected, as ``fairdiv rates`` does.

    Whatever should be checked comes as a `DataWarning`.

    Args:
        data: A row for each person: a path, ``FILE#SHEET`` or a DataFrame.
        decision: A column of yes and no, or ``COLUMN=VALUE`` with the values that are a yes.
        people: A table of groups and strata, by id, if ``data`` lacks them.
        count_column: How many people each row stands for.
        min_impact_ratio: A limit, such as 0.8. What is below it is listed in ``breaches``.
        **flags: ``group``, and perhaps ``within``, ``bands`` and the command's other flags, with
            ``_`` for ``-``. A flag that may be repeated takes one value or a list.

    >>> import pandas as pd
    >>> hired = [1] * 5 + [0] * 45 + [1] * 25 + [0] * 25
    >>> table = pd.DataFrame({"gender": ["F"] * 50 + ["M"] * 50, "hired": hired})
    >>> found = rates(table, decision="hired", group="gender")
    >>> found.found, found.impact_ratio, found.groups["F"].selected
    (True, 0.2, 5)
    """
    for name in flags.keys() - OF_DECISIONS:
        raise DataError(f"There is no option {name!r}. {suggest(name, OF_DECISIONS)}")
    if min_impact_ratio is not None and not 0 <= min_impact_ratio <= 1:
        raise DataError(
            f"--min-impact-ratio is {min_impact_ratio}. Give a number from 0 to 1, such as 0.8."
        )
    options = checked_options({name: value for name, value in flags.items() if value is not None})
    read = read_decisions(data, str(decision), options, people, count_column)
    for caution in read.cautions:
        warnings.warn(str(caution), DataWarning, stacklevel=2)

    def compared(cells: Cells) -> Rates:
        looks = 1 + len(read.alone)
        return selection_rates(cells, read.selected, _LEVEL, counts=read.counts, looks=looks)

    crossed, alone = compared(read.cells), {name: compared(own) for name, own in read.alone.items()}
    coverage = read.listed and selection_rates(*read.listed, _COVERAGE_LEVEL)
    views = {f"By {name!r}: ": own for name, own in alone.items()}
    views[_CROSSED if alone else ""] = crossed
    breaches = [] if min_impact_ratio is None else list(_breaches(views, min_impact_ratio))
    surest = min(views.values(), key=lambda each: each.p_value)
    return DecisionRates(
        **vars(replace(crossed, found=surest.found, p_value=surest.p_value)),
        alone=alone,
        coverage=coverage,
        min_impact_ratio=min_impact_ratio,
        breaches=breaches,
        headline=_headline(surest, crossed, coverage, bool(breaches)),
        lines=list(_lines(views, coverage)),
        data=read.name,
        understood=read.understood,
        warnings=list(map(str, read.cautions)),
    )


def _breaches(views: dict[str, Rates], limit: float) -> Iterator[str]:
    for view, own in views.items():
        # Intersections may all be tiny, and each column alone is held to the limit anyway.
        if view == _CROSSED and len(own.groups) - len(own.too_small) < 2:
            continue
        if own.impact_ratio is None:
            yield f"{view}impact ratio could not be measured."
        elif is_below(own.impact_ratio, limit):
            shown = against(own.impact_ratio, limit)
            yield f"{view}impact ratio is {shown}, below the limit of {limit:g}."
        yield from (view + each for each in stratum_breaches(own, limit))


def _headline(surest: Rates, crossed: Rates, coverage: Rates | None, breached: bool) -> str:
    how = "Like for like, the" if crossed.strata else "The"
    if surest.found:
        size = f" (impact ratio {ratio(surest.gap.ratio)})" if surest.gap else ""
        where = f" within “{surest.gap.stratum}”" if surest.gap and surest.gap.stratum else ""
        said = [f"{how} groups are selected at different rates{where}{size}."]
    elif len(crossed.too_small) == len(crossed.groups):
        said = ["The groups are too small to judge."]
    else:
        said = [f"{how} groups' rates are no further apart than chance could explain."]
        said += filter(None, [describe_too_small(crossed.too_small)])
    if coverage and coverage.found:
        said.append("The groups differ in who has a decision at all.")
    return " ".join(["Your limit is breached.", *said] if breached else said)


def _lines(views: dict[str, Rates], coverage: Rates | None) -> Iterator[str]:
    for view, own in views.items():
        said = describe_rates(own, "are selected"), describe_chance(own.p_value, own.found)
        yield view + " ".join(said)
        yield from filter(None, [describe_pooling(own), describe_too_small(own.too_small)])
    if coverage:
        chance = describe_chance(coverage.p_value, coverage.found)
        yield f"There is no decision about {describe_missing(coverage)}. {chance}"
