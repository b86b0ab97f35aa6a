"""How much a student has practised. It counts the takes that could be checked, so silence is no practice."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

from pianotutor.feedback.words import counted
from pianotutor.library import StoredTake
from pianotutor.practice.planning.played import day_of

WEEK_DAYS = 7


@dataclass(frozen=True)
class Diary:
    seconds: tuple[float, ...]
    """On each of the last seven days, today last."""
    days_in_a_row: int
    """Up to today, or to yesterday while today is still to come."""

    @property
    def days(self) -> int:
        return sum(seconds > 0 for seconds in self.seconds)

    @property
    def words(self) -> str:
        """Only what was done: a day that was missed is never mentioned."""
        today, week = self.seconds[-1], sum(self.seconds)
        time = f"{minutes(today)} today" if today else f"{minutes(week)} this week" if week else ""
        return " · ".join(filter(None, (time, f"{self.days_in_a_row} days in a row" * (self.days_in_a_row > 1))))


def minutes(seconds: float) -> str:
    return counted(round(seconds / 60), "minute") if seconds >= 60 else counted(max(round(seconds), 1), "second")


def diary_of(takes: Iterable[StoredTake], today: date) -> Diary:
    seconds: dict[date, float] = defaultdict(float)
    for take in takes:
        if take.reviewed:
            seconds[day_of(take.recorded)] += take.seconds
    last, run = today if today in seconds else today - timedelta(days=1), 0
    while last - timedelta(days=run) in seconds:
        run += 1
    return Diary(tuple(seconds[today - timedelta(days=back)] for back in reversed(range(WEEK_DAYS))), run)
