"""What commit 82a5727 wrote still opens whole, and what its docs showed can still be imported."""

import json
import shutil
from importlib import import_module
from typing import get_args

import pytest

import pianotutor
from pianotutor.library import Health, Library, check_library, receive, restore_backup
from pianotutor.library.notebook.entries import EntryKind
from pianotutor.library.progress.attempts import unpack_attempts
from pianotutor.practice.lessons.lesson import lesson_of
from pianotutor.practice.recording.saving import last_free_play, open_free_play, recover_recordings
from pianotutor.practice.reviewing.checking import read_take
from tests.library.samples import FIXTURES, contents, import_take, noise

IMPORTS = {
    "pianotutor.analysis": "check transcribe",
    "pianotutor.sheets.engraving": "attempt_notes engrave",
    "pianotutor.sheets.report": "Comment write_report",
    "pianotutor.formats.score": "load_score score_bytes score_parts",
    "pianotutor.formats.take": "load_take",
    "pianotutor.pieces": "demo",
    "pianotutor": """check transcribe calibrate piano_report mistakes accuracy load_score load_take load_profile
        save_profile load_result save_result write_report write_table write_review_midi write_transcription_midi
        Audio Score Bar ScoreNote Performance Transcription Note Review ReviewedNote Passage BarFigures Pattern Mistake
        PianoProfile Cancelled PianoTutorError ScoreError TakeError ProfileError WrongPieceError EngineError
        StorageError DeviceError""",
}


@pytest.fixture
def written(tmp_path):
    shutil.unpack_archive(FIXTURES / "written-by-82a5727.zip", tmp_path / "written")
    return tmp_path / "written"


@pytest.mark.parametrize("module", IMPORTS)
def test_the_documented_imports_work(module):
    assert [name for name in IMPORTS[module].split() if not callable(getattr(import_module(module), name, None))] == []


def test_the_library_opens_whole(written):
    library = Library(written / "library")
    assert (check_library(library), library.database.repairs) == (Health(2, 1, 2, 1, 2, 1, (), ()), [])
    audio, midi = library.takes.all()
    sound = library.takes.sound(audio.id)
    assert (audio.student, audio.bars, sound.dropouts) == ("Ana", range(1, 3), ((0.02, 0.03),))
    assert sound.samples.tolist() == noise().samples.tolist()
    marked = read_take(library, midi.id).marked
    assert [each.text for each in pianotutor.mistakes(marked.review.notes)] == [
        "Bar 1, right hand: F instead of F sharp"
    ]
    assert [(each.text, each.author) for each in marked.comments] == [("F♯, not F!", "Ms Lee")]
    assert (midi.student, len(marked.dismissed), set(marked.verdicts.values())) == ("Bén", 1, {"confirmed"})
    assert [each.name for each in library.trash.all()] == ["Ana: Scale"]


def test_marks_tallies_and_attempts_are_converted_once(written):
    library = Library(written / "library")
    marks = library.database.rows("SELECT mark FROM marks")
    stored = library.database.rows("SELECT tally, attempts FROM reviews")
    assert ['"crc":' in mark for (mark,) in marks] == [True] * 4
    assert {("instead of" in tally, len(unpack_attempts(attempts)) > 1) for tally, attempts in stored} == {
        (False, True)
    }


def test_its_unfinished_take_and_its_last_free_play_are_found(written):
    library = Library(written / "library")
    (found,) = recover_recordings(library)
    assert (found.take.student, found.take.bars, found.take.seconds) == ("Ana", range(2, 4), 0.1)
    assert open_free_play(last_free_play(library)).seconds == 0.2


def test_the_backup_and_the_shared_take_hold_what_the_library_does(written, tmp_path):
    library, restored, teachers = (Library(each) for each in (written / "library", tmp_path / "a", tmp_path / "b"))
    restore_backup(restored, written / "all.pianobackup")
    assert (contents(restored), check_library(restored)) == (contents(library), check_library(library))
    take = import_take(teachers, written / "monday.pianotake")
    assert (contents(teachers), teachers.takes.sound(take.id)) == (contents(library)[1:], library.takes.sound(take.id))


def test_the_profile_opens_whole(written):
    profile = pianotutor.load_profile(written / "library" / "pianos" / "Hall.piano")
    assert (profile.name, profile.cents, profile.recorded, len(profile.sounds)) == ("Hall", -7.0, {60}, 88)
    assert profile.sounds[108].tolist() == pytest.approx([0.5, -0.5] * 440, abs=1e-4)


@pytest.mark.parametrize("name", ["review.json", "transcription.json"])
def test_a_result_keeps_every_field_of_every_note(written, name):
    pianotutor.save_result(pianotutor.load_result(written / name), written / "again.json")
    old, new = (json.loads((written / each).read_text())["notes"] for each in (name, "again.json"))
    assert len(old) >= 15
    assert all(before.items() <= after.items() for before, after in zip(old, new, strict=True))


def test_grades_strictness_and_assignments_of_the_third_schema_open_whole(tmp_path):
    shutil.unpack_archive(FIXTURES / "library-3.zip", tmp_path / "written")
    restored, teachers = Library(tmp_path / "a"), Library(tmp_path / "b")
    restore_backup(restored, tmp_path / "written" / "all.pianobackup")
    import_take(teachers, tmp_path / "written" / "monday.pianotake")
    for library in (Library(tmp_path / "written" / "library"), restored, teachers):
        (take,) = library.takes.all()
        marked = library.takes.review(take.id)
        assert [remark.fault for remark in marked.review.remarks] == ["wait"]
        assert marked.review.grades.pulse < marked.review.grades.notes == 1
        assert list(marked.verdicts.values()) == ["confirmed"]
        assert library.takes.sound(take.id).pedal == ((1.0, 1.4),)
        assert library.students.strictness(take.student_id) == "gentle"
        assert len(library.assignments.all(take.student_id)) == (library is not teachers)


def test_a_notebook_and_an_unsure_note_of_format_2_open_whole(tmp_path):
    restore_backup(library := Library(tmp_path), FIXTURES / "notebook-2.pianobackup")
    (student,), (piece,) = library.students.all(), library.pieces.all()
    entries = library.notebook.all(student.id)
    assert sorted(each.kind for each in entries) == sorted(get_args(EntryKind))
    assert all(library.notebook.sound(each).seconds > 1 for each in entries if each.sound)
    lesson = lesson_of(library, student.id, piece.id)
    assert (len(lesson.score.writing), lesson.models[0].bars, lesson.score.bars[0].tempo) == (4, [0, 1, 2, 3], 72)
    assert [note.name for note in lesson.score.notes if note.role == "misread"] == ["F4"]


def test_the_files_of_format_2_open_whole(tmp_path):
    shutil.unpack_archive(FIXTURES / "files-2.zip", tmp_path)
    home, restored = Library(tmp_path / "a"), Library(tmp_path / "b")
    for name in ("ana.pianoassignments", "ana.pianoweek", "reply.pianotake"):
        receive(home, tmp_path / name)
    restore_backup(restored, tmp_path / "teacher.pianobackup")
    for library in (home, restored):
        assert check_library(library) == Health(1, 1, 2, 1, 0, 0, (), ())
        (assignment,) = library.assignments.all()
        assert [take.assigned for take in library.takes.all()] == [(assignment.key,)] * 2
        revision = library.pieces.revision(assignment.terms.piece_id)
        assert revision and {read_take(library, take.id).score.revision for take in library.takes.all()} == {revision}
    assert contents(home) == contents(restored)
