import shutil

import pytest

from pianotutor import analysis
from pianotutor.music.errors import Cancelled
from pianotutor.practice.importing.files import (
    ImportQueue,
    Use,
    import_file,
    receive_all,
    shared_files,
    take_files,
    use_of,
)
from pianotutor.practice.reviewing.checking import Method
from pianotutor.practice.task import Task
from tests import tunes
from tests.library.samples import FIXTURES, TUNE, midi_bytes

ONE_WRONG = (*TUNE[:3], 65, *TUNE[4:])


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "week 2").mkdir()
    (tmp_path / "a.MID").write_bytes(midi_bytes(ONE_WRONG))
    (tmp_path / "b.wav").write_bytes(b"RIFF and nothing else")
    shutil.copy(FIXTURES / "take-1.pianotake", tmp_path / "c")
    (tmp_path / "week 2" / "d.mid").write_bytes(midi_bytes(TUNE[:12]))
    (tmp_path / "week 2" / "score.mid").write_bytes(midi_bytes())
    for bystander in ("notes.txt", ".DS_Store", "score.pdf"):
        (tmp_path / bystander).touch()
    return tmp_path


@pytest.fixture
def run_import(library, folder):
    student, piece = library.students.add("Ben"), library.pieces.add(midi_bytes(), "Scale.mid")
    queue = ImportQueue()

    def run(**options):
        queue.add(take_files(folder), Task(student.id, piece.id), Method())
        while queue.waiting:
            queue.finish(import_file(library, queue.waiting[0], **options))
        return queue

    return run


def test_files_are_known_by_content_whatever_their_name(tmp_path):
    tunes.sound_file(tmp_path / "take.wav", tunes.played((0,))).rename(tmp_path / "sound.xml")
    assert use_of(tmp_path / "sound.xml") is Use.TAKE
    assert use_of(tunes.score_file(tmp_path, "score.wav"), Use.TAKE) is Use.SCORE
    assert use_of(tunes.midi_file(tmp_path / "NOTES", tunes.played())) is Use.MIDI
    assert use_of(tmp_path) is Use.FOLDER


def test_shared_files_in_a_folder_are_found_by_content_and_a_bad_one_does_not_stop_the_rest(library, folder):
    (folder / "a.pianoweek").write_bytes(b"PK")
    received = receive_all(library, [(path, None) for path in shared_files([folder])])
    assert ([take.student for take in library.takes.all()], len(received.problems)) == (["Ana"], 1)


def test_a_bad_file_does_not_stop_the_rest_and_a_second_import_adds_nothing(library, run_import):
    queue = run_import()
    results = queue.results
    outcomes = [(each.path.name, each.take and (each.take.student, each.take.figures.mistakes)) for each in results]
    assert outcomes == [
        ("a.MID", ("Ben", 1)),
        ("b.wav", None),
        ("d.mid", ("Ben", 0)),
        ("score.mid", None),
    ]
    assert "b.wav" in queue.refusals[0] and "score itself" in queue.refusals[1]
    assert run_import().results == results
    assert len(library.takes.all()) == 2


def test_a_fault_in_one_analysis_does_not_stop_the_rest(run_import, monkeypatch):
    monkeypatch.setattr(analysis, "check", lambda *arguments, **options: 1 / 0)
    assert [each.error is None for each in run_import().results] == [False] * 4


def test_cancelling_keeps_what_was_imported(library, run_import):
    def cancel(share):
        if library.takes.all():
            raise Cancelled

    with pytest.raises(Cancelled):
        run_import(progress=cancel)
    assert [take.name for take in library.takes.all()] == ["a"]
