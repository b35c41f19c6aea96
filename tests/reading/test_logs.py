"""Logs of events, and long tables under headers that are not known."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

from fairdiv import DataError
from fairdiv.reading.formats import by_content, columnar

rng = np.random.default_rng(0)
DAYS = pd.Timestamp("2026-03-01") + pd.to_timedelta(np.arange(300) // 10, "D")
SECONDS = DAYS.as_unit("s").astype("int64")
LOG = pd.DataFrame({"user": rng.integers(12, size=300), "item": rng.integers(9, size=300)})
PAIRS = LOG.drop_duplicates(ignore_index=True).iloc[:70]
WEIGHTS = rng.integers(1, 900, len(PAIRS))


def counts(log):
    return Counter(zip(log["user"].astype(str), log["item"].astype(str), strict=True))


@pytest.mark.parametrize(
    "detail",
    [
        {"ts": np.arange(300)},
        {"seen": SECONDS * 1000},
        {"created_at": DAYS},
        {"session_id": 70_000 + np.arange(300) // 3},
        {"requestID": np.arange(300), "country": "NL"},
    ],
    ids=lambda detail: next(iter(detail)),
)
def test_a_time_or_an_id_is_never_the_value(read, detail):
    log = LOG.assign(**detail)
    with pytest.raises(DataError, match="add --repeats count"):
        read(log.to_csv(index=False))
    assert read(log.to_csv(index=False), repeats="count").values == counts(LOG)
    once = log.drop_duplicates(["user", "item"]).iloc[:, :3].to_csv(index=False)
    assert set(read(once).values.values()) == {1}


def test_a_time_spent_is_a_value_and_serial_numbers_are_doubted(read):
    found = read(PAIRS.assign(watch_time=WEIGHTS))
    assert (max(found.values.values()), found.cautions) == (WEIGHTS.max(), "")
    assert "--repeats count" in read(PAIRS.assign(visit=70_000 + WEIGHTS)).cautions


@pytest.mark.parametrize("values", [{}, {"click": 1}])
def test_clicks_that_count_once_are_told_of(read, values):
    assert "Each pair counts once" in read(LOG.assign(**values)).cautions


def test_kinds_of_events_are_weighed_and_summed(read):
    log = (
        "user,item,event,ts\na,X,view,1\na,X,buy,2\na,Y,view,3\nb,X,hide,4\nb,X,buy,5\nb,Y,buy,6\n"
    )
    found = read(log, scale="view=1,buy=10,hide=never", repeats="sum")
    assert found.values == {("a", "X"): 11, ("a", "Y"): 1, ("b", "Y"): 10}
    assert found.forbidden == {("b", "X")}


TIMES = {
    "seconds": SECONDS,
    "milliseconds": SECONDS * 1000,
    "nanoseconds": SECONDS * 10**9,
    "stored": DAYS,
    "days": DAYS.date,
    "zoned": DAYS.tz_localize("UTC").tz_convert("Asia/Tokyo"),
    "numbered": DAYS.strftime("%Y%m%d").astype(int),
    "day first": DAYS.strftime("%d/%m/%Y %H:%M"),
    "mixed": [str(at if n % 2 else int(at.timestamp())) for n, at in enumerate(DAYS)],
}


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize("times", TIMES)
def test_the_window_ends_at_the_newest_row(read, monkeypatch, times, large):
    if large:
        monkeypatch.setattr(by_content, "COLUMNAR_FROM_BYTES", 0)
        monkeypatch.setattr(columnar, "_MOST_OBJECTS", 2)
    log = LOG.assign(at=TIMES[times]).sample(frac=1, random_state=0)
    for content in (log.to_csv(index=False), log.to_parquet(index=False)):
        found = read(content, time_column="at", last="1w", repeats="count")
        assert found.values == counts(LOG[-80:])
        assert "from 2026-03-23 00:00:00 to 2026-03-30 00:00:00" in found.understood


def test_the_last_rating_is_the_latest(read):
    log = "user,item,rating,at\na,X,5,2026-03-02\na,X,1,2026-03-01\n"
    assert read(log, time_column="at", repeats="last").values == {("a", "X"): 5}


@pytest.mark.parametrize(
    ("times", "message"),
    [
        *((("2026-03-01", odd), "t.csv, row 3, column 'at'") for odd in ("soon", "", "09:30")),
        (("2026-03-01", "2026-13-45"), "row 3, column 'at': '2026-13-45' is not a time"),
        (("1700000000", "17"), "row 3, column 'at': '17' is not a time"),
        (("1/2/2026", "3/4/2026"), "the day or the month first"),
    ],
)
def test_an_unreadable_time(read, times, message):
    with pytest.raises(DataError, match=message):
        read("user,item,at\na,X,{}\nb,X,{}\n".format(*times), time_column="at", last="1d")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"last": "7d"}, "with --time-column"),
        ({"time_column": "ts", "last": "28"}, "not a duration"),
        ({"time_column": "ts", "last": "3m"}, "not a duration"),
        ({"repeats": "sum"}, "no values for --repeats sum"),
        ({"repeats": "count", "value_column": "ts"}, "use --repeats sum"),
        ({"repeats": "count", "ranks": True}, "is for a log"),
        ({"repeats": "sum", "signed": True}, "no values below 0"),
    ],
)
def test_flags_that_do_not_fit(read, flags, message):
    with pytest.raises(DataError, match=message):
        read(LOG.assign(ts=SECONDS), **flags)


@pytest.mark.parametrize(
    ("headers", "prefix"),
    [
        ("userID,artistID,weight", ""),
        ("User-ID,ISBN,Book-Rating", "055X"),
        ("listener,band,plays", "the "),
        ("user,band,plays", "the "),
        ("visitorid,itemid,n", ""),
    ],
)
def test_people_and_items_under_unknown_headers(read, headers, prefix):
    table = (prefix + (PAIRS + np.array([0, 100])).astype(str)).assign(weight=WEIGHTS)
    expected = {(user, item): weight for user, item, weight in table.itertuples(index=False)}
    found = read(table.set_axis(headers.split(","), axis=1).assign(ts=SECONDS[:70]))
    assert found.values == expected
    assert "for the people and" in found.cautions


def test_plain_numbers_under_unknown_headers_are_first_offered_as_pairs(read):
    with pytest.raises(DataError, match=r"^t.csv seems to have a row for each person and item"):
        read(PAIRS.assign(w=WEIGHTS).to_csv(index=False, header=["src", "dst", "w"]))


def test_the_times_do_not_stand_in_for_missing_items(read):
    with pytest.raises(DataError, match="its item column is unclear"):
        read(LOG[["user"]].assign(score=1, ts=SECONDS), repeats="sum")


def test_two_columns_of_the_same_words_are_not_people_and_items(read):
    with pytest.raises(DataError, match="share their words"):
        read(("Club " + PAIRS.astype(str)).set_axis(["course", "other"], axis=1))


def test_ids_that_recur_late_are_people_all_the_same(read):
    table = pd.DataFrame({"ID": [*range(60)] * 2, "course": ["X"] * 60 + ["Y"] * 60, "rating": 3})
    assert len(read(table.assign(class_id=table["ID"] % 4)).groups) == 60


def test_the_ids_of_events_are_neither_people_nor_items(read):
    log = LOG.set_axis(["visitor_id", "track_id"], axis=1).assign(session_id=np.arange(300) // 3)
    assert read(log.assign(id=np.arange(300)), repeats="count").values == counts(LOG)
    assert read(log.assign(n=1), value_column="n", repeats="sum").values == counts(LOG)


def test_a_session_that_people_rate_is_an_item(read):
    table = PAIRS.rename(columns={"item": "session_id"}).assign(room_id=PAIRS["item"] % 3, rating=2)
    assert read(table).values.keys() == counts(PAIRS).keys()


@pytest.mark.parametrize(
    "about",
    [
        {"Sex": list("FM" * 5), "Town": list("aabbccddee")},
        {"Name": list("abcdeabcde"), "Madrid": [1, 2, 3, 4, 5, 2, 3, 4, 5, 1]},
        {"Name": list("abcdefghia"), "Desk ID": list("1122334455")},
    ],
)
def test_traits_that_recur_do_not_make_a_wide_table_long(read, about):
    table = pd.DataFrame(about).assign(Chess=np.arange(10) % 4 + 1, Drama=3)
    assert read(table, repeats="last").dataset.shape == "wide"


@pytest.mark.parametrize(
    ("gap", "advice"), [(99, "--missing 99"), (999, "--missing 999"), (9, "--missing 9"), (7, "")]
)
def test_a_code_for_no_answer(read, gap, advice):
    grid = np.where(np.eye(6), gap, np.arange(36).reshape(6, 6) % 5 + 1)
    found = read(pd.DataFrame(grid, list("abcdef"), list("UVWXYZ")).rename_axis("id"))
    assert advice in found.cautions if advice else "--missing" not in found.cautions


def test_a_count_of_answers_is_no_item(read):
    rows = "a,1,4,,\nb,2,,5,1\nc,3,2,2,5\nd,1,,,3\ne,2,4,4,\n"
    assert list(read(f"id,n_rated,X,Y,Z\n{rows}").supplies) == ["X", "Y", "Z"]
    assert "counts each row's answers" in read(f"id,done,X,Y,Z\n{rows}").cautions
