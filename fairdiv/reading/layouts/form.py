"""A table whose layout is still to be found, and all that bears on it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from fairdiv.errors import Note
from fairdiv.machine.system import shell_word
from fairdiv.reading.answers.kinds import Kind, Profile
from fairdiv.reading.answers.scale import parse_scale
from fairdiv.reading.labels import Keys, key_of
from fairdiv.reading.layout import Layout, Role, Shape
from fairdiv.reading.numbers import missing_tokens
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.selection import joined
from fairdiv.reading.table import CellTable, Column, grid_parts


class Form:
    """What recognition works on.

    Attributes:
        table: The table.
        options: The user's flags.
        supplied: The keys of the names in ``--supplies``.
        person: The column that ``--person-column`` names.
        free: The columns that have no role yet.
        possible_ids: Those, and the ones ``for_rules``: ``--priority`` may go by the ids.
        guessed_items: The columns that were taken for items although no flag names them.
        doubts: Other ways to read the table, each with its flags. They are warnings if it can be
            read, and the error if not.
    """

    def __init__(
        self,
        table: CellTable,
        about: Mapping[Column, str],
        supplied: Keys,
        options: ReadOptions,
        for_rules: Collection[Column] = (),
    ) -> None:
        self.table, self.options, self.supplied = table, options, supplied
        self._about = {column: Role("about", label=what) for column, what in about.items()}
        self._joined: dict[tuple[Column, ...], Column] = {}
        ids = [table.require(name, "--person-column") for name in options.person_column]
        self.person = self.joined(ids) if ids else table.key
        free = set(table.columns) - {*about, *ids, self.person}
        self.free = [column for column in table.columns if column in free]
        self.possible_ids = [c for c in table.columns if c in free or c in for_rules]
        self.guessed_items: list[Column] = []
        self.doubts: list[Note] = []
        self._profiles: dict[Column, Profile] = {}
        self._scale, self._missing = parse_scale(options.scale), missing_tokens(options)

    @property
    def questions(self) -> list[Column]:
        """The free columns that the file's format does not set aside."""
        return [column for column in self.free if not column.aside]

    def joined(self, columns: Sequence[Column]) -> Column:
        """Join columns into one name, once."""
        if (parts := tuple(columns)) not in self._joined:
            self._joined[parts] = joined(columns)
        return self._joined[parts]

    def parts(self, column: Column) -> tuple[Column, ...]:
        """Undo `joined`."""
        return next((parts for parts, whole in self._joined.items() if whole is column), (column,))

    def layout(
        self, shape: Shape, person: Column | None, roles: Mapping[Column, Role], *, ranked: bool
    ) -> Layout:
        """Give every column a role. Any that is not named here has no use."""
        own = dict(self._about)
        for column, role in {**roles, **({person: Role("person")} if person else {})}.items():
            parts = self.parts(column)
            own |= {part: replace(role, place=role.place + n) for n, part in enumerate(parts)}
        unused = (Role("none", label=c.aside or "nothing asks for it") for c in self.table.columns)
        return Layout(shape, tuple(map(own.get, self.table.columns, unused)), ranked)

    def profile(self, column: Column) -> Profile:
        """Classify a column's cells, once."""
        if column not in self._profiles:
            self._profiles[column] = Profile.of(column, self._scale, self._missing)
        return self._profiles[column]

    def kind(self, column: Column) -> Kind:
        """Tell what a column holds."""
        return self.profile(column).kind

    def vocabulary(self, columns: Sequence[Column]) -> set[str]:
        """Give the different answers in these columns, by their keys."""
        return {key_of(text) for column in columns for text in self.profile(column).answers}

    def is_supplied_column(self, column: Column) -> bool:
        """Tell whether ``--supplies`` lists a column's header as an item."""
        return self.supplied.has(column.name) or self.supplied.has(grid_parts(column)[1])

    def names_supplies(self, column: Column) -> bool:
        """Tell whether most of a column's cells are items of ``--supplies``."""
        if not self.supplied:
            return False
        profile = self.profile(column)
        known = sum(n for text, (_, n) in profile.answers.items() if self.supplied.has(text))
        return 2 * known > profile.cells.total()

    def doubt(self, code: str, seen: str, answers: Mapping[str, str], rest: str = "") -> None:
        """Note another way to read the table."""
        self.doubts.append(Note(code, seen, answers, rest))

    def flag(self, name: str, columns: Sequence[Column], prefix: str = "") -> str:
        """Write a flag that names these columns, ready to be pasted."""
        names = [column.name for column in columns]
        start = self.table.columns.index(columns[0])
        if len(names) > 1 and self.table.columns[start : start + len(names)] == list(columns):
            names = [f"{names[0]}:{names[-1]}"]
        elif not any("," in each for each in names):
            names = [",".join(names)]
        return " ".join(f"{name} {shell_word(prefix + each)}" for each in names)
