"""Dataclasses of arrays and plain values on disk, as npz with JSON inside: never a pickle."""

import json
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from fairdiv.reading.labels import text_of

Record = TypeVar("Record")


def save_record(path: Path, record: Any, *, without: tuple[str, ...] = ()) -> None:
    """Store a dataclass's fields. A label of any other type than JSON's becomes text."""
    parts = {f.name: getattr(record, f.name) for f in fields(record) if f.name not in without}
    arrays = {name: part for name, part in parts.items() if isinstance(part, np.ndarray)}
    plain = json.dumps({name: parts[name] for name in parts if name not in arrays}, default=text_of)
    np.savez(path, allow_pickle=False, plain=np.frombuffer(plain.encode(), np.uint8), **arrays)


def load_record(kind: type[Record], path: Path, **others: Any) -> Record:
    """Load what `save_record` stored, with the fields that it left out."""
    with np.load(path, allow_pickle=False) as stored:
        arrays = dict(stored)
    plain = json.loads(arrays.pop("plain").tobytes())
    return kind(**{name: _frozen(part) for name, part in plain.items()}, **arrays, **others)


def _frozen(part: Any) -> Any:
    return tuple(map(_frozen, part)) if isinstance(part, list) else part
