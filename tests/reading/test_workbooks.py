"""Workbooks of every kind, and the cells that calamine alone would misread."""

import io
import zipfile
from datetime import date, datetime, time
from pathlib import Path

import openpyxl
import pytest

from fairdiv import DataError
from tests.reading.test_forms import VALUES, WIDE, ods, rows_of, workbook

#: Written with xlwt. Its second sheet has a division by zero.
OLD_EXCEL = Path(__file__).with_name("synthetic.xls.gz")
FORM = [["name", "Art", "Band"], ["Ann", 1, 2], ["Bo", 3, "=1+3"]]


def edited(book, *changes):
    """Replace text in a workbook's parts."""
    source, saved = zipfile.ZipFile(io.BytesIO(book)), io.BytesIO()
    parts = {name: source.read(name).decode() for name in source.namelist()}
    for old, new in changes:
        assert any(old in text for text in parts.values()), old
        parts = {name: text.replace(old, new) for name, text in parts.items()}
    with zipfile.ZipFile(saved, "w") as target:
        for name, text in parts.items():
            target.writestr(name, text)
    return saved.getvalue()


def with_result(result, kind=""):
    return edited(workbook(FORM), ('"C3"><f>1+3</f><v />', f'"C3"{kind}><f>1+3</f><v>{result}</v>'))


def test_an_old_excel_file(read):
    found = read(OLD_EXCEL)
    assert found.order == "007: 2026-03-02 > Café; Zoë: Café"
    with pytest.raises(DataError, match="row 3, column 'Band': '#DIV/0!'"):
        read(OLD_EXCEL, sheet="Faulty")


@pytest.mark.parametrize(
    "changes",
    [
        [
            ("schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml"),
            (
                "schemas.openxmlformats.org/officeDocument/2006",
                "purl.oclc.org/ooxml/officeDocument",
            ),
        ],
        [("<fill><patternFill /></fill>", "<fill />")],
        [("Ink<", "Ink_x000D_<")],
    ],
    ids=["Strict Open XML", "an empty style", "an escaped line break"],
)
def test_what_other_programs_write(read, changes):
    assert read(edited(workbook(rows_of(WIDE)), *changes)).values == VALUES


def test_a_formula_is_its_result(read):
    assert read(with_result(4)).values["Bo", "Band"] == 4
    saved_by_excel = edited(with_result(0), (' fullCalcOnLoad="1"', ""))
    assert read(saved_by_excel).values["Bo", "Band"] == 0


@pytest.mark.parametrize(
    ("book", "message"),
    [
        (with_result(0), "C3 is a formula that was never computed"),
        (with_result("#REF!", ' t="e"'), "row 3, column 'Band': '#REF!'"),
        (
            edited(
                ods(FORM),
                ('office:value-type="string"><text:p>=1+3</text:p>', 'table:formula="of:=1+3">'),
            ),
            "C3 is a formula",
        ),
        (
            edited(ods(FORM), ("><text:p>=1+3", ' table:formula="of:=1/0"><text:p>#DIV/0!')),
            "'Band': '#DIV/0!'",
        ),
        (
            edited(workbook(FORM[:2]), ('"C2"', '"XFD2"'), ('<row r="2"', '<row r="99999"')),
            "the limit is",
        ),
    ],
    ids=["XlsxWriter's 0", "error", "uncomputed in ods", "error in ods", "a far cell"],
)
def test_a_cell_without_a_value_is_no_gap(read, book, message):
    with pytest.raises(DataError, match=message):
        read(book)


def test_totals_need_not_be_computed(read):
    rows = [["name", "Art", "Total"], ["Ann", 1, "=B2"], ["Total", "=B2", "=C2"]]
    assert read(workbook(rows)).values == {("Ann", "Art"): 1}


def test_dates_and_times_are_items_as_people_write_them(read):
    slots = [date(2026, 3, 2), datetime(2026, 3, 3, 9, 30), time(9)]
    seats = workbook([["slot", "seats"], *([slot, 2] for slot in slots)])
    found = read(workbook([["name", *slots], ["Ann", 5, 3, 8]]), supplies=seats)
    assert found.supplies == {"2026-03-02": 2, "2026-03-03 09:30": 2, "09:00": 2}


def test_a_class_list_before_empty_sheets(read):
    found = read(WIDE, people=workbook([["Name"], ["Zoë"], ["Al"]], []))
    assert found.dataset.left_out_people == ["Al"]


@pytest.mark.parametrize(
    ("number", "shown_as"),
    [(4915112345678, "[h]:mm:ss"), (-1e12, "yyyy-mm-dd")],
    ids=["calamine overflows", "calamine panics"],
)
def test_a_number_that_cannot_be_the_time_of_its_format_is_found(read, number, shown_as):
    book = openpyxl.load_workbook(io.BytesIO(workbook([[], [], *FORM[:2], ["Bo", number, 1]])))
    book.active["B5"].number_format = shown_as
    book.save(saved := io.BytesIO())
    with pytest.raises(DataError, match=r"sheet 'Sheet1', row 5 .* the format General"):
        read(saved.getvalue())
