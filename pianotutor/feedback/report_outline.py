"""What a report on a take says, and in which order. The terminal, the HTML and the PDF each only lay it out."""

from collections import Counter
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field

from pianotutor.feedback.mistakes import mistakes
from pianotutor.feedback.sitting import is_sitting, listed_mistakes, sitting_lines
from pianotutor.feedback.stars import aspect_stars, grades_line, star_words, stars, strictness_words
from pianotutor.feedback.summary import summarise
from pianotutor.feedback.unjudged import not_judged_lines
from pianotutor.feedback.words import bar_label, bar_list, bar_range, clock, counted, percent, sureness
from pianotutor.music.review import Review
from pianotutor.music.score import Score

_MISTAKE_NAMES = {"wrong": "wrong key", "missing": "missing note", "extra": "extra note"}


@dataclass(frozen=True)
class Comment:
    """What someone wrote about the take, for a report."""

    text: str
    bar: str = ""
    """As printed; empty for a comment on the whole take."""
    author: str = ""

    @property
    def parts(self) -> tuple[str, str, str]:
        """Its place, text and author, which make a line when they are joined."""
        return self.bar and f"{bar_label(self.bar)}: ", self.text, self.author and f" ({self.author})"


@dataclass(frozen=True)
class TeacherWords:
    """A teacher's verdict on a take. It comes before all that the tutor says, and takes the place of its headline."""

    author: str = ""
    texts: tuple[str, ...] = ()
    stars: float | None = None
    passed: tuple[bool, ...] = ()
    """Of the assignments that the take was a try at. False is for one that was sent back."""

    @property
    def heading(self) -> str:
        return f"From {self.author or 'your teacher'}"

    @property
    def outcome(self) -> str:
        if len(self.passed) > 1:
            return "One assignment is passed, and another needs more work."
        return "".join("Assignment passed!" if each else "Not passed yet: keep working on it." for each in self.passed)


@dataclass(frozen=True)
class ReportSection:
    """Under its heading it has sentences, comments, a table or the marked score; and perhaps a ``note``."""

    heading: str
    sentences: Sequence[str] = ()
    comments: Sequence[Comment] = ()
    columns: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    flagged: Container[int] = ()
    """The indices of the rows that stand out."""
    music: bool = False
    note: str = ""
    printed_only: bool = False
    """A terminal leaves it out."""

    def __bool__(self) -> bool:
        return bool(self.sentences or self.comments or self.rows or self.music)


@dataclass(frozen=True)
class ReportOutline:
    """All is plain text, and empty where there is nothing to say. No section is empty."""

    title: str
    about: str
    lead: Sequence[ReportSection] = ()
    """What people have said. It comes before the tutor's result."""
    headline: str = ""
    accuracy: str = ""
    tally: str = ""
    """Such as "91 notes correct, 2 wrong keys, 1 extra note."."""
    strictness: str = ""
    stars: Mapping[str, float] = field(default_factory=dict)
    """Overall, and then for each aspect that was judged."""
    stars_in_words: str = ""
    warnings: Sequence[str] = ()
    summary: Sequence[ReportSection] = ()
    """Short ones that come first, and may stand side by side."""
    sections: Sequence[ReportSection] = ()


def report_outline(
    review: Review,
    score: Score | None = None,
    comments: Sequence[Comment] = (),
    student: str = "",
    when: str = "",
    verdicts: Mapping[str, str] | None = None,
    teacher: TeacherWords | None = None,
) -> ReportOutline:
    """``when`` is the date of the take, as it should be shown. ``verdicts`` are a teacher's, by the note's id."""
    summary, grades = summarise(review), review.grades
    attempts = {(note.bar_index, note.passage) for note in review.notes}
    repeated = "A bar that was played more than once shows the attempt with the most mistakes."
    first = (
        ReportSection("What went well", summary.praise),
        ReportSection("To work on", [spot.text for spot in summary.spots]),
    )
    further = (
        ReportSection("More remarks", [habit.text for habit in summary.other_habits]),
        ReportSection("Not judged", not_judged_lines(review.not_judged)),
        ReportSection("Score", music=True, note=repeated * (len(dict(attempts)) < len(attempts)), printed_only=True),
        ReportSection("Patterns", [pattern.text for pattern in review.patterns]),
        _mistakes(review, verdicts or {}),
        ReportSection("Played", _passage_lines(review, score)),
        _bar_by_bar(review),
    )
    verdict = [_verdict(teacher)] if teacher else []
    return ReportOutline(
        title=review.title or (score.title if score else "") or "Review",
        about=" · ".join(filter(None, (score.composer if score else "", student, when, clock(review.seconds)))),
        lead=list(filter(None, (*verdict, ReportSection("Comments", comments=comments)))),
        headline="What the tutor heard" if teacher else summary.headline,
        accuracy=percent(summary.accuracy) if review.notes else "",
        tally=_tally(review) if review.notes else "",
        strictness=strictness_words(review),
        stars={"Overall": stars(grades.overall)} | aspect_stars(grades) if grades and review.notes else {},
        stars_in_words=grades_line(review),
        warnings=review.warnings,
        summary=list(filter(None, first)),
        sections=list(filter(None, further)),
    )


def _verdict(teacher: TeacherWords) -> ReportSection:
    result = " ".join(filter(None, (teacher.outcome, f"{star_words(teacher.stars)}." if teacher.stars else "")))
    return ReportSection(teacher.heading, comments=[Comment(text) for text in (result, *teacher.texts) if text])


def _tally(review: Review) -> str:
    kinds = Counter[str](mistake.kind for mistake in mistakes(review.notes))
    correct = sum(note.label == "correct" for note in review.notes)
    faults = [counted(kinds[kind], name) for kind, name in _MISTAKE_NAMES.items() if kinds[kind]]
    return ", ".join([f"{counted(correct, 'note')} correct", *faults]) + "."


def _mistakes(review: Review, verdicts: Mapping[str, str]) -> ReportSection:
    listed, rest = listed_mistakes(review)
    rows = [
        (clock(mistake.notes[0].onset), text, sureness(mistake.confidence, verdicts.get(mistake.notes[0].id)))
        for mistake, text in listed
    ]
    return ReportSection("Mistakes", columns=("Time", "Mistake", "Confidence"), rows=rows, note=rest)


def _passage_lines(review: Review, score: Score | None) -> list[str]:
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


def _bar_by_bar(review: Review) -> ReportSection:
    rows = []
    for bar in () if is_sitting(review) else review.bars:
        counts = map(str, (bar.correct, bar.mistakes, round(bar.tempo) if bar.tempo else ""))
        waits = ", ".join(f"{end - start:.1f} s" for start, end in bar.hesitations)
        rows.append((bar.bar, clock(bar.start), percent(bar.accuracy), *counts, waits))
    return ReportSection(
        "Bar by bar",
        columns=("Bar", "Time", "Accuracy", "Correct", "Mistakes", "Tempo", "Hesitations"),
        rows=rows,
        flagged={index for index, bar in enumerate(review.bars) if bar.mistakes},
        note="Tempo is in quarter notes a minute.",
        printed_only=True,
    )
