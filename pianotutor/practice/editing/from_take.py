"""Mending a reading by a take of the piece.

A take that a teacher vouches for settles the doubtful bars, and proposes corrections to the others. Any other take
only chooses among the readings that the picture allows, so a student's wrong note is never learned.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

from pianotutor.feedback.mistakes import Mistake, mistakes
from pianotutor.formats.musicxml.scans import extras
from pianotutor.music.errors import ScoreError
from pianotutor.music.review import BarFigures, Review, ReviewedNote
from pianotutor.music.score import Score
from pianotutor.music.take import Note
from pianotutor.practice.editing.draft import BarNote, Draft
from pianotutor.practice.editing.editor import Editor
from pianotutor.practice.editing.elements import has_tie
from pianotutor.practice.editing.playing_in import retime


class Mending(NamedTuple):
    settled: int
    """How many bars are no longer in doubt."""
    proposals: list[Mistake]
    """Where a vouched take differs from what is read now, each for `Editor.follow`."""


def mend_by_take(editor: Editor, check: Callable[[Score], Review], vouched: bool) -> Mending:
    """``check`` reviews the take against a score."""
    doubtful, score = set(editor.doubtful), editor.as_if_sure()
    review, proposals = check(score), list[Mistake]()
    if review.transposed:
        raise ScoreError("This take is in another key than the page, so it cannot mend it.")
    every = mistakes(review.notes)
    for attempt in _best_attempts(review, score):
        bar = attempt.bar_index
        own = [note for note in review.notes if (note.passage, note.bar_index) == (attempt.passage, bar)]
        found = [each for each in every if (each.notes[0].passage, each.notes[0].bar_index) == (attempt.passage, bar)]
        editor.select(bar)
        if not vouched:
            _choose_readings(editor, bar, found)
        elif bar not in doubtful:
            proposals += [each for each in found if not each.doubtful]
        else:
            proposals += _settle(editor, bar, found, own, score)
    editor.select(next(iter(editor.doubtful), 0))
    return Mending(len(doubtful - set(editor.doubtful)), proposals)


def _best_attempts(review: Review, score: Score) -> list[BarFigures]:
    """Of each bar that was played to its end with both hands, the attempt with the fewest mistakes."""
    written = Counter(note.bar for note in score.notes if not note.optional)
    judged = Counter((note.passage, note.bar_index) for note in review.notes if note.label != "extra")
    whole = (bar for bar in review.bars if judged[bar.passage, bar.bar_index] >= written[bar.bar_index])
    best = {bar.bar_index: bar for bar in sorted(whole, key=lambda bar: -bar.mistakes) if bar.correct}
    return [best[bar] for bar in sorted(best)]


def _settle(
    editor: Editor, bar: int, found: Sequence[Mistake], notes: Sequence[ReviewedNote], score: Score
) -> list[Mistake]:
    """Writes what was played. Returns what was not heard surely enough, and then the bar stays in doubt."""
    if unsure := [each for each in found if each.doubtful]:
        return [*unsure, *(each for each in found if not each.doubtful)]
    lone = Counter((each.kind, each.notes[0].pitch) for each in found)
    # A key that is missing here and extra there was only read at the wrong time.
    changed = [
        each for each in found if not (lone["missing", each.notes[0].pitch] and lone["extra", each.notes[0].pitch])
    ]
    required = {note.id for note in score.notes if not note.optional}
    struck = (
        note for note in notes if note.label == "extra" or (note.label == "correct" and note.score_id in required)
    )
    played = [Note(note.pitch, note.onset, note.offset) for note in struck]

    def has_the_keys() -> bool:
        read = (note for note in editor.as_if_sure().notes if note.bar == bar and not note.optional)
        return sorted(note.pitch for note in read) == sorted(note.pitch for note in played)

    for mistake in changed:
        editor.follow(mistake)
    before = editor.state
    with suppress(ScoreError):
        editor.change(retime, played)
    if editor.state.data != before.data and not has_the_keys():
        editor.restore(before)
    elif editor.state.data != before.data or (len(changed) == len(found) and (not found or has_the_keys())):
        editor.accept_bar()
    return []


def _choose_readings(editor: Editor, bar: int, found: Sequence[Mistake]) -> None:
    """Only if the picture allows all that differs. Then the bar's other unsure notes are as they were read."""
    if any(extras.other_keys(spot.note) for spot in editor.draft.spots(bar)) and all(
        not each.doubtful and _is_allowed(editor, each) for each in found
    ):
        for mistake in found:
            editor.follow(mistake)
        editor.change(_take_as_read)


def _is_allowed(editor: Editor, mistake: Mistake) -> bool:
    first, played = mistake.notes[0], mistake.notes[-1]
    is_there = editor.select_key(first.bar_index, first.beat, first.pitch)
    others = extras.other_keys(editor.spot.note)
    if mistake.kind == "extra":
        return is_there and 0 in others and has_tie(editor.spot.note, "stop")
    return is_there and (0 if mistake.kind == "missing" else played.pitch) in others


def _take_as_read(draft: Draft, spot: BarNote) -> None:
    for each in draft.spots(spot.bar):
        extras.clear_other_keys(each.note)
