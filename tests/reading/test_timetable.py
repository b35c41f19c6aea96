from datetime import time
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairdiv import DataError
from fairdiv.reading.formats.header_finder import Expected
from fairdiv.reading.formats.rows import table_from_rows
from fairdiv.reading.side_tables.timetable.days import read_days
from fairdiv.reading.side_tables.timetable.meetings import Meeting, overlapping, read_meetings


def read(*rows):
    header = ["days", "start", "end"][: len(rows[0])]
    sheet = [["item", *header], *(["x", *row] for row in rows)]
    table = table_from_rows("t.csv", sheet, Expected(), [])
    meetings = read_meetings(table, table.columns[1:], np.arange(len(rows)), table.cautions)
    return meetings, " ".join(map(str, table.cautions))


def hours(*rows):
    return [(each.start / 60, each.end / 60) for each in read(*rows)[0]]


@pytest.mark.parametrize(
    ("days", "spellings"),
    [
        (
            [0, 2],
            "Mon Wed|MW|M/W|M, W|MoWe|MonWed|Mon & Weds|Mondays and Wednesdays|Mon. Wed.|Mo Mi",
        ),
        ([1, 3], "TR|TTh|TuTh|T/Th|Tues/Thurs|TT|T T|TH TU|T H|Tue;Thu|Di Do|TueThu|TTH"),
        ([0, 2, 4], "MWF|M-W-F|M W F|Mon-Wed-Fri|MoWeFr"),
        ([0, 1, 2, 3, 4], "MTWTF|MTWRF|MTWThF|M-F|Mon - Fri|Monday to Friday|weekdays|M T W T F"),
        ([3], "Th|R|Thur|Thursday|every Thursday|THU|Thr"),
        ([5, 6], "SaSu|SS|Sat+Sun|weekend|S U|Sat-Sun"),
        ([0, 1, 2, 3, 4, 5, 6], "daily|every day|MTWRFSU|SMTWTFS|Sun-Sat"),
        ([0], "M|Mon|Monday|lundi|Montag"),
        ([1], "T|Tu|Tuesday|martes"),
    ],
)
def test_days_as_people_type_them(days, spellings):
    for spelling in spellings.split("|"):
        assert read_days(spelling.casefold()) == days, spelling


@pytest.mark.parametrize(
    "text", ["mondy", "mon odd weeks", "135", "x", "", "3 sep - 5 sep", "must"]
)
def test_other_days_are_not_guessed(text):
    with pytest.raises(DataError, match="row 2, column 'days'"):
        read([text, "9:00", "10:00"])


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("13:00", "14:30"),
        ("1:00 PM", "2:30 PM"),
        ("01:00PM", "02:30PM"),
        ("1pm", "2.30 p.m."),
        ("1:00", "2:30 PM"),
        ("1:00\N{NARROW NO-BREAK SPACE}PM", "2:30"),
        ("1:00:00 PM", "2:30:00 PM"),
        ("13.00", "14.30"),
        (13, 14.3),
        ("13h", "14h30"),
        (1300, 1430),
        ("13 Uhr", "14:30 Uhr"),
        (str(time(13)), str(time(14, 30))),
        (13 / 24, 14.5 / 24),
        ("1899-12-30 13:00:00", "1899-12-30 14:30:00"),
        ("1:00", "2:30"),
    ],
)
def test_times_as_people_type_them(start, end):
    assert hours(["Mon", start, end]) == [(13, 14.5)]


def test_half_of_the_day_is_settled_by_the_whole_table():
    rows = ["M", "11:30", "12:45"], ["M", "12:30", "1:45"], ["M", "01:00", "02:00"]
    assert hours(*rows) == [(11.5, 12.75), (12.5, 13.75), (13, 14)]
    assert "row 3, column 'end': '1:45' has no AM or PM" in read(*rows)[1]
    assert hours(["M", "06:00", "07:30"], ["M", "7:00", "8:00"]) == [(6, 7.5), (7, 8)]
    assert hours(["M", "11", "1 PM"], ["M", "12 AM", "1 AM"]) == [(11, 13), (0, 1)]
    assert hours(["M", "noon", "12:30 pm"], ["M", "9", "midnight"]) == [(12, 12.5), (21, 24)]
    assert hours(["M", 9.5, 10.75]) == [(9.5, 10.75)]


def test_a_night_shift_runs_into_the_next_day():
    meetings, _ = read(["Sun", "22:00", "06:00"], ["Mon", "05:00", "07:00"])
    assert overlapping(meetings) == [(0, 1)]


@pytest.mark.parametrize(
    "rows",
    [
        [["MW", "9:00-10:15"], ["W", "10:00 AM \N{EN DASH} 11:00 AM"], ["F", "9 to 11"]],
        [["MW 9:00-10:15"], ["Fri 1-2pm; Wed 10-11"], ["F 9:00 - 11:00"]],
        [["9:00", "10:15"], ["10:00", "11:00"], ["11:00", "12:00"]],
        [["2026-09-03 09:00", "2026-09-03 10:15"], ["2026-09-03T10:00", "2026-09-03T11:00"]],
        [["2026-09-03 00:00:00", "9", "11"], ["Thu", "10", "12"], ["2026-09-04", "9", "11"]],
        [[46268, "9", "11"], ["3 Sep 2026", "10", "12"], [46269, "9", "11"]],
        [["Thu 3 Sep", "9", "11"], ["September 3rd", "10", "12"], ["4 Sep", "9", "11"]],
        [["03/09/2026", "9", "11"], ["3/9/26", "10", "12"], ["9/3/2026", "9", "11"]],
        [["Day 1", "9", "11"], ["1, 2", "10", "12"], ["Day 3", "9", "11"]],
        [["M", "9", "11"], ["M", "10", "12"], ["TBA", "", ""], ["M", "TBA", "TBA"], ["", "", ""]],
        [["M", "9", "11"], ["M", "10", "12"], ["Online", "", ""], ["M", "", ""]],
    ],
)
def test_other_layouts(rows):
    assert overlapping(read(*rows)[0]) == [(0, 1)]


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ([["M", "14:00", "13:00"]], "does not end after the start"),
        ([["M", "10:00", "09:00"]], "does not end after the start"),
        ([["M", "9:00", "9:00"]], "does not end after the start"),
        ([["M", "9:00", ""]], "column 'end': '' is not a time"),
        ([["M", "9:75", "10:00"]], "column 'start': '9:75' is not a time"),
        ([["M", "13:00", "14:00"], ["M", "1:00", "2:00"]], "row 3.*before noon or after"),
        ([["M", "9.5", "11:00"]], "half past or ten to"),
        ([["M", "9", "10"], ["3/9/2026", "9", "10"]], "cannot be compared with 'M'"),
    ],
)
def test_what_is_in_doubt_is_refused(rows, complaint):
    with pytest.raises(DataError, match=complaint):
        read(*rows)


def test_a_dash_between_two_days_is_a_span_and_is_pointed_out():
    meetings, cautions = read(["Tue-Thu", "9:00", "10:00"])
    assert [each.day for each in meetings] == [1, 2, 3]
    assert "'Tue-Thu' was read as three days" in cautions


@given(st.lists(st.tuples(*(st.integers(0, top) for top in (5, 1, 6, 3))), max_size=12))
def test_items_clash_exactly_if_their_times_overlap(rows):
    meetings = [Meeting(item, day, start, start + 1 + more) for item, day, start, more in rows]
    expected = {
        (a.item, b.item)
        for a in meetings
        for b in meetings
        if a.item < b.item and a.day == b.day and a.start < b.end and b.start < a.end
    }
    assert {pair for each in overlapping(meetings) for pair in combinations(each, 2)} == expected
