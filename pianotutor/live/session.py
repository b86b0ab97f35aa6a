"""One take as it arrives: the ear, whatever guides the student, and the work behind the scenes."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from pianotutor.live.background_review import CONTEXT_SECONDS, BackgroundReview, Opinion
from pianotutor.live.follower import Follower
from pianotutor.live.guide import Guide
from pianotutor.live.hearing import HeardKeys, HeardSound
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
_FIRST_REHEARSAL_SECONDS, _REHEARSAL_GROWTH = 80.0, 1.06


class KeysSession:
    """With no guide it only lists the strokes, for free play."""

    def __init__(self, guide: Guide | None) -> None:
        self.guide, self.heard = guide, HeardKeys()

    def feed(self, events: Iterable[KeyEvent], seconds: float) -> None:
        """After a stall the time since is gone through in steps, because a guide looks only a little way back."""
        waiting = deque(events)
        while (step := self.heard.seconds + _LONGEST_STEP_SECONDS) < seconds:
            self._hear([waiting.popleft() for _ in range(sum(event.seconds <= step for event in waiting))], step)
        self._hear(waiting, seconds)

    def _hear(self, events: Iterable[KeyEvent], seconds: float) -> None:
        self.heard.feed(events, seconds)
        if self.guide:
            self.guide.update(self.heard)


class SoundSession:
    """With ``helper``, a pool of one thread, `feed` never waits for the backstage.

    ``rehearse`` is called there now and then with the take so far. Checking it leaves workings for the real review.
    """

    def __init__(
        self,
        guide: Guide | None,
        rate: int,
        piano: PianoProfile | None = None,
        helper: Executor | None = None,
        rehearse: Callable[[Audio], object] | None = None,
    ) -> None:
        self.guide, self.heard = guide, HeardSound(rate, piano.cents if piano else None)
        self.background, self._helper, self._rehearse = BackgroundReview(rate, piano), helper, rehearse
        self._asked: Future[Opinion | None] | None = None
        self._next_rehearsal, self._spare_turn = _FIRST_REHEARSAL_SECONDS, False

    def feed(self, samples: np.ndarray) -> None:
        self.background.add(samples)
        for _ in self.heard.feed(samples):
            if self.guide:
                self.guide.update(self.heard)
        follower = self.guide if isinstance(self.guide, Follower) else None
        if self._asked is None and self.background.has_work:
            due = follower.due_lately(self.heard.seconds, CONTEXT_SECONDS) if follower else []
            self._asked, self._spare_turn = self._ask(partial(self.background.work, due)), self._rehearse is not None
        elif self._asked is None and self._spare_turn:
            self._asked, self._spare_turn = self._ask(self._prepare), False
        if self._asked and self._asked.done():
            opinion, self._asked = self._asked.result(), None
            if follower and opinion:
                strokes = tuple(self.heard.own.sifted(opinion.strokes))
                follower.reconsider(replace(opinion, strokes=strokes), self.heard.seconds)

    def _ask(self, work: Callable[[], Opinion | None]) -> Future[Opinion | None]:
        if self._helper:
            return self._helper.submit(work)
        done: Future[Opinion | None] = Future()
        done.set_result(work())
        return done

    def _prepare(self) -> None:
        if all(self.background.catch_up() for _ in range(_CATCHING_UP_BLOCKS)):
            return
        if self._rehearse and (audio := self.background.audio).seconds >= self._next_rehearsal:
            # A longer take is dearer to check, and is checked less often.
            self._next_rehearsal = audio.seconds * _REHEARSAL_GROWTH
            with suppress(PianoTutorError):
                self._rehearse(audio)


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
    guide: Guide, take: Take, piano: PianoProfile | None = None, progress: Progress = ignore_progress
) -> Following:
    """Feed a finished take in blocks of 20 ms, as if it were being played."""
    if isinstance(take, Audio):
        sound, size = SoundSession(guide, take.rate, piano), take.rate // _BLOCKS_A_SECOND
        for start in range(0, len(take.samples), size):
            progress(start / len(take.samples))
            sound.feed(take.samples[start : start + size])
    else:
        keys, seconds = KeysSession(guide), take.seconds + _LAST_WORD_SECONDS
        for events, now in _key_blocks(take):
            progress(min(now / seconds, 1.0))
            keys.feed(events, now)
    return guide.following()
