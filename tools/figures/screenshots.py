"""Photograph the real window for the README.

    xvfb-run -s "-screen 0 1366x768x24" python -m tools.figures.screenshots [--font Inter] [--every-screen FOLDER]

The library is a temporary one. Its takes are the demo's recording and performances that this script makes up,
and each is checked for real. With ``--every-screen``, all screens go to FOLDER in both themes instead.
"""

import argparse
import random
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path

import pypdfium2
import pytest
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtGui import QCursor, QFont
from PySide6.QtWidgets import QWidget

import pianotutor
from pianotutor import pieces
from pianotutor.formats.pages.choice import pages_at
from pianotutor.formats.take import load_take
from pianotutor.gui.kit.theme import apply_theme
from pianotutor.gui.kit.worker import running_jobs, stop_jobs
from pianotutor.gui.review.marking import AddMistake
from pianotutor.gui.review.screen import COMMENTS, MISTAKES, SUMMARY
from pianotutor.gui.shell.app import Application
from pianotutor.gui.shell.window import MainWindow
from pianotutor.gui.teacher.assigning import AssignmentForm
from pianotutor.gui.teacher.import_table import ImportTable
from pianotutor.library import Library, NotebookEntry, Terms
from pianotutor.music.progress import ignore_progress
from pianotutor.music.score import Anchor, Score
from pianotutor.music.take import Note, Performance
from pianotutor.piano.as_written import written_notes
from pianotutor.practice.importing.folders import FileToImport
from pianotutor.practice.importing.repertoire import add_scores
from pianotutor.practice.lessons.models import add_model
from pianotutor.practice.lessons.writing import write
from pianotutor.practice.task import Task
from tests.omr.image.camera import exposed, photograph, shaded
from tests.virtual_microphone import RATE, VirtualMicrophone, private_sound_system
from tools.figures.printed import engrave

IMAGES = Path(__file__).parents[2] / "docs" / "images"
README_SCREENS = dict.fromkeys(("home", "review", "progress", "teacher", "recording", "own-page", "lesson"), "light")
README_SCREENS["inside"] = "dark"
WIDTH, HEIGHT = 1366, 700
"""What a title bar and a task bar leave of 1366 x 768."""
DAY = 86_400


def made_up_take(score: Score, skill: float, seed: int, bars: list[int] | None = None) -> Performance:
    """With less ``skill``, from 0 to 1, it is slower, hesitates, forgets more sharps and misses more notes."""
    chance, notes = random.Random(seed), []
    for note in written_notes(score, bars, score.bars[0].tempo * (0.55 + 0.4 * skill)):
        slip = chance.random() / (1.001 - skill)
        delay = 2.5 if skill < 0.6 and note.onset > 12 else 1.0
        pitch = note.pitch - (note.pitch % 12 == 6 and slip < 1.6) + 2 * (0.1 < slip < 0.17)
        onset = note.onset + delay + chance.gauss(0, 0.015)
        if slip > 0.1:
            notes.append(
                Note(pitch, onset, onset + note.offset - note.onset, 1.0, note.velocity + chance.randint(-9, 9))
            )
    return Performance(tuple(sorted(notes, key=lambda note: note.onset)))


def furnish(library: Library) -> Task:
    """Three students with some days of practice. Returns the first and the demo's piece."""
    from pianotutor.analysis import check  # Not at the top: the window's benchmark borrows from this file.

    known = {piece.name: library.pieces.add_file(piece.path).id for piece in pieces.pieces()}
    minuet = library.pieces.add_file(pieces.demo()[0]).id
    students = [library.students.add(f"Student {letter}").id for letter in "ABC"]
    plan = [(0, minuet, 0.25 + 0.07 * day, 9 - day) for day in range(8)]
    plan += [(0, known["ode-to-joy"], 0.95, 3), (0, known["twinkle-twinkle"], 1.0, 12), (0, known["fur-elise"], 0.0, 2)]
    plan += [(1, known["ode-to-joy"], 0.5, 2.1), (1, known["ode-to-joy"], 0.7, 1.1), (2, known["jingle-bells"], 0.8, 6)]
    due = (date.today() + timedelta(days=3)).isoformat()
    for who, terms in (
        (students[:1], Terms(minuet, due, (0, 7), "both", 90, 4.5, note="Every F is an F sharp. Count aloud.")),
        (students, Terms(known["ode-to-joy"], due, accuracy=0.95)),
    ):
        library.assignments.add(who, terms, "Teacher")
    with library.database.write() as connection:
        connection.execute("UPDATE assignments SET created = created - ?1, arrived = arrived - ?1", (5 * DAY,))
    for seed, (student, piece, skill, days_ago) in enumerate(plan):
        score = library.pieces.score(piece)
        take = made_up_take(score, skill, seed, [*range(7), *range(4, 12)] if seed == 3 else None)
        when = time.time() - days_ago * DAY - 600 * seed
        stored = library.takes.add(students[student], piece, take, recorded=when, review=check(score, take))
        library.takes.mark_seen(stored.id, days_ago > 2.5)
    return Task(students[0], minuet)


def pause(seconds: float) -> None:
    loop = QEventLoop()
    QTimer.singleShot(round(seconds * 1000), loop.quit)
    loop.exec()


def wait_for(condition: Callable[[], object], seconds: float = 120) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("The window did not get there.")
        pause(0.004)


def settle() -> None:
    """Until no job has run for longer than any of the window's delays."""
    while True:
        wait_for(lambda: not running_jobs())
        calm_until = time.monotonic() + 0.25
        wait_for(lambda: running_jobs() or time.monotonic() > calm_until)  # noqa: B023
        if not running_jobs():
            return


def tour(window: MainWindow, task: Task, microphone: VirtualMicrophone) -> Iterator[str | tuple[str, QWidget]]:
    """Leads through the app, and names each screen when it is up."""
    screens, session = window.screens, window.session
    review, library = screens.review, session.library
    session.settings.student, session.settings.piece = task.student_id, task.piece_id
    screens.go(screens.welcome)
    yield "welcome"
    screens.go(screens.home)
    window.checking.check_file(pieces.demo()[1], task)
    pause(0.2)
    yield ("waiting", window)
    wait_for(lambda: screens.current is review)
    review.views.tabs.choose(0)
    review.side_tabs.choose(SUMMARY)
    review.focus.select_note(review.focus.mistakes[0].notes[0], hear=False)
    yield "review"
    review.side_tabs.choose(MISTAKES)
    review.views.tabs.choose(1)
    yield "roll"
    review.views.tabs.choose(3)
    settle()
    yield "inside"
    screens.go(screens.home)
    for index, name in enumerate(("home", "progress", "takes")):
        screens.home.tabs.choose(index)
        yield name
    screens.home.tabs.choose(0)
    screens.go(screens.teacher)
    yield "class"
    session.taught = task.student_id
    screens.teacher.refresh()
    yield "teacher"
    entries = [FileToImport(pieces.demo()[1], (each.name,), each) for each in library.students.all()]
    for name, dialog in (
        ("assign", AssignmentForm(window, session)),
        ("import", ImportTable(window, session, entries)),
    ):
        dialog.show()
        settle()
        yield (name, dialog)
        dialog.close()
    takes = library.takes.all(task.student_id, task.piece_id)
    window.checking.compare(takes[2].id, takes[0].id)
    yield "compare"
    window.checking.open_take(takes[-4].id)
    wait_for(lambda: screens.current is review)
    review.focus.select_note(review.focus.mistakes[1].notes[0], hear=False)
    yield "marking"
    question = AddMistake(window, next(note for note in review.focus.notes.values() if note.label == "correct"))
    question.show()
    yield ("add-mistake", question)
    question.deleteLater()
    remark = "Look at the key signature before you start: every F in this piece is an F sharp."
    session.add_mark("", lambda: library.marks.comment(takes[-4].id, remark, bar_index=2, author="Teacher"))
    review.side_tabs.choose(COMMENTS)
    review.views.tabs.choose(2)
    yield "timing"
    screens.go(screens.free_play)
    yield "free-play-empty"
    window.checking.transcribe_file(pieces.demo()[1])
    yield "free-play"
    screens.go(screens.exercises)
    yield "exercises"
    screens.go(screens.home)
    window.checking.record(task)
    wait_for(lambda: screens.recording.recording.listening and screens.recording.sheet.ready)
    opening = load_take(pieces.demo()[1], rate=RATE).samples[: 8 * RATE]
    player = microphone.play(opening, RATE, wait=False)
    wait_for(lambda: player.poll() is not None)
    yield "recording"
    screens.recording.abandon()
    screens.go(screens.home)
    yield from own_page_tour(window, task.student_id)


def own_page_tour(window: MainWindow, student_id: str) -> Iterator[str]:
    """The demo's piece, printed by MuseScore and photographed askew."""
    screens, library = window.screens, window.session.library
    pdf, photo = library.folder / "page.pdf", library.folder / "Minuet in G.jpg"
    engrave("musescore3", pieces.demo()[0], pdf, 0)
    page = pypdfium2.PdfDocument(pdf.read_bytes())[0].render(scale=3).to_pil()
    exposed(shaded(photograph(page, (2400, 3200), turn=3, pitch=10, bend=0.3))).save(photo)
    piece = add_scores(library, [pages_at(photo)], ignore_progress).last
    window.checking.check_file(pieces.demo()[1], Task(student_id, piece.id))
    wait_for(lambda: screens.current is screens.review)
    screens.review.views.tabs.choose(0)
    yield "own-page"
    window.editing.correct()
    yield "editor"
    score = library.pieces.score(piece.id)
    tune = [note for note in score.notes if note.hand == "right"]
    for kind, text, note in (
        *(("finger", finger, note) for finger, note in zip("512345", tune, strict=False)),
        ("ring", "", next(note for note in tune if note.name == "F#5")),
        ("words", "lightly", tune[20]),
    ):
        entry = NotebookEntry(
            kind, text, piece.id, "Teacher", True, Anchor(note.bar, note.beat, note.id, down=-4 * (kind == "words"))
        )
        write(library, student_id, score, entry)
    model = made_up_take(score, 1.0, 0)
    add_model(library, student_id, piece.id, model, pianotutor.check(score, model), "Teacher")
    screens.go(screens.teacher)
    window.session.taught = student_id
    window.lessons.teach(piece.id)
    yield "lesson"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--every-screen", type=Path, metavar="FOLDER")
    parser.add_argument("--size", type=int, nargs=2, default=(WIDTH, HEIGHT), metavar=("WIDTH", "HEIGHT"))
    parser.add_argument("--font", help="a font family to use in place of the system's")
    arguments = parser.parse_args()
    folder = arguments.every_screen or IMAGES
    folder.mkdir(parents=True, exist_ok=True)
    app = Application()
    if arguments.font:
        app.setFont(QFont(arguments.font, 10))
    with (
        pytest.MonkeyPatch.context() as patch,
        private_sound_system(patch) as sound_system,
        closing(VirtualMicrophone(sound_system)) as microphone,
        tempfile.TemporaryDirectory() as home,
    ):
        microphone.plug_in()
        library = Library(home)
        task = furnish(library)
        window = app.open_window(library)
        window.setGeometry(0, 0, *arguments.size)
        QCursor.setPos(arguments.size[0] - 2, arguments.size[1] + 20)
        for stop in tour(window, task, microphone):
            name, widget = (stop, window) if isinstance(stop, str) else stop
            if isinstance(stop, str):
                settle()
            wanted = [README_SCREENS[name]] if name in README_SCREENS else []
            for theme in ("light", "dark") if arguments.every_screen else wanted:
                apply_theme(theme, window)
                settle() if isinstance(stop, str) else pause(0.05)
                image = widget.grab().toImage()
                image.save(
                    str(folder / (f"{name}-{theme}.png" if arguments.every_screen else f"{name}.png")), quality=0
                )
        window.close()
        stop_jobs()


if __name__ == "__main__":
    main()
