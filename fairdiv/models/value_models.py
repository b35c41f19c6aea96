"""A `ValueModel` from what a market was made of: a fit, a user's vectors, or a plain table."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, dense
from fairdiv.market import Market
from fairdiv.models.completion import Completion
from fairdiv.models.tastes import principal_tastes, sampled_people
from fairdiv.values import Factored
from fairdiv.values.value_model import ValueModel

# Of the mean square of the items' vectors: the penalty on a vector that is fitted to events, where
# the user's own penalty is not known.
_PENALTY_SHARE = 0.01


def of_market(market: Market) -> ValueModel:
    """Learn from the values alone. A table with zeros predicts nothing, as they may be gaps."""
    values, plain = market.values, _without_model(market)
    rows = dense(values.rows(sampled_people(*market.shape)))
    if isinstance(values, Factored):
        model = replace(plain, basis=values.items, floor=values.floor, takes_vectors=True)
        return _with_prior(model, values.people, rows)
    if not rows.all():
        return plain
    tastes = principal_tastes(rows)
    model = replace(plain, basis=tastes.items, offset=rows.mean(axis=0))
    return _with_prior(model, tastes.people, rows)


def of_completion(
    market: Market,
    filled: Completion,
    items: tuple[str, ...],
    ratings: sparse.coo_array,
    *,
    implicit: bool,
) -> ValueModel:
    """Take the model that filled the gaps in these ratings of these items."""
    if (fit := filled.fit) is None:
        model = _without_model(market) if filled.findings["gaps"] else of_market(market)
        return replace(model, feedback="events" if implicit and not model.rank else "ratings")
    penalty = filled.findings.get("regularization")
    biased = penalty is not None and not implicit
    basis = fit.scale * np.column_stack([fit.items[:, :-1], np.ones((len(items), int(biased)))])
    offset = fit.mean + fit.scale * fit.items[:, -1]
    unwanted = ~market.values.wanted()
    basis[filled.items[unwanted]] = offset[filled.items[unwanted]] = 0
    model = replace(
        _without_model(market),
        items=items,
        offered=filled.items,
        basis=basis,
        offset=offset,
        floor=np.where(unwanted, 0, fit.floor),
        takes_vectors=True,
        keeps_given=filled.keeps_given,
    )
    if implicit:
        counts = ratings.data[ratings.data > 0]
        model = replace(model, feedback="events", usual_count=float(np.median(counts)))
        penalty = penalty or _PENALTY_SHARE * float(np.square(basis).sum(axis=0).mean())
    if penalty is None:
        rows = dense(market.values.rows(sampled_people(*market.shape)))
        return _with_prior(model, fit.people[:, :-1], rows)
    root = np.eye(model.rank) / (fit.scale * penalty**0.5)
    return replace(model, prior_mean=np.zeros(model.rank), prior_root=root)


def _without_model(market: Market) -> ValueModel:
    people, items = market.shape
    return ValueModel(
        items=tuple(market.items.tolist()),
        offered=np.arange(items),
        basis=np.empty((items, 0)),
        offset=np.zeros(items),
        floor=np.zeros(items),
        usual=market.values.transposed_times(np.full(people, 1 / people)),
        prior_mean=np.empty(0),
        prior_root=np.empty((0, 0)),
        takes_vectors=False,
    )


def _with_prior(model: ValueModel, vectors: Floats, rows: Floats) -> ValueModel:
    """Expect a newcomer to be like these people, and a rating to err by as much as they differ."""
    mean = vectors.mean(axis=0)
    variances, turn = np.linalg.eigh((vectors - mean).T @ (vectors - mean) / len(vectors))
    noise = float(rows.var(axis=0).mean()) or 1.0
    root = turn * np.sqrt(np.maximum(variances, 0) / noise)
    return replace(model, prior_mean=mean, prior_root=root)
