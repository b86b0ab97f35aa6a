from pianotutor.practice.importing.files import Waiting, import_file
from pianotutor.practice.importing.folders import sort_files, tasks_for
from pianotutor.practice.reviewing.checking import Method, move_takes
from tests import tunes
from tests.library.samples import TUNE, midi_bytes


def write(folder, name, data=b""):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(data)


def test_students_come_from_folders_but_not_from_dates_or_titles(library, pupil, tmp_path):
    zoe = library.students.add("Zoë")
    wanted = {
        "2027-01-05/Ben/a.wav": "Ben",
        "ana/Old/b.wav": "Ana",
        "Ben/Week 2/c.wav": "Ben",
        "Little tune/Cleo/d.wav": "Cleo",
        "Spring/ZOE/e.wav": "Zoë",
        "week 3/Ana - minuet.wav": "Ana",
        "z.wav": "Zoë",
    }
    for name in wanted:
        write(tmp_path / "takes", name)
    entries = sort_files(library, [], [tmp_path / "takes"], zoe.id)
    assert {entry.label: entry.student.name for entry in entries} == wanted
    assert len({task.student_id for task in tasks_for(library, entries)}) == len(library.students.all()) == 4
    apart = sort_files(library, [], [tmp_path / "takes" / "Ben", tmp_path / "takes" / "ana"], zoe.id)
    assert [entry.student.name for entry in apart] == ["Ben", "Ana"]


def test_each_take_goes_to_its_piece_and_a_stranger_is_refused(library, pupil, tmp_path):
    library.pieces.add(midi_bytes(), "Scale.mid")
    write(tmp_path, "in/Ana/1.mid", midi_bytes(TUNE[:14]))
    tunes.sound_file(tmp_path / "in/Ana/2.wav", tunes.played(faulty=True))
    write(tmp_path, "in/Ana/3.mid", midi_bytes([40 + 7 * step % 23 for step in range(40)]))
    entries = sort_files(library, [], [tmp_path / "in"])
    files = (
        Waiting(each.path, task, Method()) for each, task in zip(entries, tasks_for(library, entries), strict=True)
    )
    *known, stranger = (import_file(library, file) for file in files)
    assert [each.take.title for each in known] == ["Scale", "Little tune"]
    assert "none of the pieces" in stranger.error


def test_a_take_moves_to_another_piece_only_if_it_is_of_that_piece(library, pupil):
    take, ben = pupil.play(), library.students.add("Ben")
    other = library.pieces.add(midi_bytes([40 + 7 * step % 23 for step in range(40)]), "Other.mid")
    assert "was not moved" in move_takes(library, [take.id], ben.id, other.id, Method())[0]
    assert library.takes.all() == [take]
    edition = library.pieces.add(tunes.score_xml("Edition").encode(), "edition.musicxml")
    assert move_takes(library, [take.id], ben.id, edition.id, Method()) == []
    assert [(each.student, each.title, each.figures.accuracy) for each in library.takes.all()] == [
        ("Ben", "Edition", 1)
    ]
