"""Files that are opened, dropped or named on the command line. Each is known by its content."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from pianotutor.formats.parts import Part
from pianotutor.formats.profile import PROFILE_SUFFIX
from pianotutor.gui.kit.dialogs import Question, ask_choice, choose_files, choose_folder
from pianotutor.gui.kit.widgets import Label
from pianotutor.gui.kit.worker import Job
from pianotutor.gui.shell.backups import Backups
from pianotutor.gui.shell.checking import Checking
from pianotutor.gui.shell.homework import Homework
from pianotutor.gui.shell.library_actions import LibraryActions
from pianotutor.gui.shell.screens import Screens
from pianotutor.gui.teacher.import_table import ImportTable
from pianotutor.library import ASSIGNMENTS_SUFFIX, TAKE_SUFFIX, WEEK_SUFFIX, Merged, Piece, import_take
from pianotutor.practice.importing.files import SOUND_SUFFIXES, Use, use_of
from pianotutor.practice.importing.folders import FileToImport, sort_files, tasks_for
from pianotutor.practice.importing.repertoire import AddedScores, add_scores, choose_parts, parts_of
from pianotutor.practice.task import Task

_SCORES = "*.musicxml *.mxl *.xml *.mscz *.mscx *.mid *.midi"
_TAKES = " ".join(f"*{suffix}" for suffix in (*SOUND_SUFFIXES, ".mid", ".midi", TAKE_SUFFIX, WEEK_SUFFIX))


class Opening(QObject):
    def __init__(
        self,
        screens: Screens,
        checking: Checking,
        library_actions: LibraryActions,
        backups: Backups,
        homework: Homework,
    ) -> None:
        super().__init__(screens)
        self._homework = homework
        self._screens, self._checking, self._library_actions, self._backups = (
            screens,
            checking,
            library_actions,
            backups,
        )
        self._session, self._library, self._banner = screens.session, screens.session.library, screens.session.banner

    def ask_for_anything(self) -> None:
        patterns = f"{_SCORES} {_TAKES} *{PROFILE_SUFFIX} *{ASSIGNMENTS_SUFFIX}"
        kinds = self.tr("Scores, takes and assignments ({patterns})").format(patterns=patterns)
        self.open(choose_files(self._screens, self.tr("Open a score or a take"), kinds))

    def ask_for_scores(self) -> None:
        kinds = self.tr("Scores ({patterns})").format(patterns=_SCORES)
        self.open(choose_files(self._screens, self.tr("Add a piece"), kinds), Use.SCORE)

    def ask_for_takes(self) -> None:
        kinds = self.tr("Recordings and shared takes ({patterns})").format(patterns=_TAKES)
        self.open(choose_files(self._screens, self.tr("Open a recording"), kinds), Use.TAKE)

    def ask_for_folder(self) -> None:
        if folder := choose_folder(self._screens, self.tr("Import a folder of takes")):
            self.open([folder])

    def open(self, paths: Sequence[Path], expected: Use | None = None) -> None:
        """Scores come first, so that takes opened with them are checked against them."""
        if self._screens.busy:
            self._banner.inform(self.tr("Please finish or cancel this first, and then open the file again."))
            return
        files: dict[Use, list[Path]] = {use: [] for use in Use}
        for path in paths:
            files[use_of(path, expected or Use.SCORE)].append(path)
        for path in paths[-1:]:
            self._session.settings.remember_file(path)
        for path in files[Use.MIDI]:
            if use := expected or self._use_of_midi(path, files):
                files[use].append(path)
        for path in files[Use.PROFILE]:
            self._library_actions.import_piano(path)
        takes = partial(self._open_takes, files[Use.TAKE], files[Use.SHARED] + files[Use.WEEK], files[Use.FOLDER])
        if files[Use.BACKUP]:
            self._backups.restore(files[Use.BACKUP][0])
        elif files[Use.ASSIGNMENTS]:
            self._homework.open_assignments(files[Use.ASSIGNMENTS])
        elif files[Use.WEEK] and len(files[Use.WEEK]) == len(paths):
            self._homework.open_weeks(files[Use.WEEK])
        elif files[Use.SCORE]:
            self._open_scores(files[Use.SCORE], takes if len(files[Use.SCORE]) == 1 else lambda _: takes(None))
        else:
            takes(None)

    def _use_of_midi(self, path: Path, files: dict[Use, list[Path]]) -> Use | None:
        if files[Use.SCORE] or self._screens.current is self._screens.free_play:
            return Use.TAKE
        if files[Use.TAKE] or self._current_piece() is None:
            return Use.SCORE
        choices = (self.tr("The score of a piece"), self.tr("A take, played on a digital piano"))
        answer = ask_choice(self._screens, self.tr("What is this MIDI file?"), path.name, choices)
        return None if answer is None else (Use.SCORE, Use.TAKE)[answer]

    def _current_piece(self) -> Piece | None:
        known = self._library.pieces.all()
        return next((piece for piece in known if piece.listed and piece.id == self._session.settings.piece), None)

    def _open_scores(self, paths: list[Path], then: Callable[[Piece], object]) -> None:
        def done(scores: AddedScores) -> None:
            piece, refusals = scores.last, scores.refusals[:3]
            if piece is None:
                self._screens.give_up(" ".join(refusals))
                return
            self._show_piece(piece)
            change = (self.tr("Choose the part…"), partial(self.choose_part, piece))
            added = self.tr("“{title}” is among the pieces.").format(title=piece.title)
            say = self._banner.warn if refusals else self._banner.inform
            say(" ".join((added, *scores.warnings, *refusals)), *(change if scores.has_other_instruments else ()))
            then(piece)

        self._screens.wait(
            self.tr("Reading the score…"), paths[-1].name, partial(add_scores, self._library, paths), done
        )

    def _show_piece(self, piece: Piece) -> None:
        self._session.settings.piece = piece.id
        self._screens.home.tabs.choose(0)
        self._screens.go(self._screens.teacher if self._session.settings.teaching else self._screens.home)

    def choose_part(self, piece: Piece) -> None:
        Job(self, lambda _: parts_of(self._library, piece), partial(self._ask_for_part, piece), self._banner.warn)

    def _ask_for_part(self, piece: Piece, parts: list[Part]) -> None:
        if len(parts) < 2:
            self._banner.inform(self.tr("This score has only one part."))
            return
        boxes = QListWidget()
        boxes.setAccessibleName(self.tr("Parts"))
        for each in parts:
            item = QListWidgetItem(self.tr("{name} (notes: {count})").format(name=each.name, count=each.notes), boxes)
            used = each.piano if piece.part is None else str(each.number) in piece.part.split(",")
            item.setCheckState(Qt.CheckState.Checked if used else Qt.CheckState.Unchecked)
        advice = Label(self.tr("Tick what the pianist plays. Takes made so far stay with the old choice."), wrap=True)
        if not Question(self._screens, self.tr("Choose the part"), advice, boxes, accept=self.tr("Use these")).ask():
            return
        chosen = [each for place, each in enumerate(parts) if boxes.item(place).checkState() == Qt.CheckState.Checked]
        if chosen:
            work = partial(choose_parts, self._library, piece, chosen)
            self._screens.wait(self.tr("Reading the score…"), piece.title, lambda _: work(), self._show_piece)

    def _open_takes(self, takes: list[Path], shared: list[Path], folders: list[Path], piece: Piece | None) -> None:
        screens, teaching = self._screens, self._session.settings.teaching
        if folders or len(takes) + len(shared) > 1 or (takes and teaching and screens.current is not screens.free_play):
            player = "" if teaching else self._session.settings.student
            sort = partial(sort_files, self._library, [*shared, *takes], folders, player_id=player)
            Job(self, lambda _: sort(), partial(self._queue, piece), self._banner.warn)
        elif shared:
            work = partial(import_take, self._library, shared[0])
            screens.wait(self.tr("Opening the take…"), shared[0].name, lambda _: work(), self._show_shared, None, False)
        elif takes and screens.current is not screens.free_play and (piece := piece or self._current_piece()):
            self._checking.check_file(takes[0], Task(self._session.student().id, piece.id))
        elif takes:
            self._checking.transcribe_file(takes[0])

    def _show_shared(self, merged: Merged) -> None:
        """A take that is new here came from a student; one that was known is coming back to its player."""
        settings = self._session.settings
        if merged.added and merged.take.student_id != settings.student:
            settings.teaching = settings.welcomed = True
        self._session.taught = merged.take.student_id
        self._screens.back()
        if merged.added:
            notice = ""
        elif merged.changes:
            notice = self.tr("The comments and corrections in this file were added to the take.")
        else:
            notice = self.tr("This file holds nothing that the library did not have.")
        self._checking.open_take(merged.take.id, notice=notice)

    def _queue(self, piece: Piece | None, entries: list[FileToImport]) -> None:
        """``piece`` is one whose score came with them."""
        if not entries:
            self._banner.warn(self.tr("There are no recordings or shared takes in that folder."))
            return
        entries, piano = [replace(each, piece_id=piece.id) if piece else each for each in entries], None
        shared = {each.path: None for each in entries if use_of(each.path) in (Use.SHARED, Use.WEEK)}
        if entries := [each for each in entries if each.path not in shared]:
            table = ImportTable(self._screens, self._session, entries)
            if not table.ask():
                return
            entries, piano = table.entries, table.piano
        with self._session.changing():
            tasks = tasks_for(self._library, entries)
            students = {task.student_id for _, task in tasks}
            self._session.taught = students.pop() if len(students) == 1 else ""
            self._screens.go(self._screens.teacher)
            self._screens.teacher.queue.add([*shared.items(), *tasks], piano)
