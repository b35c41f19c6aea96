"""A long table whose people and items are numbers is not taken for a wide one."""

import numpy as np
import pytest

from fairdiv import DataError

FLAGS = "--person-column p --item-column q"


def table(rows, header="p,q,r"):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def triples(people, items, each, first_id=1):
    rng = np.random.default_rng(0)
    return [
        (first_id + person, item + 1, rng.integers(1, 6))
        for person in range(people)
        for item in rng.permutation(items)[:each]
    ]


@pytest.mark.parametrize(
    "rows",
    [
        triples(2, 3, 2, first_id=4107),
        [(p, q + 100, r) for p, q, r in triples(3, 3, 2)],
        triples(5, 6, 3),
        np.random.default_rng(1).permutation(triples(12, 5, 4)),
        [(q, p, r) for p, q, r in triples(12, 5, 4)],
    ],
    ids=["long ids", "long codes of items", "in runs", "shuffled", "items first"],
)
def test_ids_that_recur_but_never_together_need_flags(read, rows):
    with pytest.raises(DataError, match=f"{FLAGS} --value-column r"):
        read(table(rows))
    found = read(table(rows), person_column="p", item_column="q", value_column="r")
    assert found.values == {(str(p), str(q)): r for p, q, r in rows}
    assert list(read(table(rows), items="p:r").supplies) == ["p", "q", "r"]


def test_a_few_rows_only_raise_a_doubt(read):
    assert FLAGS in read(table([(1, 1, 5), (2, 1, 3), (1, 2, 4), (2, 2, 1)])).cautions


@pytest.mark.parametrize("highest", [3, 5, 10, 100])
def test_ratings_without_ids_are_still_read(read, highest):
    for seed in range(10):
        rows = np.random.default_rng(seed).integers(1, highest + 1, (4 + 3 * seed, 3))
        assert len(read(table(rows)).values) == rows.size
