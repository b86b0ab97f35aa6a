"""The strokes so far, from sound or from a keyboard as it arrives."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import replace
from operator import attrgetter

import numpy as np

from pianotutor.dsp.level import running_levels
from pianotutor.dsp.resample import Resampler
from pianotutor.dsp.tuning import RunningTuning
from pianotutor.ear.features import FRAME_SECONDS, LIVE_STEPS, RATE, STEP, STEP_FRAMES, Overlap, planes
from pianotutor.ear.network import LIVE_DELAYS, Network, shipped_weights
from pianotutor.ear.own_sound import OwnSound
from pianotutor.music.key_event import KeyEvent
from pianotutor.music.pitch import HIGHEST_KEY, KEY_COUNT, LOWEST_KEY
from pianotutor.music.take import PLAYED, Note

_FAINTEST = 0.04
_PEAK_REACH = 3
_DELAY_ROWS = -1 - _PEAK_REACH - (np.array(LIVE_DELAYS) - LIVE_DELAYS[0])
_KEPT_SAMPLES = LIVE_STEPS * STEP
_TUNING_FRAMES = 6
_FIRST_SECONDS = 0.1
"""The length that a note is given before its end is known."""


class LiveStrokes:
    """What a follower reads. Both lists are sorted by onset, and may hold faint strokes."""

    by_ear = False

    def __init__(self) -> None:
        self.seconds = 0.0
        self.settled: list[Note] = []
        """Only ever added to. A stroke gets its true offset when it stops sounding."""
        self.settled_until = 0.0
        self.recent: list[Note] = []
        """The strokes since then, which may yet move, fade or grow surer."""
        self._ringing: dict[int, int] = {}

    @property
    def sounding(self) -> set[int]:
        return {*self._ringing, *(note.pitch for note in self.recent if note.confidence >= PLAYED)}

    def since(self, seconds: float) -> list[Note]:
        return self.settled[bisect_left(self.settled, seconds, key=attrgetter("onset")) :] + self.recent

    def _settle(self, note: Note) -> None:
        if note.confidence >= PLAYED:
            self._release(note.pitch, note.onset)
            self._ringing[note.pitch] = len(self.settled)
        self.settled.append(note)

    def _release(self, pitch: int, seconds: float) -> None:
        if (index := self._ringing.pop(pitch, None)) is not None:
            note = self.settled[index]
            self.settled[index] = replace(note, offset=max(seconds, note.onset + FRAME_SECONDS))


class KeyStrokes(LiveStrokes):
    """From a MIDI keyboard."""

    def feed(self, events: Iterable[KeyEvent], seconds: float) -> None:
        """Take in the events up to ``seconds``."""
        for event in events:
            if event.kind == "press" and LOWEST_KEY <= event.pitch <= HIGHEST_KEY:
                self._settle(Note(event.pitch, event.seconds, event.seconds + _FIRST_SECONDS, 1.0, event.velocity))
            elif event.kind == "release":
                self._release(event.pitch, event.seconds)
            seconds = max(seconds, event.seconds)
        self.seconds = self.settled_until = seconds


class SoundStrokes(LiveStrokes):
    """From a microphone. The network gives three estimates of each frame, ever surer, and each replaces the last."""

    by_ear = True

    def __init__(self, rate: int, known_cents: float | None = None) -> None:
        super().__init__()
        self._resampler, self._tuning = Resampler(rate), RunningTuning(known_cents)
        self.own = OwnSound()
        """Told of each note that the app plays, before it sounds."""
        self._network = Network(shipped_weights("live"), live=True)
        self._overlap: Overlap = {}
        self._samples, self._frame, self._level = np.zeros(_KEPT_SAMPLES, np.float32), 0, 0.0
        # A row for each frame: the open ones, the settled ones that a peak is compared with, and some yet to come.
        rows = LIVE_DELAYS[-1] - LIVE_DELAYS[0] + 3 * _PEAK_REACH + 1
        self._chances, self._velocities = np.zeros((2, rows, KEY_COUNT), np.float32)

    def feed(self, samples: np.ndarray) -> Iterator[None]:
        """Take in mono samples. Yields after each step of 40 ms, so that blocks of any size give the same result."""
        self._samples = np.concatenate([self._samples, self._resampler.feed(samples)])
        while len(self._samples) >= _KEPT_SAMPLES + STEP:
            self._samples = self._samples[STEP:]
            for outputs in self._listen(self._samples[:_KEPT_SAMPLES]):
                self._frame += 1
                self.seconds = self._frame * FRAME_SECONDS
                self._pick(outputs, newest=self._frame % STEP_FRAMES == 0)
            yield

    def _listen(self, latest: np.ndarray) -> np.ndarray:
        if self._frame % _TUNING_FRAMES == 0:
            self._tuning.hear(latest, RATE)
        self._level = float(running_levels(latest[-STEP:], STEP, self._level)[0])
        spectra = planes(latest, self._level, self._tuning.cents, LIVE_STEPS, LIVE_STEPS + 1, True, self._overlap)
        return self._network.feed(spectra)

    def _pick(self, outputs: np.ndarray, newest: bool) -> None:
        """Settle the strokes of one more frame. The open ones are looked for only in the ``newest`` frame."""
        chances = 1 / (1 + np.exp(np.minimum(-outputs[..., 0], 30)))
        for table, news in ((self._chances, chances), (self._velocities, outputs[..., 3])):
            table[:-1] = table[1:]
            table[_DELAY_ROWS] = news.T
        # An onset is a plateau of three frames, so its middle is found on a smoothed curve.
        table, first = self._chances, _PEAK_REACH
        smooth, last = table.copy(), len(table) - 1 if newest else first + 1
        smooth[1:-1] += 0.75 * (table[:-2] + table[2:])
        self.recent = []
        peaks = (table[first:last] >= _FAINTEST) & (smooth[first:last] >= smooth[first + 1 : last + 1])
        for cell in np.flatnonzero(peaks).tolist():
            row, key = divmod(cell + first * KEY_COUNT, KEY_COUNT)
            if smooth[row - _PEAK_REACH : row + _PEAK_REACH + 1, key].argmax() == _PEAK_REACH:
                onset = max(self._frame - LIVE_DELAYS[0] - (len(table) - 1 - _PEAK_REACH - row), 0) * FRAME_SECONDS
                chance = round(max(table[row - 1 : row + 2, key].tolist()), 2)
                velocity = min(max(round(float(self._velocities[row, key]) * 127.5), 1), 127)
                note = Note(LOWEST_KEY + key, onset, onset + _FIRST_SECONDS, chance, velocity)
                for stroke in self.own.sifted([note]):
                    (self._settle if row == first else self.recent.append)(stroke)
        self.settled_until = (self._frame - LIVE_DELAYS[-1] - _PEAK_REACH) * FRAME_SECONDS
        for pitch in [pitch for pitch in self._ringing if outputs[pitch - LOWEST_KEY, 1, 1] < 0]:
            self._release(pitch, self.seconds - LIVE_DELAYS[1] * FRAME_SECONDS)
