"""A score played plainly, with its dynamics, touch, pedal, swing and changes of tempo."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from pianotutor.music.plan import Plan, Stretch
from pianotutor.music.review import Hands
from pianotutor.music.score import Score, ScoreNote
from pianotutor.music.take import Note

_GRACE_SECONDS = 0.07
_ROLL_SECONDS = 0.035
_HELD_SHARES = {"legato": 1.0, "plain": 0.95, "portato": 0.75, "staccato": 0.4}
_BREATH_SHARE = 0.6
_LEFT_HAND_SOFTER, _ACCENT = 14, 14
_CHORD_LIGHTER = 1 / 8
_SLOWEST, _FASTEST, _FERMATA = 1.5, 0.75, 2.0
"""The time that a quarter takes, against its usual time: at the end of a rit. and an accel., and under a fermata."""
_SWUNG_HALF = 2 / 3
_NEAR = 1e-6


class WrittenTime:
    """When each beat of some bars is played, from time 0. At a chosen ``tempo`` the beat is a metronome's."""

    def __init__(self, score: Score, bars: Sequence[int] | None = None, tempo: float | None = None) -> None:
        self.plan = plan = Plan(score, bars)
        self.bars, self._quarters = plan.bars, plan.starts
        bends, swings = [] if tempo else plan.spans("slower", "faster", "fermata"), plan.spans("swing")
        places, seconds = [plan.starts[0]], [0.0]
        self.tempos = plan.bar_tempos(tempo)
        for index, start, speed in zip(self.bars, plan.starts, self.tempos, strict=False):
            bar = score.bars[index]
            here = [bend for bend in bends if bend.start <= start + bar.quarters and bend.end >= start]
            swung = bar.metre[1] <= 4 and any(swing.start <= start + _NEAR < swing.end for swing in swings)
            # A pickup's beats are counted back from its bar line.
            lead = -bar.quarters % 1 if index == 0 else 0.0
            edges = {edge - start for bend in here for edge in (bend.start, bend.end)}
            edges |= set(np.arange(0, bar.quarters, 0.5).tolist())
            beat = 0.0
            for end in sorted({edge for edge in edges if _NEAR < edge < bar.quarters - _NEAR} | {bar.quarters}):
                middle = (beat + end) / 2
                stretch = _stretch(here, start + middle)
                if swung:
                    stretch *= 2 * (_SWUNG_HALF if (middle + lead) % 1 < 0.5 else 1 - _SWUNG_HALF)
                places.append(start + end)
                seconds.append(seconds[-1] + (end - beat) * stretch * 60 / speed)
                beat = end
        self._places, self._seconds = np.array(places), np.array(seconds)

    @property
    def length(self) -> float:
        return float(self._seconds[-1])

    def seconds(self, turn: int, beat: float) -> float:
        """The time of a beat of ``bars[turn]``. It may lie beyond that bar, but the clock stops after the last."""
        return float(np.interp(self._quarters[turn] + beat, self._places, self._seconds))

    def place(self, seconds: float) -> tuple[int, float]:
        """The bar's index in the score, and the beat."""
        quarter = float(np.interp(seconds, self._seconds, self._places))
        turn = min(bisect_right(self._quarters, quarter + _NEAR), len(self.bars)) - 1
        return self.bars[turn], max(quarter - self._quarters[turn], 0.0)


def _stretch(bends: Sequence[Stretch], quarter: float) -> float:
    over = {b.kind: (quarter - b.start) / (b.end - b.start) for b in bends if b.start <= quarter < b.end}
    gradual = 1 + (_SLOWEST - 1) * over.get("slower", 0) + (_FASTEST - 1) * over.get("faster", 0)
    return gradual * (_FERMATA if "fermata" in over else 1)


def written_notes(
    score: Score, bars: Sequence[int] | None = None, tempo: float | None = None, hands: Hands = "both"
) -> list[Note]:
    """The notes of these bars (by default the whole piece, with repeats) from time 0, sorted by onset.

    ``tempo`` is the first bar's, in quarters a minute, and by default as marked. Grace notes lead into their
    main note and rolled chords are rolled; a note with an ornament is played plain.
    """
    clock = WrittenTime(score, bars, tempo)
    plan = clock.plan
    pedals = [pedal for pedal in plan.spans("pedal") if not pedal.text]
    breaths = {round(breath.end, 4) for breath in plan.spans("breath")}
    chords: dict[int, dict[float, list[ScoreNote]]] = defaultdict(lambda: defaultdict(list))
    for note in score.notes:
        if hands in ("both", note.hand):
            chords[note.bar][note.beat].append(note)

    def held_quarters(note: ScoreNote, quarter: float) -> float:
        share = _HELD_SHARES[plan.articulation(note, quarter)]
        if round(quarter + note.length, 4) in breaths:
            share = min(share, _BREATH_SHARE)
        pedal = bisect_right(pedals, quarter + _NEAR, key=attrgetter("start"))
        return max(note.length * share, pedals[pedal - 1].end - quarter if pedal else 0.0)

    notes = []
    for turn, index in enumerate(clock.bars):
        for beat, chord in chords[index].items():
            quarter, time = plan.starts[turn] + beat, clock.seconds(turn, beat)
            graces = [note for note in chord if note.optional and not note.length]
            rolled = [note for note in chord if note.rolled]
            right, left = plan.level_at("right", quarter), plan.level_at("left", quarter)
            levels = {"right": right, "left": left - max(_LEFT_HAND_SOFTER - abs(left - right), 0)}
            # The more notes a chord in the left hand has, the more lightly each is played.
            levels["left"] /= max(sum(note.hand == "left" for note in chord), 1) ** _CHORD_LIGHTER
            for note in chord:
                velocity = round(levels[note.hand] + _ACCENT * note.accent)
                if note in graces:
                    onset = max(time - (len(graces) - graces.index(note)) * _GRACE_SECONDS, 0.0)
                    notes.append(Note(note.pitch, onset, onset + _GRACE_SECONDS, velocity=velocity))
                elif not note.optional or note.role in ("main", "trill", "misread"):
                    onset = time + (rolled.index(note) * _ROLL_SECONDS if note.rolled else 0.0)
                    offset = max(clock.seconds(turn, beat + held_quarters(note, quarter)), onset + _GRACE_SECONDS)
                    notes.append(Note(note.pitch, onset, offset, velocity=velocity))
    return sorted(notes, key=lambda note: (note.onset, note.pitch))
