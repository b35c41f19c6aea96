"""From the rules as they were stated to the table of limits."""

import numpy as np
from scipy import sparse

from fairdiv.arrays import Floats, Integers
from fairdiv.rules.clashes import maximal_cliques
from fairdiv.rules.constraints import Rules
from fairdiv.rules.sums import Sums
from fairdiv.rules.table import Table


def compile_rules(rules: Rules, supplies: Floats) -> Table:
    """Put each rule where its shape belongs."""
    shape = rules.max_items.size, supplies.size
    return Table(
        max_copies=rules.max_copies,
        forbidden=_marks(rules.forbidden, shape),
        fixed=_marks(rules.fixed, shape),
        min_items=rules.min_items,
        max_items=rules.max_items,
        min_fill=rules.min_fill,
        supplies=supplies,
        personal=Sums.of(shape, (), maximal_cliques(rules.clashes)),
        shared=Sums.of(shape, ()),
        min_size=np.zeros(shape[1]),
        presses=rules.min_fill > 0,
        classes=np.zeros(shape[0], np.int64),
        periods=None,
        place_all=rules.place_all,
    )


def _marks(pairs: Integers, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(pairs)), tuple(pairs.T)), shape=shape)
