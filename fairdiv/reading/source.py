"""Where a table comes from: a file, one sheet of it, or a DataFrame."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from fairdiv.errors import DataError
from fairdiv.machine.disk import split_sheet, user_path

#: Whatever may stand for a file.
File: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | Source"


@dataclass(frozen=True, eq=False)
class Source:
    """A table's content, what messages call it, and the sheet if one was named."""

    content: Path | pd.DataFrame
    name: str
    sheet: str | None = None

    @classmethod
    def of(cls, file: File, role: str = "data") -> "Source":
        """Take a path, ``FILE#SHEET``, or a DataFrame, which is named after its role."""
        if isinstance(file, Source):
            return file
        if isinstance(file, pd.DataFrame):
            return cls(file, f"the {role} table")
        if not isinstance(file, str | os.PathLike):
            raise DataError(f"{role} is a {type(file).__name__}. Give a path or a DataFrame.")
        path, sheet = split_sheet(named := user_path(file))
        return cls(path, named.name, sheet)

    @property
    def typed(self) -> str:
        """How a command would name it."""
        if not isinstance(self.content, Path):
            return "FILE"
        return f"{self.content}#{self.sheet}" if self.sheet else str(self.content)
