"""The shape of ``params.yaml``. The defaults are in that file alone."""

from typing import Annotated, Any, Literal

from pydantic import Field, create_model, field_serializer

from fairdiv.reading.option_checks import CheckedOptions, Count, Listed, Number, Section, Weight
from fairdiv.reading.options import SIDE_TABLES
from fairdiv.specs.mechanisms import MECHANISMS
from fairdiv.specs.metrics import LIMITED

Seed = Annotated[int, Number, Field(ge=0, lt=2**32)]
Positive = Annotated[float, Number, Field(gt=0)]
Fraction = Annotated[float, Number, Field(ge=0, le=1)]
_FILES: dict[str, Any] = dict.fromkeys(("data", *SIDE_TABLES, "observed"), str | None)


class Sources(create_model("Files", __base__=Section, **_FILES)):  # type: ignore[misc]
    """Where new data is looked for."""


class Ingest(CheckedOptions):  # type: ignore[misc, valid-type]
    """The options for reading, and the sample's seed."""

    seed: Seed

    @field_serializer("person_column", "item_column")
    def _as_stored(self, names: tuple[str, ...]) -> tuple[str, ...] | str | None:
        """Stored audits have one name or none here, and must compare equal with new ones."""
        return names if len(names) > 1 else next(iter(names), None)


class Factorize(Section):
    """Who is in the market, and the model that fills its gaps."""

    fill: Literal["auto", "model", "zero"]
    people: Count | Literal["auto", "all"]
    items: Count | Literal["auto", "all"]
    given_values: Literal["auto", "keep", "replace"]
    ranks: Annotated[tuple[Annotated[Count, Field(le=100)], ...], Listed, Field(min_length=1)]
    regularizations: Annotated[tuple[Positive, ...], Listed, Field(min_length=1)]
    held_out: Annotated[float, Field(gt=0, le=0.4)]
    sweeps: Count
    seed: Seed


class Probe(Section):
    """The classifier of person vectors."""

    hidden: Annotated[Count, Field(le=4096)]
    steps: Count
    folds: Annotated[int, Field(ge=2, le=100)]
    stereotypes: Count
    seed: Seed


class Debias(Section):
    """The MMD network."""

    weight: Weight
    demand_weight: Weight | None
    curve_weights: Annotated[tuple[Weight, ...], Listed]
    hidden: Annotated[Count, Field(le=4096)]
    steps: Count
    seed: Seed


class Solve(Section):
    """The mechanisms and their solver."""

    solver: Literal["auto", "native", "mosek", "scs", "clarabel"]
    time_limit: Positive
    optional_seconds: Positive
    optional_values: Count
    max_distance: Fraction | None
    parity_max_distance: Fraction | None
    target_ratio: Annotated[Fraction, Field(gt=0)]
    handicap: dict[str, Positive]
    curve_points: Annotated[int, Field(ge=0, le=1000)]


class Evaluate(Section):
    """The metrics."""

    curve_distances: Annotated[tuple[Fraction, ...], Listed]
    frontier_points: Annotated[int, Field(ge=0, le=1000)]
    seed: Seed


_Held: Any = Literal[("audited", *MECHANISMS, "observed")]
_POLICY: dict[str, Any] = {
    "mechanisms": Annotated[tuple[_Held, ...], Listed, Field(min_length=1)],
    **dict.fromkeys((*(spec.param for spec in LIMITED), "max_change"), Fraction | None),
}


class Policy(create_model("Limits", __base__=Section, **_POLICY)):  # type: ignore[misc]
    """The user's limits."""


class Params(Section):
    """All of ``params.yaml``."""

    format: int
    source: Sources
    ingest: Ingest
    factorize: Factorize
    probe: Probe
    debias: Debias
    solve: Solve
    evaluate: Evaluate
    policy: Policy
