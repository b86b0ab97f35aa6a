"""A student's notebook: what travels, what stays, and what survives."""

import json
import random
import sqlite3
import zipfile
from contextlib import closing
from dataclasses import replace

import pytest

from pianotutor.library import (
    Library,
    NotebookEntry,
    check_library,
    export_assignments,
    export_takes,
    receive,
    restore_backup,
    write_backup,
)
from pianotutor.library.exchange import notebooks
from pianotutor.music.errors import StorageError
from pianotutor.music.score import Anchor
from pianotutor.music.take import Audio
from pianotutor.practice.planning.week import export_week
from tests import tunes
from tests.library.samples import performance, receive_as, repack
from tests.practice.pupil import Pupil

SECRET = "Her parents are separating"


def jot(pupil, kind, text="", take=None, **fields):
    piece = "" if kind == "lesson" else pupil.piece
    entry = NotebookEntry(kind, text, piece, anchor=Anchor(note_id=pupil.score.notes[0].id), **fields)
    return pupil.library.notebook.add(pupil.id, entry, take)


def shown(pupil):
    return sorted((each.kind, each.text) for each in pupil.library.notebook.all(pupil.id))


def text_of(path):
    with zipfile.ZipFile(path) as file:
        return b"".join(map(file.read, file.namelist())).decode("latin-1")


def voice():
    return Audio(tunes.sound(tunes.played((0,))), tunes.RATE)


@pytest.fixture
def ana(other):
    """In the teacher's library. She has no assignment, and Ben has writing of his own."""
    ana = Pupil(other)
    jot(Pupil(other, "Ben"), "words", "For Ben", by_teacher=True)
    ana.finger = jot(ana, "finger", "3", by_teacher=True)
    ana.model = jot(ana, "model", take=performance(), by_teacher=True)
    ana.spoken = jot(ana, "spoken", "Bar 2", voice(), by_teacher=True)
    jot(ana, "lesson", SECRET)
    return ana


@pytest.fixture
def sent(ana, tmp_path):
    assert export_assignments(ana.library, ana.id, tmp_path / "sent") == []
    return tmp_path / "sent"


@pytest.fixture
def annie(library, sent):
    """Ana at home."""
    annie = Pupil(library, "Annie")
    assert receive_as(library, sent, annie.id).counts == {"writing": 1, "recordings": 2}
    return annie


def test_writing_and_recordings_arrive_with_their_piece_and_twice_changes_nothing(library, ana, sent):
    (student_id,) = receive(library, sent).student_ids
    finger, model, spoken = library.notebook.all(student_id)
    assert (finger.text, finger.by_teacher, finger.piece_id) == ("3", True, library.pieces.all()[0].id)
    assert library.notebook.sound(model) == performance()
    heard = library.notebook.sound(spoken)
    assert heard.seconds == pytest.approx(voice().seconds, abs=0.02)
    assert tunes.strongest_hertz(heard.samples, heard.rate) == pytest.approx(
        tunes.strongest_hertz(voice().samples, tunes.RATE), abs=2
    )
    assert "holds nothing" in receive(library, sent).text


def test_lesson_notes_and_other_students_are_in_no_file_but_a_backup(ana, sent, tmp_path):
    take = ana.play()
    export_takes(ana.library, [take.id], tmp_path / "reply")
    export_takes(ana.library, [take.id], tmp_path / "whole", whole=True)
    export_week(ana.library, ana.id, tmp_path / "week")
    for path in (sent, tmp_path / "reply", tmp_path / "whole", tmp_path / "week"):
        assert (ana.finger in text_of(path), SECRET in text_of(path), "For Ben" in text_of(path)) == (
            True,
            False,
            False,
        )
    assert ana.spoken not in text_of(tmp_path / "whole")
    write_backup(ana.library, tmp_path / "all")
    restore_backup(restored := Library(tmp_path / "restored"), tmp_path / "all")
    assert restored.notebook.all(ana.id) == ana.library.notebook.all(ana.id)
    assert check_library(restored).damaged == ()


def test_a_week_with_no_take_carries_the_student_s_writing_and_no_sound_back(ana, annie, tmp_path):
    jot(annie, "words", "Breathe")
    export_week(annie.library, annie.id, tmp_path / "week")
    assert not [name for name in zipfile.ZipFile(tmp_path / "week").namelist() if name.startswith("sounds")]
    assert receive(ana.library, tmp_path / "week").counts == {"writing": 1}
    assert shown(ana) == sorted([*shown(annie), ("lesson", SECRET)])


@pytest.mark.parametrize("seed", range(3))
def test_changes_and_erasures_arrive_in_any_order_without_the_erased_words(ana, annie, sent, tmp_path, seed):
    words, files = jot(ana, "words", "Too cross"), [sent]
    for change in (
        lambda: ana.library.notebook.edit(ana.finger, text="4"),
        lambda: ana.library.trash.remove(words),
        lambda: ana.library.trash.remove(ana.spoken),
    ):
        change()
        export_assignments(ana.library, ana.id, path := tmp_path / str(len(files)))
        files.append(path)
    assert "Too cross" not in text_of(files[-1])
    for path in random.Random(seed).sample(files, 4):
        receive(annie.library, path)
    assert shown(annie) == [("finger", "4"), ("model", "")]
    ana.library.trash.restore(ana.spoken)
    export_assignments(ana.library, ana.id, sent)
    annie.library.trash.empty()
    receive(annie.library, sent)
    assert (shown(annie)[-1], check_library(annie.library).damaged) == (("spoken", "Bar 2"), ())


def test_undoing_a_link_takes_away_what_came_by_it_and_merging_keeps_all(annie, library):
    jot(annie, "ring")
    twin = Pupil(library, "Twin")
    library.students.merge(annie.id, twin.id)
    assert len(shown(twin)) == 4
    library.links.undo(library.links.of(twin.id)[0].id)
    assert shown(twin) == [("ring", "")]


def test_emptying_the_trash_deletes_the_words_and_the_sounds(ana):
    library = ana.library
    for entry in library.notebook.all(ana.id, "lesson", "spoken"):
        library.trash.remove(entry.id)
    library.trash.empty()
    assert [path.stem for path in library.notebook.folder.iterdir()] == [ana.model]
    assert not [path for path in library.folder.rglob("*.sqlite") if SECRET.encode() in path.read_bytes()]
    library.trash.remove(ana.piece)
    assert shown(ana) == []
    library.trash.empty()
    assert not list(library.notebook.folder.iterdir())


def test_a_deleted_piece_does_not_come_back_for_its_writing(annie, sent, library):
    library.trash.remove(annie.piece)
    library.trash.empty()
    receive(library, sent)
    assert (library.pieces.all(), shown(annie)) == ([], [])


def test_damage_is_reported_and_mended_by_the_snapshot_or_a_good_copy(annie, ana, sent, library):
    next(library.notebook.folder.glob("*.opus")).write_bytes(b"OggS")
    with closing(sqlite3.connect(library.database.path)) as connection, connection:
        connection.execute("""UPDATE notebook SET entry = replace(entry, '"text":"3"', '"text":"5"')""")
    assert "finger" not in dict(shown(annie))
    health = check_library(library)
    assert (dict(shown(annie))["finger"], len(health.mended)) == ("3", 1)
    assert ["spoken note for Annie" in each for each in health.damaged] == [True]
    assert (receive(library, sent).counts, check_library(library).damaged) == ({"recordings": 1}, ())


@pytest.mark.parametrize(
    "values",
    [{"id": "../x"}, {"text": "x" * 61}, {"kind": "model"}, {"day": "soon"}, {"bar_place": -1}, {"changed": 0}],
)
def test_an_impossible_entry_is_named_and_nothing_of_the_notebook_is_taken(library, sent, values):
    def change(name, data):
        if name.startswith("notebooks/"):
            (record := json.loads(data))["entries"][-1].update(values)
            data = json.dumps(record)
        return name, data

    repack(sent, change)
    received = receive(library, sent)
    assert ["notebook in sent cannot be used" in each for each in received.problems] == [True]
    assert library.notebook.all(received.student_ids[0]) == []


def test_old_recordings_go_only_with_an_assignment_and_only_while_they_fit(ana, tmp_path, monkeypatch):
    monkeypatch.setattr(notebooks, "_is_recent", lambda _: False)
    with pytest.raises(StorageError, match="no assignments"):
        export_assignments(ana.library, ana.id, tmp_path / "sent")
    export_takes(ana.library, [ana.play().id], tmp_path / "reply")
    assert ana.model not in text_of(tmp_path / "reply")
    ana.assign()
    monkeypatch.setattr("pianotutor.library.exchange.sending.WEEK_BYTES", 8000)
    (warning,) = export_assignments(ana.library, ana.id, tmp_path / "sent")
    assert (warning.endswith("e-mail: 1."), ana.model in text_of(tmp_path / "sent")) == (True, True)


def test_what_cannot_be_kept_is_refused_with_its_cause(ana):
    with pytest.raises(StorageError, match="at most 60 characters"):
        jot(ana, "words", "x" * 61)
    with pytest.raises(StorageError, match="up to 20 minutes"):
        jot(ana, "model", take=replace(performance(), notes=(replace(performance().notes[0], offset=1300.0),)))


def test_the_teacher_s_strictness_outranks_the_home_s_and_a_week_never_changes_it(ana, annie, sent, tmp_path):
    ana.library.students.set_strictness(ana.id, "strict")
    annie.library.students.set_strictness(annie.id, "gentle")
    annie.play()
    export_week(annie.library, annie.id, tmp_path / "week")
    receive(ana.library, tmp_path / "week")
    export_assignments(ana.library, ana.id, sent)
    receive(annie.library, sent)
    assert [each.library.students.strictness(each.id) for each in (ana, annie)] == ["strict"] * 2
    with pytest.raises(StorageError, match="Ask them"):
        annie.library.students.set_strictness(annie.id, "gentle")
    ana.library.students.set_strictness(ana.id, "usual")
    export_assignments(ana.library, ana.id, tmp_path / "later")
    for path in (tmp_path / "later", sent):
        receive(annie.library, path)
    assert annie.library.students.strictness(annie.id) == "usual"
