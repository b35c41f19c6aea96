"""The formats of the files that fairdiv writes: versioned JSON, and a workbook's text."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fairdiv.errors import DataError
from fairdiv.machine.disk import write_text

FORMAT = 4
#: A workbook's sheets that each hold the whole roster, and so may be edited by hand.
ROSTER_SHEETS = ("allocation", "by person", "by item")
#: Its hidden sheet of the roster as it was written, and the sheet on how that was made.
RECORD_SHEET, ABOUT_SHEET = "record", "about"
#: The columns that only describe a row's person or item.
CAPTIONS = NAME, CLASS, TITLE, CHOICE = "name", "class", "title", "choice received"
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def as_in_workbook(text: str) -> str:
    """Put a stand-in for each character that a workbook cannot hold."""
    return _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", text)


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    """Store an object under the present format version."""
    stamped = {"format": FORMAT, **content}
    write_text(path, json.dumps(stamped, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def read_json(path: Path) -> Any:
    """Load what `write_json` stored."""
    try:
        content = json.loads(path.read_bytes())
        version = content["format"]
    except (FileNotFoundError, ValueError, KeyError, TypeError) as error:
        raise DataError(f"{path} is missing or damaged. Run `fairdiv audit` again.") from error
    require_format(version, path)
    return content


def require_format(version: object, path: Path) -> None:
    """Refuse a file from a later release rather than misread it."""
    if version not in range(1, FORMAT + 1):
        raise DataError(
            f"{path} has format {version!r}, and this fairdiv reads up to format {FORMAT}. "
            "Upgrade fairdiv."
        )
