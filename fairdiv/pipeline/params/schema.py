"""The shape of ``params.yaml``. The defaults are in that file alone."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [] if value is None else [value]


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("a number is needed")
    return value


_Listed, _Number = BeforeValidator(_as_list), BeforeValidator(_not_boolean)
Count = Annotated[int, _Number, Field(ge=1)]
Seed = Annotated[int, _Number, Field(ge=0, lt=2**32)]
Positive = Annotated[float, _Number, Field(gt=0)]
Weight = Annotated[float, _Number, Field(ge=0)]
Fraction = Annotated[float, _Number, Field(ge=0, le=1)]
Names = Annotated[tuple[str, ...], _Listed]
Mechanism = Literal["ceei", "eqeei", "eqeei_matched", "ceeqi", "parity", "observed"]


class Section(BaseModel):
    """Unknown keys are errors, and a column called ``1`` is a name."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, coerce_numbers_to_str=True, allow_inf_nan=False
    )


class Source(Section):
    """Where new data is looked for."""

    data: str | None
    people: str | None
    supplies: str | None
    clashes: str | None
    forbidden: str | None
    fixed: str | None
    observed: str | None


class Ingest(Section):
    """The fields of `ReadOptions`, and the sample's seed."""

    group: Names
    person_column: str | None
    item_column: str | None
    value_column: str | None
    budget_column: str | None
    items: Names
    missing: Names
    sheet: str | None
    encoding: str | None
    decimal: Literal["point", "comma"] | None
    repeats: Literal["first", "last", "mean"] | None
    duplicate_headers: Literal["separate", "merge"] | None
    choices: Names
    ranks: bool
    points: Annotated[tuple[Weight, ...], _Listed]
    scale: Names
    signed: bool
    items_in_rows: bool
    no_header: bool
    max_items: str | None
    min_items: str | None
    max_copies: Count | None
    one_per: Names
    timetable: Names
    forbidden_column: str | None
    min_fill: str | None
    place_all: bool
    seed: Seed


class Factorize(Section):
    """Who is in the market, and the model that fills its gaps."""

    fill: Literal["auto", "model", "zero"]
    people: Count | Literal["auto", "all"]
    items: Count | Literal["auto", "all"]
    given_values: Literal["auto", "keep", "replace"]
    ranks: Annotated[tuple[Annotated[Count, Field(le=100)], ...], _Listed, Field(min_length=1)]
    regularizations: Annotated[tuple[Positive, ...], _Listed, Field(min_length=1)]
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
    curve_weights: Annotated[tuple[Weight, ...], _Listed]
    hidden: Annotated[Count, Field(le=4096)]
    steps: Count
    seed: Seed


class Solve(Section):
    """The mechanisms and their solver."""

    solver: Literal["auto", "native", "mosek", "scs", "clarabel"]
    time_limit: Positive
    max_distance: Fraction | None
    target_ratio: Annotated[Fraction, Field(gt=0)]
    handicap: dict[str, Positive]
    curve_points: Annotated[int, Field(ge=0, le=1000)]


class Evaluate(Section):
    """The metrics."""

    curve_distances: Annotated[tuple[Fraction, ...], _Listed]
    seed: Seed


class Policy(Section):
    """The user's limits."""

    mechanisms: Annotated[tuple[Mechanism, ...], _Listed, Field(min_length=1)]
    min_utility_ratio: Fraction | None
    min_attainment_ratio: Fraction | None
    min_impact_ratio: Fraction | None
    min_geometric_mean_gap: Fraction | None
    max_allocation_auc: Fraction | None
    max_odds_auc: Fraction | None
    max_distribution_distance: Fraction | None
    max_item_share_distance: Fraction | None
    max_change: Fraction | None


class Params(Section):
    """All of ``params.yaml``."""

    format: int
    source: Source
    ingest: Ingest
    factorize: Factorize
    probe: Probe
    debias: Debias
    solve: Solve
    evaluate: Evaluate
    policy: Policy
