"""The largest sets of items that all clash with each other."""

from functools import lru_cache
from itertools import chain, combinations, islice

import numpy as np

from fairdiv.errors import DataError

MOST_CLIQUES = 20_000


@lru_cache(maxsize=4)
def maximal_cliques(clashes: tuple[tuple[int, ...], ...]) -> tuple[tuple[int, ...], ...]:
    """List the maximal cliques of the clash graph, sorted.

    Three items that clash in pairs admit one unit in all, where the pairs alone would admit a half
    of each: odds that no draw could honour.
    """
    if np.bincount(list(chain(*clashes)) or [0]).max() <= 1:
        return tuple(sorted(clashes))

    import networkx  # Slow to load, and sets that do not overlap have no use for it.

    graph = networkx.Graph(chain.from_iterable(combinations(clash, 2) for clash in clashes))
    found = list(islice(networkx.find_cliques(graph), MOST_CLIQUES + 1))
    if len(found) > MOST_CLIQUES:
        raise DataError(
            f"The clashes form more than {MOST_CLIQUES:,} largest sets of items that all clash, "
            "which is the limit. A timetable gives far fewer: check that the pairs name the items "
            "that clash, and not those that go together."
        )
    return tuple(sorted(tuple(sorted(clique)) for clique in found))
