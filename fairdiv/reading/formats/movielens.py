"""MovieLens 1M and 100K in their original layouts, as a folder or a zip."""

import csv
import io
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from fairdiv.errors import DataError
from fairdiv.reading.formats.delimited import decode
from fairdiv.reading.formats.sizes import refuse_bytes
from fairdiv.reading.table import CellTable, Column

_AGE_BANDS = {
    0: "under 18",
    18: "18-24",
    25: "25-34",
    35: "35-44",
    45: "45-49",
    50: "50-55",
    56: "56+",
}


@dataclass(frozen=True)
class _Edition:
    ratings: str
    people: str
    movies: str
    rating_separator: str
    separator: str
    people_columns: tuple[str, ...]


_EDITIONS = (
    _Edition(
        "ratings.dat",
        "users.dat",
        "movies.dat",
        "::",
        "::",
        ("user", "gender", "age", "occupation", "zip"),
    ),
    _Edition(
        "u.data", "u.user", "u.item", "\t", "|", ("user", "age", "gender", "occupation", "zip")
    ),
)


@dataclass(frozen=True, eq=False)
class MovieLens:
    """The ratings and the people as plain tables, and each movie's title by its id."""

    ratings: CellTable
    people: CellTable
    titles: dict[str, str]


def movielens_files(path: Path) -> list[Path]:
    """List the files of the MovieLens folder that this is, is in, or holds; none if it is not."""
    for edition in _EDITIONS:
        if path.name == edition.ratings and path.is_file():
            found = [path]
        else:
            found = [*path.glob(edition.ratings), *path.glob(f"*/{edition.ratings}")]
        if len(found) == 1 or (found and found[0].parent == path):
            files = [
                found[0].with_name(n) for n in (edition.ratings, edition.people, edition.movies)
            ]
            if path.is_file() and not files[1].exists():
                return []  # Only ratings, which are a table like any other.
            for file in files:
                if not file.is_file():
                    raise DataError(f"{file} is missing. Unpack all of MovieLens into the folder.")
            return files
    return []


def is_movielens(path: Path) -> bool:
    """Tell whether a folder or zip holds MovieLens' ratings."""
    return any(edition.ratings in _contents(path) for edition in _EDITIONS)


def _contents(path: Path) -> dict[str, bytes]:
    if files := movielens_files(path):
        refuse_bytes(path.name, sum(file.stat().st_size for file in files), parsed=True)
        return {file.name: file.read_bytes() for file in files}
    if not (path.is_file() and zipfile.is_zipfile(path)):
        return {}
    wanted = {name for e in _EDITIONS for name in (e.ratings, e.people, e.movies)}
    try:
        with zipfile.ZipFile(path) as archive:
            members = [m for m in archive.infolist() if PurePosixPath(m.filename).name in wanted]
            refuse_bytes(path.name, sum(member.file_size for member in members), parsed=True)
            return {PurePosixPath(m.filename).name: archive.read(m) for m in members}
    except (zipfile.BadZipFile, zlib.error) as error:
        raise DataError(f"{path} is damaged ({error}). Download it again.") from None


def read_movielens(path: Path, *, plain_ages: bool = False) -> MovieLens | None:
    """Read MovieLens, or give ``None`` if the path is something else.

    Ages are in its own bands, unless ``plain_ages`` leaves them to be cut otherwise.
    """
    contents = _contents(path)
    edition = next((each for each in _EDITIONS if each.ratings in contents), None)
    if edition is None:
        return None

    def parse(name: str, separator: str, headers: tuple[str, ...]) -> pd.DataFrame:
        if name not in contents:
            raise DataError(f"{path} lacks {name}. Download MovieLens again.")
        return _parse(name, contents[name], separator, headers)

    ratings = parse(edition.ratings, edition.rating_separator, ("user", "movie", "rating"))
    people = parse(edition.people, edition.separator, edition.people_columns)
    movies = parse(edition.movies, edition.separator, ("movie", "title"))
    ages = pd.to_numeric(people["age"], errors="coerce")
    bands = pd.cut(ages, [*_AGE_BANDS, np.inf], right=False, labels=list(_AGE_BANDS.values()))
    about_people = _table(edition.people, people if plain_ages else people.assign(age=bands))
    if plain_ages and edition.people == "users.dat":
        about_people.caution(
            "movielens_ages",
            "MovieLens 1M gives only the age at which a person's band starts: 1, 18, 25, 35, 45, "
            "50 or 56. --bands is exact only if it cuts at these.",
        )
    return MovieLens(
        _table(edition.ratings, ratings),
        about_people,
        dict(zip(movies["movie"].str.strip(), movies["title"].str.strip(), strict=True)),
    )


def _parse(name: str, raw: bytes, separator: str, headers: tuple[str, ...]) -> pd.DataFrame:
    # Published as Latin-1, whose letters are those of the fallback, Windows-1252.
    text = decode(name, raw, None, [])
    try:
        frame = pd.read_csv(
            io.StringIO(text.replace(separator, "\t")),
            sep="\t",
            header=None,
            names=headers,
            usecols=range(len(headers)),
            dtype=object,
            na_filter=False,
            quoting=csv.QUOTE_NONE,
        )
    except ValueError:
        frame = pd.DataFrame()
    if frame.empty:
        raise DataError(
            f"{name} should have lines of {separator.join(headers)!r}. Download MovieLens again."
        )
    return frame


def _table(name: str, frame: pd.DataFrame) -> CellTable:
    columns = [Column(header, frame[header].to_numpy(dtype=object)) for header in frame]
    return CellTable(name, columns, np.arange(1, len(frame) + 1))
