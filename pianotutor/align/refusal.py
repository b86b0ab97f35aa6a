"""Whether a take is of this piece at all.

The search finds some path through any music. It must gain more than chance does, and it must have the tune, since many
pieces share their chords.
"""

from collections.abc import Sequence
from operator import attrgetter

from pianotutor.align.evidence import played_chords
from pianotutor.align.interpretation import Interpretation
from pianotutor.align.other_music import WORST_STEP_NATS
from pianotutor.music.alignment import within
from pianotutor.music.take import Note

_WHOLE_NATS, _PART_NATS, _UNBROKEN_NATS = 8.0, 15.0, 80.0
"""What must be gained beyond chance by the whole take, or by its attempts at the piece; or in all by one passage."""
_CHANCE_FIT, _PICKED_FIT = 0.8, 1.4
"""Nats for each note that chance gains; and when the worst stretches are left out. Clean playing gains 3.2."""
_LACKING_NATS = 1.5
"""For each written note that never came. A beginner adds notes, and another piece lacks them."""
_CHOSEN_BARS_FIT = 0.6
_PLACE_NATS = 5.0
"""What the search charges for where a take begins, which a few notes cannot earn back."""
_OPENING_NATS, _OTHER_OCTAVE_NATS, _OTHER_KEY_NATS = 10.0, 10.0, 25.0
"""Chance seldom begins at the beginning, and finds much more among all the other keys."""
_LEAST_TUNE, _LEAST_TOP_LINE, _FORGIVEN_NOTES = 0.6, 0.7, 3


def _attempted(reading: Interpretation) -> list[Note]:
    spans = reading.foreign, reading.aside
    return [note for note in reading.played if not any(within(each, note.onset) for each in spans)]


def _has_the_tune(reading: Interpretation, attempted: Sequence[Note]) -> bool:
    """Most of the right hand was played, however many wrong notes came between; or the top line is the score's."""
    strays, due = set(reading.strays), reading.alignment.due
    tops = [max(chord, key=attrgetter("pitch")) not in strays for chord in played_chords(attempted)]
    tune = [index for index, note in enumerate(due) if note.written.hand == "right" and note.required]
    found = sum(index in reading.matches for index in tune)
    enough = max(_LEAST_TUNE * len(tune), len(tops) / 4)
    return found > enough or sum(tops) >= _LEAST_TOP_LINE * (len(tops) - _FORGIVEN_NOTES)


def _gains(reading: Interpretation) -> tuple[list[float], int]:
    """The nats of each passage, and how many notes they answer for. None without the tune."""
    attempted = _attempted(reading)
    if not (attempted and _has_the_tune(reading, attempted)):
        return [], 0
    required = sum(reading.alignment.due[index].required for index in reading.matches)
    gains = [sum(max(visit.gain, WORST_STEP_NATS) for visit in run) for run in reading.runs]
    return gains, required + len(set(reading.strays).intersection(attempted))


def _opens_the_piece(reading: Interpretation) -> bool:
    first = reading.runs[0][0]
    before = sum(chord[-1].onset < first.seconds for chord in played_chords(reading.played))
    return first.chord.bar == reading.score.notes[0].bar and before <= _FORGIVEN_NOTES


def is_the_piece(whole: Interpretation, attempts: Interpretation, bars: range | None, shift: int) -> bool:
    """``attempts`` is the ``whole`` take without its foreign spans. Less will do for ``bars`` that were asked for."""
    if not attempts.runs:
        return False
    doubt = _OTHER_KEY_NATS if shift % 12 else _OTHER_OCTAVE_NATS if shift else 0.0
    gains, notes = _gains(whole)
    lacking = sum(due.required and index not in whole.matches for index, due in enumerate(whole.alignment.due))
    chance = _CHANCE_FIT * notes + _LACKING_NATS * lacking - _OPENING_NATS * _opens_the_piece(whole)
    if gains and whole.gain - chance - doubt >= min(_WHOLE_NATS, notes - _PLACE_NATS):
        return True
    gains, notes = _gains(attempts)
    if gains and max(sum(gains) - _PICKED_FIT * notes - _PART_NATS, max(gains) - _UNBROKEN_NATS) >= doubt:
        return True
    if (chosen := attempts.in_bars(bars)) is attempts:
        return False
    gains, notes = _gains(chosen)
    all_notes = notes + len(attempts.played) - len(_attempted(chosen))
    return bool(gains) and sum(gains) + _PLACE_NATS >= max(_PICKED_FIT * notes, _CHOSEN_BARS_FIT * all_notes)
