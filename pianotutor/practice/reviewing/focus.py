"""The one selection, cursor and chosen attempt that every view of a take shares."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Literal

from pianotutor.feedback.habits import Habit, habits, in_context
from pianotutor.feedback.mistakes import Mistake, mistakes
from pianotutor.music.review import Review, ReviewedNote
from pianotutor.music.score import Score
from pianotutor.practice.reviewing.timeline import Cursor, TakeClock

Span = tuple[float, float]
Change = Literal["review", "attempt", "selection", "cursor", "chosen", "sought"]
"""``chosen`` follows ``selection`` when the user picked something and wants to hear it.
``sought`` follows ``cursor`` when the user put it somewhere."""

_AROUND_MISTAKE_SECONDS = 1.2
_LEAD_SECONDS = 0.06
_SHORTEST_NOTE_SECONDS = 0.5
_MOST_REMARK_BARS = 16
_SLOWEST_PACE, _FASTEST_PACE = 0.25, 2.0


@dataclass(frozen=True)
class Selection:
    bars: range = range(0)
    notes: tuple[ReviewedNote, ...] = ()
    """One note, both notes of a wrong key, or none where whole bars are selected."""
    span: Span | None = None
    """What to play of the take; None for bars that were not played."""
    passage: int | None = None
    habit: Habit | None = None
    """Some or all of a habit's remarks. ``bars`` are those around the first."""
    pace: float = 1.0
    """The speed at which to hear it as written, against the score's tempo."""

    def __bool__(self) -> bool:
        return bool(self.bars)

    @property
    def mistake(self) -> Mistake | None:
        return Mistake(self.notes) if self.notes and self.notes[0].label != "correct" else None

    @property
    def fault(self) -> Mistake | Habit | None:
        return self.mistake or self.habit


class Focus:
    def __init__(self) -> None:
        self._listeners: dict[Change, list[Callable[[], object]]] = {}
        self.show(None, None)

    def listen(self, change: Change, listener: Callable[[], object]) -> None:
        self._listeners.setdefault(change, []).append(listener)

    def _tell(self, *changes: Change) -> None:
        for change in changes:
            for listener in self._listeners.get(change, ()):
                listener()

    def show(self, score: Score | None, review: Review | None) -> None:
        """Start afresh with another take, or with a score alone."""
        self.score = score
        self.attempt: int | None = None
        """The passage that the sheet shows; None for the latest attempt at each bar."""
        self.cursor = Cursor()
        self.revise(review)
        self._tell("cursor")

    def revise(self, review: Review | None) -> None:
        """The same take after a correction."""
        self.review = review
        self.notes = {note.id: note for note in review.notes} if review else {}
        self.mistakes = mistakes(review.notes) if review else []
        self.habits = habits(review) if review else []
        self.timeline = TakeClock(self.score, review)
        self.selection = Selection()
        self._tell("review", "selection")

    def choose_attempt(self, passage: int | None) -> None:
        if passage != self.attempt:
            self.attempt = passage
            self._tell("attempt")

    def move_cursor(self, cursor: Cursor) -> None:
        self.cursor = cursor
        if cursor.bar_index is not None and cursor.passage is not None:
            self._bring_to_sheet(cursor.bar_index, cursor.passage)
        self._tell("cursor")

    def select_note(self, note: ReviewedNote, hear: bool = True) -> None:
        notes: tuple[ReviewedNote, ...] = (note,)
        if note.label == "correct":
            span = (note.onset - _LEAD_SECONDS, max(note.offset, note.onset + _SHORTEST_NOTE_SECONDS))
        else:
            notes = next(mistake.notes for mistake in self.mistakes if note in mistake.notes)
            span = (note.onset - _AROUND_MISTAKE_SECONDS, note.onset + _AROUND_MISTAKE_SECONDS)
        first = notes[0]
        self._select(Selection(range(first.bar_index, first.bar_index + 1), notes, span, first.passage), hear)

    def select_bars(self, bars: range, passage: int | None = None, hear: bool = True) -> None:
        """Select one attempt at these bars: by default, the one that the sheet shows."""
        shown = (self.timeline.attempt(index, self.attempt if passage is None else passage) for index in bars)
        first = next(filter(None, shown), None)
        if first is None:
            self._select(Selection(bars), hear)
            return
        played = [bar for bar in self.timeline.bars if bar.passage == first.passage and bar.bar_index in bars]
        self._select(Selection(bars, (), (first.start - _LEAD_SECONDS, played[-1].end), first.passage), hear)

    def select_habit(self, habit: Habit, hear: bool = True) -> None:
        """As written, it is heard at the student's own speed, so that only the fault differs."""
        assert self.review and self.score
        remark = habit.remarks[0]
        bars = in_context(remark, self.review)[:_MOST_REMARK_BARS]
        passage = [bar for bar in self.timeline.bars if bar.passage == remark.passage]
        played = [bar for bar in passage if bar.bar_index in bars]
        start, end = (played[0].start, played[-1].end) if played else (remark.onset, remark.offset)
        if remark.fault == "restart":
            start -= 2 * _AROUND_MISTAKE_SECONDS
        paces = [bar.tempo / self.score.bars[bar.bar_index].tempo for bar in passage if bar.tempo]
        pace = median(paces) if paces and remark.fault not in ("slow", "fast") else 1.0
        pace = min(max(pace, _SLOWEST_PACE), _FASTEST_PACE)
        self._select(Selection(bars, (), (start - _LEAD_SECONDS, end), remark.passage, habit, pace), hear)

    def select_remark(self, remark_id: str) -> None:
        """One instance of a habit."""
        if self.review and (found := habits(self.review, (r for r in self.review.remarks if r.id == remark_id))):
            self.select_habit(found[0])

    def select_fault(self, fault: Mistake | Habit) -> None:
        if isinstance(fault, Habit):
            self.select_habit(fault)
        else:
            self.select_note(fault.notes[0])

    def select_time(self, seconds: float) -> None:
        """Select the bar played at that moment. Between passages, only move the cursor there."""
        bar = self.timeline.bar_at(seconds)
        if bar:
            self.select_bars(range(bar.bar_index, bar.bar_index + 1), bar.passage)
        else:
            self.clear()
            self.move_cursor(Cursor(max(seconds, 0.0)))
            self._tell("sought")

    def clear(self) -> None:
        self._select(Selection(), hear=False)

    def step_mistake(self, step: Literal[-1, 1]) -> None:
        """Go to the next or the previous mistake, after those through the habits, and round again at the end."""
        faults, habit = self.faults, self.selection.habit
        current = next((each for each in self.habits if habit and each.key == habit.key), self.selection.mistake)
        if current in faults:
            index = faults.index(current) + step
        else:
            now = self.selection.span[0] if self.selection.span else -1.0
            index = sum(mistake.notes[0].onset < now for mistake in self.mistakes) + min(step, 0)
        if faults:
            self.select_fault(faults[index % len(faults)])

    @property
    def faults(self) -> list[Mistake | Habit]:
        return [*self.mistakes, *self.habits]

    def step_note(self, step: Literal[-1, 1], notes: Sequence[ReviewedNote]) -> None:
        """Go through these notes as they are written: bar by bar, and a chord from the bottom up."""
        stops = [note for note in notes if not (note.label == "extra" and note.linked in self.notes)]
        stops.sort(key=lambda note: (note.bar_index, note.beat, note.pitch))
        if not stops:
            return
        if self.selection.notes and self.selection.notes[0] in stops:
            index = stops.index(self.selection.notes[0]) + step
        else:
            index = sum(note.bar_index < self.selection.bars.start for note in stops) + min(step, 0)
        self.select_note(stops[min(max(index, 0), len(stops) - 1)])

    def step_bar(self, step: Literal[-1, 1], extend: bool = False) -> None:
        """Select the neighbouring bar, or move the end of the selection."""
        if self.score is None or not self.score.bars:
            return
        bars = self.selection.bars
        edge = bars[-1] if bars and (step > 0 or extend) else bars.start
        index = min(max(edge + step, 0), len(self.score.bars) - 1) if bars else 0
        self.select_bars(range(min(bars.start, index) if extend else index, index + 1))

    def _select(self, selection: Selection, hear: bool) -> None:
        self.selection = selection
        if selection.passage is not None:
            played = next((index for index in selection.bars if self.timeline.attempts(index)), selection.bars[0])
            self._bring_to_sheet(selection.habit.remarks[0].bar_index if selection.habit else played, selection.passage)
        self._tell("selection")
        if hear:
            self._tell("chosen")

    def _bring_to_sheet(self, bar_index: int, passage: int) -> None:
        shown = self.timeline.attempt(bar_index, self.attempt)
        if shown and shown.passage != passage:
            usual = self.timeline.attempt(bar_index)
            self.choose_attempt(None if usual and usual.passage == passage else passage)
