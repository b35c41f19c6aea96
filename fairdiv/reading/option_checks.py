"""Checking options that come as params or keywords, and so were not parsed by the command."""

from collections.abc import Collection
from dataclasses import fields
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, create_model

from fairdiv.errors import DataError
from fairdiv.reading.options import Numbers, ReadOptions, Repeated


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [] if value is None else [value]


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("a number is needed")
    return value


Listed, Number = BeforeValidator(_as_list), BeforeValidator(_not_boolean)
Count = Annotated[int, Number, Field(ge=1)]
Weight = Annotated[float, Number, Field(ge=0)]
_CHECKED: dict[Any, Any] = {
    Repeated: Annotated[Repeated, Listed],
    Numbers: Annotated[tuple[Weight, ...], Listed],
    int | None: Count | None,
    float | None: Annotated[float, Number] | None,
}


class Section(BaseModel):
    """Unknown keys are errors, and a column called ``1`` is a name."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, coerce_numbers_to_str=True, allow_inf_nan=False
    )


_FIELDS: dict[str, Any] = {
    option.name: (_CHECKED.get(option.type, option.type), option.default)
    for option in fields(ReadOptions)
}
#: The fields of `ReadOptions`, as a model that checks them.
CheckedOptions = create_model("CheckedOptions", __base__=Section, **_FIELDS)


def checked_options(given: dict[str, Any]) -> ReadOptions:
    """Make options of plain values: one name serves for a list, and a number for a name."""
    try:
        return ReadOptions(**dict(CheckedOptions.model_validate(given)))
    except ValidationError as error:
        fault = error.errors()[0]
    raise DataError(f"{fault['loc'][0]} cannot be {fault['input']!r}: {fault['msg'].lower()}.")


def refuse_contradictions(options: ReadOptions) -> None:
    """Refuse options that cannot hold together, before any file is read."""
    if options.last is not None and options.time_column is None:
        raise DataError("--last needs the times. Name their column with --time-column.")
    if options.repeats == "count" and (options.value_column is not None or options.scale):
        raise DataError(
            "--repeats count counts rows, whatever their values. To weigh them by --value-column "
            "or --scale, use --repeats sum."
        )
    if options.tally and (
        options.ranks
        or options.points
        or options.choices
        or options.period
        or options.items_in_rows
    ):
        raise DataError(
            f"--repeats {options.repeats} is for a log, with a row for each event. Leave out "
            "--ranks, --points, --choices, --period and --items-in-rows, or use --repeats last."
        )
    if options.tally and options.signed:
        raise DataError(
            f"--repeats {options.repeats} takes no values below 0. Leave out --signed, and give "
            "such events 0 or never with --scale."
        )
    if options.exposure is not None and options.slots is None:
        raise DataError("--exposure goes with --slots. Give that too, or leave it out.")
    if options.exposure is not None and options.exposure < 1:
        raise DataError(
            f"--exposure {options.exposure:g} leaves slots empty. Give a number from 1."
        )


def refuse_lacking_files(options: ReadOptions, roles: Collection[str]) -> None:
    """Refuse options, and files, that need a file whose role is not among these."""
    if options.people_columns and "people" not in roles:
        raise DataError("--people-columns is the header of the --people file. Give that file too.")
    if options.supply_column is not None and "supplies" not in roles:
        raise DataError(
            "--supply-column names a column of the --supplies file. Give that file too."
        )
    if ("person_vectors" in roles) != ("item_vectors" in roles):
        raise DataError("--person-vectors and --item-vectors go together. Give both.")
    if "data" not in roles and "person_vectors" not in roles:
        raise DataError("Name your DATA, or give --person-vectors and --item-vectors.")
    if "data" not in roles and (options.only_new or options.repeats or options.time_column):
        raise DataError("--only-new, --repeats and --time-column are about DATA. Name it too.")
