"""The bars that keep going wrong, and how to practise them next. Nothing is stored: it all follows from the takes.

Such a bar climbs a ladder: each faulty hand alone and slowly, then together, faster each time that it is right, up to
the tempo at which it went wrong. A slip takes it one rung down. Once mended, it comes back after a few days.
"""

from dataclasses import dataclass, field
from datetime import date, timedelta
from statistics import median
from typing import Literal, get_args

from pianotutor.feedback.advice import LONGEST_SPOT
from pianotutor.feedback.words import runs
from pianotutor.library.progress.attempts import HANDS, Attempt
from pianotutor.music.review import Hands
from pianotutor.music.score import Hand
from pianotutor.practice.planning.assignment_status import SLOW_LIMIT
from pianotutor.practice.planning.played import Outline, PiecePlayed, Played

PACES = (0.6, 0.8, 1.0)
RETURNS = (timedelta(days=2), timedelta(days=7))
_REMEMBERED_TAKES, _WRONG_TAKES = 3, 2
"""A bar keeps going wrong if it did in two of the last three takes that played it."""
_SLOWEST_TEMPO = 40.0

Setback = Literal["mistake", "waited", "unfinished", "slow"]


@dataclass(frozen=True)
class Drill:
    """A few bars to practise, with the hands and the tempo for the next try."""

    piece_id: str
    bars: range
    hands: Hands
    tempo: float
    rung: int
    """Index into `PACES`."""
    returning: bool
    """It was mended some days ago."""
    mended: bool
    """Today."""
    tries: int
    """Takes of just these bars today."""
    wrong_days: int
    setback: Setback | None = None
    """Why the last try did not lead on."""
    last_tempo: float = 0.0
    """Of the slowest bar, in a try that was too slow."""


@dataclass
class _Bar:
    outline: Outline
    index: int
    recent: list[bool] = field(default_factory=list)
    wrong_days: set[date] = field(default_factory=set)
    rung: int | None = None
    """None unless it is on the ladder."""
    alone: set[Hand] = field(default_factory=set)
    hands: Hands = "both"
    """One alone, as long as the bar has gone wrong only when played so."""
    goal: float = 0.0
    mended: date | None = None
    returns: int = 0
    setback: Setback | None = None
    last_tempo: float = 0.0

    def tempo(self, rung: int) -> float:
        return max(PACES[rung] * self.goal, min(self.goal, _SLOWEST_TEMPO))

    def is_due(self, day: date) -> bool:
        return self.mended is not None and self.returns < len(RETURNS) and day >= self.mended + RETURNS[self.returns]

    def note(self, attempt: Attempt, day: date, usual_tempo: float) -> None:
        self.setback = None
        if attempt.faulty:
            self.setback = "mistake"
            self._went_wrong(attempt, day, usual_tempo)
        elif self.outline.is_right(attempt, self.hands):
            self._went_right(attempt.tempo or usual_tempo, day)
        elif right := {hand for hand in self.alone if self.outline.is_right(attempt, hand)}:
            self.alone -= right
        else:
            self.setback = "waited" if attempt.waited else "unfinished"

    def _went_wrong(self, attempt: Attempt, day: date, usual_tempo: float) -> None:
        self.recent = [*self.recent, True][-_REMEMBERED_TAKES:]
        self.wrong_days.add(day)
        on_probation = self.mended is not None and self.returns < len(RETURNS)
        played = [hand for hand, judged in zip(HANDS, attempt.judged, strict=True) if judged]
        two_handed = len(played) == len(HANDS)
        if two_handed or (self.rung is None and not on_probation):
            self.hands = played[0] if len(played) == 1 and all(self.outline.notes[self.index]) else "both"
        if self.rung:
            self.rung -= 1
        elif self.rung is None and on_probation:
            self.rung = len(PACES) - 2
        elif self.rung == 0 or sum(self.recent) >= _WRONG_TAKES:
            if self.rung is None:
                self.goal = min(self.outline.tempos[self.index], usual_tempo)
            self.rung = 0
            self.alone |= set(attempt.faulty) if two_handed else set()
        if self.rung is not None:
            self.mended, self.returns = None, 0

    def _went_right(self, tempo: float, day: date) -> None:
        self.recent = [*self.recent, False][-_REMEMBERED_TAKES:]
        if self.rung is not None:
            self.alone.clear()
            reached = sum(tempo >= SLOW_LIMIT * self.tempo(rung) for rung in range(len(PACES)))
            if reached <= self.rung:
                self.setback, self.last_tempo = "slow", tempo
            self.rung = max(self.rung, reached)
            if self.rung == len(PACES):
                self.rung, self.mended, self.recent = None, day, []
                self.wrong_days.clear()
        elif self.is_due(day):
            self.mended, self.returns = day, self.returns + 1


def drills_of(piece: PiecePlayed, today: date) -> list[Drill]:
    """Those that are open, due again or mended today. Neighbouring bars make one drill."""
    bars: dict[int, _Bar] = {}
    for played in piece.takes:
        day, tempos = played.day, [attempt.tempo for attempt in played.attempts if attempt.tempo]
        usual = median(tempos) if tempos else None
        for index, attempt in _last_attempts(played, piece.outline).items():
            if attempt.faulty and index not in bars:
                bars[index] = _Bar(piece.outline, index)
            if index in bars:
                bars[index].note(attempt, day, usual or piece.outline.tempos[index])
    wanted = [index for index, bar in bars.items() if bar.rung is not None or bar.mended == today or bar.is_due(today)]
    groups = (run[start : start + LONGEST_SPOT] for run in runs(wanted) for start in range(0, len(run), LONGEST_SPOT))
    return [_drill(piece, [bars[index] for index in group], today) for group in groups]


def _last_attempts(played: Played, outline: Outline) -> dict[int, Attempt]:
    """A bar that was only begun again tells nothing, unless it went wrong."""
    last: dict[int, Attempt] = {}
    for attempt in played.attempts:
        if attempt.faulty or attempt.bar_index not in last or outline.has_played(attempt):
            last[attempt.bar_index] = attempt
    return last


def _drill(piece: PiecePlayed, group: list[_Bar], today: date) -> Drill:
    first, last = group[0].index, group[-1].index
    if first == last:  # One bar alone gives no run-up, and too few notes for a tempo.
        first, last = (first - 1, last) if first else (first, min(1, len(piece.outline.names) - 1))
    span = range(first, last + 1)
    climbing = [bar for bar in group if bar.rung is not None]
    rung = min((bar.rung or 0 for bar in climbing), default=len(PACES) - 1)
    usual = (climbing or group)[0].hands
    hands: Hands = max((hand for bar in climbing for hand in bar.alone), default=usual)
    tempo = min(bar.tempo(rung) for bar in climbing or group)
    own = (each.take.bars for each in piece.takes if each.day == today)
    tries = sum(bars is not None and len(bars) <= LONGEST_SPOT and bool(set(bars) & set(span)) for bars in own)
    mended = all(bar.mended == today for bar in group)
    days = max(len(bar.wrong_days) for bar in group)
    held_back = [bar for bar in climbing if bar.rung == rung] or group
    setback = next((each for each in get_args(Setback) if any(bar.setback == each for bar in held_back)), None)
    slowest = min((bar.last_tempo for bar in held_back if bar.setback == "slow"), default=0.0)
    returning = not climbing and not mended
    return Drill(piece.piece_id, span, hands, round(tempo), rung, returning, mended, tries, days, setback, slowest)
