"""From the tables of wishes, people and supplies to one `Dataset`."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from fairdiv.arrays import Floats, Integers
from fairdiv.errors import DataError, Note, counted, name_some, notes_of
from fairdiv.reading import only_new, person_columns
from fairdiv.reading.about_people import AboutPeople, group_advice, join_people
from fairdiv.reading.arrivals import Arrivals, pair_rows
from fairdiv.reading.captions import Captions, of_people, titles_in
from fairdiv.reading.constraining import Limiting
from fairdiv.reading.dataset import NO_LIMIT, Dataset
from fairdiv.reading.labels import Keys, numbers_by_label, positions_among
from fairdiv.reading.layout import Role
from fairdiv.reading.layouts.decided import doubt_decisions
from fairdiv.reading.layouts.form import Form
from fairdiv.reading.layouts.people_in_rows import arranged
from fairdiv.reading.layouts.recognizer import naming_items, recognize
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.owned_rows import OwnedRows
from fairdiv.reading.side_tables import supplies
from fairdiv.reading.side_tables.item_columns import item_rows
from fairdiv.reading.stock import Stock
from fairdiv.reading.table import CellTable, Column
from fairdiv.reading.vectors import Vectors
from fairdiv.reading.wishes.points import shifted

Mask = NDArray[np.bool_]


class Assembly:
    """One reading: the wishes first, and then all that is known of their people and items."""

    def __init__(
        self,
        table: CellTable,
        about_people: CellTable | None,
        about_items: CellTable | None,
        options: ReadOptions,
        in_limits: Sequence[str] = (),
        *,
        rates_command: Sequence[str] = ("FILE",),
        vectors: Vectors | None = None,
        earlier: CellTable | None = None,
    ) -> None:
        self._options, self._vectors, self._earlier = options, vectors, earlier
        alone = vectors.alone(options) if vectors and table is vectors.people.table else None
        self._table, capacities = (table, None) if alone else arranged(table, options)
        self._tables = [each for each in (about_people, self._table) if each]
        self._columns = person_columns.PersonColumns.find(self._tables, options, in_limits)
        self._roles = self._columns.roles
        supplied = supplies.supplied_names(about_items)
        for column in self._strata_among_wishes(supplied):
            del self._roles[column]
        form = Form(self._table, self._roles, supplied, options, self._columns.for_rules)
        try:
            self._laid, wishes = alone or recognize(form)
        except DataError as error:
            doubt = doubt_decisions(form, None, rates_command)
            raise (DataError(doubt, *notes_of(error)) if doubt else error) from None
        self._decisions = doubt_decisions(form, self._laid, rates_command)
        if vectors and not alone:
            wishes = vectors.around(wishes, self._table, options)
        self._wishes = wishes
        self._understood: list[str] = list(wishes.understood)
        self._cautions: list[Note] = []
        joined, self._strangers = self._join(about_people) if about_people else (None, [])
        #: Those who sent a form, and then those of ``--people`` who may be seated without one.
        self._everyone = joined.owners if joined else wishes.people
        own = OwnedRows(self._table, wishes.person_of_row, self._everyone)
        #: Everyone's other columns.
        self.about_people = AboutPeople([own, *filter(None, [joined])], options)
        self._stock = Stock(wishes, self._table, capacities, about_items, options)
        self._understood += self._stock.understood
        self._cautions += self._stock.cautions
        #: The table of supplies, whose ids are the items' labels.
        self.about_items = self._stock.by_item

    def dataset(self, *, need_groups: bool, constrained: bool) -> Dataset:
        """Put it together. ``constrained`` says that some flag sets a constraint."""
        wishes, name, options = self._wishes, self._table.name, self._options
        if self._decisions:
            if need_groups:  # Groups compared on such a reading could be cleared wrongly.
                raise DataError(self._decisions)
            self._cautions.append(self._decisions)
        if need_groups and not self._columns.groups:
            self._ask_for_groups()
        items, passed_over = self._stock.items, self._stock.passed_over
        values, forbidden = self._values(items["item"].tolist())
        stocked = items["supply"].to_numpy() > 0
        keen = np.zeros(values.shape[0], dtype=bool)
        keen[values.row[(values.data > 0) & stocked[values.col]]] = True
        keen[: len(wishes.people)] |= self._vectors is not None
        if not keen.any():
            raise DataError(f"{name} holds no value above 0 for any item in supply. Add some.")
        if gone := items["item"][~stocked].tolist():
            self._cautions.append(
                Note("no_supply", f"Left out items with a supply of 0: {name_some(gone)}.")
            )
        limits = Limiting(self._table, self._columns, self.about_people, self._cautions)
        if wishes.ranks is not None and not limits.set_a_most:
            self._cautions.append(NO_LIMIT)
        fewest = limits.fewest
        taking_part = keen | self._seated(keen, fewest, items["supply"].to_numpy(), forbidden)
        left_out = self._left_out(taking_part)
        if options.only_new:
            labels = self._everyone, items["item"]
            before = only_new.earlier_pairs(self._earlier, self._laid, *labels)
            forbidden = np.vstack([forbidden, only_new.seen_pairs(wishes, options), before])
            sated, cautions = only_new.have_too_few(
                self._everyone, taking_part, forbidden, stocked, options.slots or 1
            )
            self._understood.append(only_new.SAID)
            self._cautions += cautions
            left_out += compress(self._everyone, sated)
            keen, taking_part = keen & ~sated, taking_part & ~sated
        people = self._people(keen, taking_part, need_groups)
        constraints = None
        if constrained or self._table.stated.constrains or len(forbidden):
            constraints, said = limits.constraints(items, forbidden, taking_part)
            self._understood += said
        self._note_the_seated(taking_part & ~keen)
        ranks = None
        if wishes.ranks is not None:
            listed = values.data > 0
            pairs = (values.row[listed], values.col[listed])
            ranks = sparse.coo_array((wishes.ranks[listed].astype(np.int64), pairs), values.shape)
        modelled = options.only_new or options.tally or self._vectors is not None
        rated = wishes.meaning == "values" and not (
            options.signed or self._table.stated.plain_values
        )
        tables = [*self._tables, *filter(None, [self._stock.table])]
        return Dataset(
            "table",
            _narrowed(values, taking_part, stocked),
            people[taking_part].reset_index(drop=True),
            items[stocked].reset_index(drop=True),
            self._understood,
            list(dict.fromkeys([*(c for each in tables for c in each.cautions), *self._cautions])),
            constraints=constraints,
            ranks=None if ranks is None else _narrowed(ranks, taking_part, stocked),
            default_fill="model" if rated or modelled else "zero",
            shape=self._laid.layout.shape,
            layout=self._laid.layout.as_json(self._table),
            roles=self._roles_in_words(tables),
            other_names=self.about_people.other_names(
                self._table.columns if options.tally else self._used()  # A session is no name.
            ),
            left_out_people=left_out,
            left_out_items=list(dict.fromkeys([*gone, *passed_over, *wishes.unchosen])),
            absent=self._absent(people[~taking_part]) if need_groups else None,
            supplies_stated=self._stock.stated,
            only_new=options.only_new,
            implicit=options.tally or (modelled and wishes.meaning == "ticks"),
            captions=self._captions(items["item"].tolist()),
        )

    def arrivals(self, known_items: Sequence[str]) -> Arrivals:
        """Give the same people and wishes for an allocator, which leaves nobody out."""
        wishes, columns, about = self._wishes, self._columns, [self.about_people]
        values, forbidden = self._values(wishes.items)
        people = pd.Index([*self._everyone, *self._strangers])
        if self._strangers:
            about.append(self.about_people.of_strangers(self._strangers))
        earlier = only_new.earlier_pairs(self._earlier, self._laid, people, known_items)
        groups = budgets = None
        if columns.groups:
            groups = pd.Series(np.hstack([a.intersections(columns.groups) for a in about]), people)
        if columns.budget:
            budgets = pd.Series(np.hstack([a.numbers(columns.budget) for a in about]), people)
        history = pair_rows(np.column_stack(values.coords), people, wishes.items)
        return Arrivals(
            people=people,
            history=history.assign(value=values.data),
            valued=wishes.meaning != "ticks",
            forbidden=pair_rows(forbidden, people, wishes.items),
            earlier=pair_rows(earlier, people, known_items),
            groups=groups,
            budgets=budgets,
            cautions=list(dict.fromkeys(note for each in self._tables for note in each.cautions)),
        )

    def _captions(self, items: list[str]) -> Captions:
        spare = {*self._laid.columns("none"), *self._laid.columns("about")}
        unfit = {*self._table.columns} - spare | {*self._columns.groups}
        found = of_people(self.about_people.sources, unfit)
        if self.about_items is None:
            return found
        return replace(found, titles=titles_in(item_rows(self.about_items, items)))

    def _strata_among_wishes(self, supplied: Keys) -> list[Column]:
        """Lay the table out on trial as if ``--within`` named nothing in it."""
        strata = [c for c in self._table.columns if self._roles.get(c) == "strata"]
        if not strata:
            return []
        others = {column: role for column, role in self._roles.items() if column not in strata}
        table = replace(self._table, cautions=[])
        trial = Form(table, others, supplied, self._options, self._columns.for_rules)
        return naming_items(trial, strata)

    def _used(self) -> set[Column]:
        """Give the columns that hold the ids, the wishes, or what a flag asks for."""
        return {*self._table.columns, *self._columns.roles} - self._laid.columns("none").keys()

    def _join(self, about_people: CellTable) -> tuple[OwnedRows, list[str]]:
        name = self._table.name
        if self._laid.person is None:
            raise DataError(
                f"{name} has no ids to match with {about_people.name}, and rows are never "
                "matched by position. Name the ids with --person-column."
            )
        source, strangers = join_people(about_people, self._wishes.people, name, self._options)
        self._roles |= {key: "people" for key in [source.table.key] if key}
        return source, strangers

    def _seated(self, keen: Mask, fewest: Floats, seats: Floats, forbidden: Integers) -> Mask:
        """Choose whom a minimum seats although they ask for nothing: all such people, if they fit.

        Nobody who asked gives way to them, and no order of rows picks among them.
        """
        barred = np.unique(forbidden[seats[forbidden[:, 1]] > 0], axis=0)[:, 0]
        allowed = np.count_nonzero(seats) - np.bincount(barred, minlength=keen.size)
        seated = ~keen & (fewest >= 1) & (allowed > 0)
        needed, left = fewest[seated].sum(), max(seats.sum() - fewest[keen].sum(), 0)
        if needed <= left:
            return seated
        self._cautions.append(
            Note(
                "no_seats_for_blanks",
                f"Those who asked for nothing need {counted(int(needed), 'seat')}, and --min-items "
                f"leaves {left:,g}. So none of them is seated; add seats, or place them by hand.",
            )
        )
        return np.zeros_like(keen)

    def _left_out(self, taking_part: Mask) -> list[str]:
        """Name those who take no part, and say which flags would seat them."""
        options, seated = self._options, set(compress(self._everyone, taking_part))
        idle = [person for person in self._wishes.people if person not in seated]
        absent = [person for person in self._strangers if person not in seated]
        minimum, rest = options.min_items is not None, "they take the seats that are left."
        if idle:
            who = counted(len(idle), "person who values", "people who value")
            mend = f" With --min-items 1 {rest}" if options.place_all and not minimum else ""
            self._cautions.append(
                Note("values_nothing", f"Left out {who} nothing: {name_some(idle)}.{mend}")
            )
        if absent:
            mend = (
                f" With both --place-all and --min-items {rest}"
                if options.place_all != minimum
                else ""
            )
            self._cautions.append(
                Note(
                    "gave_no_values",
                    f"{self._tables[0].name}: left out people who gave no values: "
                    f"{name_some(absent)}.{mend}",
                )
            )
        return [*idle, *absent]

    def _absent(self, idle: pd.DataFrame) -> pd.DataFrame:
        """Label those who value nothing, and those of ``--people`` who are not in the data."""
        parts, columns = [idle], self._columns
        if self._strangers and len(self._everyone) == len(self._wishes.people):
            about = self.about_people.of_strangers(self._strangers)
            labels = {"person": self._strangers, "group": about.intersections(columns.groups)}
            labels |= {"stratum": about.intersections(columns.strata)} if columns.strata else {}
            parts.append(pd.DataFrame(labels, dtype=object))
        return pd.concat(parts).reindex(columns=["person", "group", "stratum"]).astype(object)

    def _note_the_seated(self, unasked: Mask) -> None:
        sent = np.arange(unasked.size) < len(self._wishes.people)
        for chosen, did in (
            (unasked & sent, "asked for nothing"),
            (unasked & ~sent, "sent no form"),
        ):
            if names := list(compress(self._everyone, chosen)):
                self._understood.append(
                    f"{counted(len(names), 'person', 'people')} {did}: {name_some(names)}. By "
                    "--min-items they take what is left, after everyone who asked."
                )

    def _ask_for_groups(self) -> None:
        columns = (column for table in self._tables for column in table.columns)
        used = self._used() | self._roles.keys()
        raise DataError(
            f"{self._table.name} was read, but not which groups to compare. "
            f"{group_advice([c for c in columns if not (c in used or c.aside)])}"
        )

    def _values(self, items: list[str]) -> tuple[sparse.coo_array, Integers]:
        """Give the values of all these items, and the forbidden pairs, which have none."""
        wishes, stated = self._wishes, self._table.stated.forbidden
        values, forbidden = wishes.values, wishes.forbidden
        values = sparse.coo_array((values.data, values.coords), (len(wishes.people), len(items)))
        if stated:
            who, what = zip(*stated, strict=True)
            pairs = np.column_stack(
                [positions_among(who, wishes.people), positions_among(what, items)]
            )
            forbidden = np.vstack([forbidden, pairs[(pairs >= 0).all(axis=1)]])
            keys = values.row.astype(np.int64) * len(items) + values.col
            values.data[np.isin(keys, forbidden @ [len(items), 1])] = 0
        if self._options.signed and wishes.ranks is None:
            values, sentence = shifted(values, forbidden, self._table.name)
            self._understood.append(sentence)
        values.resize(len(self._everyone), len(items))  # Only now, as --signed fills every gap.
        return values, forbidden

    def _people(self, keen: Mask, taking_part: Mask, need_groups: bool) -> pd.DataFrame:
        columns, options, labels = self._columns, self._options, self._everyone
        people = pd.DataFrame({"person": labels, "budget": 1.0})
        people["group"] = pd.Series(np.full(len(labels), None), dtype=object)
        if entitled := self._table.stated.budgets:
            people["budget"] = numbers_by_label(entitled, labels, 1.0)
        if column := columns.budget:
            budgets = person_columns.read_budgets(column, self.about_people, keen, self._cautions)
            if budgets is None:
                self._roles[column] = "left out: not a budget above 0 for everyone"
            else:
                people["budget"] = budgets
                self._understood.append(f"Budgets come from {column.name!r}.")
        if not columns.groups:
            return people
        sentence, required = None, need_groups or bool(options.group)
        groups = person_columns.read_groups(columns.groups, self.about_people, self._cautions)
        if groups is None and need_groups:
            self._ask_for_groups()
        if groups is not None:
            grouped = people.assign(group=pd.Series(groups, dtype=object))
            sentence = person_columns.describe_groups(
                grouped, taking_part, columns.groups, self._cautions, required=required
            )
        if sentence is None:
            self._roles |= dict.fromkeys(columns.groups, "left out: not two or more groups")
            return people
        self._understood.append(sentence)
        if columns.strata:
            strata = self.about_people.intersections(columns.strata)
            grouped["stratum"] = pd.Series(strata, dtype=object)
            self._understood.append(
                person_columns.describe_strata(grouped[taking_part], columns.strata, self._cautions)
            )
        return grouped

    def _roles_in_words(self, tables: list[CellTable]) -> list[dict[str, str]]:
        laid_out = zip(self._table.columns, self._laid.layout.roles, strict=True)
        words = {column: _in_words(role, self._wishes.meaning) for column, role in laid_out}
        words |= self._roles | self._stock.roles
        words |= dict.fromkeys(self._laid.columns("person"), "people")
        return [
            {
                "file": table.name,
                "column": column.name,
                "role": words.get(column, f"left out: {column.aside or 'nothing asks for it'}"),
            }
            for table in tables
            for column in table.columns
        ]


def _in_words(role: Role, meaning: str) -> str:
    words = {
        "person": "people",
        "item": "items",
        "value": meaning,
        "conflict": "forbidden pairs",
        "allowed": "allowed pairs",
        "rating": f"{meaning} of the item {role.label!r}",
        "choice": f"choice {role.place}",
        "list": "a ranking" if meaning == "ranks" else "the items wanted",
        "about": role.label,
        "none": f"left out: {role.label}",
    }[role.use]
    return f"{words} for {role.period!r}" if role.period else words


def _narrowed(matrix: sparse.coo_array, people: Mask, items: Mask) -> sparse.coo_array:
    """Keep the entries of these people and items, who are numbered anew."""
    rows, columns, data = matrix.row, matrix.col, matrix.data
    if not (people.all() and items.all()):
        kept = people[rows] & items[columns]
        rows, columns = (people.cumsum() - 1)[rows[kept]], (items.cumsum() - 1)[columns[kept]]
        data = data[kept]
    pairs = rows.astype(np.int64, copy=False), columns.astype(np.int64, copy=False)
    return sparse.coo_array((data, pairs), (people.sum(), items.sum()))
