"""From ratings with gaps to a market: who and what takes part, and how the gaps are filled."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers, Matrix
from fairdiv.errors import counted
from fairdiv.models.factorization import PREDICTION_FLOOR, Factors, factorize, refuse_too_few
from fairdiv.values import Factored, Values
from fairdiv.values.limits import MOST_VALUES, refuse_constraints, refuse_oversize_factors

_DENSE_FROM = 0.25


@dataclass(frozen=True, eq=False)
class Completion:
    """Valuations for the chosen people and items.

    Attributes:
        valuations: Chosen people x chosen items.
        people: Positions of the chosen people among all who rated.
        items: Positions of the chosen items.
        findings: The model's error and the number of gaps, as plain JSON values.
        summary: What was done about gaps, in a sentence.
        fit: The model, if there is one.
        keeps_given: Whether given values stand in place of the model's.
    """

    valuations: Matrix | Values
    people: Integers
    items: Integers
    findings: dict[str, Any]
    summary: str
    fit: Factors | None = None
    keeps_given: bool = True

    @property
    def factors(self) -> tuple[Floats, Floats] | None:
        """The model's vectors of all people and of all items, without their biases."""
        return None if self.fit is None else (self.fit.people[:, :-1], self.fit.items[:, :-1])


def _most_active(positions: Integers, total: int, count: int | None) -> Integers:
    activity = np.bincount(positions, minlength=total)
    return np.sort(np.argsort(-activity, kind="stable")[:count])


def _fitted(
    ratings: sparse.coo_array, implicit: bool, options: dict[str, Any]
) -> tuple[Factors, dict[str, Any]]:
    if not implicit:
        return factorize(ratings, **options)
    from fairdiv.models.implicit_feedback import factorize_events  # Slow to import.

    return factorize_events(ratings, **options)


def _own_model(people: Floats, items: Floats) -> Factors:
    """Floor the products as `Market.from_factors` does, or lower if they are all small."""
    longest = np.linalg.norm(people, axis=1).max() * np.linalg.norm(items, axis=1).max()
    return Factors.of_vectors(people, items, PREDICTION_FLOOR * min(1.0, longest))


def _stand_ins(shape: tuple[int, int], to_fit: sparse.coo_array | None) -> sparse.csr_array:
    """Give everybody one value, unless no model could be fitted."""
    if to_fit is not None:
        refuse_too_few(to_fit.nnz)
    people = np.arange(shape[0])
    return sparse.csr_array((np.ones(people.size), (people, 0 * people)), shape)


def complete(
    ratings: sparse.coo_array,
    *,
    fill: Literal["model", "zero"],
    replace_given: bool = False,
    most_people: int | None = None,
    most_items: int | None = None,
    largest_table: int = MOST_VALUES,
    constrained: bool = False,
    implicit: bool = False,
    vectors: tuple[Floats, Floats] | None = None,
    predict: bool = True,
    **model_options: Any,
) -> Completion:
    """Choose the most active people and most rated items, and give each pair a value.

    Given values stand, unless ``replace_given`` asks for the model's throughout, as the paper does.
    A model with more than ``largest_table`` values is kept as its vectors. If the market will be
    ``constrained``, one that is too large for that is refused before it is fitted. No wishes are
    predicted for somebody who asked for nothing.

    ``implicit`` ratings count events, which are on no scale that a model predicts, so its values
    replace them. The ``vectors`` of all people and items serve in place of a fitted model.

    Without ``predict``, a model's values are only stand-ins, by which to check a market's limits.
    """
    people = _most_active(ratings.row, ratings.shape[0], most_people)
    items = _most_active(ratings.col, ratings.shape[1], most_items)
    given = ratings.tocsr()
    if given.shape != (people.size, items.size):
        given = given[people][:, items]
    cells = people.size * items.size
    gaps = cells - given.nnz
    findings = {"rmse": None, "mse": None, "ratings": ratings.nnz, "gaps": gaps}
    who = counted(people.size, "person", "people")
    size = f"The market has {who} and {counted(items.size, 'item')}"
    if vectors is None and (fill == "zero" or not (gaps or replace_given)):
        how = f"{counted(gaps, 'gap')} counted as 0" if gaps else "no gaps"
        valuations = given.toarray() if given.nnz >= _DENSE_FROM * cells else given
        return Completion(valuations, people, items, findings, f"{size}; {how}.")

    refuse_oversize_factors(people.size, items.size, 0, given.nnz)
    if constrained:
        refuse_constraints(people.size, items.size)
    if not predict:
        stand_ins = _stand_ins(given.shape, ratings if vectors is None else None)
        return Completion(stand_ins, people, items, findings, f"{size}.")
    replace_given |= implicit
    if vectors is None:
        model, errors = _fitted(ratings, implicit, model_options)
        unrated = np.bincount(ratings.col, minlength=ratings.shape[1])[items] == 0
        # Only a minimum keeps such people in a market, so its values are never left as vectors.
        blank = np.bincount(ratings.row[ratings.data > 0], minlength=ratings.shape[0])[people] == 0
    else:
        model, errors = _own_model(*vectors), {}
        unrated, blank = ~vectors[1][items].any(axis=1), np.zeros(people.size, dtype=bool)
    if cells > largest_table:
        ours, theirs = model.vectors(people, items)
        theirs[unrated] = 0
        floor = np.where(unrated, 0, model.floor)
        valuations = Factored(ours, theirs, floor, None if replace_given else given)
    else:
        valuations = model.predict_table(people, items)
        if not replace_given:
            valuations[given.tocoo().coords] = given.data
        valuations[:, unrated] = 0
        valuations[blank] = 0
    how = f"{counted(gaps, 'gap')} predicted by {'the model' if vectors is None else 'your model'}"
    if replace_given and given.nnz:
        how += f", which also replaces the {given.nnz:,} given values"
    if unrated.any():
        lack = "that nobody rated" if vectors is None else "without a vector"
        how += f"; {counted(int(unrated.sum()), 'item')} {lack} counted as unwanted"
    if blank.any():
        who = counted(int(blank.sum()), "person", "people")
        how += f"; {who} who asked for nothing counted as wanting nothing"
    if "recall_at_10" in errors:
        how += (
            f". Its recall at 10 on held-out pairs is {errors['recall_at_10']:.3f}, and that of "
            f"the most popular items {errors['popular_recall_at_10']:.3f}"
        )
    findings, said = findings | errors, f"{size}; {how}."
    return Completion(valuations, people, items, findings, said, model, not replace_given)
