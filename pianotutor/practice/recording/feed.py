"""From a recorder of either kind into a live session, and from that to what the student sees."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from pianotutor.devices.capture import Capture
from pianotutor.devices.midi_recorder import MidiRecorder
from pianotutor.devices.recorder import Recorder
from pianotutor.library.encoder import Encoder
from pianotutor.library.sounds import HIGHEST_RATE
from pianotutor.live.base import BaseFollower
from pianotutor.live.session import KeysSession, SoundSession
from pianotutor.music.errors import PianoTutorError
from pianotutor.music.following import Sight
from pianotutor.music.profile import PianoProfile
from pianotutor.music.take import PLAYED, Audio, Note

_BITE_SECONDS = 0.1
_LATE_SECONDS, _LOST_SECONDS = 2.0, 20.0
_DRAWN_SECONDS = 30.0
_TOO_SLOW = "This computer is too busy to follow you. Play on: you are still being recorded."


class Feed:
    """For one thread, and a recorder that has started. With no follower it is free play."""

    def __init__(
        self,
        recorder: Capture,
        follower: BaseFollower | None,
        piano: PianoProfile | None,
        executor: Executor,
        precheck: Callable[[Audio], object],
    ) -> None:
        self._recorder, self._follower = recorder, follower
        self._rate = recorder.rate if isinstance(recorder, Recorder) else 0
        self._session = (
            SoundSession(follower, self._rate, piano, executor, precheck) if self._rate else KeysSession(follower)
        )
        self.encoder = Encoder(self._rate) if follower and 0 < self._rate <= HIGHEST_RATE else None
        self._pending, self._read = np.zeros(0, np.float32), 0
        self._start = 0.0
        self._overheard: list[tuple[float, int]] = []

    @property
    def seconds(self) -> float:
        return self._session.heard.seconds

    @property
    def behind(self) -> bool:
        """Whether any sound is waiting to be heard."""
        return len(self._pending) > 0

    @property
    def late(self) -> bool:
        """Whether so much is waiting that the student should be told."""
        return len(self._pending) > _LATE_SECONDS * self._rate

    @property
    def finished(self) -> bool:
        return self._follower is not None and self._follower.finished

    @property
    def last_stroke(self) -> float | None:
        """The time of the latest that was marked."""
        return self._follower.shown[-1].onset if self._follower and self._follower.shown else None

    def overhear(self, notes: Iterable[tuple[float, int]]) -> None:
        """The app is playing these, at these times on the recorder's clock."""
        self._overheard += notes

    def hear(self, start: float) -> None:
        """A little more of what came after ``start``, which is where the take begins."""
        recorder, session, self._start = self._recorder, self._session, start
        if isinstance(recorder, MidiRecorder) and isinstance(session, KeysSession):
            now = recorder.seconds
            session.feed([event for event in recorder.read() if event.seconds >= start], now)
        elif isinstance(session, SoundSession):
            while self._overheard:
                onset, pitch = self._overheard.pop()
                session.heard.own.add(onset - start, pitch)
            if not self._fetch():
                raise PianoTutorError(_TOO_SLOW)
            bite, self._pending = np.split(self._pending, [round(_BITE_SECONDS * self._rate)])
            if len(bite):
                session.feed(bite)
                if self.encoder:
                    self.encoder.add(bite)

    def _fetch(self) -> bool:
        """False if so much is waiting that the recorder may have stopped keeping it for us."""
        assert isinstance(self._recorder, Recorder)
        if len(samples := self._recorder.read()):
            counted_in = max(round(self._start * self._rate) - self._read, 0)
            self._pending, self._read = np.concatenate([self._pending, samples[counted_in:]]), self._read + len(samples)
        return len(self._pending) < _LOST_SECONDS * self._rate

    def sight(self) -> Sight:
        follower, heard = self._follower, self._session.heard
        sounding = frozenset(heard.sounding)
        if follower:
            return Sight(follower.cursor, follower.marks, follower.due, sounding, seconds=heard.seconds)
        strokes: list[Note] = []
        ringing = set(sounding)
        for note in reversed(heard.since(heard.seconds - _DRAWN_SECONDS)):
            if note.confidence >= PLAYED:
                strokes.append(replace(note, offset=heard.seconds) if note.pitch in ringing else note)
                ringing.discard(note.pitch)
        return Sight(sounding=sounding, strokes=strokes, seconds=heard.seconds)

    def prepared(self, played: Audio) -> Audio:
        """The finished take with all that was worked out meanwhile, provided that every sample of it came this way."""
        if not isinstance(self._session, SoundSession) or not self._fetch():
            return played
        if self._read - round(self._start * self._rate) != len(played.samples):
            return played
        self._session.background.add(self._pending, last=True)
        audio = self._session.background.audio
        return replace(played, samples=audio.samples, rate=audio.rate, workings=audio.workings)
