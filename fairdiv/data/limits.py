"""How much input is too much. Each limit is checked before the memory would be taken."""

from fairdiv.errors import DataError

MOST_BYTES = 1 << 30
MOST_CELLS = 50_000_000


def refuse_bytes(name: str, size: int) -> None:
    """Refuse a file that is, or unpacks to, more than the limit."""
    if size > MOST_BYTES:
        raise DataError(
            f"{name} holds more than {MOST_BYTES >> 20:,} MiB, which is the limit. "
            "Keep only the rows and columns that you need, or save it as Parquet."
        )


def refuse_cells(name: str, cells: int) -> None:
    """Refuse a table of more cells than the limit."""
    if cells > MOST_CELLS:
        raise DataError(
            f"{name} has {cells:,} cells or more; the limit is {MOST_CELLS:,}. "
            "Keep only the rows and columns that you need, or use a long table without the gaps."
        )
