"""Which of many scores a take is of."""

from collections.abc import Sequence

from pianotutor.align import align
from pianotutor.align.chords import SETTINGS, written_chords
from pianotutor.align.transposition import excerpt, shift_votes
from pianotutor.align.wrong_key import wrong_key
from pianotutor.music.alignment import likeness
from pianotutor.music.progress import Progress, ignore_progress, part
from pianotutor.music.score import Score
from pianotutor.music.take import Note

_TRIED = 5
_SAME_FIT = 0.97
"""Two editions of a piece fit about equally well."""


def _votes(score: Score, notes: Sequence[Note]) -> float:
    bars = range(len(score.bars))
    chords = [chord for hands in SETTINGS for chord in written_chords(score, hands, bars, with_small=True)]
    votes = shift_votes(chords, notes)
    return max((votes[shift] * likeness(shift) for shift in votes if not (score.fixed_key and shift % 12)), default=0)


def best_score(scores: Sequence[Score], notes: Sequence[Note], progress: Progress = ignore_progress) -> int | None:
    """The index of the score that fits the notes best, or None. Of several that fit alike, the first.

    Only the few that share most figures with the take are aligned.
    """
    notes, votes = excerpt(notes), {}
    for index, score in enumerate(scores):
        progress(0.5 * index / len(scores))
        if any(not note.optional for note in score.notes):
            votes[index] = _votes(score, notes)
    fits = {}
    for place, index in enumerate(sorted(filter(votes.get, votes), key=lambda each: -votes[each])[:_TRIED]):
        share = part(progress, 0.5 + place / _TRIED / 2, 0.5 + (place + 1) / _TRIED / 2)
        alignment = align(scores[index], notes, max(note.offset for note in notes), progress=share)
        if alignment.timelines and not wrong_key(scores[index], notes):
            fits[index] = alignment.merit
    return min((index for index in fits if fits[index] >= _SAME_FIT * max(fits.values())), default=None)
