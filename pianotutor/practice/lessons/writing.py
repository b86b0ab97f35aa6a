"""Writing on the music. It is kept by its note's id and its bar's place, so it stays put in a corrected score."""

from collections.abc import Iterable
from dataclasses import replace
from math import hypot

from pianotutor.library import Library, NotebookEntry
from pianotutor.library.notebook.entries import WRITING
from pianotutor.music.revision import BarPlaces, bar_at_place, place_of_bar
from pianotutor.music.score import Anchor, PageBox, Score, ScoreNote, Writing

_HEAD_SPACES = 1.2
"""The width of a note head. It is one space high."""


def write(library: Library, student_id: str, score: Score, entry: NotebookEntry) -> str:
    """Its anchor is in this ``score``. Returns an id for the trash."""
    places = library.pieces.bar_places(entry.piece_id, score.revision)
    return library.notebook.add(student_id, replace(entry, bar_place=place_of_bar(entry.anchor.bar, places)))


def placed_writing(score: Score, entries: Iterable[NotebookEntry], places: BarPlaces) -> tuple[Writing, ...]:
    """A note has one fingering and a bar one name: the teacher's if there is one, and otherwise the latest."""
    notes = {note.id: note for note in score.notes}
    found: dict[object, Writing] = {}
    for entry in sorted(entries, key=lambda each: each.by_teacher):
        for kind in (kind for kind in WRITING if kind == entry.kind):
            anchor = entry.anchor
            if anchor.page:
                anchor = _by_a_note(anchor, score)
            elif note := notes.get(anchor.note_id):
                anchor = replace(anchor, bar=note.bar, beat=note.beat)
            elif score.bars:
                bar = min(bar_at_place(entry.bar_place, places), len(score.bars) - 1)
                anchor = Anchor(bar, anchor.beat) if anchor.note_id else replace(anchor, bar=bar)
            found[slot_of(kind, anchor) or entry.id] = Writing(entry.id, kind, entry.text, anchor, entry.by_teacher)
    return tuple(found.values())


def slot_of(kind: str, anchor: Anchor) -> tuple[str, object] | None:
    """The same for two pieces of writing of which only one can stand there."""
    if kind == "section" and not anchor.page:
        return kind, anchor.bar
    return (kind, anchor.note_id) if kind in ("finger", "ring") and anchor.note_id else None


def _by_a_note(anchor: Anchor, score: Score) -> Anchor:
    """What was written on a page before its notes were read goes with the nearest of them."""

    def beside(note: ScoreNote, box: PageBox) -> Anchor:
        across = (anchor.across - (box.left + box.right) / 2) / max(box.right - box.left, 1e-4) * _HEAD_SPACES
        down = (anchor.down - (box.top + box.bottom) / 2) / max(box.bottom - box.top, 1e-4)
        return Anchor(note.bar, note.beat, note.id, 0, across, down)

    near = (beside(note, note.box) for note in score.notes if note.box and note.box.page == anchor.page)
    return min(near, key=lambda each: hypot(each.across, each.down), default=anchor)
