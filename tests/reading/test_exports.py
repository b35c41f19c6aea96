"""The files of other tools, in the layouts that their documentation and source give."""

import json

import pytest

from fairdiv import DataError
from tests.reading.test_forms import workbook

ORDER = "a: Chess > Drama; b: Drama > Chess"
SEATS = "club,places\nchess,2\nDrama,1\n"


def lines(*rows):
    return "\n".join(rows) + "\n"


GOOGLE = lines(
    "Timestamp,Username,Score,Year group,How keen? [Chess],How keen? [Drama],Any comments?",
    "2025/09/02 10:01:07 AM GMT+1,a,0 / 5,7,5,2,",
    "2025/09/02 10:09:07 AM GMT+1,b,0 / 5,8,1,4,1",
)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"supplies": SEATS},
        {"items": ("How keen? [*]",)},
        {"items": ("How keen?",)},
        {"items": ("Chess:Drama",)},
    ],
)
def test_the_rows_of_a_google_grid_are_the_items(read, options):
    assert read(GOOGLE, **options).order == ORDER


def test_supplies_may_use_the_whole_headers(read):
    found = read(GOOGLE, supplies="item,supply\nHow keen? [Chess],2\nHow keen? [Drama],3\n")
    assert found.supplies == {"How keen? [Chess]": 2, "How keen? [Drama]": 3}


def test_units_in_brackets_are_no_grid(read):
    assert list(read("id,Rice [kg],Tea [kg]\na,1,5\n").supplies) == ["Rice [kg]", "Tea [kg]"]


MICROSOFT = ["Id", "Start time", "Completion time", "Email", "Name", "Last modified time"]


def microsoft(questions, *answers):
    rows = [
        [number, "9/2/25 10:01", "9/2/25 10:02", f"{who}@example.org", who, None, *own]
        for number, (who, own) in enumerate(zip("ab", answers, strict=True), 1)
    ]
    return workbook([[*MICROSOFT, *questions], *rows])


@pytest.mark.parametrize(
    ("form", "options"),
    [
        (microsoft(["Which clubs?"], ["Chess;Drama;"], ["Drama;Chess;"]), {}),
        (microsoft(["Chess", "Drama", "Total points"], [5, 2, 0], [1, 4, 0]), {}),
        (
            microsoft(["How keen?.Chess", "How keen?.Drama"], ["Very", "A bit"], ["A bit", "Very"]),
            {"scale": ("very=2,a bit=1",)},
        ),
    ],
    ids=["ranking", "ratings", "Likert"],
)
def test_microsoft_forms(read, form, options):
    found = read(form, person_column="Name", **options)
    assert (found.order, list(found.supplies)) == (ORDER, ["Chess", "Drama"])
    assert "--person-column Email" in read(form, **options).cautions


@pytest.mark.parametrize(
    "header",
    [
        "ID,Startzeit,Fertigstellungszeit,E-Mail,Name,Zeitpunkt der letzten Änderung",
        "ID,開始時刻,完了時刻,メール,名前,最終変更時刻",
        "ID,Heure de début,Heure de fin,Adresse de messagerie,Nom",
        "ID,Begintijd,Tijd van voltooien,E-mail,Naam,Tijd van laatste wijziging",
        "Id,Hora de inicio,Hora de finalización,Correo electrónico,Nombre,Total de puntos",
    ],
)
def test_microsoft_forms_in_other_languages(read, header):
    quiz = "Total" in header
    questions = "{0},Puntos: {0},Comentarios: {0}" if quiz else "{0}"
    answer, sixth = ("{},0," if quiz else "{}"), ["0" * quiz] * (header.count(",") - 4)
    rows = [
        [
            number,
            "02.09.25 10:01:07",
            f"02.09.25 10:0{3 + int(number)}:00",
            f"{who}@example.org",
            who,
            *sixth,
        ]
        + [answer.format(value) for value in values]
        for number, who, values in (("1", "a", (5, 2)), ("2", "b", (1, 4)))
    ]
    header = ",".join([header, *map(questions.format, ("Q?.Chess", "Q?.Drama"))])
    export = lines(header, *map(",".join, rows))
    found = read(export, person_column=header.split(",")[4])
    assert (found.order, list(found.supplies)) == (ORDER, ["Chess", "Drama"])
    assert "Microsoft Forms" in found.understood
    assert header.split(",")[3] in read(export).cautions


CODES = "StartDate,Status,Progress,ResponseId,Q1,Q2_1,Q2_2,Q2_2_TEXT,Q2_DO_1"
QUESTIONS = (
    "Start Date,Response Type,Progress,Response ID,Gender - Selected Choice,"
    "{0} - Chess,{0} - Drama,{0} - Drama - Text,{0} - Display Order - Chess"
)
IMPORT_IDS = ",".join(f'"{{""ImportId"":""{code}""}}"' for code in CODES.split(","))


@pytest.mark.parametrize("ids", [[IMPORT_IDS], []], ids=["CSV", "as in a workbook"])
@pytest.mark.parametrize(
    ("question", "high", "low"), [("Points - out of 100", 70, 30), ("Rank the clubs", 1, 2)]
)
def test_qualtrics(read, ids, question, high, low):
    export = lines(
        CODES,
        QUESTIONS.format(question),
        *ids,
        f"2025-09-01,Survey Preview,100,me,F,{high},{low},,1",
        f"2025-09-02,IP Address,100,a,F,{high},{low},,2",
        f"2025-09-02,IP Address,100,b,M,{low},{high},,1",
    )
    found = read(export, group=("Gender",))
    assert (found.order, found.groups) == (ORDER, {"a": "F", "b": "M"})
    assert "1 response marked as a preview" in found.cautions
    assert read(export, items=("Q2_1:Q2_2",)).order == ORDER


@pytest.mark.parametrize(
    ("status", "kept"),
    [
        *((each, True) for each in ("Imported", "Offline", "EX Offline", "4", "16")),
        *((each, False) for each in ("Imported Spam", "Offline Survey Preview", "EX Spam", "40")),
    ],
)
def test_a_qualtrics_status(read, status, kept):
    rows = ["2025-09-02,IP Address,100,a,F,7,3,,2", f"2025-09-02,{status},100,b,M,3,7,,1"]
    assert ("b" in read(lines(CODES, QUESTIONS.format("Points"), *rows)).groups) == kept


def test_choices_in_qualtrics_are_known_by_their_questions(read):
    export = lines(
        "ResponseId,Q1,Q2",
        "Response ID,Your first choice,Your second choice",
        "a,Chess,Drama",
        "b,Drama,Chess",
    )
    assert read(export).order == ORDER


@pytest.mark.parametrize(
    ("suffixes", "best", "next_best", "ranked"),
    [
        ((" - Text", " - Allocation"), "2,1. Choice", "1,2. Choice", True),
        (("- Text", "- Verteilung"), "2,2 - Ja", "1,1 - Vielleicht", False),
    ],
)
def test_moodle(read, suffixes, best, next_best, ranked):
    choices = [item + suffix for item in ("Chess", "Drama") for suffix in ("", *suffixes)]
    export = lines(
        ",".join(["ID,Username,First name,Last name,Groups", *choices]),
        ",,,,,7a;7b,7a;7b,7a;7b,,,",
        f"31,a,F,L,7a,{best},Yes,{next_best},No",
        f"35,b,F,L,7b,{next_best},No,{best},Yes",
        "38,c,F,L,7b,,Unrated,No,,Unrated,No",
    )
    found = read(export)
    assert (found.order, found.dataset.ranks is not None) == (ORDER, ranked)
    assert "--ranks" not in found.cautions
    assert found.dataset.left_out_people == ["c"]


@pytest.mark.parametrize(
    ("zero", "denied"),
    [("Deny", True), ("Ablehnen", True), ("0 - Exclude", True), ("-", False), ("0", False)],
)
@pytest.mark.parametrize("about", ["ID,Username,Groups", "Vorname,Nachname,Gruppen"])
def test_what_moodle_forbids(read, about, zero, denied):
    export = lines(
        f"{about},Art,Art - Text,Art - Allocation,Go,Go - Text,Go - Allocation",
        ",,,7a;7c,7a;7c,7a;7c,,,",
        f"1,a,7b;7c,5,Accept,No,0,{zero},No",
        "2,b,7b,5,Accept,No,5,Accept,No",
        "3,c,,,Unrated,No,5,Accept,No",
        "4,d,7a,,Unrated,No,5,Accept,No",
    )
    found = read(export, person_column=about.split(",")[1])
    assert found.forbidden == {("b", "Art"), ("c", "Art"), *[("a", "Go")] * denied}
    assert found.order == "a: Art; b: Go; c: Go; d: Go"


def test_hotcrp(read):
    export = lines(
        "paper,title,first,last,email,preference,expertise,topic_score,conflict",
        "1,One,A,A,a,20,X,4,conflict",
        "2,Two,A,A,a,-2,,,",
        "3,Three,A,A,a,5,,,",
        "1,One,B,B,b,,,2,",
        "3,Three,B,B,b,-100,,,",
    )
    found = read(export, signed=True, scale=("-100=never",))
    assert found.order == "a: Three; b: One = Two"
    assert found.forbidden == {("a", "One"), ("b", "Three")}


@pytest.mark.parametrize(("yes", "no"), [("1", "0"), ("TRUE", "FALSE"), ("yes", ""), ("x", "No")])
def test_a_column_of_conflicts(read, yes, no):
    export = lines("Reviewer,Paper,Bid,Conflict", f"a,1,3,{yes}", f"a,2,5,{no}", f"b,1,,{yes}")
    assert read(export).forbidden == {("a", "1")}
    assert read(export, forbidden_column="").values["a", "1"] == 3


def test_easychair(read):
    export = lines("member #,member name,submission #,bid", "1,a,7,yes", "1,a,8,conflict")
    found = read(export, scale=("yes=2,maybe=1",))
    assert (found.order, found.forbidden) == ("1: 7", {("1", "8")})


def preflib(kind, *rest):
    names = [f"# ALTERNATIVE NAME {n}: {name}" for n, name in enumerate(["A, b", "C", "D", "E"], 1)]
    return lines(f"# DATA TYPE: {kind}", "# NUMBER VOTERS: 3", *names, *rest)


@pytest.mark.parametrize(
    ("text", "first", "third"),
    [
        (preflib("soc", "2: 2,1,3,4", "1: 4, 3, 2, 1"), "C > A, b > D > E", "E > D > C > A, b"),
        (preflib("soi", "2: 2,3", "1: 3"), "C > D", "D"),
        (preflib("toc", "2: 2,{1,3},4", "1: {1, 2, 3, 4}"), "C > A, b = D > E", "A, b = C = D = E"),
        (preflib("toi", "2: {2,3}", "1: 3,{2,4}"), "C = D", "D > C = E"),
        (
            preflib(
                "cat",
                *(f"# CATEGORY NAME {n}: {w}" for n, w in enumerate(["Yes", "Maybe", "No"], 1)),
                "2: 2,{3,4},1",
                "1: {},3,{1,2,4}",
            ),
            "C > D = E",
            "D",
        ),
    ],
)
def test_preflib(read, text, first, third):
    found = read(text)
    assert found.order == f"1: {first}; 2: {first}; 3: {third}"
    assert set(found.supplies) == {"A, b", "C", "D", "E"}


def test_preflib_from_before_2022(read):
    assert read("3\n1,A \n2,B \n3,C \n2,2,1\n2,3,{1,2}\n", "old.toc").order == (
        "1: C > A = B; 2: C > A = B"
    )


def test_an_item_in_none_of_a_voters_categories(read):
    names = ["# CATEGORY NAME 1: Yes", "# CATEGORY NAME 2: No"]
    text = preflib("cat", *names, "2: {1,2},{3,4}", "1: 2,{1,3}")
    assert (read(text).forbidden, "--forbid-omitted" in read(text).cautions) == (set(), True)
    assert read(text, forbid_omitted=True).forbidden == {("3", "E")}
    assert "--forbid-omitted" not in read(preflib("cat", *names, "3: {1,2},{3,4}")).cautions
    with pytest.raises(DataError, match="is for PrefLib's files"):
        read(GOOGLE, forbid_omitted=True)


def test_preflib_categories_forbid_and_take_a_scale(read):
    text = preflib("cat", "# CATEGORY NAME 1: No", "# CATEGORY NAME 2: Conflict", "3: 2,3")
    found = read(text, value_column="category", scale=("no=0.5",))
    assert (found.values["1", "C"], ("3", "D") in found.forbidden) == (0.5, True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (preflib("soi", "3: 2,9"), "alternative 9"),
        (preflib("soi", "3: 2 1"), "line 7 is not a PrefLib ballot"),
        (preflib("toi", "3: {2,1"), "line 7 is not a PrefLib ballot"),
        (preflib("wmd", "1,2,1.0"), "'wmd'"),
        (preflib("soi", "99999999999: 1"), "the limit"),
        ('{"valuations": {"a": {"x": 1}}, "item_weights": {"x": 3}}', "credits"),
        ('{"valuations": {"a": {"x": 1}}, "agent_conflicts": {"a": ["y"]}}', "names 'y'"),
        ('{"valuations": {"a": {"x": 1}}, "item_capacities": {"x": "many"}}', "'many' for 'x'"),
        ('{"a": [{"item": "x"}]}', "List only names"),
    ],
)
def test_faulty_files(read, text, message):
    with pytest.raises(DataError, match=message):
        read(text)


def test_a_fairpyx_instance(read):
    instance = {
        "valuations": {"a": {"x": 1, "y": 2, "z": 3}, "b": {"x": 3, "y": 1, "z": 2}},
        "item_capacities": {"x": 2, "y": 1, "z": 0, "w": 4},
        "agent_capacities": {"a": 1, "b": 2},
        "agent_entitlements": {"a": 2, "b": 1},
        "agent_conflicts": {"b": ["x"]},
        "item_conflicts": {"x": ["y", "z"], "y": ["x"]},
    }
    found = read(json.dumps(instance))
    rules = found.dataset.rules
    assert (found.order, found.supplies) == ("a: y > x; b: y", {"x": 2, "y": 1, "w": 4})
    assert (found.forbidden, found.budgets) == ({("b", "x")}, {"a": 2, "b": 1})
    assert (rules.max_items.tolist(), rules.max_copies, rules.clashes) == ([1, 2], 1, ((0, 1),))
    assert "--ranks" not in found.cautions


def test_a_fairpyx_instance_of_lists(read):
    found = read(
        '{"valuations": [[1, 5], [4, 2]], "item_capacities": [3, 1], "agent_capacities": 1}'
    )
    assert (found.order, found.supplies) == ("0: 1 > 0; 1: 0 > 1", {"0": 3, "1": 1})


@pytest.mark.parametrize(
    ("content", "order"),
    [
        ({"a": ["P, q", ["R", "S"]], "b": ["R"], "c": []}, "a: P, q > R = S; b: R"),
        ({"a": [12, 4], "b": [4]}, "a: 12 > 4; b: 4"),
        ({"a": [12], "b": [4]}, "a: 12; b: 4"),
        ({"a": [0, 1], "b": [2, 0]}, "a: 0 > 1; b: 2 > 0"),
        ({"a": [1, 0], "b": [2]}, "a: 1 > 0; b: 2"),
        ([{"name": "a", "choices": ["P", "R"]}, {"name": "b", "choices": []}], "a: P > R"),
        ({"preferences": {"a": ["P", "R"]}, "capacities": {"P": 1, "R": 2}}, "a: P > R"),
    ],
)
def test_json_of_ranked_lists(read, content, order):
    assert read(json.dumps(content)).order == order


@pytest.mark.parametrize(("name", "mark"), [("ratings.dat", "::"), ("u.data", "\t")])
def test_movielens_ratings_by_themselves(read, name, mark):
    found = read("1,10,5,978\n2,10,3,979\n2,20,4,980\n".replace(",", mark), name)
    assert found.values == {("1", "10"): 5, ("2", "10"): 3, ("2", "20"): 4}


def test_a_preview_in_another_language_is_told_by_its_channel(read):
    found = read(
        "StartDate,Status,ResponseId,DistributionChannel,Art,Judo\n"
        "2026-01-01 10:00,IP-Adresse,R_1,anonymous,5,2\n"
        "2026-01-01 10:05,Umfragevorschau,R_2,preview,2,5"
    )
    assert found.order == "R_1: Art > Judo"


def test_microsoft_forms_may_translate_the_id_too(read):
    found = read(
        "Identyfikator,Rozpoczęcie,Ukończenie,Adres,Nazwa,Art,Judo\n"
        "1,1.09.2026 9:03,1.09.2026 9:05,a@example.org,Al,5,2\n"
        "2,1.09.2026 9:13,1.09.2026 9:15,b@example.org,Bo,2,5"
    )
    assert found.order == "1: Art > Judo; 2: Judo > Art"
