"""The one reader: a user's files, as they are, into a `Dataset`."""

from dataclasses import replace
from pathlib import Path

from fairdiv.reading.answers.scale import NEVER, parse_scale
from fairdiv.reading.assembly import Assembly
from fairdiv.reading.dataset import Dataset
from fairdiv.reading.formats import movielens
from fairdiv.reading.formats.by_content import read_table
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.side_tables.stated_rules import with_item_rules
from fairdiv.reading.side_tables.supplies import read_supplies_table
from fairdiv.reading.tools import tidied


def read_dataset(
    path: Path,
    options: ReadOptions,
    *,
    people: Path | None = None,
    supplies: Path | None = None,
    clashes: Path | None = None,
    forbidden: Path | None = None,
    fixed: Path | None = None,
    need_groups: bool = False,
) -> Dataset:
    """Read wishes from a table or from MovieLens, with any tables of people, supplies and rules."""
    about_people = read_table(people, encoding=options.encoding, ratings=False) if people else None
    about_items = read_supplies_table(supplies, options) if supplies else None
    if found := movielens.read_movielens(path):
        table = found.ratings
        if about_people is None:
            about_people = found.people
            options = replace(options, group=options.group or ("gender",))
    else:
        header = not options.no_header
        table = tidied(
            read_table(path, sheet=options.sheet, encoding=options.encoding, header=header)
        )
    assembly = Assembly(table, about_people, about_items, options)
    forbids = NEVER in parse_scale(options.scale).values()
    constrained = any((options.constrain, forbids, clashes, forbidden, fixed))
    dataset = assembly.dataset(need_groups=need_groups, constrained=constrained)
    if found:
        titles = [found.titles.get(item, item) for item in dataset.items["item"]]
        dataset = replace(dataset, kind="movielens", items=dataset.items.assign(title=titles))
    return with_item_rules(
        dataset, assembly.about_items, options, clashes=clashes, forbidden=forbidden, fixed=fixed
    )
