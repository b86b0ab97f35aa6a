"""Damage inside a sound, a score, a review, a comment or a profile, of which SQLite knows nothing."""

from contextlib import suppress

import pytest

from pianotutor.library import (
    DamagedLibraryError,
    Library,
    check_library,
    restore_backup,
    write_backup,
)
from pianotutor.music.errors import StorageError
from tests.library.damage import change_a_note, edit, lose_snapshots, overwrite, replace_bytes
from tests.library.samples import FIXTURES, contents, export_take, import_take, midi_bytes, repack

pytestmark = pytest.mark.usefixtures("backup")


def file_of(library, pattern):
    return next(library.folder.glob(pattern))


def in_comment(new):
    return lambda library: replace_bytes(library.database.path, b'"Better."', new)


IN_FILES = {
    "zeros in a sound": (lambda library: overwrite(file_of(library, "takes/*.flac"), 20_000), "sound of Ana's"),
    "no sound": (lambda library: file_of(library, "takes/*.flac").unlink(), "sound of Ana's"),
    "a played note": (lambda library: replace_bytes(file_of(library, "takes/*.json"), b":66,", b":65,"), "of Ben's"),
    "a profile": (lambda library: overwrite(file_of(library, "pianos/*.piano"), 20_000), "piano “Hall”"),
}
IN_ROWS = {
    "a written note": (change_a_note, "score of “Scale”"),
    "a review": (lambda library: edit(library, "UPDATE reviews SET review = substr(review, 1, 99)"), "review of Ana's"),
    "a comment's letter": (in_comment(b'"Bitter."'), "comment"),
    "a comment's encoding": (in_comment(b'"B\xfftter."'), "comment"),
    "a comment's syntax": (in_comment(b'"Better.!'), "comment"),
}
DAMAGE = IN_FILES | IN_ROWS


@pytest.mark.parametrize("kind", DAMAGE)
def test_damage_is_named_spoils_no_backup_and_is_mended_by_a_good_one(library, other, backup, tmp_path, kind):
    spoil, words = DAMAGE[kind]
    before = contents(library), check_library(library)
    lose_snapshots(library)
    spoil(library)
    (found,) = check_library(library).damaged
    assert words in found

    assert write_backup(library, tmp_path / "later") == [found]
    try:
        restore_backup(other, tmp_path / "later")
    except StorageError as error:
        assert spoil is change_a_note and "score has been changed" in str(error)
    assert [take.id for take in other.takes.all()] == [take.id for take in library.takes.all()]

    for each in (library, other):
        restore_backup(each, backup)
        assert (contents(each), check_library(each)) == before
    if spoil is not change_a_note:
        restore_backup(library, tmp_path / "later")
        assert (contents(library), check_library(library)) == before


@pytest.mark.parametrize("kind", IN_ROWS)
def test_the_snapshots_keep_the_good_copy_through_later_changes(library, kind):
    before = contents(library)
    IN_ROWS[kind][0](library)
    for name in "XYZ":
        Library().students.add(name)
    health = check_library(library)
    assert (len(health.mended), health.damaged, contents(library)) == (1, (), before)
    assert check_library(library).mended == ()


def test_a_backup_is_made_from_the_mended_library(library, other, backup):
    change_a_note(library)
    assert write_backup(library, backup) == []
    assert restore_backup(other, backup) == 2


@pytest.mark.parametrize("kind", ["no sound", *IN_ROWS])
def test_a_shared_take_mends_its_twin(library, tmp_path, kind):
    export_take(library, library.takes.all()[1].id, tmp_path / "take")
    lose_snapshots(library)
    DAMAGE[kind][0](library)
    import_take(library, tmp_path / "take")
    health = check_library(library)
    assert (health.mended, health.damaged) == ((), ())


def test_a_damaged_original_is_mended_by_an_original_and_never_replaced_by_opus(other, tmp_path):
    take = import_take(other, FIXTURES / "take-1.pianotake")
    export_take(other, take.id, tmp_path / "lossy", whole=True)
    overwrite(original := file_of(other, "takes/*.flac"), 500, bytes(100))
    import_take(other, tmp_path / "lossy")
    assert (list(original.parent.iterdir()), other.takes.has_good_sound(take.id)) == ([original], False)
    import_take(other, FIXTURES / "take-1.pianotake")
    assert other.takes.has_good_sound(take.id)


def test_nothing_is_judged_or_shared_from_a_changed_sound_or_score(library, tmp_path):
    take = library.takes.all()[1]
    IN_FILES["zeros in a sound"][0](library)
    for attempt in (lambda: library.takes.sound(take.id), lambda: export_take(library, take.id, tmp_path / "take")):
        with pytest.raises(DamagedLibraryError, match="sound"):
            attempt()
    change_a_note(library)
    with pytest.raises(DamagedLibraryError, match="score"):
        library.pieces.score(take.piece_id)
    library.pieces.add(midi_bytes(), "Again.mid")
    assert library.pieces.score(take.piece_id).title == "Scale"


def test_a_comment_with_a_bad_byte_is_still_shown_with_a_warning(library):
    IN_ROWS["a comment's encoding"][0](library)
    marked = library.takes.review(library.takes.all()[1].id)
    assert (marked.comments[0].text, len(marked.dismissed)) == ("B\ufffdtter.", 1)
    assert "damaged" in marked.review.warnings[0]


def test_a_backup_with_gaps_does_not_overwrite_the_good_copies(library, backup):
    good = backup.read_bytes()
    IN_FILES["no sound"][0](library)
    assert "all (earlier).pianobackup" in write_backup(library, backup)[-1]
    assert backup.with_stem("all (earlier)").read_bytes() == good


@pytest.mark.parametrize("member", ["scores", "reviews", "sounds", "pianos"])
def test_a_damaged_backup_loses_no_take_and_spoils_no_good_copy(library, other, backup, member):
    before = contents(library), check_library(library)
    repack(backup, lambda name, data: (name, data[:-9] if name.startswith(member) else data))
    with pytest.raises(StorageError, match="is damaged"):
        restore_backup(other, backup)
    assert (len(other.takes.all()), check_library(other).comments) == (2, 1)
    with suppress(StorageError):
        restore_backup(library, backup)
    assert (contents(library), check_library(library)) == before
