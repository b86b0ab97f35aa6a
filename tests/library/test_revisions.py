"""A corrected score is the same piece, and its notes are the same notes."""

import re
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pianotutor.feedback.mistakes import mistakes
from pianotutor.library import (
    Library,
    check_library,
    export_assignments,
    export_takes,
    receive,
    restore_backup,
    write_backup,
)
from pianotutor.library.pieces import read_stored_score
from pianotutor.music.errors import StorageError
from pianotutor.music.revision import as_revision, same_notes
from pianotutor.practice.planning.week import export_week
from pianotutor.practice.reviewing.checking import Method, check_take, read_take
from tests import tunes
from tests.library.damage import edit, lose_snapshots
from tests.library.samples import TUNE, midi_bytes, receive_as, repack
from tests.practice.pupil import Pupil, flat_f

NATURAL = tunes.score_xml().replace("<alter>1</alter>", "", 1).encode()
"""The little tune with F for its first F sharp."""


def faults(library, take_id):
    return [each.text for each in mistakes(read_take(library, take_id).marked.review.notes)]


def has_f_sharp(score):
    return tunes.F_SHARP in {note.pitch for note in score.notes}


def test_takes_assignments_and_comments_outlive_a_correction(library):
    pupil = Pupil(library)
    pupil.assign(accuracy=1.0)
    take = pupil.play(change=flat_f)
    (wrong,) = mistakes(read_take(library, take.id).marked.review.notes)
    library.marks.comment(take.id, "Is the score right?", note=wrong.notes[0])
    library.pieces.revise(pupil.piece, NATURAL, "corrected.musicxml")
    assert [(each.id, each.takes) for each in library.pieces.all()] == [(pupil.piece, 1)]
    assert library.pieces.add(NATURAL, "again.musicxml").id == pupil.piece
    assert (has_f_sharp(read_take(library, take.id).score), pupil.standing[0]) == (True, "tried")

    again = check_take(library, take.id, Method())
    assert (has_f_sharp(again.score), faults(library, take.id), pupil.standing[0]) == (False, [], "met")
    assert again.marked.review.revision == library.pieces.revision(pupil.piece) != ""
    (note,) = (each for each in again.marked.review.notes if each.id == again.marked.comments[0].note_id)
    assert (note.score_id, note.pitch) == (wrong.notes[0].score_id, tunes.F_SHARP - 1)

    library.pieces.revise(pupil.piece, tunes.score_xml().encode(), "as it was.musicxml")
    assert library.pieces.score(pupil.piece).notes == pupil.score.notes


def test_the_engraved_notes_have_the_lasting_ids(library):
    piece = Pupil(library).piece
    before = library.pieces.score(piece)
    library.pieces.revise(piece, re.sub(rb"<pitch>.*?</pitch>", b"<rest/>", NATURAL, count=1), "corrected.musicxml")
    after = library.pieces.score(piece)
    assert len({note.id for note in before.notes} - {note.id for note in after.notes}) == 1
    assert {note.id for note in after.notes} == set(re.findall(r'id="(n\w+)"', after.musicxml))


@given(st.data())
def test_a_note_keeps_its_id_whatever_is_done_to_the_others(data):
    old = read_stored_score(midi_bytes(), "Scale.mid", None)
    gone, changed = (old.notes[place] for place in data.draw(st.permutations(range(len(TUNE))))[:2])
    added = replace(
        data.draw(st.sampled_from(old.notes)), id="", pitch=30, hand="left" if gone.hand == "right" else "right"
    )
    kept = [replace(note, pitch=note.pitch + 13 * (note is changed)) for note in old.notes if note is not gone]
    edited = sorted((*kept, added), key=lambda note: (note.bar, note.beat, note.pitch))
    read = replace(old, notes=tuple(replace(note, id=f"n{place}") for place, note in enumerate(edited, 1)))
    new = as_revision(read, "f" * 32, same_notes(old, read))
    assert tuple(note for note in new.notes if note.pitch != 30) == tuple(kept)
    assert next(note.id for note in new.notes if note.pitch == 30) not in {note.id for note in old.notes}


@pytest.mark.parametrize(
    ("pitches", "cause"), [(TUNE[:8], "has 2 bars"), ([pitch + 1 for pitch in TUNE], "less than half")]
)
def test_another_piece_is_no_correction(library, pitches, cause):
    piece = library.pieces.add(midi_bytes(), "Scale.mid")
    with pytest.raises(StorageError, match=cause):
        library.pieces.revise(piece.id, midi_bytes(pitches), "Other.mid")
    assert library.pieces.revisions(piece.id) == []


@pytest.mark.parametrize("by", ["assignments", "reply"])
def test_a_teachers_correction_reaches_the_student_and_an_old_file_does_not_undo_it(library, other, tmp_path, by):
    ana, pupil = Pupil(other), Pupil(library)
    ana.assign()
    export_assignments(other, ana.id, tmp_path / "old")
    receive_as(library, tmp_path / "old", pupil.id)
    take = pupil.play(change=flat_f)
    export_week(library, pupil.id, tmp_path / "week")
    receive(other, tmp_path / "week")
    other.pieces.revise(ana.piece, NATURAL, "corrected.musicxml")
    check_take(other, take.id, Method())
    export_takes(other, [take.id], tmp_path / by) if by == "reply" else export_assignments(other, ana.id, tmp_path / by)
    assert [receive(library, tmp_path / name).counts["scores"] for name in (by, by, "old")] == [1, 0, 0]
    assert library.pieces.score(pupil.piece) == other.pieces.score(ana.piece)
    assert len(faults(library, take.id)) == (by != "reply")


def test_a_students_correction_serves_their_review_and_changes_nobodys_score(library, other, tmp_path):
    ana, pupil = Pupil(other), Pupil(library)
    library.pieces.revise(pupil.piece, NATURAL, "mine.musicxml")
    take = check_take(library, pupil.play(change=flat_f).id, Method()).take
    export_week(library, pupil.id, week := tmp_path / "week")
    receive_as(other, week, ana.id)
    write_backup(other, tmp_path / "backup")
    restore_backup(restored := Library(tmp_path / "restored"), tmp_path / "backup")
    for each in (other, restored):
        assert (has_f_sharp(each.pieces.score(ana.piece)), has_f_sharp(read_take(each, take.id).score)) == (True, False)
    repack(
        week, lambda name, data: (name, data.replace(b'\\"n1\\",', b'\\"<n1>\\",') if "pianotutor" in name else data)
    )
    with pytest.raises(StorageError, match="score has been changed"):
        receive(Library(tmp_path / "third"), week)


def test_a_damaged_revision_is_not_used_and_its_file_mends_it(library):
    piece = Pupil(library).piece
    library.pieces.revise(piece, NATURAL, "corrected.musicxml")
    lose_snapshots(library)
    edit(library, "UPDATE revisions SET data = CAST(replace(data, '<step>F', '<step>G') AS BLOB)")
    assert "The score of" in check_library(library).damaged[0]
    library.pieces.add(NATURAL, "corrected.musicxml")
    assert check_library(library).damaged == ()
