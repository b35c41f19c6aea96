"""How reading grows with the rows, and what a large file takes: the tables of docs/benchmarks.md.

All files are synthetic. Times are CPU seconds, without the imports.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import click
import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute, csv, parquet

from fairdiv.reading.options import ReadOptions
from fairdiv.reading.reader import read_dataset

_CLUBS = np.array([f"Club {letter}" for letter in "ABCDEFGHIJKL"], dtype=object)
_SMALL, _LARGE = 10_000, 100_000
_ITEMS, _RATINGS_EACH = 2_000, 100
_LOGGED_ITEMS, _DAYS = 20_000, 40
_OF_A_LOG = ReadOptions(repeats="count", time_column="ts", last="28d")
_OPTIONS = {"ranking grid": ReadOptions(ranks=True), "words": ReadOptions(scale=("yes=2,maybe=1",))}


def _forms(rows: int) -> dict[str, pd.DataFrame]:
    """Write one set of wishes in each shape, with this many rows."""
    orders = np.random.default_rng(0).random((rows, _CLUBS.size)).argsort(axis=1)
    ranks, picks = orders.argsort(axis=1) + 1, _CLUBS[orders[:, :3]]
    times = pd.date_range("2025-09-01", periods=rows, freq="s")
    emails = np.array([f"pupil{number}@example.org" for number in range(rows)])

    def form(cells: np.ndarray, headers: list[str]) -> pd.DataFrame:
        about = pd.DataFrame({"Timestamp": times, "Email Address": emails})
        return about.join(pd.DataFrame(cells, columns=headers))

    grid = [f"Clubs [{club}]" for club in _CLUBS]
    long = {"student": emails.repeat(3), "club": picks.ravel(), "rank": np.tile([1, 2, 3], rows)}
    return {
        "choice columns": form(picks, ["First choice", "Second choice", "Third choice"]),
        "ranking in one cell": form(np.array(list(map(";".join, _CLUBS[orders]))), ["Ranking"]),
        "ranking grid": form(ranks, grid),
        "words": form(np.select([ranks < 3, ranks < 6], ["yes", "maybe"], ""), grid),
        "ticks": form(np.where(ranks < 4, "x", ""), grid),
        "long table of ranks": pd.DataFrame(long).head(rows),
    }


def _seconds(path: Path, options: ReadOptions) -> float:
    start = time.process_time()
    read_dataset(path, options)
    return time.process_time() - start


def _write_ratings(path: Path, count: int, named: bool) -> None:
    """Write ratings in no order, with a time: ids and stars, or else names and decimals."""
    rng = np.random.default_rng(0)
    person, turn = np.divmod(rng.permutation(count), _RATINGS_EACH)
    item = (person * 7 + turn * (_ITEMS // _RATINGS_EACH)) % _ITEMS
    columns = {"user": person, "item": item, "rating": rng.integers(1, 11, count) / 2}
    if named:
        names = pa.array([f"user{number}" for number in range(max(person.max() + 1, _ITEMS))])
        columns = {"user": names.take(person), "item": item, "rating": rng.random(count).round(6)}
    table = pa.table(columns | {"timestamp": rng.integers(10**9, 2 * 10**9, count)})
    write: Callable[..., None] = csv.write_csv if path.suffix == ".csv" else parquet.write_table
    write(table, path)


def _write_log(path: Path, count: int, named: bool) -> None:
    """Write 40 days of events in order, with a few popular items. A folder has a part a day."""
    rng = np.random.default_rng(0)
    person = rng.integers(count // _RATINGS_EACH, size=count)
    item = (_LOGGED_ITEMS * rng.random(count) ** 4).astype(np.int64)
    if named:
        names = pa.array(
            [f"id{number:08x}" for number in range(max(person.max() + 1, _LOGGED_ITEMS))]
        )
        person, item = names.take(person), names.take(item)
    times = 1_700_000_000 + np.arange(count) * (_DAYS * 86_400) // count
    table = pa.table({"user_id": person, "item_id": item, "ts": times})
    if path.suffix:
        csv.write_csv(table, path)
        return
    path.mkdir()
    for day, part in enumerate(table.to_batches(count // _DAYS)):
        parquet.write_table(pa.table(part), path / f"{day:02}.parquet")


def _seconds_of_arrow(path: Path) -> float:
    """Read, keep the last 28 days and count each pair, in PyArrow alone."""
    start = time.process_time()
    table = csv.read_csv(path) if path.suffix else parquet.read_table(path)
    recent = compute.field("ts") >= compute.max(table["ts"]).as_py() - 28 * 86_400
    table.filter(recent).group_by(["user_id", "item_id"], use_threads=False).aggregate(
        [([], "count_all")]
    )
    return time.process_time() - start


def _time_logs(pool: ProcessPoolExecutor, folder: Path, events: int) -> None:
    click.echo(
        f"\n| {events:,} events | fairdiv | PyArrow | Ratio | Memory |\n|---|---|---|---|---|"
    )
    for name, named in (("ids", False), ("names", True), ("ids.csv", False), ("names.csv", True)):
        pool.submit(_write_log, path := folder / name, events, named).result()
        ours, gigabytes = pool.submit(_seconds_and_gigabytes, path, _OF_A_LOG).result()
        theirs = pool.submit(_seconds_of_arrow, path).result()
        click.echo(
            f"| {'csv' if path.suffix else 'parts'}, {path.stem} | {ours:.1f} s | {theirs:.1f} s "
            f"| {ours / theirs:.1f}x | {gigabytes:.2f} GB |"
        )


def _seconds_and_gigabytes(path: Path, options: ReadOptions) -> tuple[float, float]:
    seconds = _seconds(path, options)
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_per_unit / 1e9


def _shapes(folder: Path) -> list[str]:
    path, lines = folder / "form.csv", []
    sizes = _forms(_SMALL), _forms(_LARGE)
    for shape in sizes[0]:
        times = []
        for forms, repeats in zip(sizes, (3, 2), strict=True):
            forms[shape].to_csv(path, index=False)
            options = _OPTIONS.get(shape, ReadOptions())
            times.append(min(_seconds(path, options) for _ in range(repeats)))
        small, large = times
        lines.append(f"| {shape} | {small:.2f} s | {large:.2f} s | {large / small:.1f}x |")
    return lines


@click.command()
@click.option("--ratings", default=20_000_000, show_default=True, help="In the large files.")
@click.option("--only-logs", is_flag=True, help="Leave out the forms and the ratings.")
def main(ratings: int, only_logs: bool) -> None:
    """Time logs of events beside PyArrow; and each shape, and files of ratings, at two sizes."""
    # A process for each step, so that each peak of memory is its own.
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as scratch, pool:
        _time_logs(pool, Path(scratch), ratings)
        if only_logs:
            return
        click.echo(f"\n| Shape | {_SMALL:,} rows | {_LARGE:,} rows | Growth |\n|---|---|---|---|")
        click.echo("\n".join(pool.submit(_shapes, Path(scratch)).result()))
        counts = ratings // 10, ratings
        click.echo(f"\n| File | {counts[0]:,} ratings | {counts[1]:,} ratings |\n|---|---|---|")
        for suffix, named in (("csv", False), ("csv", True), ("parquet", False)):
            path, cells = Path(scratch) / f"ratings.{suffix}", []
            for count in counts:
                pool.submit(_write_ratings, path, count, named).result()
                seconds, gigabytes = pool.submit(
                    _seconds_and_gigabytes, path, ReadOptions()
                ).result()
                cells.append(f"{seconds:.1f} s, {gigabytes:.2f} GB")
            kind = "names and decimals" if named else "ids and stars"
            click.echo(f"| {suffix}, {kind} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
