"""An audit of slots, and ``fairdiv recommend`` on its workspace."""

import json
from types import SimpleNamespace

import pandas as pd
import pytest
from click.testing import CliRunner

from fairdiv import DataError, DataWarning
from fairdiv.cli.recommend import command
from fairdiv.specs.mechanisms import SERVING
from tests.audits import audit_in_process
from tests.newcomers import by_person


@pytest.fixture(scope="module")
def spring(people, tmp_path_factory):
    folder, known = tmp_path_factory.mktemp("slots"), people.part(slice(240))
    flags = {"slots": 3, "only_new": True, "time_column": "day", "last": "7d"}
    audit, page = audit_in_process(
        folder,
        known.ratings(12).assign(day="2026-03-02").to_csv(index=False),
        ["policy.max_newcomer_auc=0.55", "factorize.ranks=5", "solve.optional_seconds=0.01"],
        people=known.groups.rename_axis("user_id").rename("sex").to_csv(),
        group=("sex",),
        **flags,
    )
    return SimpleNamespace(workspace=folder / "w", audit=audit, page=page)


@pytest.fixture
def recommend(spring, tmp_path):
    def run(*flags, data=None, **files):
        for name, table in ({} if data is None else {"": data} | files).items():
            table.to_csv(path := tmp_path / f"{name or 'data'}.csv", index=False)
            flags = *flags, f"--{name.replace('_', '-')}={path}" if name else str(path)
        out = tmp_path / "lists.parquet"
        words = [*flags, f"--workspace={spring.workspace}", f"--out={out}"]
        printed = CliRunner().invoke(command, words, catch_exceptions=False).stdout
        return by_person(pd.read_parquet(out)), printed

    return run


@pytest.fixture(scope="module")
def history(new):
    return new.part(slice(200)).ratings(12)


def test_every_mechanism_is_tried_on_newcomers_and_the_policy_holds_it(spring):
    mechanisms = spring.audit.metrics["mechanisms"]
    measured = [name for name, figures in mechanisms.items() if figures["newcomer_auc"]]
    assert measured == list(spring.audit.allocators) == list(SERVING)
    assert mechanisms["ceei"]["groups"]["b"]["newcomer_auc"] > 0.6
    assert spring.audit.policy["breaches"][0]["message"].startswith("ceei: newcomer auc is 0.")
    assert "Newcomers' AUC" in spring.page
    assert "It cannot serve newcomers." in spring.page
    assert "too few people" in spring.page


@pytest.mark.parametrize("name", SERVING)
def test_the_command_gives_the_lists_of_the_library(spring, recommend, history, new, name):
    groups = new.groups[:203].rename_axis("user_id").rename("sex")
    with pytest.warns(DataWarning, match="default list to 3 people"):
        lists, printed = recommend(
            f"--mechanism={name}", "--seed=4", data=history, people=groups.reset_index()
        )
    given = {"history": history, "people": groups.index, "groups": groups, "seed": 4}
    assert lists == by_person(spring.audit.allocator(name).recommend(**given))
    assert "3 items each for 203 people, at the audit's prices" in printed
    assert "went over a supply" in printed


def test_one_row_under_our_own_headers_is_enough(spring, recommend):
    row = pd.DataFrame({"item": ["i3"], "person": ["x"], "value": [1]})
    assert recommend(data=row)[0] == by_person(
        spring.audit.allocator("ceei").recommend(history=row)
    )


def test_what_came_before_the_window_or_is_forbidden_is_held_back(recommend, history):
    first = recommend(data=history)[0]["p600"]
    earlier = pd.DataFrame({"user_id": "p600", "movie": first[:2], "stars": 5, "day": "2026-01-01"})
    log = pd.concat([history.assign(day="2026-04-01"), earlier])
    barred = pd.DataFrame({"movie": first[2:], "user_id": "p600"})
    assert not {*recommend(data=log, forbidden=barred)[0]["p600"]} & {*first}


def test_vectors_stand_in_place_of_the_histories(spring, recommend, history):
    allocator = spring.audit.allocator("ceei")
    vectors = pd.DataFrame([[0.5, -0.25] * 3, [-1.5, 0.25] * 3], ["p600", "x"]).add_prefix("v")
    lists, _ = recommend(data=history, person_vectors=vectors.reset_index(names="user_id"))
    assert lists == by_person(allocator.recommend(vectors=vectors, history=history))


def test_new_prices_leave_no_overshoot(recommend, history):
    stored, new = (
        json.loads(recommend("--json", *f, data=history)[1]) for f in ([], ["--reprice"])
    )
    assert stored["overshoot"]["over"] > new["overshoot"]["over"] == 0
    assert stored["overshoot"].keys() >= {"slots", "over", "share", "expected", "stale"}
    assert (new["people"], new["repriced"], new["seed"], new["mechanism"]) == (200, True, 0, "ceei")


def test_what_is_lacking_is_named(recommend, history):
    with pytest.raises(DataError, match="Name the FILE"):
        recommend()
    with pytest.raises(DataError, match=r"needs each person's group.*--people"):
        recommend("--mechanism=parity", data=history)
    with pytest.raises(DataError, match="Give the pairs in two"):
        recommend(data=history, forbidden=history)
