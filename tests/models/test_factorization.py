import numpy as np
import pytest
from scipy import sparse

from fairdiv import DataError
from fairdiv.models import factorization, ridge
from fairdiv.models.completion import complete
from fairdiv.models.factorization import factorize, fit
from fairdiv.models.tastes import principal_tastes


def ratings(noise=0.3, seed=0):
    rng = np.random.default_rng(seed)
    truth = 10 + rng.normal(size=(200, 1)) + rng.normal(size=80)
    truth = truth + 0.7 * rng.normal(size=(200, 3)) @ rng.normal(size=(3, 80))
    return sparse.coo_array(np.abs(rng.normal(truth, noise)) * (rng.random(truth.shape) < 0.5))


def test_the_fit_is_a_stationary_point_of_the_penalized_loss():
    given = ratings()
    model = fit(given, rank=3, regularization=2.0, sweeps=300, seed=0)
    errors = np.zeros(given.shape)
    errors[given.coords] = (model.predict(*given.coords) - given.data) / model.scale
    for residuals, own, other in (
        (errors, model.people, model.items),
        (errors.T, model.items, model.people),
    ):
        design = np.column_stack([other[:, :-1], np.ones(len(other))])
        np.testing.assert_allclose(residuals @ design + 2.0 * own, 0, atol=0.02)


def test_the_planted_rank_is_chosen_and_the_test_error_is_near_the_noise():
    _, found = factorize(ratings(), ranks=[1, 3], regularizations=[0.5, 500])
    assert (found["rank"], found["regularization"]) == (3, 0.5)
    assert 0.3 < found["rmse"] < 0.36
    assert found["mse"] == pytest.approx(found["rmse"] ** 2)


def test_compiled_sums_have_the_bits_of_scipys(monkeypatch):
    rng = np.random.default_rng(0)
    given = sparse.random_array((30, 9000), density=0.01, format="csr", rng=rng)
    others = rng.normal(size=(9000, 6))
    plain = ridge.als_half_sweep(given, others, 2.0)
    monkeypatch.setattr(ridge, "_FEWEST_COMPILED", 0)
    np.testing.assert_array_equal(ridge.als_half_sweep(given, others, 2.0), plain)


@pytest.mark.parametrize("cores", [1, 3])
def test_stopping_losers_changes_nothing_on_any_number_of_cores(monkeypatch, caplog, cores):
    model, found = factorize(ratings(), ranks=[1, 3, 6])
    monkeypatch.setattr(factorization, "_FEWEST_RACED", 0)
    monkeypatch.setattr("fairdiv.machine.cores.core_count", lambda: cores)
    with caplog.at_level("INFO"):
        raced, found_racing = factorize(ratings(), ranks=[1, 3, 6])
    assert "stopped after" in caplog.text
    assert found_racing == found
    np.testing.assert_array_equal(raced.people, model.people)


@pytest.mark.parametrize("replace_given", [False, True])
def test_a_large_model_keeps_its_vectors_and_has_the_same_values(replace_given):
    given = ratings()
    given.data[0] = 0
    given.resize(200, 81)
    options = {"fill": "model", "ranks": [3], "most_people": 150, "replace_given": replace_given}
    kept = complete(given, largest_table=100, **options).valuations
    assert not kept.is_table
    np.testing.assert_allclose(kept.table(), complete(given, **options).valuations, rtol=1e-13)


def test_constraints_on_too_large_a_model_are_refused_before_it_is_fitted():
    too_few_to_fit = sparse.coo_array(([1.0], ([0], [0])), (6000, 6000))
    with pytest.raises(DataError, match="Drop the constraints"):
        complete(too_few_to_fit, fill="model", constrained=True)


def test_the_test_split_is_not_trained_on():
    rng = np.random.default_rng(0)
    noise = sparse.coo_array(rng.normal(10, 1, (40, 40)))
    assert factorize(noise, ranks=[20], regularizations=[0.1])[1]["rmse"] > 1


def test_a_complete_table_is_used_as_it_stands():
    table = np.random.default_rng(0).integers(1, 6, (30, 8)).astype(float)
    filled = complete(sparse.coo_array(table), fill="model")
    np.testing.assert_array_equal(filled.valuations, table)
    assert filled.findings["rmse"] is None


def test_given_values_stand_even_a_zero_and_only_gaps_are_predicted():
    given = ratings()
    given.data[0] = 0
    filled = complete(given, fill="model", ranks=[3])
    np.testing.assert_array_equal(filled.valuations[given.coords], given.data)
    assert (filled.valuations > 0).sum() == filled.valuations.size - 1
    assert filled.findings["gaps"] == filled.valuations.size - given.nnz


def test_no_wishes_are_predicted_for_a_blank_form():
    given = ratings()
    given.data[given.row == 0] = 0
    given.resize(201, 80)
    filled = complete(given, fill="model", ranks=[3], constrained=True)
    assert np.flatnonzero(~filled.valuations.any(axis=1)).tolist() == [0, 200]
    assert "2 people who asked for nothing" in filled.summary


def test_the_most_active_are_chosen():
    given = sparse.coo_array(np.array([[1.0, 0, 0], [1, 0, 1], [1, 1, 1]]))
    filled = complete(given, fill="zero", most_people=2, most_items=2)
    assert (filled.people.tolist(), filled.items.tolist()) == ([1, 2], [0, 2])


def test_too_few_values_point_to_the_flag():
    with pytest.raises(DataError, match="--fill zero"):
        complete(sparse.coo_array(np.eye(2)), fill="model")


@pytest.mark.parametrize("convert", [np.array, sparse.csr_array])
def test_principal_tastes_rebuild_a_low_rank_table(convert):
    rng = np.random.default_rng(0)
    table = rng.random((90, 4)) @ rng.random((4, 70))
    tastes = principal_tastes(convert(table))
    np.testing.assert_allclose(table.mean(axis=0) + tastes.people @ tastes.items.T, table)
    np.testing.assert_allclose(tastes.items.T @ tastes.items, np.eye(4), atol=1e-12)
