import json
import shutil
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pianotutor.feedback.mistakes import mistakes
from pianotutor.library import Library, archive_kind, export_takes, receive
from pianotutor.library.exchange import archive
from pianotutor.library.sqlite import database
from pianotutor.music.errors import StorageError
from tests.library.samples import (
    FIXTURES,
    add_take,
    contents,
    export_take,
    import_take,
    noise,
    performance,
    receive_as,
    repack,
    review,
)

FLAWED = review(wrong={3}, missing={5})
WRONG, MISSING = mistakes(FLAWED.notes)


@pytest.fixture
def send(tmp_path):
    def send(source, take_id, target, student_id=None):
        export_take(source, take_id, path := tmp_path / "sent.pianotake")
        return receive_as(target, path, student_id) if student_id else receive(target, path)

    return send


@pytest.fixture
def shared(library, tmp_path):
    take = add_take(library, review=FLAWED)
    library.marks.confirm(take.id, WRONG)
    export_take(library, take.id, tmp_path / "take.pianotake")
    return tmp_path / "take.pianotake"


def editing(folder, edit):
    def change(name, data):
        if name.startswith(folder):
            edit(record := json.loads(data))
            data = json.dumps(record)
        return name, data

    return change


def assert_refused(library, path, cause):
    with pytest.raises(StorageError, match=cause):
        import_take(library, path)
    assert library.students.all() == library.pieces.all() == list((library.folder / "takes").iterdir()) == []


def test_a_take_goes_to_the_teacher_and_comes_back_with_comments(library, other, send):
    take = add_take(library, review=FLAWED, bars=range(4))
    library.takes.mark_seen(take.id)
    assert send(library, take.id, other).counts == {"added": 1}
    assert (other.takes.get(take.id).new, contents(other)) == (True, contents(library))

    other.marks.dismiss(take.id, MISSING, author="Teacher")
    other.marks.comment(take.id, "Mind the F sharp.", note=WRONG.notes[0], author="Teacher")
    library.marks.comment(take.id, "This bar is hard.", bar_index=1)
    assert send(other, take.id, library).counts == {"changed": 1}
    returned = library.takes.get(take.id)
    assert (returned.new, returned.comments, returned.figures.mistakes) == (True, 2, 1)

    assert (send(other, take.id, library).counts, send(library, take.id, other).counts) == ({}, {"changed": 1})
    assert contents(other) == contents(library)
    assert len(library.students.all()) == len(other.students.all()) == len(other.pieces.all()) == 1


def test_a_deleted_comment_stays_deleted_and_its_words_stay_home(library, other, send, tmp_path):
    take = add_take(library, sound=performance(), review=FLAWED)
    comment = library.marks.comment(take.id, "Hasty words.")
    export_take(library, take.id, tmp_path / "old.pianotake")
    import_take(other, tmp_path / "old.pianotake")
    library.trash.remove(comment)
    send(library, take.id, other)
    assert other.takes.get(take.id).comments == 0
    assert import_take(other, tmp_path / "old.pianotake").comments == 0
    with zipfile.ZipFile(tmp_path / "sent.pianotake") as file:
        assert not any(b"Hasty" in file.read(name) for name in file.namelist())


def test_later_work_wins_even_from_a_clock_that_is_years_behind(library, other, send, monkeypatch):
    take = add_take(library, review=FLAWED)
    comment = library.marks.comment(take.id, "First thought.")
    send(library, take.id, other)
    monkeypatch.setattr(database.time, "time", lambda: 1e9)
    other.marks.edit_comment(comment, "Second thought.")
    other.takes.set_review(take.id, review())
    send(other, take.id, library)
    assert library.takes.get(take.id).figures.mistakes == 0
    assert library.takes.review(take.id).comments[0].text == "Second thought."


def test_several_takes_of_one_student_go_in_one_file(library, other, tmp_path):
    anas, bens = [add_take(library, review=FLAWED).id for _ in range(3)], add_take(library, "Ben").id
    export_takes(library, anas, tmp_path / "three")
    assert receive(other, tmp_path / "three").take_ids == anas
    with pytest.raises(StorageError, match="one student"):
        export_takes(library, [*anas, bens], tmp_path / "four")


def test_a_reply_for_a_take_that_is_not_here_says_so_and_a_whole_one_opens_anywhere(library, other, shared, tmp_path):
    take, third = import_take(other, shared), Library(tmp_path / "third")
    export_take(other, take.id, tmp_path / "reply")
    assert_refused(third, tmp_path / "reply", "only the marks")
    export_take(other, take.id, tmp_path / "whole", whole=True)
    assert third.takes.sound(import_take(third, tmp_path / "whole").id).seconds == pytest.approx(0.1, abs=0.01)


def test_a_recording_that_came_both_plain_and_shared_is_one_take(library, other, send):
    take, twin = add_take(library, sound=noise(7), review=FLAWED), add_take(other, sound=noise(7))
    assert send(library, take.id, other, twin.student_id).take_ids == [twin.id]
    other.marks.comment(twin.id, "Good.")
    send(other, twin.id, library)
    assert library.takes.get(take.id).comments == 1
    assert len(library.takes.all()) == len(other.takes.all()) == 1


def test_the_first_format_stays_readable(library):
    take = import_take(library, FIXTURES / "take-1.pianotake")
    assert (take.student, take.figures.mistakes, library.takes.sound(take.id).dropouts) == ("Ana", 2, ((0.02, 0.03),))
    assert [(each.text, each.note_id) for each in library.takes.review(take.id).comments] == [("F sharp!", "n3")]


def test_a_file_is_known_by_its_content(shared, tmp_path):
    assert archive_kind(shared.rename(tmp_path / "download.bin")) == "take"
    assert archive_kind(FIXTURES / "backup-1.pianobackup") == "backup"
    assert archive_kind(FIXTURES / "review-1.json") is archive_kind(tmp_path / "absent") is None


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (editing("pianotutor", lambda record: record.update(format=3)), "newer Piano Tutor"),
        (editing("pianotutor", lambda record: record.update(kind="backup")), "not a shared take"),
        (editing("pianotutor", lambda record: record.update(takes=["../../escaped"])), "an id that"),
        (editing("pianotutor", lambda record: record.update(students=[])), "exactly one"),
        (editing("takes", lambda record: record["take"].update(id="../escaped")), "cannot have"),
        (editing("takes", lambda record: record["take"].update(recorded=1e15)), "cannot have"),
        (editing("takes", lambda record: record["marks"][0]["notes"][0].update(name="")), "name"),
        (editing("takes", lambda record: record["marks"][0]["notes"][0].update(bar_index=9)), "does not fit"),
        (editing("reviews", lambda record: record.update(not_played=[4])), "does not fit"),
        (editing("reviews", lambda record: record.update(notes=3)), "review is not usable"),
        (lambda name, data: (name, data + b"!" * name.startswith("scores")), "score has been changed"),
        (lambda name, data: (name, b"RIFF" if name.startswith("sounds") else data), "not Opus"),
        (lambda name, data: (name, data[:200] if name.startswith("sounds") else data), "sound is missing or damaged"),
        (lambda name, data: (name.replace("sounds", "../sounds"), data), "is missing"),
    ],
)
def test_a_bad_file_is_refused_and_changes_nothing(other, shared, change, cause):
    repack(shared, change)
    assert_refused(other, shared, cause)


def test_sizes_are_bounded(other, shared):
    def claim_many_hours(name, data):
        return name, data[:22] + b"\xff" * 4 + data[26:] if name.startswith("sounds") else data

    shutil.copy(FIXTURES / "take-1.pianotake", shared)
    repack(shared, claim_many_hours)
    assert_refused(other, shared, "too long")
    repack(shared, lambda *member: member, sound_packing=zipfile.ZIP_DEFLATED)
    assert_refused(other, shared, "packed by another program")
    repack(shared, lambda name, data: (name, data + b"," * archive.MOST_VALUES * name.startswith("reviews")))
    assert_refused(other, shared, "values")
    repack(shared, lambda name, data: (name, data + b" " * archive.LARGEST_JSON * name.startswith("reviews")))
    assert_refused(other, shared, "limit of 64 MB")


def test_names_in_a_file_never_become_paths(other, shared, tmp_path):
    repack(shared, editing("pianotutor", lambda record: record["pieces"][0].update(file_name="../../escaped.mid")))
    with zipfile.ZipFile(shared, "a") as file:
        file.writestr("../escaped.txt", "hello")
    assert receive(other, shared).counts == {"added": 1}
    assert not list(tmp_path.parent.rglob("escaped*"))


def test_a_file_cannot_replace_another_take(library, shared):
    repack(shared, editing("takes", lambda record: record["take"].update(digest="0" * 32)))
    with pytest.raises(StorageError, match="differs"):
        import_take(library, shared)


@given(st.data())
def test_random_damage_is_refused_or_harmless(other, tmp_path, data):
    damaged = bytearray((FIXTURES / "take-1.pianotake").read_bytes())
    for place in data.draw(st.lists(st.integers(0, len(damaged) - 1), min_size=1, max_size=3)):
        damaged[-place] = data.draw(st.integers(0, 255))
    (tmp_path / "damaged").write_bytes(damaged)
    try:
        take = import_take(other, tmp_path / "damaged")
    except StorageError:
        return
    assert take.figures.mistakes == 2
