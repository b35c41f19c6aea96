"""The column of ``--decision``: who was selected."""

import numpy as np

from fairdiv.arrays import Floats
from fairdiv.errors import DataError, counted, name_some, suggest
from fairdiv.machine.system import shell_word
from fairdiv.reading.headers import word_set
from fairdiv.reading.labels import key_of, text_of
from fairdiv.reading.numbers import missing_tokens
from fairdiv.reading.options import ReadOptions
from fairdiv.reading.table import CellTable, Column
from fairdiv.reading.vocabulary import CHOSEN, REFUSED, decision_of


def read_selected(
    table: CellTable, decision: str, options: ReadOptions, understood: list[str]
) -> tuple[Column, Floats]:
    """Find the column of ``COLUMN`` or ``COLUMN=VALUE,...``, and give 1 or 0 for each row."""
    name, equals, value = (decision, "", "") if table.named(decision) else decision.partition("=")
    column, blanks = table.require(name, "--decision"), missing_tokens(options)
    codes, cells = column.coded()
    keys = [*map(key_of, cells), ""]
    texts = {
        key: text_of(cell) for key, cell in zip(keys, cells, strict=False) if key not in blanks
    }
    chosen = _stated(table, column, texts, value) if equals else _yeses(table, column, texts)
    if word_set(column.name) & REFUSED and all(decision_of(key) for key in chosen):
        table.caution(
            "selected_sounds_bad",
            f"A yes in {column.name!r} counts as being selected, though it sounds like a refusal. "
            f"To compare the good outcome, name its value: --decision {shell_word(name + '=no')}.",
        )
    blank, rest = np.array([key in blanks for key in keys])[codes], texts.keys() - chosen
    if blank.any() and rest:
        table.caution(
            "blank_decision",
            f"{table.where(column)} is blank in {counted(int(blank.sum()), 'row')}, first in row "
            f"{table.rows[blank.argmax()]}. These count as not selected. Remove any that are "
            "still to be decided.",
        )
    others = name_some(texts[key] for key in texts if key in rest) or "a blank"
    understood.append(
        f"Read {counted(table.rows.size, 'row')} of {table.name}. In {column.name!r}, "
        f"{name_some(texts[key] for key in texts if key in chosen) or 'nothing'} is selected, and "
        f"{others} is not."
    )
    return column, np.array([key in chosen for key in keys], np.float64)[codes]


def _yeses(table: CellTable, column: Column, texts: dict[str, str]) -> set[str]:
    """Read a column that says yes or no, in one way."""
    answers = {key: decision_of(key) for key in texts}
    # "Interviewed" beside "Hired" is a third value, and an x beside a tick may be a no.
    yeses = {key for key, answer in answers.items() if answer}
    stages = len(yeses) > 1 and bool(yeses & {*CHOSEN, "x"})
    if None in answers.values() or stages:
        example = texts[next((key for key in texts if key in yeses), next(iter(texts)))]
        raise DataError(
            f"{table.where(column)} has {counted(len(texts), 'value')}, "
            f"{name_some(texts.values())}, and not just yes and no. Say which count as selected, "
            f"as in --decision {shell_word(f'{column.name}={example}')}, with commas between "
            "several. All others then count as not selected."
        )
    return yeses


def _stated(table: CellTable, column: Column, texts: dict[str, str], value: str) -> set[str]:
    chosen = set()
    for part in [value] if key_of(value) in texts else value.split(","):
        key = key_of(part)
        if key in texts:
            chosen.add(key)
        elif key in ("yes", "no") and None not in map(decision_of, texts):
            chosen |= {each for each in texts if decision_of(each) == (key == "yes")}
        else:
            mend = suggest(part, texts.values()) if texts else "It is blank throughout."
            raise DataError(
                f"{table.where(column)} has no {part!r}, which --decision names. {mend}"
            )
    return chosen
