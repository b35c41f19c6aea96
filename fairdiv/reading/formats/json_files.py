"""JSON: values by person and item, ranked lists, records, JSON Lines, and fairpyx's instances."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np

from fairdiv.errors import DataError, Note
from fairdiv.reading.formats.instance import Pairs, is_instance, split_instance
from fairdiv.reading.formats.rows import plain, table_of_records
from fairdiv.reading.formats.sizes import refuse_cells
from fairdiv.reading.table import CellTable

_TWO_RECORDS = re.compile(r"\s*\{.*\}\s*[\r\n]\s*\{")


def is_json_lines(name: str, text: str) -> bool:
    """Tell a record on each line from one JSON value."""
    called = name.lower().removesuffix(".gz").endswith((".jsonl", ".ndjson"))
    return bool(_TWO_RECORDS.match(text) or (called and re.match(r"\s*\{.*\}\s*(\n|$)", text)))


def read_json_lines(name: str, text: str, cautions: list[Note]) -> CellTable:
    """Read a record from each line, whose number is the row's."""
    refuse_cells(name, text.count('":'))
    records, decoder = {}, json.JSONDecoder(object_pairs_hook=Pairs)
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        if not line.strip():
            continue
        try:
            records[number] = decoder.decode(line)
        except (ValueError, RecursionError) as error:
            fault = getattr(error, "msg", error)
            raise DataError(
                f"{name}, row {number} is not valid JSON: {fault}. Correct it."
            ) from None
        if not isinstance(records[number], Pairs):
            raise DataError(f'{name}, row {number} is no record. Write it as {{"key": value}}.')
    table = _records(name, list(records.values()), cautions)
    return replace(table, rows=np.array(list(records))[table.rows - 1])


def read_json_table(name: str, text: str, cautions: list[Note], wishes: bool) -> CellTable:
    """Read wishes, or else (``wishes`` false) records by id."""
    refuse_cells(name, max(text.count(":"), text.count(",")))
    try:
        content = json.loads(text, object_pairs_hook=Pairs)
    except (ValueError, RecursionError) as error:
        raise DataError(f"{name} is not valid JSON: {error}. Correct it there.") from None
    if not isinstance(content, Pairs):
        return _records(name, content if isinstance(content, list) else [], cautions)
    if not wishes:
        records = [
            Pairs([("id", key), *(inner if isinstance(inner, Pairs) else [("value", inner)])])
            for key, inner in content
        ]
        return _records(name, records, cautions)
    if is_instance(content):
        by_person, stated = split_instance(name, content, cautions)
        table = _by_person(name, by_person, cautions)
        return replace(table, stated=stated, origin="an instance in JSON")
    return _by_person(name, content, cautions)


def _by_person(name: str, content: Pairs, cautions: list[Note]) -> CellTable:
    given = [inner for _, inner in content if inner is not None]
    if given and all(isinstance(inner, Pairs) for inner in given):
        # Somebody with no values must still be there to be named.
        some_item = next((item for inner in given for item, _ in inner), "")
        triples = [
            [person, item, plain(value)]
            for person, inner in content
            for item, value in inner or [(some_item, None)]
        ]
        return table_of_records(name, ["person", "item", "value"], triples, cautions)
    if not given or any(type(inner) is not list for inner in given):
        return _records(name, [], cautions)
    numeric = all(type(entry) in (int, float) for inner in given for entry in inner)
    if numeric and len({len(inner) for inner in given if inner}) == 1:
        # Ids of items or their values: the same question as for such columns in any table.
        places = [f"choice {number + 1}" for number in range(max(map(len, given)))]
        rows = [[person, *(inner or [])] for person, inner in content]
        return table_of_records(name, ["person", *places], rows, cautions)
    rows = [[person, plain(inner)] for person, inner in content]
    return table_of_records(name, ["person", "ranking"], rows, cautions)


def _records(name: str, content: list[Any], cautions: list[Note]) -> CellTable:
    if not content or not all(isinstance(record, Pairs) for record in content):
        raise DataError(
            f'{name} has another shape than {{"person": {{"item": value}}}}, '
            '{"person": ["first choice", "second choice"]} or a list of records. '
            "Write it in one of these."
        )
    header = list(dict.fromkeys(key for record in content for key, _ in record))
    refuse_cells(name, len(header) * len(content))
    records = [dict(record) for record in content]
    if list(map(len, records)) != list(map(len, content)):
        raise DataError(f"{name} has a record that gives one key twice. Keep one of them.")
    rows = [[plain(record.get(key)) for key in header] for record in records]
    return table_of_records(name, header, rows, cautions)
