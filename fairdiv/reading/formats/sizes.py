"""How much input is too much. Each limit is checked before the memory would be taken.

Parquet and regular CSV are read a column at a time, in about 20 bytes a cell. Anything else is
parsed into Python objects, which take several times that, and so has lower limits.
"""

from fairdiv.errors import DataError

MOST_BYTES = 2 << 30
MOST_CELLS = 200_000_000
MOST_PARSED_BYTES = 1 << 30
MOST_PARSED_CELLS = 50_000_000
_COLUMNAR = " Parquet, and CSV in UTF-8 with rows of one length, may be larger."


def refuse_bytes(name: str, size: int, *, parsed: bool = False) -> None:
    """Refuse a file that is, or unpacks to, more than the limit."""
    if size > (limit := MOST_PARSED_BYTES if parsed else MOST_BYTES):
        raise DataError(
            f"{name} holds more than {limit >> 20:,} MiB, which is the limit. Keep only the rows "
            f"and columns that you need, or save it as Parquet.{_COLUMNAR if parsed else ''}"
        )


def refuse_cells(name: str, cells: int, *, parsed: bool = True) -> None:
    """Refuse a table of more cells than the limit."""
    if cells > (limit := MOST_PARSED_CELLS if parsed else MOST_CELLS):
        raise DataError(
            f"{name} has {cells:,} cells or more; the limit is {limit:,}. Keep only the rows and "
            "columns that you need, or use a long table without the gaps."
            + (_COLUMNAR if parsed else "")
        )
