"""Tables of decisions: read whole by `rates`, and never audited as wishes."""

import shlex

import numpy as np
import pandas as pd
import pytest

from fairdiv import DataError, rates
from fairdiv.cli import rates as command
from tests.decisions import TWO_JOBS, decisions

TABLE = decisions(("F", 3, 30), ("M", 15, 30))
JOBS = decisions(*TWO_JOBS)


def counts(table, **flags):
    found = rates(table, **{"decision": "hired", "group": "gender"} | flags)
    return {label: (g.selected, g.people) for label, g in found.groups.items()}, found


def worded(*words):
    return TABLE.assign(hired=np.array(words, object)[1 - TABLE["hired"]])


@pytest.mark.parametrize(
    ("yes", "no", "decision"),
    [
        (True, False, "hired"),
        ("Yes", "no", "Hired"),
        ("x", None, "hired"),
        ("✓", "✗", "hired"),
        ("Hired", "Not hired", "hired"),
        ("WAHR", "FALSCH", "hired=yes"),
        (2, 1, "hired=2"),
        (0, 1, "hired=no"),
        ("Offer, accepted", "Out", "hired=offer, accepted"),
    ],
)
def test_ways_to_say_who_was_selected(yes, no, decision):
    found, whole = counts(worded(yes, no), decision=decision)
    assert (found, whole.warnings) == ({"F": (3, 30), "M": (15, 30)}, [])


@pytest.mark.parametrize("third", ["Waitlisted", "Interviewed"])
def test_a_third_value_must_be_placed(third):
    table = worded("Hired", "Rejected")
    table.loc[10, "hired"] = third
    with pytest.raises(DataError, match=r"3 values.*--decision hired=Hired"):
        counts(table)
    assert counts(table, decision="hired=Hired")[0]["F"] == (3, 30)
    assert counts(table, decision=f"hired=Hired,{third}")[0]["F"] == (4, 30)


def test_blank_labels_and_decisions_are_counted():
    table = worded("yes", "no")
    table.loc[[0, 5], "gender"], table.loc[40, "hired"] = ["", "?"], ""
    found, whole = counts(table)
    assert (found, whole.unlabelled) == ({"F": (2, 28), "M": (14, 30)}, 2)
    assert "blank in 1 row, first in row 41" in whole.warnings[0]
    assert "no label for 2 people" in whole.warnings[1]


def test_strata_of_one_group_and_blank_ones_are_counted():
    table = decisions(*TWO_JOBS, ("M", "Sales", 3, 7), ("F", "", 1, 2), ("M", "", 1, 3))
    found, whole = counts(table, within="job")
    assert found == {"F": (101, 202), "M": (154, 310)}
    assert (whole.strata["Sales"].impact_ratio, whole.strata["(blank)"].impact_ratio) == (
        None,
        pytest.approx(2 / 3),
    )
    assert "one group only ('Sales'). The 7 people" in whole.warnings[0]
    assert "blank for 5 people" in whole.warnings[1]


def test_groups_come_from_a_table_of_people_in_any_order_and_spelling():
    people = JOBS[["id", "gender"]].sample(frac=1, random_state=0)
    people["id"] = people["id"].str.upper()
    found = counts(JOBS.drop(columns="gender"), people=people, within="job")[1]
    assert found.strata == counts(JOBS, within="job")[1].strata


def test_people_who_lack_a_decision_or_a_label_are_counted():
    more = pd.DataFrame({"id": [f"q{n}" for n in range(30)], "gender": "F"})
    people = pd.concat([TABLE[["id", "gender"]][1:], more], ignore_index=True)
    found, whole = counts(TABLE.drop(columns="gender"), people=people)
    assert (found["F"], whole.unlabelled) == ((2, 29), 1)
    assert "who has a decision at all" in whole.headline
    assert "no decision about 30 of the 59 in “F”" in whole.lines[-1]


@pytest.mark.parametrize(
    ("table", "flags", "message"),
    [
        (TABLE[:30], {}, "single group, 'F'"),
        (TABLE, {"group": None}, "such as --group gender"),
        (TABLE, {"group": "hired"}, "is the decision"),
        (TABLE, {"decision": "hird"}, "Did you mean 'hired'"),
        (worded("Hired", "No"), {"decision": "hired=Hird"}, "Did you mean 'Hired'"),
        (TABLE.assign(hired=0), {}, "selects nobody"),
        (TABLE, {"within": "gender"}, "leaves nobody to compare"),
        (TABLE.assign(age=range(20, 80)), {"group": "age"}, "add --bands age=40,59"),
        (TABLE, {"bands": "gender=3"}, "row 1, column 'gender': 'F' .* is not a number"),
        (TABLE, {"min_impact_ratio": 80}, "from 0 to 1"),
        (TABLE, {"withn": "job"}, "Did you mean 'within'"),
        (TABLE.assign(n=0.5), {"count_column": "n"}, "no whole number"),
        (TABLE[TABLE["hired"] == 1], {"people": TABLE[["id", "gender"]]}, "not selected a row"),
        (TABLE, {"people": pd.DataFrame({"id": ["a"], "gender": "F"})}, "Use the same ids"),
        (TABLE, {"people": pd.DataFrame({"id": "p0", "gender": ["F", "M"]})}, "'p0' again"),
    ],
)
def test_bad_input_names_its_mend(table, flags, message):
    with pytest.raises(DataError, match=message):
        counts(table, **flags)


def test_a_large_file_reads_as_its_table_does(tmp_path):
    table = decisions(("F", 20_000, 50_000), ("M", 25_000, 50_000), ("", 1, 3))
    table.to_csv(path := tmp_path / "large.csv", sep=";", index=False)
    assert path.stat().st_size > 1 << 20
    assert counts(path)[0] == {"F": (20_000, 50_000), "M": (25_000, 50_000)}


YEARS = np.arange(60) % 11


@pytest.mark.parametrize(
    "table",
    [
        TABLE,
        TABLE.assign(years=YEARS),
        worded("yes", "no").assign(years=YEARS, test=YEARS % 5),
        worded("Hired", "Rejected").rename(columns={"hired": "2026 round"}),
        worded("Admitted", "Waitlist").rename(columns={"hired": "Status"}).assign(score=YEARS),
        TABLE.rename(columns={"hired": "y"}).assign(years=YEARS),
        TABLE.assign(job=["clerk", "cook"] * 30).rename(columns={"hired": "Offer made?"}),
    ],
)
def test_an_audit_refuses_decisions_with_a_command_that_runs(read, table, capsys):
    with pytest.raises(DataError, match="who was chosen") as refusal:
        read(table.to_csv(index=False), "my t.csv", need_groups=True, group="gender")
    words = shlex.split(str(refusal.value).split("`")[1])
    assert command.command(words[2:], standalone_mode=False) == 0
    assert "impact ratio 0.20" in capsys.readouterr().out


def test_other_commands_only_warn_and_a_flag_settles_it(read):
    text = TABLE.assign(years=YEARS).to_csv(index=False)
    assert "--decision hired" in read(text, group="gender").cautions
    assert "--decision" not in read(text, need_groups=True, group="gender", items="hired").cautions


@pytest.mark.parametrize(
    ("table", "sides"),
    [
        (TABLE.rename(columns={"hired": "Trip"}), {"supplies": "item,seats\nTrip,5\n"}),
        (TABLE.rename(columns={"hired": "Chess"}).assign(Judo=YEARS % 2), {}),
        (TABLE.rename(columns={"hired": "Chess"}).assign(Judo=YEARS % 5), {}),
        (worded("yes", "no").assign(**{"First choice": ["Chess", "Judo"] * 30}), {}),
        (worded("yes", "no").rename(columns={"hired": "Terms accepted"}).assign(a=1, b=2), {}),
    ],
)
def test_wishes_are_not_taken_for_decisions(read, table, sides):
    found = read(table.to_csv(index=False), need_groups=True, group="gender", **sides)
    assert "who was chosen" not in found.cautions
