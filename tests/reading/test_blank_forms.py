import pytest

from fairdiv.reading.dataset import Dataset

FORM = "name,1st choice,2nd choice\nAnn,Art,Band\nBo,,\nCy,Band,\n"
SEATS = "item,seats\nArt,3\nBand,2\n"
CLASS = "name,group,least\nDi,F,1\nAnn,F,1\nBo,M,0\nCy,M,1\nEd,M,\n"


@pytest.mark.parametrize(
    ("flags", "taking_part", "left_out", "said"),
    [
        ({}, "Ann Cy", "Bo Di Ed", "Left out 1 person who values nothing: 'Bo'."),
        ({"min_items": "0"}, "Ann Cy", "Bo Di Ed", "gave no values: 'Di', 'Ed'."),
        ({"place_all": True}, "Ann Cy", "Bo Di Ed", "'Bo'. With --min-items 1 they take"),
        ({"min_items": "1"}, "Ann Bo Cy", "Di Ed", "1 person asked for nothing: 'Bo'. By --min"),
        ({"min_items": "1"}, "Ann Bo Cy", "Di Ed", "'Ed'. With both --place-all and --min-items"),
        ({"min_items": "1", "place_all": True}, "Ann Bo Cy Di Ed", "", "2 people sent no form"),
        ({"min_items": "least", "place_all": True}, "Ann Cy Di", "Bo Ed", "sent no form: 'Di'."),
    ],
)
def test_a_minimum_seats_those_who_asked_for_nothing(read, flags, taking_part, left_out, said):
    found = read(FORM, people=CLASS, supplies=SEATS, **flags)
    groups = {"Ann": "F", "Bo": "M", "Cy": "M", "Di": "F", "Ed": "M"}
    assert found.groups == {person: groups[person] for person in taking_part.split()}
    assert found.dataset.left_out_people == left_out.split()
    assert found.order == "Ann: Art > Band; Cy: Band"
    assert said in found.understood + found.cautions


@pytest.mark.parametrize(
    ("form", "flags"),
    [
        ("name,Ranking\nAnn,Art;Band\nBo,\nCy,Band;Art\n", {}),
        ("name,Art,Band\nAnn,1st,2nd\nBo,,\nCy,,1st\n", {}),
        ("name,Art,Band\nAnn,x,\nBo,,\nCy,,x\n", {}),
        ("name,Art,Band\nAnn,5,2\nBo,0,\nCy,1,4\n", {}),
        ("name,Art,Band\nAnn,yes,no\nBo,no,\nCy,yes,yes\n", {"scale": ("yes=1,no=never",)}),
        ("student,club,rank\nAnn,Art,1\nBo,Art,\nCy,Band,1\n", {}),
        ('{"Ann": ["Art", "Band"], "Bo": [], "Cy": ["Band"]}', {}),
    ],
)
def test_a_blank_form_of_any_shape_is_kept_and_stored(read, tmp_path, form, flags):
    read(form, people=CLASS, supplies=SEATS, min_items="1", place_all=True, **flags).dataset.save(
        tmp_path
    )
    stored = Dataset.load(tmp_path)
    assert stored.people["person"].tolist() == ["Ann", "Bo", "Cy", "Di", "Ed"]
    assert stored.ratings.toarray().any(axis=1).tolist() == [True, False, True, False, False]
    assert (stored.rules.min_items.tolist(), stored.rules.place_all) == ([1] * 5, True)
    assert (("Bo", "Art") in stored.constraints.forbidden) == ("scale" in flags)


@pytest.mark.parametrize("header", ["Name", "Student name", "Pupil"])
def test_a_class_list_may_have_one_column(read, header):
    form = "name,Art\nPupil 1,2\nPupil 2,1\n"
    people = f"{header}\nPupil 1\nPupil 2\nPupil 3\n"
    found = read(form, people=people, supplies="item,seats\nArt,3\n", min_items="1", place_all=True)
    assert list(found.groups) == ["Pupil 1", "Pupil 2", "Pupil 3"]


def test_no_form_is_not_a_neutral_form(read):
    form = "name,Art,Band\nAnn,2,-1\nCy,,3\n"
    found = read(form, people=CLASS, supplies=SEATS, signed=True, min_items="1", place_all=True)
    assert {person for person, _ in found.values} == {"Ann", "Cy"}


def test_a_blank_form_needs_no_budget(read):
    found = read(
        "name,budget,Art\nAnn,3,1\nBo,,\nCy,2,1\n", supplies="item,seats\nArt,3\n", min_items="1"
    )
    assert found.budgets == {"Ann": 3, "Bo": 2, "Cy": 2}


def test_a_misspelt_name_is_not_seated_twice_in_silence(read):
    found = read(
        FORM.replace("Ann", "Anne"),
        people=CLASS,
        supplies=SEATS + "Go,1\n",
        min_items="1",
        place_all=True,
    )
    assert "people.csv lacks: 'Anne'. Anybody who is there under another" in found.cautions


def test_if_too_few_seats_are_left_those_who_asked_still_get_theirs(read):
    seats = "item,seats\nArt,2\nBand,2\n"
    found = read(FORM, people=CLASS, supplies=seats, min_items="1", place_all=True)
    assert found.dataset.left_out_people == ["Bo", "Di", "Ed"]
    assert "need 3 seats, and --min-items leaves 2" in found.cautions


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_whoever_refuses_every_item_is_left_out(read):
    form, scale = "name,Art,Band\nAnn,yes,no\nBo,no,no\n", ("yes=1,no=never",)
    assert read(form, scale=scale, min_items="1").dataset.left_out_people == ["Bo"]
