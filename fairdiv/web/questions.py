"""Which of the reader's notes the page shows, and in which form."""

from collections.abc import Iterable
from dataclasses import replace

from fairdiv.errors import Note

# Each has one answer for everybody who is in the form twice.
_FOR_ALL_NAMES = ("namesakes", "repeated_ids", "sent_twice_differing", "sent_twice_merged")


def for_the_page(notes: Iterable[Note]) -> tuple[Note, ...]:
    """Ask name by name where the reader can, and point to the menu of sheets."""
    shown = list(dict.fromkeys(notes))
    if any(note.rows for note in shown):
        shown = [note for note in shown if note.code not in _FOR_ALL_NAMES]
    return tuple(
        replace(note, rest="To read another, choose it in the menu under that file.")
        if note.code == "other_sheets"
        else note
        for note in shown
    )
