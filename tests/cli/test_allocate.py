import csv
import json
import re
import shlex
import sys

import openpyxl
import pandas as pd
import pytest

from fairdiv import DataError, SolverError, ceei, draw, eqeei, read_market
from fairdiv.cli.allocate import command
from tests.commands import ODD_LABELS, fairdiv, run, write_survey


@pytest.fixture
def survey(tmp_path):
    return write_survey(tmp_path / "survey.csv")


def answer(*arguments):
    return json.loads(fairdiv("allocate", *arguments, "--json").stdout)


def test_json_is_one_object_and_messages_go_to_standard_error(tmp_path):
    (table := tmp_path / "t.csv").write_text("id,team,pen,ink\np,a,3,\nq,b,1,4\n")
    done = fairdiv("allocate", table, "--group", "team", "--json")
    assert json.loads(done.stdout) == {
        "prices": {"pen": 1, "ink": 1},
        "utilities": {"p": 3, "q": 4},
        "allocation": {"p": {"pen": 1}, "q": {"ink": 1}},
        "groups": {"a": {"size": 1, "mean_utility": 3}, "b": {"size": 1, "mean_utility": 4}},
    }
    assert "wide table: people in 'id'" in done.stderr
    assert "1 gap counted as 0" in done.stderr


def test_a_tilde_is_the_home_folder_or_else_part_of_a_name(tmp_path):
    (home := tmp_path / "home").mkdir()
    write_survey(tmp_path / "~old.csv")
    fairdiv("allocate", "~old.csv", "--out=~/out.csv", cwd=tmp_path, HOME=str(home))
    assert (home / "out.csv").exists()


def test_a_small_table_loads_no_service_compiler_or_network_library(survey):
    imports = run(sys.executable, "-X", "importtime", "-m", "fairdiv", "allocate", survey).stderr
    loaded = set(re.findall(r"\| +(\w+)$", imports, re.MULTILINE))
    assert "pandas" in loaded
    assert not loaded & {"prefect", "dvc", "mlflow", "torch", "cvxpy", "numba", "matplotlib"}


def test_ceeqi_with_a_target(survey):
    low, high = (
        g["mean_utility"]
        for g in answer(survey, "--mechanism=ceeqi", "--target=0.95")["groups"].values()
    )
    assert low / high == pytest.approx(0.95)


@pytest.mark.parametrize("mechanism", ["eqeei", "eqeei_matched", "parity"])
def test_whole_units(survey, tmp_path, mechanism):
    (supplies := tmp_path / "s.csv").write_text("item,supply\nw,30\nx,30\n")
    bundles = answer(survey, "--mechanism", mechanism, "--whole", "--supplies", supplies)[
        "allocation"
    ]
    units = pd.DataFrame(bundles).fillna(0)
    assert (units % 1 == 0).all(axis=None)
    assert units.sum(axis=1).to_dict() == dict.fromkeys([*ODD_LABELS, "y", "z"], 1) | {
        "w": 30,
        "x": 30,
    }


@pytest.fixture
def sign_ups(tmp_path):
    """Ann can be placed only in Art, which Bo wants too. Cy's form is blank."""
    (form := tmp_path / "form.csv").write_text(
        "name,1st choice,2nd choice\nAnn,Art,\nBo,Art,Band\nCy,,\n"
    )
    (seats := tmp_path / "seats.csv").write_text("club,seats\nArt,1\nBand,2\n")
    return form, "--supplies", seats, "--max-items=1"


def test_place_all_seats_everyone_and_says_its_price(sign_ups):
    found = answer(*sign_ups, "--place-all", "--min-items=1", "--whole")
    assert found["allocation"] == {"Ann": {"Art": 1}, "Bo": {"Band": 1}, "Cy": {"Band": 1}}
    assert list(found["choices"]["counts"]["everyone"].values()) == [1, 1, 0, 0, 1, 0]
    assert (found["placement"]["placed"], found["placement"]["envious"]) == (2, 1)
    assert "short lists are favoured" in found["placement"]["sentences"][-1]


def test_with_out_a_summary_counts_everybody_and_names_place_all(sign_ups, tmp_path):
    shown = fairdiv("allocate", *sign_ups, "--whole", "--out", tmp_path / "out.csv").stdout
    assert re.match(r"\d of 3 seats went to .* got nothing: .*'Cy'\.", shown)
    assert re.search(r"everyone +3 .*\ntook no part +1 ", shown)
    assert "--place-all places" in shown
    assert "amount" not in shown


def test_rosters_have_a_column_for_each_period_and_list_what_is_cancelled(tmp_path):
    rows = "".join(f"p{n},art,band,judo,\n" for n in range(1, 4))
    (form := tmp_path / "camp.csv").write_text(f"id,AM 1,AM 2,PM 1,PM 2\np0,art,,go,judo\n{rows}")
    (seats := tmp_path / "seats.csv").write_text("item,seats\nart,4\nband,4\njudo,4\ngo,4\n")
    rules = ["--period=AM=AM 1:AM 2", "--period=PM=PM 1:PM 2", "--min-size=2", "--place-all"]
    out = tmp_path / "rosters.xlsx"
    fairdiv("allocate", form, "--supplies", seats, *rules, "--whole", "--exact-odds", "--out", out)
    sheets = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(out)}
    assert sheets["by person"] == [("person", "AM", "PM")] + [
        (f"p{n}", "art", "judo") for n in range(4)
    ]
    assert [row[:3] for row in sheets["cancelled"][1:]] == [("band (AM)", 2, 3), ("go (PM)", 2, 1)]


def test_running_out_of_time_names_place_all(sign_ups):
    with pytest.raises(SolverError, match="--place-all"):
        command([*map(str, sign_ups), "--time-limit=1e-9"])
    with pytest.raises(DataError, match="above 0"):
        command([*map(str, sign_ups), "--time-limit=0"])


def test_labels_stay_text_in_every_output(survey, tmp_path):
    for suffix in ("csv", "xlsx", "parquet"):
        fairdiv("allocate", survey, "--out", tmp_path / f"out.{suffix}")
    shown = fairdiv("allocate", survey).stdout
    assert all(label in shown for label in ODD_LABELS)
    assert set(ODD_LABELS) <= set(pd.read_parquet(tmp_path / "out.parquet")["item"])
    cells = [row[1] for row in openpyxl.load_workbook(tmp_path / "out.xlsx").active]
    assert set(ODD_LABELS) <= {cell.value for cell in cells if cell.data_type == "s"}
    items = {row["item"] for row in csv.DictReader((tmp_path / "out.csv").read_text().splitlines())}
    assert {"'=1+1", "<b>x</b>", "$5 or $6", "a=b, (c)"} <= items


def test_control_characters_do_not_reach_the_terminal(tmp_path):
    (table := tmp_path / "t.csv").write_text("id,\x1b[2Jpen\np,1\n")
    done = fairdiv("allocate", table)
    assert "\x1b" not in done.stdout + done.stderr
    assert r"\x1b[2Jpen" in done.stdout


def test_out_never_overwrites_the_input(survey):
    before = survey.read_bytes()
    assert "overwrite an input" in fairdiv("allocate", survey, "--out", survey, status=2).stderr
    assert survey.read_bytes() == before


def test_the_young_people_survey(real_data):
    found = answer(
        real_data / "young-people-survey/responses.csv", "--items=History:Pets", "--group=Gender"
    )
    assert (len(found["utilities"]), len(found["prices"])) == (1010, 32)
    assert {label: group["size"] for label, group in found["groups"].items()} == {
        "female": 593,
        "male": 411,
    }


def test_the_course_survey_by_following_the_messages(real_data):
    command = [real_data / "umass-courses/survey_data.csv", "--mechanism=ceeqi"]
    for advice in (r"--duplicate-headers separate", r"--items '\S+'", r"--group 1\b"):
        command += shlex.split(re.search(advice, fairdiv("allocate", *command, status=2).stderr)[0])
    found = answer(*command)
    assert (len(found["utilities"]), len(found["prices"]), len(found["groups"])) == (730, 108, 6)


def in_process(capsys, *arguments):
    command.main([*map(str, arguments), "--json"], standalone_mode=False)
    return json.loads(capsys.readouterr().out)


def test_the_seed_reaches_the_network(survey, capsys):
    market = read_market(survey)
    usual, seeded = (eqeei(market, seed=seed).utilities for seed in (0, 3))
    found = in_process(capsys, survey, "--mechanism=eqeei", "--seed=3")["utilities"]
    assert list(found.values()) == pytest.approx(seeded)
    assert list(found.values()) != pytest.approx(usual)


def test_exact_odds_reach_the_draw(tmp_path, capsys):
    values = pd.DataFrame([range(10, 16)] * 12, columns=list("vwxyzu"))
    values.rename_axis("id").to_csv(table := tmp_path / "t.csv")
    (ring := tmp_path / "c.csv").write_text("item,other\nv,w\nw,x\nx,y\ny,z\nz,v\n")
    (seats := tmp_path / "s.csv").write_text("item,supply\n" + "".join(f"{j},5\n" for j in values))
    market = read_market(table, clashes=ring, supplies=seats)
    odds = ceei(market)

    def worth(seed, exact):
        return market.values.utilities(draw(market, odds, seed, exact_odds=exact)).tolist()

    seed = next(seed for seed in range(200) if worth(seed, True) != worth(seed, False))
    flags = "--clashes", ring, "--supplies", seats, "--whole", "--exact-odds", "--seed", seed
    assert list(in_process(capsys, table, *flags)["utilities"].values()) == worth(seed, True)
