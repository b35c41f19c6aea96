"""Reading, changing and validating ``params.yaml``, keeping the user's comments."""

import copy
import io
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError

from fairdiv.errors import DataError, suggest
from fairdiv.files import FORMAT, require_format
from fairdiv.pipeline.params.schema import Params
from fairdiv.pipeline.templates import DEFAULT_PARAMS
from fairdiv.reading.formats.delimited import decode
from fairdiv.specs.metrics import LIMITED

Document = dict[str, Any]


def _yaml() -> YAML:
    yaml = YAML()
    yaml.width = 4096
    yaml.representer.add_representer(
        type(None), lambda writer, _: writer.represent_scalar("tag:yaml.org,2002:null", "null")
    )
    return yaml


def parse_yaml(text: str, where: object) -> Any:
    """Load YAML, or say where it goes wrong."""
    try:
        return _yaml().load(text)
    except YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = f", line {mark.line + 1}" if mark else ""
        problem = getattr(error, "problem", None) or error
        raise DataError(f"{where}{line} is not valid YAML: {problem}. Correct it.") from None


def as_yaml(document: Mapping[str, Any]) -> str:
    """Write a document, with its comments if it has any."""
    text = io.StringIO()
    _yaml().dump(document, text)
    return text.getvalue()


@cache
def _defaults() -> Document:
    document: Document = parse_yaml(DEFAULT_PARAMS.read_text("utf-8"), DEFAULT_PARAMS)
    for spec in LIMITED:
        document["policy"].setdefault(spec.param, None)
    return document


def defaults() -> Document:
    """Give the params that a new workspace gets."""
    return copy.deepcopy(_defaults())


def load_document(path: Path) -> Document:
    """Load params. Keys that the file lacks, as one from an earlier release may, get defaults."""
    if not path.exists():
        return defaults()
    document = parse_yaml(decode(path.name, path.read_bytes(), None, []), path)
    if not isinstance(document, dict):
        raise DataError(f"{path} does not hold sections of params. Delete it to get the defaults.")
    for name, default in defaults().items():
        if document.get(name) is None:
            document[name] = default
        elif isinstance(default, dict) and isinstance(document[name], dict):
            document[name].update({k: v for k, v in default.items() if k not in document[name]})
    require_format(document["format"], path)
    _migrate(document)
    return document


def _migrate(document: Document) -> None:
    """Bring params up to the present format. But for this, later formats only added keys."""
    policy = document["policy"]
    # That was the default, under which an observed allocation escaped the limits.
    if document["format"] < 4 and isinstance(policy, dict) and policy["mechanisms"] == ["ceei"]:
        policy["mechanisms"][0] = "audited"
    document["format"] = FORMAT


def flatten(document: Mapping[str, Any]) -> dict[str, Any]:
    """Key every param as ``section.name``."""
    return {
        f"{name}.{key}": value
        for name, section in document.items()
        if isinstance(section, Mapping)
        for key, value in section.items()
    }


@cache
def _known_keys() -> tuple[str, ...]:
    return tuple(flatten(defaults()))


def _unknown(key: str) -> DataError:
    known = [*_known_keys(), *(name for name in defaults() if "." not in key)]
    same_name = [each for each in known if each.endswith(f".{key}")]
    return DataError(f"There is no param {key!r}. {suggest(key, same_name or known)}")


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """Read ``KEY=VALUE`` texts, whose values are YAML.

    >>> parse_settings(["debias.weight=30", "solve.max_distance=null"])
    {'debias.weight': 30, 'solve.max_distance': None}
    """
    changes = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not equals:
            raise DataError(f"{setting!r} has no value. Write KEY=VALUE, as in debias.weight=30.")
        changes[key.strip()] = parse_yaml(value, repr(setting))
    return changes


def changed(document: Document, changes: Mapping[str, Any]) -> Document:
    """Copy a document with changes made. The key ``seed`` sets the seed of every model."""
    document = copy.deepcopy(document)
    for key, value in changes.items():
        section, _, name = key.partition(".")
        if key == "seed":
            for stage in ("factorize", "probe", "debias", "evaluate"):
                document[stage]["seed"] = value
        elif key.startswith("solve.handicap."):
            document["solve"]["handicap"][name.partition(".")[2]] = value
        elif key in _known_keys():
            document[section][name] = value
        else:
            raise _unknown(key)
    return document


def validated(document: Mapping[str, Any]) -> Params:
    """Check every key and value."""
    try:
        return Params.model_validate(document)
    except ValidationError as error:
        faults = error.errors()
    place = faults[0]["loc"][:2]
    key = ".".join(map(str, place))
    if faults[0]["type"] == "extra_forbidden":
        raise _unknown(key)
    wanted = (fault["msg"].lower() for fault in faults if fault["loc"][:2] == place)
    raise DataError(
        f"The param {key} cannot be {faults[0]['input']!r}: {'; or '.join(wanted)}. "
        "Correct it in params.yaml or with --set."
    )


def load_params(path: Path) -> Params:
    """Load and validate."""
    return validated(load_document(path))
