"""Engraves a score as pages. Verovio sets the notes, in a process of its own."""

import logging
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import closing

from pianotutor.formats.io.child import ChildFailure
from pianotutor.music.errors import ScoreError
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.music.review import Remark, ReviewedNote
from pianotutor.music.score import Score
from pianotutor.sheets.engraving.svg_page import read_page
from pianotutor.sheets.engraving.verovio_client import run_verovio
from pianotutor.sheets.marks.attempts import attempt_notes
from pianotutor.sheets.marks.marked_page import MarkedPage
from pianotutor.sheets.marks.review import ReviewMarks
from pianotutor.sheets.marks.symbols import LIGHT, Theme
from pianotutor.sheets.notation.from_notes import notate, with_accidentals
from pianotutor.sheets.page import Page

__all__ = ["attempt_notes", "engrave", "plain_pages"]

_UNITS_PER_PIXEL = 2
_SMALLEST_PAGE, _LARGEST_PAGE = 500, 50_000
_A4 = 297 / 210

_recent: deque[tuple[Score, tuple[float, ...], list[Page]]] = deque(maxlen=6)


def engrave(
    score: Score,
    notes: Sequence[ReviewedNote] | None = None,
    *,
    width: float = 1000,
    height: float | None = None,
    zoom: float = 1.0,
    theme: Theme = LIGHT,
    progress: Progress = ignore_progress,
    remarks: Sequence[Remark] = (),
) -> Generator[MarkedPage, None, None]:
    """The `plain_pages` with the `ReviewMarks` on them. A page's ``height`` is by default A4's proportion."""
    marks = ReviewMarks(score, notes, remarks, theme)
    with closing(plain_pages(score, width, height or width * _A4, zoom, progress)) as pages:
        yield from map(marks.draw, pages)


def plain_pages(
    score: Score, width: float, height: float, zoom: float, progress: Progress = ignore_progress
) -> Generator[Page, None, None]:
    """The pages that every view shows, each as soon as it is set. Any thread may ask, and the last few are kept.

    A page is ``width`` pixels wide and as high as its content, which fills at most ``height`` unless one line
    needs more. At ``zoom`` 1 the staff lines are 9 pixels apart. They are the user's own if the score
    `Score.is_on_pages`, and otherwise engraved.
    """
    size, pages = (width, height, zoom), []
    if kept := [each for known, known_size, each in list(_recent) if known_size == size and known == score]:
        yield from kept[0]
    else:
        with closing((_own if score.is_on_pages else _engraved)(score, *size, progress)) as made:
            for page in made:
                pages.append(page)
                yield page
        _recent.append((score, size, pages))
    progress(1.0)


def _own(score: Score, width: float, height: float, zoom: float, progress: Progress) -> Generator[Page, None, None]:
    from pianotutor.sheets.own_pages import own_pages

    yield from own_pages(score, width, height, zoom, progress)


def _engraved(
    score: Score, width: float, height: float, zoom: float, progress: Progress
) -> Generator[Page, None, None]:
    """Where Verovio fails on the score's own notation, the rest is notated afresh from its notes."""
    if not score.bars:
        raise ScoreError("There is no sheet music to show.")
    across, down = (
        round(min(max(pixels * _UNITS_PER_PIXEL / zoom, _SMALLEST_PAGE), _LARGEST_PAGE)) for pixels in (width, height)
    )
    pages: list[Page] = []
    notes = {note.id: note for note in score.notes}
    done, cause = 0, ""

    def waiting() -> None:
        progress(done / len(score.bars))

    for own in (True, False) if score.musicxml else (False,):
        if done == len(score.bars):
            break
        musicxml = with_accidentals(score.musicxml, score) if own and score.musicxml else notate(score)
        try:
            with closing(run_verovio(musicxml, across, down, done, waiting)) as svgs:
                for svg in svgs:
                    page = read_page(svg, notes, len(pages) + 1, width)
                    _check(page, score, done, own)
                    pages.append(page)
                    done += len(page.bars)
                    yield page
            cause = "it left bars out"
        except (ChildFailure, ValueError, SyntaxError) as failure:
            cause = str(failure)
            logging.getLogger(__name__).info("Verovio failed at bar %d: %s", done + 1, cause)
    if done < len(score.bars):
        raise ScoreError(
            f"The sheet music cannot be drawn, because the engraver failed ({cause}). "
            "Export the score again from its notation program, or reinstall Verovio."
        )


def _check(page: Page, score: Score, first_bar: int, own: bool) -> None:
    """That the page goes on where the last one ended and, in the score's ``own`` notation, lacks no note."""
    indices = [bar.bar_index for bar in page.bars]
    if not indices or indices != list(range(first_bar, len(score.bars))[: len(indices)]):
        raise ValueError("it left bars out")
    drawn = {head.note.id for bar in page.bars for head in bar.heads if head.note and not head.continuation}
    required = (note for note in score.notes if first_bar <= note.bar <= indices[-1] and not note.optional)
    if own and any(note.id not in drawn for note in required):
        raise ValueError("it left notes out")
