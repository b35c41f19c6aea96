import csv
import re
import zipfile
from xml.etree import ElementTree

import pandas as pd
import pytest

from fairdiv.writing import write_table


@pytest.mark.parametrize("start", "=+-@\t")
def test_a_csv_has_no_cell_that_a_spreadsheet_would_run(tmp_path, start):
    text = f"{start}SUM(A1)"
    write_table(pd.DataFrame({text: [text, "-1.5"]}), path := tmp_path / "t.csv")
    assert list(csv.reader(path.read_text().splitlines())) == [[f"'{text}"], [f"'{text}"], ["-1.5"]]


def as_the_standard_reads(path):
    """ECMA-376: each run of text is an ST_Xstring, in which _xHHHH_ stands for a character."""
    with zipfile.ZipFile(path) as book:
        sheet = ElementTree.fromstring(book.read("xl/worksheets/sheet1.xml"))
    return [
        "".join(
            re.sub("_x([0-9A-Fa-f]{4})_", lambda code: chr(int(code[1], 16)), run)
            for run in cell.itertext()
        )
        for cell in sheet.iterfind(".//{*}c")
    ]


def test_text_that_looks_like_a_characters_code_stays_in_a_workbook(tmp_path):
    texts = ["Club_x0020_1", "_x0041_", "a _x00e9_x0042_ b", "_x005F_x0041_", "=_x0041_", "a_xis_"]
    write_table(pd.DataFrame({texts[0]: texts[1:]}), path := tmp_path / "t.xlsx")
    assert as_the_standard_reads(path) == texts
    for engine in ("openpyxl", "calamine"):
        assert pd.read_excel(path, header=None, engine=engine)[0].tolist() == texts
