"""What the app plays during a take: the count-in, the metronome and the other hand."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, takewhile
from math import ceil, floor

import numpy as np

from pianotutor.devices.player import Player
from pianotutor.music.following import Place
from pianotutor.music.profile import PianoProfile
from pianotutor.music.score import Hand, Score
from pianotutor.music.take import EARLIEST_SECONDS, LATEST_SECONDS, Click, Note
from pianotutor.piano import synth
from pianotutor.piano.as_written import WrittenTime, written_notes
from pianotutor.practice.reviewing.clips import SYNTH_RATE
from pianotutor.practice.task import Task, count_of

_MARGIN_SECONDS = 0.05
"""Before the first click and the start of a loop, where the player fades in."""
_RUSHED_BEATS = 0.4
"""The take begins this long before the music, to keep a first note that is rushed."""
_OFF_THE_BEAT_SECONDS = 0.4
_NEAR = 1e-6


def tempo_of(score: Score, task: Task) -> float:
    """In quarters a minute: the task's, or else as marked."""
    return task.tempo or score.bars[(task.bars or score.order)[0]].tempo


class Backing:
    """One clip, and the time that it keeps. Its own clock starts with the music, so the count-in is before 0.

    With neither ``metronome`` nor a ``hand`` of the student's to accompany, it is only the count-in.
    """

    def __init__(
        self, score: Score, task: Task, metronome: bool = False, hand: Hand | None = None, loop: bool = False
    ) -> None:
        self._score, self._tempo = score, tempo_of(score, task)
        self._clock = WrittenTime(score, task.bars, self._tempo)
        self._length = self._clock.length if metronome or hand else 0.0
        # A metronome alone goes on for as long as the student does.
        self._loop = bool(self._length) and (loop or not hand)
        self._count, self._beat = self._count_in()
        self._lead = _MARGIN_SECONDS - self._count[0][0]
        beats = [*self._beats()] if self._length else []
        self._clicks = [(time, number == 1) for time, number in self._count]
        self._clicks += [(time, first) for time, _, first in beats if metronome]
        # With the metronome alone the student may start anew at any click. The other hand does not wait.
        self._to_meet = [(time, quarter) for time, quarter, first in beats if first or not hand]
        self.notes = [] if hand is None else self._other_hand(hand)
        self.seconds = -self._lead
        """On its own clock, through all rounds of a loop."""
        self.sounding = False
        self._start: float | None = None
        """When the music starts, on the recorder's clock."""
        self._played: list[tuple[float, int]] = []
        self._given: list[Click] = []

    def _pulse(self, turn: int) -> tuple[int, float]:
        """How many beats to count, and the quarters in each."""
        bar = replace(self._score.bars[self._clock.bars[turn]], tempo=self._clock.tempos[turn])
        beats, tempo = count_of(bar)
        return beats, bar.tempo / tempo

    def _lacking(self, turn: int) -> float:
        """The quarters of its bar that come before a pickup."""
        bars, index = self._score.bars, self._clock.bars[turn]
        whole = 4 * bars[index].metre[0] / bars[index].metre[1]
        completes = index == 0 or bars[index - 1].quarters + bars[index].quarters < whole + _NEAR
        return max(whole - bars[index].quarters, 0.0) * completes

    def _count_in(self) -> tuple[list[tuple[float, int]], float]:
        """The time and number of each click, and the seconds between them. A pickup is counted up to."""
        beats, quarters = self._pulse(0)
        lacking, beat = self._lacking(0) / quarters, quarters * 60 / self._tempo
        length = lacking if lacking >= 2 else lacking + beats
        return [((index - length) * beat, index % beats + 1) for index in range(ceil(length - _NEAR))], beat

    def _beats(self) -> Iterator[tuple[float, float, bool]]:
        """The time of each, its quarters from the start, and whether it begins a bar."""
        starts = self._clock.plan.starts
        for turn, bar in enumerate(self._clock.bars):
            quarters, lacking = self._pulse(turn)[1], self._lacking(turn)
            for beat in np.arange(0, lacking + self._score.bars[bar].quarters - _NEAR, quarters).tolist():
                if beat > lacking - _NEAR:
                    yield (
                        self._clock.seconds(turn, beat - lacking),
                        starts[turn] - starts[0] + beat - lacking,
                        beat == 0,
                    )

    def _other_hand(self, hand: Hand) -> list[Note]:
        """Without the keys that the student has at about the same time: nobody could tell whose they were."""
        bars, theirs = self._clock.bars, defaultdict(list)
        for shift in (-self._length, 0, self._length) if self._loop else (0,):
            for note in written_notes(self._score, bars, self._tempo, hand):
                theirs[note.pitch].append(note.onset + shift)

        def is_shared(note: Note) -> bool:
            first = bisect_left(theirs[note.pitch], note.onset + EARLIEST_SECONDS - _OFF_THE_BEAT_SECONDS)
            return first < bisect_right(theirs[note.pitch], note.onset + LATEST_SECONDS + _OFF_THE_BEAT_SECONDS)

        other = written_notes(self._score, bars, self._tempo, "left" if hand == "right" else "right")
        return [note for note in other if not is_shared(note)]

    def sound(self, piano: PianoProfile | None = None, cents: float = 0.0) -> np.ndarray:
        """The clip at `SYNTH_RATE`, tuned up by ``cents``."""
        samples = np.zeros(round((self._lead + self._length + synth.RELEASE_SECONDS) * SYNTH_RATE), np.float32)
        rate = round(SYNTH_RATE / 2 ** (cents / 1200))
        scale = SYNTH_RATE / rate
        timed = (replace(note, onset=note.onset * scale, offset=note.offset * scale) for note in self.notes)
        clicks = {accented: synth.click(SYNTH_RATE, accented) for accented in (False, True)}
        for time, part in ((0.0, synth.play(timed, rate, piano)), *((at, clicks[first]) for at, first in self._clicks)):
            place = samples[round((self._lead + time) * SYNTH_RATE) :][: len(part)]
            place += part[: len(place)]
        return samples

    def play(self, player: Player, sound: np.ndarray) -> None:
        again = self._lead - _MARGIN_SECONDS
        player.play(sound, SYNTH_RATE, loop=(again, again + self._length) if self._loop else None)
        self.sounding = True

    def keep_time(self, player: Player, now: float) -> list[tuple[float, int]]:
        """Call it often, with the recorder's clock. Returns the onset and pitch of each note that is now due."""
        self.sounding = player.playing
        if not self.sounding:
            return []
        seconds = player.position - self._lead
        if self._loop and self._start is not None and self.seconds >= -_MARGIN_SECONDS:
            seconds += self._length * max(round((now - self._start - seconds) / self._length), 0)
        self.seconds, self._start = seconds, now - seconds
        new = self._coming(len(self._played), now - EARLIEST_SECONDS)
        self._played += new
        self._given += self._clicks_coming(len(self._given), now)
        return new

    def _coming(self, first: int, until: float) -> list[tuple[float, int]]:
        if self._start is None or not self.notes:
            return []
        indices = count(first) if self._loop else range(first, len(self.notes))
        places = (divmod(index, len(self.notes)) for index in indices)
        notes = ((self._start + lap * self._length + self.notes[i].onset, self.notes[i].pitch) for lap, i in places)
        return list(takewhile(lambda note: note[0] <= until, notes))

    def accompaniment(self, until: float) -> Sequence[tuple[float, int]]:
        """The notes that it has played, and those that it will ``until`` then, on the recorder's clock."""
        played = self._played[:]
        return played + (self._coming(len(played), until) if self.sounding else [])

    def _clicks_coming(self, first: int, until: float) -> list[Click]:
        if self._start is None or not self._to_meet:
            return []
        quarters = self._clock.plan.starts[-1] - self._clock.plan.starts[0]
        indices = count(first) if self._loop else range(first, len(self._to_meet) + 1)
        places = ((index // len(self._to_meet), *self._to_meet[index % len(self._to_meet)]) for index in indices)
        clicks = ((self._start + lap * self._length + time, lap * quarters + at) for lap, time, at in places)
        return list(takewhile(lambda click: click[0] <= until, clicks))

    def clicks(self, until: float) -> Sequence[Click]:
        """The beats that the student was to meet, and those that will come ``until`` then, on the recorder's clock."""
        given = self._given[:]
        return given + (self._clicks_coming(len(given), until) if self.sounding else [])

    @property
    def counted(self) -> tuple[int, ...]:
        """The numbers so far."""
        return tuple(number for time, number in self._count if time <= self.seconds)

    @property
    def counting(self) -> bool:
        return self.sounding and self.seconds < -_RUSHED_BEATS * self._beat

    @property
    def place(self) -> Place:
        """To the sixteenth note."""
        bar, beat = self._clock.place(max(self.seconds, 0.0) % self._length if self._loop else self.seconds)
        return Place(bar, floor(4 * beat + _NEAR) / 4)
