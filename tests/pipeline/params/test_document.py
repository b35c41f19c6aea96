import inspect
from dataclasses import fields

import pytest

from fairdiv import DataError
from fairdiv.files import FORMAT
from fairdiv.models.debias import debias
from fairdiv.models.factorization import factorize
from fairdiv.models.probe import probe_auc
from fairdiv.pipeline.params.document import (
    as_yaml,
    changed,
    defaults,
    load_params,
    parse_settings,
    validated,
)
from fairdiv.pipeline.params.schema import Ingest
from fairdiv.pipeline.results.policy import find_breaches
from fairdiv.pipeline.templates import DEFAULT_PARAMS
from fairdiv.reading.options import SIDE_TABLES, ReadOptions


def with_settings(*settings):
    return validated(changed(defaults(), parse_settings(settings)))


def test_writing_params_keeps_the_comments():
    assert as_yaml(defaults()) == DEFAULT_PARAMS.read_text()


@pytest.mark.parametrize(
    ("section", "function"), [("factorize", factorize), ("probe", probe_auc), ("debias", debias)]
)
def test_the_library_and_the_pipeline_have_the_same_defaults(section, function):
    library = {name: each.default for name, each in inspect.signature(function).parameters.items()}
    pipeline = getattr(with_settings(), section).model_dump()
    shared = library.keys() & pipeline.keys()
    assert len(shared) >= 4
    assert {key: library[key] for key in shared} == {key: pipeline[key] for key in shared}


def test_the_template_has_every_reading_option_at_its_default():
    template = defaults()
    assert list(template["ingest"]) == [*(option.name for option in fields(ReadOptions)), "seed"]
    assert list(template["source"]) == ["data", *SIDE_TABLES, "observed"]
    assert with_settings().ingest == Ingest(seed=0)


@pytest.mark.parametrize(
    ("stored", "names"), [("null", ()), ("Day", ("Day",)), ("[Day, 2]", ("Day", "2"))]
)
def test_a_column_that_may_be_repeated_is_stored_as_one_name_or_several(stored, names):
    ingest = with_settings(f"ingest.item_column={stored}").ingest
    assert ingest.item_column == names
    assert Ingest(**ingest.model_dump(mode="json")) == ingest


def test_settings_are_read_as_people_type_them():
    params = with_settings(
        "ingest.group=1",
        "factorize.ranks=10",
        "solve.handicap.F=0.75",
        "debias.weight=2e3",
        "seed=4",
    )
    assert (params.ingest.group, params.factorize.ranks) == (("1",), (10,))
    assert (params.solve.handicap, params.debias.weight, params.probe.seed) == (
        {"F": 0.75},
        2000,
        4,
    )


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("debias.wieght=3", "Did you mean 'debias.weight'"),
        ("solver=scs", "Did you mean 'solve.solver'"),
        ("debias.weight=-1", "debias.weight cannot be -1"),
        ("debias.steps=true", "debias.steps cannot be True"),
        ("factorize.people=many", "'auto' or 'all'"),
        ("debias.weight", "KEY=VALUE"),
        ("factorize.ranks=[1,", "not valid YAML"),
    ],
)
def test_bad_settings(setting, message):
    with pytest.raises(DataError, match=message):
        with_settings(setting)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("debias:\n  wieght: 3\n", "Did you mean 'debias.weight'"),
        ("debais:\n  weight: 3\n", "Did you mean 'debias'"),
        ("debias:\n  weight: 3\n  weight: 4\n", "line 3.*duplicate"),
        ("debias: 3\n", "debias cannot be 3"),
        (f"format: {FORMAT + 1}\n", "Upgrade fairdiv"),
    ],
)
def test_bad_files(tmp_path, text, message):
    (path := tmp_path / "params.yaml").write_text(text)
    with pytest.raises(DataError, match=message):
        load_params(path)


@pytest.mark.parametrize(
    ("version", "stored", "held"),
    [
        (3, "[ceei]", ("audited",)),
        (3, "[ceei, ceeqi]", ("ceei", "ceeqi")),
        (4, "[ceei]", ("ceei",)),
    ],
)
def test_only_the_old_default_of_the_policy_is_migrated(tmp_path, version, stored, held):
    (path := tmp_path / "params.yaml").write_text(
        f"format: {version}\npolicy:\n  mechanisms: {stored}\n"
    )
    assert load_params(path).policy.mechanisms == held


def test_absent_keys_get_their_defaults(tmp_path):
    (path := tmp_path / "params.yaml").write_text(
        "debias:\r\n  weight: 3\r\n", encoding="utf-8-sig"
    )
    assert load_params(path) == with_settings("debias.weight=3")


@pytest.mark.parametrize(
    ("setting", "now", "breached"),
    [
        ("min_utility_ratio=0.9", {"utility_ratio": 0.89}, True),
        ("min_utility_ratio=1", {"utility_ratio": 1 - 1e-12}, False),
        ("max_allocation_auc=0.6", {"allocation_auc": 0.61}, True),
        ("max_allocation_auc=0.6", {"allocation_auc": 0.6}, False),
        ("max_allocation_auc=0.6", {"allocation_auc": None}, True),
        ("max_change=0.1", {"item_share_distance": 0.39}, True),
        ("max_change=0.1", {"item_share_distance": 0.59}, False),
    ],
)
def test_limits(setting, now, breached):
    names = (
        "utility_ratio",
        "geometric_mean_gap",
        "allocation_auc",
        "distribution_distance",
        "item_share_distance",
    )
    before = dict.fromkeys(names, 0.5)
    policy = with_settings(f"policy.{setting}").policy
    assert len(find_breaches(policy, "ceei", {"ceei": before | now}, {"ceei": before})) == breached


def test_params_of_format_1_stay_as_stored_and_gain_the_new_keys(tmp_path):
    (path := tmp_path / "params.yaml").write_text("format: 1\nfactorize: {fill: model}")
    assert load_params(path) == with_settings("factorize.fill=model")
