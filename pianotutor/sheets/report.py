"""A report as one HTML file that needs nothing else: no script, no font and no network."""

from collections.abc import Iterable, Mapping, Sequence

from pianotutor.feedback.report_outline import Comment, ReportSection, TeacherWords, report_outline
from pianotutor.feedback.stars import star_words
from pianotutor.formats.io.files import PathLike, write_text
from pianotutor.music.errors import ScoreError
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.music.review import Review
from pianotutor.music.score import Score
from pianotutor.resources import resource_path
from pianotutor.sheets import engraving
from pianotutor.sheets.marks.attempts import weakest_attempt_notes
from pianotutor.sheets.marks.marked_page import MarkedPage
from pianotutor.sheets.marks.review import ReviewMarks
from pianotutor.sheets.marks.symbols import LIGHT, key_symbols
from pianotutor.sheets.stars import stars_svg
from pianotutor.sheets.svg import escaped

_STYLE = resource_path("report.css")
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_PAGE_WIDTH, _PAGE_HEIGHT, _ZOOM = 1000, 500, 0.9
"""Short pages let a printer break between them."""


def write_report(
    path: PathLike,
    score: Score,
    review: Review,
    comments: Sequence[Comment] = (),
    student: str = "",
    when: str = "",
    progress: Progress = ignore_progress,
    verdicts: Mapping[str, str] | None = None,
    teacher: TeacherWords | None = None,
) -> None:
    """``when`` is the date of the take, as it should be shown. ``verdicts`` are a teacher's, by the note's id."""
    outline = report_outline(review, score, comments, student, when, verdicts, teacher)
    music = _music(*report_pages(score, review, _PAGE_WIDTH, _PAGE_HEIGHT, _ZOOM, progress))
    lines = [
        '<!DOCTYPE html>\n<html lang="en"><head>',
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"<title>{escaped(outline.title)}</title><style>\n{_STYLE.read_text('utf-8')}</style></head><body>",
        f"<h1>{escaped(outline.title)}</h1>{_paragraph('aside', outline.about)}",
        *(_section(section, music) for section in outline.lead),
        f'<div class="result">{_paragraph("accuracy", outline.accuracy)}',
        f"<p><strong>{escaped(outline.headline)}</strong><br>{outline.tally}<br>{outline.strictness}</p>",
        f"{_stars(outline.stars)}</div>",
        *(_paragraph("warning", warning) for warning in outline.warnings),
        f'<div class="columns">{"".join(_section(section, music) for section in outline.summary)}</div>',
        *(_section(section, music) for section in outline.sections),
        '<p class="aside">Made by Piano Tutor.</p></body></html>\n',
    ]
    write_text(path, "\n".join(lines))


def report_pages(
    score: Score, review: Review, width: float, height: float, zoom: float, progress: Progress
) -> tuple[list[MarkedPage], str]:
    """The marked score of a report; or no pages and the reason, which must not cost the reader the rest."""
    marks = ReviewMarks(score, weakest_attempt_notes(review), review.remarks)
    try:
        return [marks.draw(page) for page in engraving.plain_pages(score, width, height, zoom, progress)], ""
    except ScoreError as error:
        return [], str(error)


def _section(section: ReportSection, music: str) -> str:
    parts = [f"<h2>{section.heading}</h2>"]
    if section.sentences:
        parts.append(f"<ul>{_each('li', section.sentences)}</ul>")
    for comment in section.comments:
        place, text, author = map(escaped, comment.parts)
        parts.append(f'<p class="comment"><strong>{place}</strong>{text}<span class="aside">{author}</span></p>')
    if section.rows:
        parts.append(f"<table><thead><tr>{_each('th', section.columns)}</tr></thead><tbody>")
        for index, row in enumerate(section.rows):
            parts.append(('<tr class="marked">' if index in section.flagged else "<tr>") + f"{_each('td', row)}</tr>")
        parts.append("</tbody></table>")
    return "\n".join(["<section>", *parts, _paragraph("aside", section.note), music * section.music, "</section>"])


def _paragraph(style: str, text: str) -> str:
    return f'<p class="{style}">{escaped(text)}</p>' if text else ""


def _each(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escaped(text)}</{tag}>" for text in texts)


def _stars(counts: Mapping[str, float]) -> str:
    rows = (
        f'<dt>{name}</dt><dd role="img" aria-label="{star_words(count)}">{stars_svg(count)}</dd>'
        for name, count in counts.items()
    )
    return f'<dl class="stars">{"".join(rows)}</dl>' if counts else ""


def _music(pages: Sequence[MarkedPage], problem: str) -> str:
    key = "".join(f"<span>{svg} {meaning}</span>" for meaning, svg in key_symbols(LIGHT).items())
    figures = "\n".join(f'<figure role="img" aria-label="Sheet music">{page.svg}</figure>' for page in pages)
    return _paragraph("warning", problem) or f'<p class="key">{key}</p>\n{figures}'
