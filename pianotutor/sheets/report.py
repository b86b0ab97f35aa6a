"""A review as one HTML file that needs nothing else: no script, no font and no network."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from pianotutor.feedback.mistakes import Mistake
from pianotutor.feedback.review_text import passage_lines, tally
from pianotutor.feedback.sitting import is_sitting, listed_mistakes
from pianotutor.feedback.stars import aspect_stars, star_words, stars, strictness_words
from pianotutor.feedback.summary import summarise
from pianotutor.feedback.words import bar_label, clock, percent, sureness
from pianotutor.formats.io.files import PathLike, write_text
from pianotutor.music.errors import ScoreError
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.music.review import BarFigures, Review
from pianotutor.music.score import Score
from pianotutor.resources import resource_path
from pianotutor.sheets.engraving import LIGHT, engrave, weakest_attempt_notes
from pianotutor.sheets.engraving.lettering import literal
from pianotutor.sheets.engraving.painting import key_symbols
from pianotutor.sheets.stars import stars_svg

_STYLE = resource_path("report.css")
_PAGE_WIDTH, _PAGE_HEIGHT, _ZOOM = 1000, 500, 0.9
"""Short pages let a printer break between them."""


@dataclass(frozen=True)
class Comment:
    text: str
    bar: str = ""
    """As printed; empty for a comment on the whole take."""
    author: str = ""


def write_report(
    path: PathLike,
    score: Score,
    review: Review,
    comments: Sequence[Comment] = (),
    student: str = "",
    when: str = "",
    progress: Progress = ignore_progress,
    verdicts: Mapping[str, str] | None = None,
) -> None:
    """``when`` is the date of the take, as it should be shown. ``verdicts`` are a teacher's, by the note's id."""
    summary, title = summarise(review), review.title or score.title or "Review"
    about = " · ".join(filter(None, (score.composer, student, when, clock(review.seconds))))
    listed, rest = listed_mistakes(review)
    found = [_mistake_row(mistake, text, verdicts or {}) for mistake, text in listed]
    body = [
        f'<h1>{literal(title)}</h1><p class="aside">{literal(about)}</p>',
        f'<div class="result"><p class="accuracy">{percent(summary.accuracy) if review.notes else ""}</p>',
        f"<p><strong>{literal(summary.headline)}</strong><br>{literal(tally(review))}",
        f"<br>{strictness_words(review)}</p>{_stars(review)}</div>",
        *(f'<p class="warning">{literal(warning)}</p>' for warning in review.warnings),
        '<div class="columns">',
        _section("What went well", _list(summary.praise)),
        _section("To work on", _list(spot.text for spot in summary.spots)),
        "</div>",
        _section("More remarks", _list(habit.text for habit in summary.other_habits)),
        _section("Comments", "".join(map(_comment, comments))),
        _section("Score", _sheet(score, review, progress)),
        _section("Patterns", _list(pattern.text for pattern in review.patterns)),
        _section("Mistakes", _table(("Time", "Mistake", "Confidence"), found) + f"<p>{literal(rest)}</p>" * bool(rest)),
        _section("Played", _list(passage_lines(review, score))),
        _section(
            "Bar by bar",
            _table(
                ("Bar", "Time", "Accuracy", "Correct", "Mistakes", "Tempo", "Hesitations"),
                [] if is_sitting(review) else [_bar_row(bar) for bar in review.bars],
            ),
        ),
        '<p class="aside">Made by Piano Tutor. Tempo is in quarter notes a minute.</p>',
    ]
    head = [
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">',
        """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">""",
        f"<title>{literal(title)}</title><style>\n{_STYLE.read_text('utf-8')}</style>",
    ]
    lines = ['<!DOCTYPE html>\n<html lang="en"><head>', *head, "</head><body>", *body, "</body></html>\n"]
    write_text(path, "\n".join(lines))


def _section(heading: str, markup: str) -> str:
    return f"<section><h2>{heading}</h2>\n{markup}</section>" if markup else ""


def _list(texts: Iterable[str]) -> str:
    items = "".join(f"<li>{literal(text)}</li>" for text in texts)
    return f"<ul>{items}</ul>" if items else ""


def _table(headings: Sequence[str], rows: Sequence[str]) -> str:
    head = "".join(f'<th scope="col">{heading}</th>' for heading in headings)
    return f"<table><thead><tr>{head}</tr></thead><tbody>\n{''.join(rows)}</tbody></table>" if rows else ""


def _row(cells: Iterable[object], marked: bool = False) -> str:
    start = '<tr class="marked">' if marked else "<tr>"
    return start + "".join(f"<td>{literal(str(cell))}</td>" for cell in cells) + "</tr>\n"


def _stars(review: Review) -> str:
    if review.grades is None:
        return ""
    counts = {"Overall": stars(review.grades.overall)} | aspect_stars(review.grades)
    rows = (
        f'<dt>{name}</dt><dd role="img" aria-label="{star_words(count)}">{stars_svg(count)}</dd>'
        for name, count in counts.items()
    )
    return f'<dl class="stars">{"".join(rows)}</dl>'


def _mistake_row(mistake: Mistake, text: str, verdicts: Mapping[str, str]) -> str:
    first = mistake.notes[0]
    return _row((clock(first.onset), text, sureness(mistake.confidence, verdicts.get(first.id))))


def _bar_row(bar: BarFigures) -> str:
    tempo = round(bar.tempo) if bar.tempo else ""
    waits = ", ".join(f"{end - start:.1f} s" for start, end in bar.hesitations)
    cells = (bar.bar, clock(bar.start), percent(bar.accuracy), bar.correct, bar.mistakes, tempo, waits)
    return _row(cells, marked=bar.mistakes > 0)


def _comment(comment: Comment) -> str:
    place = f"<strong>{literal(bar_label(comment.bar))}:</strong> " if comment.bar else ""
    author = f' <span class="aside">({literal(comment.author)})</span>' if comment.author else ""
    return f'<p class="comment">{place}{literal(comment.text)}{author}</p>'


def _sheet(score: Score, review: Review, progress: Progress) -> str:
    """A score that cannot be drawn does not cost the reader the rest of the report."""
    notes = weakest_attempt_notes(review)
    try:
        pages = list(
            engrave(
                score,
                notes,
                width=_PAGE_WIDTH,
                height=_PAGE_HEIGHT,
                zoom=_ZOOM,
                progress=progress,
                remarks=review.remarks,
            )
        )
    except ScoreError as error:
        return f'<p class="warning">{literal(str(error))}</p>'
    key = "".join(f"<span>{svg} {meaning}</span>" for meaning, svg in key_symbols(LIGHT).items())
    repeated = "A bar that was played more than once shows the attempt with the most mistakes."
    return "\n".join(
        [
            f'<p class="key">{key}</p>',
            *([f'<p class="aside">{repeated}</p>'] if len(notes) < len(review.notes) else []),
            *(f'<figure role="img" aria-label="Sheet music">{page.svg}</figure>' for page in pages),
        ]
    )
