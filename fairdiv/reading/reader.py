"""The one reader: a user's files, as they are, into a `Dataset`."""

from dataclasses import replace
from pathlib import Path

from fairdiv.errors import DataError
from fairdiv.reading.answers.scale import NEVER, parse_scale
from fairdiv.reading.assembly import Assembly
from fairdiv.reading.bands import parse_bands
from fairdiv.reading.constraining import with_exposure
from fairdiv.reading.dataset import Dataset
from fairdiv.reading.formats import movielens, preflib
from fairdiv.reading.formats.by_content import read_table
from fairdiv.reading.formats.header_finder import Expected
from fairdiv.reading.option_checks import refuse_contradictions, refuse_lacking_files
from fairdiv.reading.options import OF_DECISIONS, ReadOptions
from fairdiv.reading.people_table import doubting_header, read_people_table
from fairdiv.reading.side_tables.limits_file import LimitsFile
from fairdiv.reading.side_tables.stated_rules import with_stated_rules
from fairdiv.reading.side_tables.supplies import read_supplies_table
from fairdiv.reading.source import File, Source
from fairdiv.reading.table import CellTable
from fairdiv.reading.tools import tidied
from fairdiv.reading.vectors import Vectors
from fairdiv.reading.window import windowed


def read_dataset(
    data: "File | None",
    options: ReadOptions,
    *,
    need_groups: bool = False,
    **side_tables: "File | None",
) -> Dataset:
    """Read wishes from a table or from MovieLens, with any of the `SIDE_TABLES` by their roles."""
    files = {role: Source.of(file, role) for role, file in side_tables.items() if file is not None}
    refuse_contradictions(options)
    refuse_lacking_files(options, files.keys() if data is None else {"data", *files})
    people, supplies = files.pop("people", None), files.pop("supplies", None)
    about_people = read_people_table(people, options) if people else None
    about_items = read_supplies_table(supplies, options) if supplies else None
    limits = LimitsFile.read(files["limits"], options) if "limits" in files else None
    if limits and about_items:
        about_items = limits.marked_in(about_items)
    source = with_sheet(Source.of(files["person_vectors"] if data is None else data), options.sheet)
    vectors = None
    if "person_vectors" in files:
        vectors = Vectors.read(files.pop("person_vectors"), files.pop("item_vectors"), options)
    if found := as_movielens(source, options):
        table = found.ratings
        if about_people is None:
            about_people = found.people
            options = replace(options, group=options.group or ("gender",))
    else:
        table = (
            vectors.people.table if vectors and data is None else read_wishes_table(source, options)
        )
    if options.forbid_omitted and table.origin != preflib.ORIGIN:
        raise DataError(
            f"--forbid-omitted is for PrefLib's files, and {source.name} is not one. List the "
            "pairs with --forbidden or --allowed."
        )
    table, kept, earlier = windowed(table, options)
    in_limits = limits.columns_named("people") if limits else []
    command = _as_for_rates(source, people, options)
    forbids = NEVER in parse_scale(options.scale).values()
    constrained = any((options.constrain, forbids, files))
    with doubting_header(about_people, options):
        assembly = Assembly(
            table,
            about_people,
            about_items,
            options,
            in_limits,
            rates_command=command,
            vectors=vectors,
            earlier=earlier,
        )
        dataset = assembly.dataset(need_groups=need_groups, constrained=constrained)
    dataset = with_exposure(replace(dataset, understood=[*kept, *dataset.understood]), options)
    if found:
        titles = [found.titles.get(item, item) for item in dataset.items["item"]]
        dataset = replace(dataset, kind="movielens", items=dataset.items.assign(title=titles))
        dataset = replace(dataset, captions=replace(dataset.captions, titles=found.titles))
    dataset = with_stated_rules(dataset, assembly.about_people, assembly.about_items, files, limits)
    return vectors.added_to(dataset) if vectors else dataset


def as_movielens(source: Source, options: ReadOptions) -> movielens.MovieLens | None:
    """Read MovieLens' own files, if that is what these are."""
    path, cuts_ages = source.content, "age" in parse_bands(options.bands)
    return movielens.read_movielens(path, plain_ages=cuts_ages) if isinstance(path, Path) else None


def _as_for_rates(data: Source, people: Source | None, options: ReadOptions) -> list[str]:
    """Give the words that would have ``fairdiv rates`` read the same files and groups."""
    words = [data.typed, *(["--people", people.typed] if people else [])]
    options = replace(options, group=options.group or ("COLUMN",), sheet=None)
    for name in OF_DECISIONS:
        flag, given = f"--{name.replace('_', '-')}", getattr(options, name)
        for value in given if isinstance(given, tuple) else filter(None, [given]):
            words += [flag] if value is True else [flag, str(value)]
    return words


def read_wishes_table(data: File, options: ReadOptions) -> CellTable:
    """Read the cells of the wishes, without asking what they mean."""
    source = with_sheet(Source.of(data), options.sheet)
    expected = Expected(wishes=True, header_rows=header_rows(options))
    return tidied(read_table(source, options, expected))


def with_sheet(source: Source, sheet: str | None) -> Source:
    """Apply ``--sheet``."""
    if sheet is not None and source.sheet not in (None, sheet):
        raise DataError(f"{source.name} names one sheet, and --sheet {sheet!r} another. Keep one.")
    return replace(source, sheet=source.sheet or sheet)


def header_rows(options: ReadOptions) -> int:
    """Give the height of the header that the flags state."""
    if options.no_header and options.header_rows:
        raise DataError("--no-header and --header-rows contradict each other. Keep one.")
    return 0 if options.no_header else options.header_rows or 1
