"""Headers that carry a type, such as ``user_id:token`` in RecBole's files."""

import re
from dataclasses import replace

from fairdiv.reading.table import CellTable

_TYPED = re.compile(
    r"(.+?) ?: ?((token|float)(_seq)?|(u?int(eger)?|float|str(ing)?|double|long|bool(ean)?)\d*"
    r"|bigint|timestamp|datetime)",
    re.IGNORECASE,
)


def without_types(table: CellTable) -> CellTable:
    """Title each column without its type, if all have one. Flags may name it either way."""
    found = [match for column in table.columns if (match := _TYPED.fullmatch(column.name))]
    if len(found) < len(table.columns):
        return table
    pairs = zip(table.columns, found, strict=True)
    return replace(table, columns=[replace(column, title=match[1]) for column, match in pairs])
