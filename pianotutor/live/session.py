"""One take as it arrives: the strokes, the follower, and the background review."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from pianotutor.live.background_review import CONTEXT_SECONDS, BackgroundReview, ReviewedStrokes
from pianotutor.live.base import BaseFollower
from pianotutor.live.follower import Follower
from pianotutor.live.hearing import KeyStrokes, SoundStrokes
from pianotutor.music.errors import PianoTutorError
from pianotutor.music.following import Following
from pianotutor.music.key_event import KeyEvent
from pianotutor.music.profile import PianoProfile
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.music.take import Audio, Performance, Take

_BLOCKS_A_SECOND = 50
_LAST_WORD_SECONDS = 0.5
_LONGEST_STEP_SECONDS = 0.1
_CATCHING_UP_BLOCKS = 3
_FIRST_PRECHECK_SECONDS, _PRECHECK_GROWTH = 80.0, 1.06


class KeysSession:
    """With no follower it only lists the strokes, for free play."""

    def __init__(self, follower: BaseFollower | None) -> None:
        self.follower, self.heard = follower, KeyStrokes()

    def feed(self, events: Iterable[KeyEvent], seconds: float) -> None:
        """After a stall the time since is gone through in steps, because a follower looks only a little way back."""
        waiting = deque(events)
        while (step := self.heard.seconds + _LONGEST_STEP_SECONDS) < seconds:
            self._hear([waiting.popleft() for _ in range(sum(event.seconds <= step for event in waiting))], step)
        self._hear(waiting, seconds)

    def _hear(self, events: Iterable[KeyEvent], seconds: float) -> None:
        self.heard.feed(events, seconds)
        if self.follower:
            self.follower.update(self.heard)


class SoundSession:
    """With ``executor``, a pool of one thread, `feed` never waits for the background review.

    ``precheck`` is called there now and then with the take so far. Checking it leaves workings for the real review.
    """

    def __init__(
        self,
        follower: BaseFollower | None,
        rate: int,
        piano: PianoProfile | None = None,
        executor: Executor | None = None,
        precheck: Callable[[Audio], object] | None = None,
    ) -> None:
        self.follower, self.heard = follower, SoundStrokes(rate, piano.cents if piano else None)
        self.background, self._executor, self._precheck = BackgroundReview(rate, piano), executor, precheck
        self._asked: Future[ReviewedStrokes | None] | None = None
        self._next_precheck, self._spare_turn = _FIRST_PRECHECK_SECONDS, False

    def feed(self, samples: np.ndarray) -> None:
        self.background.add(samples)
        for _ in self.heard.feed(samples):
            if self.follower:
                self.follower.update(self.heard)
        free = self.follower if isinstance(self.follower, Follower) else None
        if self._asked is None and self.background.has_work:
            due = free.due_lately(self.heard.seconds, CONTEXT_SECONDS) if free else []
            self._asked, self._spare_turn = self._ask(partial(self.background.work, due)), self._precheck is not None
        elif self._asked is None and self._spare_turn:
            self._asked, self._spare_turn = self._ask(self._prepare), False
        if self._asked and self._asked.done():
            reviewed, self._asked = self._asked.result(), None
            if free and reviewed:
                strokes = tuple(self.heard.own.sifted(reviewed.strokes))
                free.reconsider(replace(reviewed, strokes=strokes), self.heard.seconds)

    def _ask(self, work: Callable[[], ReviewedStrokes | None]) -> Future[ReviewedStrokes | None]:
        if self._executor:
            return self._executor.submit(work)
        done: Future[ReviewedStrokes | None] = Future()
        done.set_result(work())
        return done

    def _prepare(self) -> None:
        if all(self.background.catch_up() for _ in range(_CATCHING_UP_BLOCKS)):
            return
        if self._precheck and (audio := self.background.audio).seconds >= self._next_precheck:
            # A longer take is dearer to check, and is checked less often.
            self._next_precheck = audio.seconds * _PRECHECK_GROWTH
            with suppress(PianoTutorError):
                self._precheck(audio)


def _key_blocks(take: Performance) -> Iterator[tuple[list[KeyEvent], float]]:
    presses = (KeyEvent("press", note.onset, note.pitch, note.velocity) for note in take.notes)
    releases = (KeyEvent("release", note.offset, note.pitch) for note in take.notes)
    events = deque(sorted([*releases, *presses], key=lambda event: event.seconds))
    for block in range(1, int((take.seconds + _LAST_WORD_SECONDS) * _BLOCKS_A_SECOND) + 2):
        now, arrived = block / _BLOCKS_A_SECOND, []
        while events and events[0].seconds <= now:
            arrived.append(events.popleft())
        yield arrived, now


def replay(
    follower: BaseFollower, take: Take, piano: PianoProfile | None = None, progress: Progress = ignore_progress
) -> Following:
    """Feed a finished take in blocks of 20 ms, as if it were being played."""
    if isinstance(take, Audio):
        sound, size = SoundSession(follower, take.rate, piano), take.rate // _BLOCKS_A_SECOND
        for start in range(0, len(take.samples), size):
            progress(start / len(take.samples))
            sound.feed(take.samples[start : start + size])
    else:
        keys, seconds = KeysSession(follower), take.seconds + _LAST_WORD_SECONDS
        for events, now in _key_blocks(take):
            progress(min(now / seconds, 1.0))
            keys.feed(events, now)
    return follower.following()
