"""``--bands`` and ``--within`` beside wishes, and the labels of those who are left out."""

import pytest

from fairdiv import DataError
from fairdiv.reading.dataset import Dataset

AGES = "id,age,art,band\n" + "".join(f"p{age},{age},3,7\n" for age in range(20, 46))
JOBS = "id,gender,job\na,F,Cook\nb,M,Cook\nc,F,Clerk\nd,M,Clerk\n"


def strata(found):
    return found.dataset.people["stratum"].tolist()


def test_a_band_starts_at_its_cut(read):
    groups = read(AGES + "q,,1,1\nr,24.5,1,1\n", group="age", bands="Age=40,25").groups
    assert [groups[person] for person in ("p24", "r", "p25", "p39", "p40", "q")] == [
        *("under 25", "under 25", "25 to under 40", "25 to under 40", "40 and over", None)
    ]


def test_many_numbers_ask_for_bands_unless_they_are_codes(read):
    assert "--bands age=28,37" in read(AGES, group="age").cautions
    found = read(AGES, group="age", bands="age=each")
    assert (found.cautions, found.groups["p31"]) == ("", "31")


def test_a_priority_goes_by_the_number_and_not_by_its_band(read):
    found = read(AGES, group="age", bands="age=30", priority="age")
    assert len(set(found.dataset.rules.priority)) == 26


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"group": "age", "bands": "age"}, "as in --bands age=25,40"),
        ({"group": "age", "bands": "age=young"}, "as in --bands age=25,40"),
        ({"group": "age", "bands": "art=2"}, "Add --group art"),
        ({"group": "age", "bands": "age=30", "within": "age"}, "nobody to compare"),
    ],
)
def test_bad_bands_and_strata(read, options, message):
    with pytest.raises(DataError, match=message):
        read(AGES, **options)


def test_a_column_of_strata_is_no_item(read):
    found = read("id,group,floor,art\na,F,1,3\nb,M,1,2\nc,F,2,1\n", within="floor")
    assert (list(found.supplies), strata(found)) == (["art"], ["1", "1", "2"])
    assert "one group only ('2')" in found.cautions


@pytest.mark.parametrize("options", [{}, {"choices": "job"}, {"item_column": "job"}])
def test_the_job_that_somebody_asks_for_can_be_their_stratum_too(read, options):
    supplies = "item,seats\nCook,1\nClerk,1\n"
    found = read(JOBS, group="gender", within="job", supplies=supplies, **options)
    assert found.order == "a: Cook; b: Cook; c: Clerk; d: Clerk"
    assert strata(found) == ["Cook", "Cook", "Clerk", "Clerk"]


def test_those_who_are_left_out_keep_their_labels(read, tmp_path):
    people = "id,gender,site\na,F,n\nb,M,n\nc,M,n\nd,f,s\nd,M,s\ne,,s\n"
    found = read("id,art\na,1\nb,2\nc,0\n", need_groups=True, people=people, within="site")
    found.dataset.save(tmp_path)
    absent = Dataset.load(tmp_path).absent.fillna("").to_numpy().tolist()
    assert absent == [["c", "M", "n"], ["d", "F", "s"], ["e", "", "s"]]
