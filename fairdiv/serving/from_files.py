"""Serving people whose histories, vectors and groups are in files."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from fairdiv.errors import DataError
from fairdiv.reading.arrival_files import read_arrivals, read_arriving_vectors, read_pairs
from fairdiv.reading.options import ReadOptions
from fairdiv.serving.allocator import Allocator
from fairdiv.serving.labels import warn


@dataclass(frozen=True)
class Files:
    """Those of ``fairdiv recommend``, each by its flag."""

    data: Path | None
    person_vectors: Path | None
    people: Path | None
    forbidden: Path | None


def recommend_from(
    files: Files, options: ReadOptions, allocator: Allocator, seed: int, *, reprice: bool
) -> pd.DataFrame:
    """Read the files with the audit's options, and give what `Allocator.recommend` gives."""
    model, history, vectors, readings = allocator.model, None, None, []
    barred = [read_pairs(files.forbidden, options)] if files.forbidden else []
    if files.data:
        people = None if files.person_vectors else files.people
        readings.append(
            found := read_arrivals(files.data, people, options, model.headers, model.items)
        )
        unrated = model.feedback == "ratings" and not found.valued
        history = found.history.drop(columns="value") if unrated else found.history
        barred += [found.forbidden, found.earlier] if model.only_new else [found.forbidden]
    if files.person_vectors:
        vectors, found = read_arriving_vectors(files.person_vectors, files.people, options)
        readings.append(found)
        vectors = vectors.reindex(found.people, fill_value=0.0)
    if not readings:
        raise DataError("Name the FILE of histories, or give --person-vectors.")
    for caution in dict.fromkeys(note for each in readings for note in each.cautions):
        warn(str(caution))
    return allocator.recommend(
        vectors=vectors,
        history=history,
        people=found.people if vectors is None else None,
        groups=found.groups,
        budgets=found.budgets,
        forbidden=pd.concat(barred) if any(map(len, barred)) else None,
        seed=seed,
        reprice=reprice,
    )
