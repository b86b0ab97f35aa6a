"""A recording that is followed as it is made, and whose review is prepared meanwhile.

A thread of its own reads the recorder, feeds the follower and keeps the backing's time. The window only looks at
`LiveTake.sight`. The recorder depends on none of this, so whatever goes wrong here, the take is kept and checked.
"""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from math import inf
from typing import TYPE_CHECKING, Literal

from pianotutor.devices.capture import Capture
from pianotutor.devices.player import Player
from pianotutor.library import Library, StoredTake
from pianotutor.music.errors import Cancelled, PianoTutorError, StorageError
from pianotutor.music.following import Place, Sight
from pianotutor.music.progress import Progress
from pianotutor.music.review import Review, Transcription
from pianotutor.music.score import Hand, Score
from pianotutor.music.take import Aids, Audio, Take
from pianotutor.practice.lessons.lesson import student_score
from pianotutor.practice.recording.backing import Backing
from pianotutor.practice.recording.saving import Recording
from pianotutor.practice.reviewing.checking import Method, OpenTake, read_take
from pianotutor.practice.reviewing.learning import remember
from pianotutor.practice.task import Task

if TYPE_CHECKING:
    from pianotutor.live.waiting import WaitingFollower
    from pianotutor.practice.recording.feed import Feed

Mode = Literal["follow", "wait", "along"]

_POLL_SECONDS, _HUNG_SECONDS = 0.004, 5.0
_LAST_CHORD_SECONDS, _THINKING = 1.5, 6
_NOTED_SECONDS = 30.0
_FAILED = "The music cannot follow you just now. Play on: you are still being recorded."
_BEHIND = "The music is a little behind you. Play on: you are still being recorded."


@dataclass(frozen=True)
class Way:
    """How the app helps."""

    mode: Mode = "follow"
    loop: bool = False
    metronome: bool = True
    """While playing along."""
    count_in: bool = False
    """While following. Playing along always has one."""
    patience: float | None = None
    """After so many seconds of silence the take is over. Waiting and accompanying allow several times as many."""
    accompanies: bool = True
    """Whether the tutor plays the other hand, while one plays along."""
    ends: bool = False
    """Whether the take is over soon after its last bar."""
    hidden: int = 0
    """For playing from memory: how many of every four bars."""

    def accompanied(self, task: Task) -> bool:
        return self.mode == "along" and self.accompanies and task.hands != "both"


class LiveTake(Recording):
    """A recording with its follower, its backing and its review."""

    def __init__(
        self, library: Library, task: Task | None, recorder: Capture, method: Method, way: Way, player: Player
    ) -> None:
        self.way, self.method, self._player = way, method, player
        self.score: Score | None = None
        self.sight = Sight()
        self.counting = task is not None and (way.mode == "along" or (way.mode == "follow" and way.count_in))
        self.counted: tuple[int, ...] = ()
        self.music_shown = False
        """The window sets it. The count-in waits for that."""
        self.listening = False
        self.over = False
        """The music is at its end, or the student has left."""
        self.failure = ""
        """Why there can be no take."""
        self.trouble = ""
        """What does not work, though the take goes on."""
        self._hand: Hand | None = task.hands if task and task.hands != "both" and way.accompanied(task) else None
        self._backing: Backing | None = None
        self._feed: Feed | None = None
        self._waiting: WaitingFollower | None = None
        self._noted = 0.0
        self._last_bar: int | None = None
        self._ending, self._unwanted = threading.Event(), threading.Event()
        self._starting = threading.Lock()
        self._outcome: Future[Review | Transcription] | None = None
        self._share = 0.0
        super().__init__(library, task, recorder)
        self._thread = threading.Thread(target=self._run, name="follower", daemon=True)
        self._thread.start()

    @property
    def played(self) -> bool:
        """False only if it is known that nothing has been."""
        return self.listening and (self._feed is None or self._feed.last_stroke is not None)

    def aids(self) -> Aids:
        """During the take it has the next minute's notes too, so that it is seldom written down for a crash."""
        backing, until = self._backing, self.recorder.seconds + 2 * _NOTED_SECONDS * (not self._ending.is_set())
        notes = backing.accompaniment(until) if backing and self.recorder.by_ear else ()
        timed = tuple((round(onset - self._count_in, 3), pitch) for onset, pitch in notes)
        hands = self.task.hands if self.task else "both"
        # A digital piano's take keeps the time of its count-in.
        cut = self._count_in * self.recorder.by_ear
        beats = backing.clicks(until) if backing else ()
        clicks = tuple((round(seconds - cut, 3), round(quarter, 4)) for seconds, quarter in beats)
        waited = self.task is not None and self.way.mode == "wait"
        return Aids(waited, None if hands == "both" else hands, timed, clicks)

    def pass_by(self) -> None:
        """In wait mode, go on without the notes that are due."""
        if self._waiting:
            self._waiting.pass_by()

    def hush(self) -> None:
        """Stops following and playing, at once. Go on with `keep`, `discard` or `abandon`."""
        with self._starting:
            self._ending.set()
            self._player.stop()

    def keep(self) -> StoredTake | Take:
        try:
            return super().keep()
        except BaseException:
            self._unwanted.set()
            raise

    def discard(self) -> None:
        self._unwanted.set()
        self._ending.set()
        super().discard()
        self._take_feed()

    def abandon(self) -> None:
        self._ending.set()
        (self.discard if self.counting else super().abandon)()
        self._take_feed()

    def open(self, take_id: str, progress: Progress) -> OpenTake:
        """After `keep`: what `check_take` would give."""
        review = self.result(progress)
        assert isinstance(review, Review)
        self._library.takes.set_review(take_id, review)
        remember(self._library, self.method.piano_path, take_id, review)
        return read_take(self._library, take_id, review.inside)

    def result(self, progress: Progress) -> Review | Transcription:
        """After `keep`. Free play has a transcription."""
        assert self._outcome
        try:
            while not wait([self._outcome], 0.05).done:
                progress(self._share)
        except Cancelled:
            self._unwanted.set()
            raise
        return self._outcome.result()

    def _stopped(self, played: Take) -> None:
        """The analysis runs while the sound is being saved."""
        self._ending.set()
        pool = ThreadPoolExecutor(1, "review")
        self._outcome = pool.submit(self._conclude, played)
        pool.shutdown(wait=False)

    def _take_feed(self) -> "Feed | None":
        """Once the thread has ended. It holds the whole sound and refers back here, so it must not linger."""
        self._thread.join(_HUNG_SECONDS)
        feed, self._feed = self._feed, None
        return None if self._thread.is_alive() else feed

    def _conclude(self, played: Take) -> Review | Transcription:
        if (feed := self._take_feed()) and isinstance(played, Audio):
            played = feed.prepared(played)
        return self._analyse(self.method, played, self._unless(self._unwanted))

    def _analyse(self, method: Method, take: Take, progress: Progress) -> Review | Transcription:
        if self.task is None:
            return method.transcribe(take, progress)
        return method.check(self._library, self.task, take, progress)

    def _unless(self, cancelled: threading.Event) -> Progress:
        def report(share: float) -> None:
            self._share = share
            if cancelled.is_set():
                raise Cancelled

        return report

    def _precheck(self, audio: Audio) -> None:
        if self.method.engine == "auto":
            method = replace(self.method, inside=False)
            self._analyse(method, replace(audio, aids=self.aids()), self._unless(self._ending))

    def _run(self) -> None:
        from threadpoolctl import threadpool_limits

        try:
            if self.task:
                self.score = student_score(self._library, self.task.student_id, self.task.piece_id)
        except PianoTutorError as error:
            self.failure = str(error)
            return
        if self.score and not self.score.bars:  # There is no tempo to count.
            self.counting = False
        # On matrices this small, a second thread only spins.
        with threadpool_limits(1), ThreadPoolExecutor(1, "background-review") as executor:
            self._try(lambda: self._open_feed(executor))
            if self.counting:
                self._try(self._count)
            if self.counting and not self._ending.is_set():
                self.end_count_in()
                self.counting = False
            while not self._ending.wait(0 if self._feed and self._feed.behind else _POLL_SECONDS):
                self._keep_time()
                self._try(self._listen)
                self.listening = self.recorder.started

    def _try(self, step: Callable[[], None]) -> None:
        try:
            step()
        except PianoTutorError as error:
            self._feed, self.trouble = None, str(error)
        except Exception:
            logging.getLogger("pianotutor").exception("The follower failed")
            self._feed, self.trouble = None, _FAILED

    def _await(self, condition: Callable[[], bool]) -> bool:
        """False if the take ends first."""
        while not condition() and not self._ending.wait(_POLL_SECONDS):
            pass
        return not self._ending.is_set()

    def _open_feed(self, executor: ThreadPoolExecutor) -> None:
        # Not at the top: the networks and the aligner would hold up the start of the window.
        from pianotutor.live.follower import Follower
        from pianotutor.live.waiting import WaitingFollower
        from pianotutor.practice.recording.feed import Feed

        follower: Follower | WaitingFollower | None = None
        if self.score and self.score.bars and (task := self.task):
            if self.way.mode == "wait":
                follower = self._waiting = WaitingFollower(self.score, task.hands, task.bars, self.way.loop)
            else:
                follower = Follower(self.score, self.method.hands if task.hands == "both" else task.hands, task.bars)
        piano = self.method.piano()
        if self.task and self.recorder.by_ear:
            self.method = self.method.experienced(self._library)
        if self._await(lambda: self.recorder.started):
            self._feed = Feed(self.recorder, follower, piano, executor, self._precheck)
            self.sight, self._encoder = self._feed.sight(), self._feed.encoder

    def _count(self) -> None:
        assert self.score and self.task
        along, piano = self.way.mode == "along", self.method.piano()
        backing = Backing(self.score, self.task, along and self.way.metronome, self._hand, self.way.loop)
        sound = backing.sound(piano, self._last_tuning() if self._hand and not piano and self.recorder.by_ear else 0.0)
        self._await(lambda: self.recorder.started and self.music_shown)
        with self._starting:
            if not self._ending.is_set():
                backing.play(self._player, sound)
                self._backing = backing
        while backing.counting and not self._ending.wait(_POLL_SECONDS):
            self._keep_time()

    def _last_tuning(self) -> float:
        """Of the student's piano, so that the other hand is in tune with it."""
        assert self.task
        with suppress(StorageError):
            for take in self._library.takes.all(self.task.student_id, limit=20):
                if take.kind == "audio" and take.figures and (marked := self._library.takes.review(take.id)):
                    return max(min(marked.review.cents, 100.0), -200.0)
        return 0.0

    def _keep_time(self) -> None:
        if self._backing and self._backing.sounding:
            notes = self._backing.keep_time(self._player, self.recorder.seconds)
            self.counted, self.trouble = self._backing.counted, self._player.problem or self.trouble
            if self._feed:
                self._feed.overhear(notes)
            if self.seconds > self._noted + _NOTED_SECONDS:
                self._noted = self.seconds
                self.note_again()

    def _listen(self) -> None:
        if (feed := self._feed) is None:
            return
        feed.hear(self._count_in)
        if self.trouble in ("", _BEHIND):
            self.trouble = _BEHIND * feed.late
        sight, backing = feed.sight(), self._backing
        leading = backing is not None and backing.sounding and self._hand is not None
        self.sight = sight._replace(cursor=backing.place) if backing and leading else sight
        idle = feed.seconds - (feed.last_stroke or 0.0)
        ended = feed.finished or (self._hand is not None and not leading and not self._player.problem)
        # Following leaves silence to the recorder, which cannot tell a metronome or a thinking student from playing.
        patient = self.way.mode == "wait" or leading or feed.last_stroke is None
        left = self.way.patience and self.way.mode != "follow" and idle > self.way.patience * _THINKING**patient
        self.over = bool(left or idle > _LAST_CHORD_SECONDS + (0 if ended else self._seconds_to_go(sight.cursor)))

    def _seconds_to_go(self, cursor: Place | None) -> float:
        """What is left of the last bar that has notes, for a take that `Way.ends`."""
        if not (self.way.ends and self.way.mode != "wait" and cursor and self.score and self.task):
            return inf
        bars, hands = self.task.bars or self.score.order, self.task.hands
        if self._last_bar is None:
            played = {note.bar for note in self.score.notes if hands in ("both", note.hand)}
            self._last_bar = next((bar for bar in reversed(bars) if bar in played), bars[-1])
        bar = self.score.bars[cursor.bar]
        return (
            (bar.quarters - cursor.beat) * 60 / (self.task.tempo or bar.tempo) if cursor.bar == self._last_bar else inf
        )
