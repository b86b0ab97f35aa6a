"""Figures, times and places in words."""

from collections.abc import Mapping
from datetime import date

from PySide6.QtCore import QCoreApplication, QDate, QDateTime, QLocale

from pianotutor.feedback.words import bar_label, bar_range, clock, percent, sureness
from pianotutor.music.pitch import spoken
from pianotutor.music.review import BarFigures, Passage, ReviewedNote
from pianotutor.music.score import Score
from pianotutor.practice.planning.assignment_status import AssignmentStatus
from pianotutor.practice.reviewing.focus import Focus

translate = QCoreApplication.translate

_ON_TIME_SECONDS = 0.025
_LOUDNESS_STEPS = (30, 50, 80, 100)


def day(unix_seconds: float) -> str:
    when, today = QDateTime.fromSecsSinceEpoch(int(unix_seconds)).date(), QDate.currentDate()
    if when == today:
        return translate("Wording", "Today")
    if when == today.addDays(-1):
        return translate("Wording", "Yesterday")
    pattern = translate("Wording", "d MMM") if when.year() == today.year() else translate("Wording", "d MMM yyyy")
    return QLocale().toString(when, pattern)


def moment(unix_seconds: float) -> str:
    time = QLocale().toString(QDateTime.fromSecsSinceEpoch(int(unix_seconds)).time(), translate("Wording", "HH:mm"))
    return f"{day(unix_seconds)}, {time}"


def due(when: date) -> str:
    return QLocale().toString(QDate(when.year, when.month, when.day), translate("Wording", "ddd d MMM"))


def verdict(status: AssignmentStatus, result: str) -> str:
    """On an assignment, after a try with this result. The teacher's comes first; nothing before the first try."""
    if status.verdict:
        name = status.verdict.author or translate("Wording", "your teacher")
        passed, returned = translate("Wording", "Passed by {name}"), translate("Wording", "Sent back by {name}")
        return (passed if status.state == "met" else returned).format(name=name)
    if not status.has_target:
        return result.capitalize()
    words = (
        translate("Wording", "Met: {result}") if status.state == "met" else translate("Wording", "Not yet: {result}")
    )
    return words.format(result=result) if result else ""


def mistake_count(count: int) -> str:
    if count < 2:
        return translate("Wording", "1 mistake") if count else translate("Wording", "no mistakes")
    return translate("Wording", "{count} mistakes").format(count=count)


def take_count(count: int) -> str:
    if count < 2:
        return translate("Wording", "1 take") if count else translate("Wording", "No takes yet")
    return translate("Wording", "{count} takes").format(count=count)


def comment_count(count: int) -> str:
    many = translate("Wording", "{count} comments").format(count=count)
    return translate("Wording", "1 comment") if count == 1 else many


def bar_span(score: Score, bars: range, inline: bool = False) -> str:
    return bar_range(score.bars[bars[0]].name, score.bars[bars[-1]].name, inline)


def hand_words(hands: str) -> str:
    return {"left": translate("Wording", "left hand"), "right": translate("Wording", "right hand")}.get(hands, "")


def passage_words(score: Score, passage: Passage) -> str:
    bars = bar_span(score, range(passage.first_bar, passage.last_bar + 1))
    where = ", ".join(filter(None, (bars, hand_words(passage.hands))))
    return translate("Wording", "{bars} at {time}").format(bars=where, time=clock(passage.start))


def selection_words(focus: Focus, verdicts: Mapping[str, str]) -> str:
    """One line on the selected mistake, habit, note or bars. ``verdicts`` are the teacher's."""
    selection = focus.selection
    if not selection or focus.score is None:
        return ""
    if selection.mistake:
        parts = [selection.mistake.text, sureness(selection.mistake.confidence, verdicts.get(selection.notes[0].id))]
    elif selection.habit:
        parts = [selection.habit.text]
    elif selection.notes:
        parts = _note_words(selection.notes[0])
    else:
        played = [bar for bar in focus.timeline.bars if bar.passage == selection.passage]
        figures = _bar_words([bar for bar in played if bar.bar_index in selection.bars]) if focus.review else []
        parts = [bar_span(focus.score, selection.bars), *figures]
    return " · ".join(parts)


def _note_words(note: ReviewedNote) -> list[str]:
    place = translate("Wording", "{bar}, {hand}: {note} is correct")
    words = [place.format(bar=bar_label(note.bar), hand=hand_words(note.hand), note=spoken(note.name))]
    if note.timing is not None and abs(note.timing) < _ON_TIME_SECONDS:
        words.append(translate("Wording", "on time"))
    elif note.timing is not None:
        off = translate("Wording", "{time} ms late") if note.timing > 0 else translate("Wording", "{time} ms early")
        words.append(off.format(time=round(abs(note.timing) * 100) * 10))
    if note.velocity is not None:
        names = (
            translate("Wording", "very soft"),
            translate("Wording", "soft"),
            translate("Wording", "medium loud"),
            translate("Wording", "loud"),
            translate("Wording", "very loud"),
        )
        words.append(names[sum(note.velocity >= step for step in _LOUDNESS_STEPS)])
    return words


def _bar_words(bars: list[BarFigures]) -> list[str]:
    if not bars:
        return [translate("Wording", "not played")]
    correct, wrong = sum(bar.correct for bar in bars), sum(bar.mistakes for bar in bars)
    words = [mistake_count(wrong)]
    if wrong:
        words.append(translate("Wording", "{share} right").format(share=percent(correct / (correct + wrong))))
    if tempos := [bar.tempo for bar in bars if bar.tempo]:
        words.append(translate("Wording", "tempo {tempo}").format(tempo=round(sum(tempos) / len(tempos))))
    if waited := sum(end - start for bar in bars for start, end in bar.hesitations):
        words.append(translate("Wording", "waited {seconds:.1f} s").format(seconds=waited))
    return words
