"""Values as named arrays, for storing without a pickle."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from fairdiv.errors import DataError
from fairdiv.values.computed import Computed, Factored, Means, Repeated, Scaled, Shifted
from fairdiv.values.interface import Values
from fairdiv.values.table import ValueTable

_KINDS = {kind.__name__.lower(): kind for kind in (Factored, Scaled, Shifted, Means, Repeated)}


def pack(values: Values, market: Values | None = None) -> dict[str, Any]:
    """Name the arrays that make up the values. Those of the ``market`` are only referred to."""
    if not isinstance(values, Computed):
        firsts, row_of = values.identical_rows()
        rows = values.rows(firsts)
        return {
            "row_of": row_of,
            **({"rows": rows} if isinstance(rows, np.ndarray) else _csr(rows)),
        }
    if _same(values, market):
        return {"kind": "market"}
    packed: dict[str, Any] = {"kind": type(values).__name__.lower()}
    for name, part in values.parts().items():
        if isinstance(part, np.ndarray):
            packed[name] = part
        else:
            inner = pack(part, market) if isinstance(part, Values) else _csr(part)
            packed |= {f"{name}.{key}": array for key, array in inner.items()}
    return packed


def unpack(packed: Mapping[str, Any], market: Values | None = None) -> Values:
    """Make again what `pack` named."""
    if "kind" not in packed:
        rows = packed["rows"] if "rows" in packed else _from_csr(packed)
        return ValueTable(rows[packed["row_of"]])
    kind = str(packed["kind"])
    if kind == "market" and market is not None:
        return market
    if kind not in _KINDS:
        raise DataError(f"The stored values are of the unknown kind {kind!r}. Upgrade fairdiv.")
    parts: dict[str, Any] = {}
    for name in {key.partition(".")[0] for key in packed} - {"kind"}:
        inner = {k.partition(".")[2]: v for k, v in packed.items() if k.startswith(f"{name}.")}
        if not inner:
            parts[name] = packed[name]
        else:
            parts[name] = unpack(inner, market) if name == "base" else _from_csr(inner)
    values: Values = _KINDS[kind](**parts)
    return values


def _same(ours: Any, theirs: Any) -> bool:
    """Compare by content: an outcome that comes from another process holds copies."""
    if ours is theirs or type(ours) is not type(theirs):
        return ours is theirs
    if isinstance(ours, Computed):
        return all(map(_same, ours.parts().values(), theirs.parts().values()))
    if isinstance(ours, sparse.csr_array):
        return all(map(np.array_equal, _csr(ours).values(), _csr(theirs).values()))
    return np.array_equal(ours, theirs)


def _csr(matrix: sparse.csr_array) -> dict[str, Any]:
    return {name: getattr(matrix, name) for name in ("shape", "data", "indices", "indptr")}


def _from_csr(packed: Mapping[str, Any]) -> sparse.csr_array:
    parts = packed["data"], packed["indices"], packed["indptr"]
    matrix = sparse.csr_array(parts, shape=tuple(packed["shape"]))
    matrix.check_format()  # The kernels trust its indices.
    return matrix
