"""Files as people really save them give the clean file's result."""

import gzip
import io
import json
import zipfile
from xml.sax.saxutils import escape

import openpyxl
import pandas as pd
import pytest

from fairdiv import DataError

WIDE = "name,Café,Ink\nZoë,3.5,0\n007,1,4.25\n7,,2\n"
LONG = "user,item,rating\nZoë,Café,3.5\nZoë,Ink,0\n007,Café,1\n007,Ink,4.25\n7,Ink,2\n"
VALUES = {
    ("Zoë", "Café"): 3.5,
    ("Zoë", "Ink"): 0,
    ("007", "Café"): 1,
    ("007", "Ink"): 4.25,
    ("7", "Ink"): 2,
}


def frame(text):
    return pd.read_csv(io.StringIO(text), dtype={0: str})


def workbook(*sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"Sheet{number + 1}")
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


def ods(rows):
    def cell(value):
        if isinstance(value, str):
            typed = f'office:value-type="string"><text:p>{escape(value)}</text:p>'
        else:
            typed = ">" if value is None else f'office:value-type="float" office:value="{value}">'
        return f"<table:table-cell {typed}</table:table-cell>"

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Sheet1">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return saved.getvalue()


def rows_of(text):
    table = frame(text).astype(object)
    return [list(table.columns), *table.where(table.notna(), None).to_numpy().tolist()]


def each_line(change):
    return lambda text: "".join(f"{change(line)}\n" for line in text.splitlines())


FORMS = {
    "clean": str,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "decomposed accents": lambda text: text.replace("é", "e\u0301"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(",", "\t"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lambda text: text.replace("3.5", '"3,5"').replace("4.25", '"4,25"'),
    "stated separator": lambda text: "sep=|\n" + text.replace(",", "|"),
    "title": lambda text: "Our survey\n" + text,
    "padded title": lambda text: "Our survey,,\n,,\n" + text,
    "title with a comma": lambda text: "Survey, autumn\n\n" + text,
    "title over semicolons": lambda text: "Survey, autumn\n" + text.replace(",", ";"),
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n"),
    "empty columns": each_line(lambda line: f",{line.replace(',', ',,', 1)},"),
    "stray spaces": each_line(lambda line: f" {line.replace(',', ' , ')}\xa0"),
    "quotes and spaces": each_line(lambda line: '"' + line.replace(",", '" , "') + '"'),
    "header case": lambda text: text.replace("name", "NAME").replace(
        "user,item,rating", "User ID,ITEM,Rating"
    ),
    "row of totals": lambda text: text + "Total,,9\n",
    "rows of summaries": lambda text: text + "Sum,,9\nAverage,,3\n",
    "gzip": lambda text: gzip.compress(text.encode()),
    "xlsx": lambda text: workbook(rows_of(text)),
    "xlsx after notes": lambda text: workbook(
        [["Notes"]], [["Title"], [], *([None, *r] for r in rows_of(text))]
    ),
    "ods": lambda text: ods(rows_of(text)),
    "Parquet": lambda text: frame(text).to_parquet(),
    "gzipped Parquet": lambda text: gzip.compress(frame(text).to_parquet()),
    "JSON records": lambda text: frame(text).to_json(orient="records"),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("table", [WIDE, LONG], ids=["wide", "long"])
def test_every_form_gives_the_same_values(read, table, form):
    assert read(FORMS[form](table)).values == VALUES


@pytest.mark.parametrize("pack", [str.encode, lambda text: gzip.compress(text.encode("utf-16"))])
def test_nested_json(read, pack):
    nested = {
        "Zoë": {"Café": 3.5, "Ink": 0},
        "007": {"Café": "1", "Ink": 4.25},
        "7": {"Café": None, "Ink": 2},
        "x": {},
    }
    found = read(pack(json.dumps(nested)))
    assert found.values == VALUES
    assert "values nothing: 'x'" in found.cautions


@pytest.mark.parametrize(
    "content",
    [
        WIDE.replace("name", ""),
        frame(WIDE).to_csv(),
        frame(WIDE).set_index("name").rename_axis(None).to_parquet(),
    ],
    ids=["empty corner", "with an index", "Parquet index"],
)
def test_ids_of_a_wide_table(read, content):
    assert read(content).values == VALUES


@pytest.mark.parametrize("name", ["r.json.csv", "r.json"])
def test_the_content_decides_and_not_the_name(read, name):
    assert read(WIDE, name).values == VALUES


@pytest.mark.parametrize(
    ("index", "people"),
    [
        (pd.RangeIndex(2, name="student"), ["0", "1"]),
        (pd.RangeIndex(1001, 1003), ["1001", "1002"]),
        (pd.RangeIndex(20, 0, -10, name="id"), ["20", "10"]),
        (pd.Index(["Al", "Bo"], name="elev"), ["Al", "Bo"]),
        (pd.RangeIndex(2), ["1", "2"]),
    ],
)
def test_ids_in_the_index_of_a_parquet_file(read, index, people):
    found = read(
        pd.DataFrame({"x": [5, 1], pd.Timestamp("2026-03-02"): [2, 4]}, index)
        .rename(columns=str)
        .to_parquet()
    )
    assert (list(found.groups), list(found.supplies)) == (people, ["x", "2026-03-02"])


def test_a_slice_of_a_frame_goes_by_its_names(read):
    assert list(read(frame(WIDE)[1:].to_parquet()).groups) == ["007", "7"]


@pytest.mark.parametrize("title", ["", "Poll\n", "Poll, autumn\n", "Poll,,,,\nSent,May,,,\n\n"])
@pytest.mark.parametrize(
    "header",
    [
        ",Mon,,Tue,\n,am,pm,am,pm",
        "Name,Mon,,Tue,\n,am,pm,am,pm",
        ",Mon,,Tue\nName,am,pm,am,pm",
        ",Mon,Mon,Tue,Tue\nName,am,pm,am,pm",
    ],
)
def test_a_header_of_two_rows(read, title, header):
    found = read(f"{title}{header}\nAl,9,0,5,0\nBo,0,0,0,7\n", header_rows=2)
    assert found.order == "Al: Mon am > Tue am; Bo: Tue pm"


def test_a_header_of_three_rows(read):
    found = read(",Wk1,,,Wk2\n,Mon,,Tue,Mon\nName,am,pm,am,am\nAl,9,8,7,6\n", header_rows=3)
    assert found.order == "Al: Wk1 Mon am > Wk1 Mon pm > Wk1 Tue am > Wk2 Mon am"


def test_a_second_row_of_headers_is_pointed_out(read):
    assert "--header-rows 2" in read(",Mon,,Tue\nName,Art,Band,Judo\nAl,9,0,5\n").cautions
    assert "--header-rows" not in read("Poll,May,,\nName,Art,Band,Judo\nAl,9,0,5\n").cautions
    with pytest.raises(DataError, match="--header-rows 2"):
        read(",Mon,,Tue,\n,9:00,13:00,9:00,13:00\nAl,9,0,5,0\n")


def test_a_first_column_of_names_holds_the_ids_whatever_it_is_called(read):
    assert read("pupil,x\na,1\nb,2\n").values == {("a", "x"): 1, ("b", "x"): 2}


def test_without_ids_people_are_numbered(read):
    assert read("a,b\n1,2\n3,\n").values == {("1", "a"): 1, ("1", "b"): 2, ("2", "a"): 3}


def test_flags_name_unusual_columns(read):
    table = LONG.replace("user,item,rating", "who,what,how much")
    assert (
        read(table, person_column="WHO", item_column="what", value_column="how much").values
        == VALUES
    )


@pytest.mark.parametrize("gap", ["", "?", "NA", "N/A", " n/a "])
def test_gaps(read, gap):
    assert read(WIDE.replace("7,,2", f"7,{gap},2")).values == VALUES


@pytest.mark.parametrize(
    ("gap", "token"), [("-99", "-99"), ("-99.0", "-99"), ("skipped", "Skipped")]
)
def test_the_users_own_token_for_a_gap(read, gap, token):
    assert read(WIDE.replace("7,,2", f"7,{gap},2"), missing=(token,)).values == VALUES


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        ('"1,234.5",2', {}, 1234.5),
        ('"1.234,5",2', {}, 1234.5),
        ('"1,234",2.5', {}, 1234),
        ('"1,234","2,5"', {}, 1.234),
        ("1.234,2", {}, 1.234),
        ("1.234,2", {"decimal": "comma"}, 1234),
        ('"1,234",2', {"decimal": "point"}, 1234),
        ("1E-3,2", {}, 0.001),
    ],
)
def test_thousands_and_decimal_marks(read, cells, options, expected):
    assert read(f"id,a,b\np,{cells}\n", **options).values["p", "a"] == expected


@pytest.mark.parametrize("pack", [str, lambda text: workbook([r.split(",") for r in text.split()])])
def test_na_and_none_are_names(read, pack):
    found = read(pack("person,item,value,group\nNA,None,1,NA\nNone,NA,2,None\n"))
    assert found.values == {("NA", "None"): 1, ("None", "NA"): 2}
    assert found.groups == {"NA": "NA", "None": "None"}


def test_labels_that_differ_in_case_or_spaces_are_merged_with_a_warning(read):
    found = read("id,group,x\na,female,1\nb,Female ,1\nc,female,1\nd,male,1\ne,?,1\n")
    assert list(found.groups.values()) == ["female", "female", "female", "male", None]
    assert "differ only in case, spaces or the like into 'female'" in found.cautions


def test_people_are_joined_by_id_across_a_csv_and_a_workbook(read):
    people = workbook(
        [["id", "sex", "Age", "funds"], [11.0, "M", 30, 2], [10, "F", 20, 1.5], [12, "F", 20, 1]]
    )
    found = read("id,x\n10,1\n11,2\n", people=people, group=("sex", "age"), budget_column="funds")
    assert found.groups == {"10": "F & 20", "11": "M & 30"}
    assert found.budgets == {"10": 1.5, "11": 2}
    assert "gave no values: '12'" in found.cautions


def test_side_tables_as_json(read):
    found = read(WIDE, people='{"7": "b", "Zoë": "a"}', supplies='{"ink": 3, "Café": 2}')
    assert found.groups == {"Zoë": "a", "007": None, "7": "b"}
    assert found.supplies == {"Café": 2, "Ink": 3}


def test_an_id_formatted_with_leading_zeros_keeps_them(read):
    book, saved = (
        openpyxl.load_workbook(io.BytesIO(workbook([["id", "x"], [7, 1], [7, 2]]))),
        io.BytesIO(),
    )
    book.active["A2"].number_format = "000"
    book.save(saved)
    assert read(saved.getvalue()).values == {("007", "x"): 1, ("7", "x"): 2}


def test_a_sheet_is_chosen_by_name(read):
    book = workbook([["id", "x"], ["other", 1]], rows_of(WIDE))
    assert read(book, sheet="sheet2").values == VALUES
    assert "write 't.csv#Sheet2'" in read(book).cautions


def test_supplies_that_are_zero_or_unstated(read):
    found = read(WIDE + "only ink,0,1\n", supplies="item,supply\nInk,0\n")
    assert found.supplies == {"Café": 1}
    assert "supply of 0: 'Ink'" in found.cautions
    assert "2 people who value nothing: '7', 'only ink'" in found.cautions
    assert "no supply for 'Café'" in found.cautions


@pytest.mark.parametrize(
    ("items", "chosen"),
    [
        (("b1,c",), "b1|c"),
        (("B*",), "b1|b2"),
        (("b2:c",), "b2|c"),
        (("x=1, (y)", "c"), "c|x=1, (y)"),
    ],
)
def test_choosing_items(read, items, chosen):
    assert (
        "|".join(read('id,age,b1,b2,c,"x=1, (y)"\np,30,1,2,3,4\n', items=items).supplies) == chosen
    )


@pytest.mark.parametrize(("rule", "value"), [("first", 1), ("last", 2), ("mean", 1.5)])
def test_a_rule_for_repeats(read, rule, value):
    assert read("user,item,value\na,x,1\na,x,2\n", repeats=rule).values == {("a", "x"): value}


def test_duplicate_headers_kept_apart_or_merged(read):
    table = "id,x,x\na,1,\nb,,2\n"
    assert read(table, duplicate_headers="separate").values == {("a", "x"): 1, ("b", "x (2)"): 2}
    assert read(table, duplicate_headers="merge").values == {("a", "x"): 1, ("b", "x"): 2}


def test_somebody_called_sum_is_no_footer(read):
    assert read("user,item,value\na,x,1\nSum,x,2\nSum,y,3\n").values["Sum", "y"] == 3


def test_a_form_is_keyed_by_its_addresses_not_its_times(read):
    form = "Timestamp,Email Address,x\n1/2/26 10:00,a@example.org,1\n1/2/26 10:00,b@example.org,2\n"
    assert read(form).values == {("a@example.org", "x"): 1, ("b@example.org", "x"): 2}


@pytest.mark.parametrize(
    ("rows", "like_ranks"),
    [
        ("a,1,2,3\nb,3,1,2\n", True),
        ("a,1,2,3\nb,2,,1\nc,0,1,0\n", True),
        ("a,1,2,3\nb,2,2,2\n", True),
        ("a,1,2,3\nb,3,1,5\n", False),
        ("a,1,,2\nb,,1,\n", True),
        ("a,1,1,3\nb,2,1,3\n", True),
        ("a,1,2,99\nb,99,1,2\n", True),
    ],
)
def test_values_that_look_like_ranks_get_a_warning(read, rows, like_ranks):
    assert ("as ranks do" in read(f"id,x,y,z\n{rows}").cautions) == like_ranks


def test_a_column_called_rank_is_read_once_confirmed(read):
    assert read("user,item,rank\na,x,1\na,y,2\n", value_column="rank").values["a", "y"] == 2


def test_other_names_are_kept_beside_the_ids(read):
    form = "Email,First name,Surname,1st choice\na@x,Ann,Lee,X\nb@x,Ann,Lee,Y\nc@x,Cy,Ng,X"
    found = read(form, people="Email,Roll no,Year\nc@x,301,7\nz@x,302,8")
    assert found.dataset.other_names == {
        "Ann Lee": ["a@x", "b@x"],
        "Cy Ng": ["c@x"],
        "301": ["c@x"],
    }


@pytest.mark.parametrize("flag", ["Turn", "-Turn"])
def test_the_column_of_priorities_is_no_item(read, flag):
    assert list(read("name,Turn,X,Y\na,2,5,1\nb,1,2,4", priority=flag).supplies) == ["X", "Y"]


@pytest.mark.parametrize("rows", ["Student,X,Y\n41,5,\n17,,4", "user,item,bid\n41,X,5\n17,Y,4"])
def test_the_ids_may_be_the_priorities_too(read, rows):
    assert read(rows, priority=rows.partition(",")[0]).order == "17: Y; 41: X"


@pytest.mark.parametrize("save", [pd.DataFrame.to_parquet, pd.DataFrame.copy])
@pytest.mark.parametrize("index", [range(1, 4), range(501, 504), [501, 507, 509]])
def test_an_index_without_a_name_beside_choices(read, save, index):
    form = pd.DataFrame({"1st choice": list("ABC"), "2nd choice": list("BAA")}, index)
    assert list(read(save(form)).groups) == list(map(str, index))
    form.insert(0, "Pupil", ["Al", "Bo", "Cy"])
    assert list(read(save(form)).groups) == ["Al", "Bo", "Cy"]


def test_row_numbers_from_pandas_give_way_to_the_names(read):
    assert read(",Pupil,1st,2nd\n0,Al,A,B\n1,Bo,B,A").order == "Al: A > B; Bo: B > A"
