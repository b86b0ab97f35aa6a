"""Files that are opened, dropped or named on the command line. Each is known by its content."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from pianotutor.formats.parts import Part
from pianotutor.formats.profile import PROFILE_SUFFIX
from pianotutor.gui.kit.dialogs import Question, ask_choice, choose_files, choose_folder, confirm
from pianotutor.gui.kit.widgets import Label
from pianotutor.gui.shell.backups import Backups
from pianotutor.gui.shell.checking import Checking
from pianotutor.gui.shell.exchange import Exchange
from pianotutor.gui.shell.library_actions import LibraryActions
from pianotutor.gui.shell.page_picker import LONGEST_WHOLE, PagePicker
from pianotutor.gui.shell.screens import Commands, Screens
from pianotutor.gui.teacher.import_table import ImportTable
from pianotutor.library import ASSIGNMENTS_SUFFIX, TAKE_SUFFIX, WEEK_SUFFIX, Piece
from pianotutor.library.pages.without_notes import NO_SCORE_ID
from pianotutor.music.progress import Progress
from pianotutor.music.score import OwnPage
from pianotutor.practice.importing.files import (
    PAGE_SUFFIXES,
    SOUND_SUFFIXES,
    Use,
    score_files,
    shared_files,
    take_files,
    use_of,
)
from pianotutor.practice.importing.folders import FileToImport, sort_files, tasks_for
from pianotutor.practice.importing.repertoire import (
    AddedScores,
    Source,
    add_scores,
    choose_parts,
    pages_of,
    parts_of,
    pieces_in,
)
from pianotutor.practice.task import Task

_NOTES = "*.musicxml *.mxl *.xml *.mscz *.mscx *.mid *.midi"
_SCORES = " ".join([*(f"*{suffix}" for suffix in PAGE_SUFFIXES), _NOTES])
_NAMES_SHOWN = 6
_TAKES = " ".join(f"*{suffix}" for suffix in (*SOUND_SUFFIXES, ".mid", ".midi", TAKE_SUFFIX, WEEK_SUFFIX))


def _look_in(folders: Sequence[Path]) -> tuple[list[Source], bool]:
    """The pieces in them, and whether there is anything else to import."""
    return pieces_in(score_files(folders)), bool(shared_files(folders)) or any(map(take_files, folders))


class Opening(Commands):
    def __init__(
        self,
        screens: Screens,
        checking: Checking,
        library_actions: LibraryActions,
        backups: Backups,
        exchange: Exchange,
    ) -> None:
        super().__init__(screens)
        self._checking, self._library_actions = checking, library_actions
        self._backups, self._exchange = backups, exchange

    def ask_for_anything(self) -> None:
        patterns = f"{_SCORES} {_TAKES} *{PROFILE_SUFFIX} *{ASSIGNMENTS_SUFFIX}"
        kinds = self.tr("Scores, takes and assignments ({patterns})").format(patterns=patterns)
        self.open(choose_files(self._screens, self.tr("Open a score or a take"), kinds))

    def ask_for_scores(self) -> None:
        kinds = self.tr("PDFs, photos and scores ({patterns})").format(patterns=_SCORES)
        self.open(choose_files(self._screens, self.tr("Add a piece"), kinds), Use.SCORE)

    def ask_for_corrected_score(self) -> None:
        def revise(progress: Progress) -> None:
            from pianotutor.formats.score import score_bytes

            self._library.pieces.revise(piece.id, score_bytes(paths[0]), paths[0].name)

        pieces = [each for each in self._library.pieces.all() if each.listed and each.id != NO_SCORE_ID]
        current = self._current_piece()
        title = self.tr("Use a corrected score")
        text = self.tr("The piece keeps its takes and assignments. Which piece have you corrected?")
        first = pieces.index(current) if current in pieces else -1
        if (place := ask_choice(self._screens, title, text, [each.title for each in pieces], first)) is None:
            return
        piece = pieces[place]
        if paths := choose_files(self._screens, title, self.tr("Scores ({patterns})").format(patterns=_NOTES)):
            done = self.tr(
                "“{title}” has the corrected score. Earlier takes keep their reviews until they are checked again."
            )
            finish = partial(self._screens.finish, done.format(title=piece.title))
            self._screens.wait(
                self.tr("Reading the score…"), paths[0].name, revise, lambda _: finish(), cancellable=False
            )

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
            self._settings.remember_file(path)
        for path in files[Use.MIDI]:
            if use := expected or self._use_of_midi(path, files):
                files[use].append(path)
        for path in files[Use.PROFILE]:
            self._library_actions.import_piano(path)
        takes = partial(self._open_takes, files[Use.TAKE], files[Use.SHARED], files[Use.FOLDER])
        if files[Use.BACKUP]:
            self._backups.restore(files[Use.BACKUP][0])
        elif sources := pieces_in(files[Use.SCORE]):
            self._open_scores(sources, takes if len(sources) == 1 else lambda _: takes(None))
        elif folders := files[Use.FOLDER]:
            self._in_background(partial(_look_in, folders), partial(self._open_folders, takes))
        else:
            takes(None)

    def _open_folders(self, takes: Callable[[None], object], found: tuple[list[Source], bool]) -> None:
        """A folder of takes may hold any kind of PDF or photo, so those are added only if the user says so."""
        sources, has_takes = found
        names = ", ".join(each.name for each in sources[:_NAMES_SHOWN]) + "…" * (len(sources) > _NAMES_SHOWN)
        title, accept = self.tr("Add the music in this folder too?"), self.tr("Add it")
        if sources and not has_takes:
            self._open_scores(sources, lambda _: None)
        elif sources and confirm(self._screens, title, names, accept):
            self._open_scores(sources, lambda _: takes(None))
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
        return next((piece for piece in known if piece.listed and piece.id == self._settings.piece), None)

    def _open_scores(self, sources: list[Source], then: Callable[[Piece], object]) -> None:
        """The pages are asked for of a piece that comes alone, and of a book."""

        def pick(pages: list[tuple[OwnPage, ...]]) -> None:
            self._screens.back()
            chosen: list[Source] = []
            for source, own in zip(sources, pages, strict=True):
                if isinstance(source, Path) or len(own) <= (LONGEST_WHOLE if len(sources) > 1 else 0):
                    chosen.append(source)
                elif (picker := PagePicker(self._screens, source, own)).ask():
                    chosen.append(picker.choice)
            if chosen:
                self._add_scores(chosen, then)

        if all(isinstance(each, Path) for each in sources):
            self._add_scores(sources, then)
        else:
            self._screens.wait(self.tr("Opening the pages…"), sources[-1].name, partial(pages_of, sources), pick)

    def _add_scores(self, sources: list[Source], then: Callable[[Piece], object]) -> None:
        def done(scores: AddedScores) -> None:
            piece, refusals = scores.last, scores.refusals[:3]
            if piece is None:
                self._screens.give_up(" ".join(refusals))
                return
            self._show_piece(piece)
            change = (self.tr("Choose the part…"), partial(self.choose_part, piece))
            added = self.tr("“{title}” is among the pieces.").format(title=piece.title)
            if scores.why_no_notes:
                added = self.tr("“{title}” is among the pieces, without notes.").format(title=piece.title)
            say = self._banner.warn if refusals else self._banner.inform
            say(
                " ".join(filter(None, (added, scores.why_no_notes, *scores.warnings, *refusals))),
                *(change if scores.has_other_instruments else ()),
            )
            then(piece)

        self._screens.wait(
            self.tr("Reading the score…"), sources[-1].name, partial(add_scores, self._library, sources), done
        )

    def _show_piece(self, piece: Piece) -> None:
        self._settings.piece = piece.id
        self._screens.home.tabs.choose(0)
        self._screens.go(self._screens.teacher if self._settings.teaching else self._screens.home)

    def choose_part(self, piece: Piece) -> None:
        self._in_background(partial(parts_of, self._library, piece), partial(self._ask_for_part, piece))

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
        """Files from another library come first, since they may bring students and pieces."""

        def receive(found: list[Path]) -> None:
            recordings = partial(self._open_recordings, takes, folders, piece, bool(found))
            self._exchange.open(found, recordings) if found else recordings()

        if folders:
            self._in_background(lambda: [*shared, *shared_files(folders)], receive)
        else:
            receive(shared)

    def _open_recordings(self, takes: list[Path], folders: list[Path], piece: Piece | None, with_shared: bool) -> None:
        screens, settings = self._screens, self._settings
        is_free_play = screens.current is screens.free_play
        if folders or len(takes) + with_shared > 1 or (takes and settings.teaching and not is_free_play):
            player = "" if settings.teaching else settings.student
            sort = partial(sort_files, self._library, takes, folders, player_id=player)
            self._in_background(sort, partial(self._queue, piece, with_shared))
        elif takes and not is_free_play and (piece := piece or self._current_piece()):
            self._checking.check_file(takes[0], Task(self._session.student().id, piece.id))
        elif takes:
            self._checking.transcribe_file(takes[0])

    def _queue(self, piece: Piece | None, with_shared: bool, entries: list[FileToImport]) -> None:
        """``piece`` is one whose score came with them."""
        if not entries:
            if not with_shared:
                self._banner.warn(self.tr("There are no recordings or shared takes in that folder."))
            return
        entries = [replace(each, piece_id=piece.id) if piece else each for each in entries]
        table = ImportTable(self._screens, self._session, entries)
        if not table.ask():
            return
        with self._session.changing():
            tasks = tasks_for(self._library, table.entries)
            students = {task.student_id for _, task in tasks}
            self._session.taught = students.pop() if len(students) == 1 else ""
            self._screens.go(self._screens.teacher)
            self._screens.teacher.queue.add(tasks, table.piano)
