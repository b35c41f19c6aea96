from collections import defaultdict

import numpy as np
import pytest

from fairdiv.reading.options import SIDE_TABLES, ReadOptions
from fairdiv.reading.reader import read_dataset


class Read:
    """What a data set says, in plain dictionaries."""

    def __init__(self, dataset):
        people, items = dataset.people["person"], dataset.items["item"]
        given = zip(*dataset.ratings.coords, dataset.ratings.data, strict=True)
        self.values = {(people[i], items[j]): value for i, j, value in given}
        self.groups = dict(zip(people, dataset.people["group"], strict=True))
        self.budgets = dict(zip(people, dataset.people["budget"], strict=True))
        self.supplies = dict(zip(items, dataset.items["supply"], strict=True))
        self.cautions, self.dataset = " ".join(map(str, dataset.cautions)), dataset
        self.understood = " ".join(dataset.understood)
        self.forbidden = set(dataset.constraints.forbidden) if dataset.constraints else set()
        assert np.isfinite(dataset.ratings.data).all()

    @property
    def order(self):
        """Everyone's wanted items, as in ``a: X > Y = Z; b: Y``."""
        tiers = defaultdict(lambda: defaultdict(list))
        for (person, item), value in sorted(self.values.items()):
            if value > 0:
                tiers[person][-value].append(item)
        return "; ".join(
            f"{person}: " + " > ".join(" = ".join(own[value]) for value in sorted(own))
            for person, own in tiers.items()
        )


@pytest.fixture
def read(tmp_path):
    """Read content, or a path, with any options; side tables are content too."""

    def as_path(content, name):
        if isinstance(content, str | bytes):
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
            return tmp_path / name
        return content

    def reader(content, name="t.csv", need_groups=False, **options):
        sides = {role: as_path(options.pop(role, None), f"{role}.csv") for role in SIDE_TABLES}
        return Read(
            read_dataset(
                as_path(content, name), ReadOptions(**options), **sides, need_groups=need_groups
            )
        )

    return reader
