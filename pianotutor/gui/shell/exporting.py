"""Saving a take as a file: to print, or to work on elsewhere."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

from PySide6.QtCore import QDateTime, QLocale

from pianotutor.formats.table import write_table
from pianotutor.gui.kit.dialogs import save_as
from pianotutor.gui.review.pdf import write_outline, write_pdf
from pianotutor.gui.shell.screens import Commands
from pianotutor.library import StoredTake
from pianotutor.music.progress import Progress
from pianotutor.practice.planning.overview import overview_of
from pianotutor.practice.planning.record import term_report
from pianotutor.practice.reviewing.checking import OpenTake
from pianotutor.sheets.report import Comment, write_report


def _comments(opened: OpenTake) -> list[Comment]:
    names = dict(enumerate(bar.name for bar in opened.score.bars))
    return [
        Comment(each.text, "" if each.bar_index is None else names.get(each.bar_index, ""), each.author)
        for each in opened.marked.comments
    ]


def file_name_of(take: StoredTake) -> str:
    when = QDateTime.fromSecsSinceEpoch(int(take.recorded)).toString("yyyy-MM-dd HH.mm")
    return f"{take.student} - {take.title[:40]} - {when}"


class Exporting(Commands):
    def pdf(self) -> None:
        self._save_report(self.tr("Export a PDF"), ".pdf", write_pdf)

    def html(self) -> None:
        self._save_report(self.tr("Export a web page"), ".html", write_report)

    def csv(self) -> None:
        take, review = self._opened.take, self._opened.marked.review
        self._save(
            file_name_of(take), self.tr("Export a table of notes"), ".csv", lambda path, _: write_table(path, review)
        )

    def midi(self) -> None:
        from pianotutor.formats.midi.export import write_review_midi

        take, review = self._opened.take, self._opened.marked.review
        self._save(file_name_of(take), self.tr("Export MIDI"), ".mid", lambda path, _: write_review_midi(path, review))

    def term_report(self, first: date, last: date, words: str) -> None:
        """Of the student on the teacher's page."""
        library, student_id, author = self._library, self._session.taught, self._settings.teacher

        def write(path: Path, progress: Progress) -> None:
            overview = overview_of(library, student_id, progress=progress)
            write_outline(path, term_report(library, overview, first, last, words, author))

        name = self.tr("{name} - report {day}").format(name=library.students.get(student_id).name, day=last)
        self._save(name, self.tr("Save the report"), ".pdf", write)

    @property
    def _opened(self) -> OpenTake:
        assert self._screens.review.opened
        return self._screens.review.opened

    def _save_report(self, title: str, suffix: str, write: Callable[..., None]) -> None:
        opened = self._opened
        day = QDateTime.fromSecsSinceEpoch(int(opened.take.recorded)).date()
        when = QLocale().toString(day, self.tr("d MMMM yyyy"))
        review = replace(opened.marked.review, title=opened.take.title)
        write = partial(write, verdicts=opened.marked.verdicts, teacher=opened.teacher)
        content = (self._session.shown(opened.score), review, _comments(opened), opened.take.student, when)
        self._save(file_name_of(opened.take), title, suffix, lambda path, progress: write(path, *content, progress))

    def _save(self, name: str, title: str, suffix: str, write: Callable[[Path, Progress], object]) -> None:
        if path := save_as(self._screens, title, name, suffix):
            work, done = partial(write, path), partial(self._screens.finish_saving, path)
            self._screens.wait(self.tr("Saving…"), path.name, work, lambda _: done())
