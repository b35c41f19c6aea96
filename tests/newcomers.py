"""Synthetic people of two groups from one model: some to fit to, and some who come later."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fairdiv import Constraints, Market


@dataclass
class Population:
    vectors: pd.DataFrame
    item_vectors: pd.DataFrame
    groups: pd.Series

    @property
    def values(self):
        return (self.vectors @ self.item_vectors.T).clip(lower=0.01)

    def part(self, rows):
        return Population(self.vectors.iloc[rows], self.item_vectors, self.groups.iloc[rows])

    def market(self, slots=3, factored=True, **further):
        rules = Constraints(slots=slots, forbidden=further.pop("forbidden", ()))
        further |= {"groups": self.groups, "constraints": rules}
        if factored:
            return Market.from_factors(self.vectors, self.item_vectors, **further)
        return Market(self.values, **further)

    def ratings(self, each, seed=0):
        """Rows of noisy ratings, of items picked at random."""
        rng, rows = np.random.default_rng(seed), self.values.stack()
        rows = (rows + rng.normal(0, 0.2, len(rows))).clip(lower=0.1).round(2)
        rows = rows[rng.random(len(rows)) < each / len(self.item_vectors)]
        return rows.rename_axis(["user_id", "movie"]).rename("stars").reset_index()


def population(people, items=30, seed=0, apart=1.5):
    """The groups' mean tastes are so many deviations apart."""
    rng, in_b = np.random.default_rng(seed), np.arange(people) % 3 == 0
    tastes = rng.normal(size=(people, 4)) + apart * np.outer(in_b, [0.5] * 4)
    sides = np.column_stack([rng.normal(0, 0.3, (items, 4)), rng.uniform(3, 4, items)])
    names = [f"p{number}" for number in range(people)]
    return Population(
        pd.DataFrame(np.column_stack([tastes, np.ones(people)]), names),
        pd.DataFrame(sides, [f"i{number}" for number in range(items)]),
        pd.Series(np.where(in_b, "b", "a"), names),
    )


def held(lists, people, items):
    """Lay lists out as people x items."""
    table = pd.crosstab(lists["person"], lists["item"])
    return table.reindex(index=people, columns=items, fill_value=0).to_numpy()


def by_person(lists):
    return {person: rows["item"].tolist() for person, rows in lists.groupby("person")}
