import csv

import pandas as pd
import pytest

from fairdiv.writing import write_table


@pytest.mark.parametrize("start", "=+-@\t")
def test_a_csv_has_no_cell_that_a_spreadsheet_would_run(tmp_path, start):
    text = f"{start}SUM(A1)"
    write_table(pd.DataFrame({text: [text, "-1.5"]}), path := tmp_path / "t.csv")
    assert list(csv.reader(path.read_text().splitlines())) == [[f"'{text}"], [f"'{text}"], ["-1.5"]]
