"""A review as plain text, and the lines that other reports share with it."""

import unicodedata
from collections import Counter
from collections.abc import Iterable

from pianotutor.feedback.mistakes import mistakes
from pianotutor.feedback.sitting import is_sitting, listed_mistakes, sitting_lines
from pianotutor.feedback.stars import grades_line
from pianotutor.feedback.summary import summarise
from pianotutor.feedback.words import bar_list, bar_range, clock, counted, percent
from pianotutor.music.review import Review
from pianotutor.music.score import Score

_MISTAKE_NAMES = {"wrong": "wrong key", "missing": "missing note", "extra": "extra note"}


def tally(review: Review) -> str:
    """Such as "91 notes correct, 2 wrong keys, 1 extra note"."""
    kinds = Counter[str](mistake.kind for mistake in mistakes(review.notes))
    correct = sum(note.label == "correct" for note in review.notes)
    faults = [counted(kinds[kind], name) for kind, name in _MISTAKE_NAMES.items() if kinds[kind]]
    return ", ".join([f"{counted(correct, 'note')} correct", *faults])


def passage_lines(review: Review, score: Score | None = None) -> list[str]:
    """What was played, in order; of a long sitting, its summary. Only the score has the names of the other bars."""
    names = {bar.bar_index: bar.bar for bar in review.bars}
    lines = sitting_lines(review) if is_sitting(review) else []
    for passage in () if lines else review.passages:
        first, last = (names.get(index, str(index + 1)) for index in (passage.first_bar, passage.last_bar))
        hands = "both hands" if passage.hands == "both" else f"{passage.hands} hand"
        lines.append(f"{bar_range(first, last)}, {hands} ({clock(passage.start)} to {clock(passage.end)})")
    if review.not_played and score:
        lines.append(f"Not played: {bar_list({bar: score.bars[bar].name for bar in review.not_played}, inline=True)}")
    elif review.not_played:
        lines.append(f"{counted(len(review.not_played), 'bar')} not played")
    return lines


def mistake_lines(review: Review) -> list[str]:
    listed, rest = listed_mistakes(review)
    return [*(f"{clock(mistake.notes[0].onset):>5}  {text}" for mistake, text in listed), *filter(None, [rest])]


def review_text(review: Review, score: Score | None = None) -> str:
    """For a terminal. The review's warnings are left to the caller, who has a stream for them."""
    summary = summarise(review)
    lines = [review.title] if review.title else []
    lines += [summary.headline]
    if review.notes:
        lines += [f"Accuracy {percent(summary.accuracy)}: {tally(review)}.", *filter(None, [grades_line(review)])]
    lines += _section("Played", passage_lines(review, score))
    lines += _section("What went well", summary.praise)
    lines += _section("To work on", (spot.text for spot in summary.spots))
    lines += _section("More remarks", (habit.text for habit in summary.other_habits))
    lines += _section("Patterns", (pattern.text for pattern in review.patterns))
    lines += _section("Mistakes", mistake_lines(review))
    # A title or a bar's name comes from a file, and must not send commands to the terminal.
    return "\n".join("".join(c for c in line if unicodedata.category(c) not in ("Cc", "Cs")) for line in lines)


def _section(heading: str, entries: Iterable[str]) -> list[str]:
    lines = [f"  {entry}" for entry in entries]
    return ["", heading, *lines] if lines else []
