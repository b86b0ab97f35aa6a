from pianotutor.practice.importing.files import Waiting, import_file
from pianotutor.practice.importing.folders import FileToImport, sort_files, student_called, tasks_for
from pianotutor.practice.reviewing.checking import Method, move_takes
from tests import tunes
from tests.library.samples import TUNE, midi_bytes


def write(folder, name, data=b""):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(data)


def owners(entries):
    return {entry.path.stem: entry.student and entry.student.name for entry in entries}


def test_only_a_folder_with_exactly_one_known_name_gives_a_student(library, tmp_path):
    for name in ("Ana", "Lea", "Léa", "Zoë", "Sam", "Sam"):
        library.students.add(name)
    wanted = {
        "January/ana/Old": "Ana",
        "Le\u0301a": "Léa",
        "Lea": "Lea",
        "week/ZOË": "Zoë",
        **dict.fromkeys(("week", "January", "WhatsApp Audio", "Ben", "Zoe", "Sam", "Ana/Lea", "")),
    }
    for number, folder in enumerate(wanted):
        write(tmp_path / "takes" / folder, f"Ana {number}.wav")
    entries = sort_files(library, [], [tmp_path / "takes"])
    assert owners(entries) == {f"Ana {number}": name for number, name in enumerate(wanted.values())}
    assert (len(tasks_for(library, entries)), len(library.students.all())) == (4, 6)


def test_single_files_are_the_players_unless_their_folder_names_a_sibling(library, tmp_path):
    ana, _ = library.students.add("Ana"), library.students.add("Ben")
    files = [tmp_path / "Music" / "a.wav", tmp_path / "Ben" / "b.wav"]
    assert owners(sort_files(library, files, [], player_id=ana.id)) == {"a": "Ana", "b": "Ben"}
    assert owners(sort_files(library, files, [])) == {"a": None, "b": "Ben"}


def test_a_new_student_is_added_once_however_the_name_is_written(library, tmp_path):
    rows = [FileToImport(tmp_path, (), student_called([], name)) for name in ("Le\u0301a", "LÉA ", "Lea", " ")]
    assert len({task.student_id for _, task in tasks_for(library, rows)}) == len(library.students.all()) == 2


def test_each_take_goes_to_its_piece_and_a_stranger_is_kept_with_no_score(library, pupil, tmp_path):
    library.pieces.add(midi_bytes(), "Scale.mid")
    write(tmp_path, "in/Ana/1.mid", midi_bytes(TUNE[:14]))
    tunes.sound_file(tmp_path / "in/Ana/2.wav", tunes.played(faulty=True))
    write(tmp_path, "in/Ana/3.mid", midi_bytes([40 + 7 * step % 23 for step in range(40)]))
    entries = sort_files(library, [], [tmp_path / "in"])
    files = (Waiting(path, task, Method()) for path, task in tasks_for(library, entries))
    *known, stranger = (import_file(library, file) for file in files)
    assert [each.take.title for each in known] == ["Scale", "Little tune"]
    assert (stranger.take.title, stranger.take.figures, stranger.take.reviewed) == ("No score", None, True)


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
