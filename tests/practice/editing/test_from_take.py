"""What a take may and may not change in a reading."""

from dataclasses import replace
from functools import partial
from xml.etree.ElementTree import fromstring, tostring

from pianotutor.analysis import check
from pianotutor.formats.musicxml.scans import extras
from pianotutor.library import Library
from pianotutor.music.score import PageBox
from pianotutor.music.take import Note, Performance
from pianotutor.practice.editing.editor import Editor
from pianotutor.practice.editing.from_take import mend_by_take
from pianotutor.practice.editing.playing_in import play_in
from tests import tunes
from tests.playing import faults

F, G = 65, 67


def misread_tune(unsure=True):
    """Bar 2 has F for F sharp, which the picture also allows. Bar 4 has a sure A flat for A."""
    root = fromstring(tunes.score_xml())
    second, last = root.findall("part/measure")[1::2]
    note = second.findall("note")[2]
    note.find("pitch/alter").text = "0"
    extras.add_note_box(note, PageBox(1, 0.1, 0.1, 0.2, 0.2))
    extras.add_other_keys(note, [tunes.F_SHARP] * unsure)
    last.find("note/pitch").insert(1, fromstring("<alter>-1</alter>"))
    return tostring(root)


def editor_of(tmp_path, data):
    library = Library(tmp_path)
    return Editor(library, library.pieces.add(data, "scan.musicxml").id)


def take(instead=tunes.F_SHARP):
    return Performance(tuple(replace(n, pitch=instead) if n.pitch == tunes.F_SHARP else n for n in tunes.played()))


def melody(editor, bar):
    return " ".join(note.name for note in editor.score.notes if (note.bar, note.hand) == (bar, "right"))


def test_an_unsure_note_is_not_graded_in_either_reading_and_the_rest_of_its_bar_is(tmp_path):
    score = editor_of(tmp_path, misread_tune()).score
    assert [note.name for note in score.notes if note.optional] == ["F4"]
    in_bar_two = [[fault for fault in faults(check(score, take(key))) if fault[1] < 68] for key in (F, 66, 64)]
    assert in_bar_two == [[], [], [("extra", 64)]]


def test_a_vouched_take_settles_the_doubtful_bar_and_proposes_the_rest(tmp_path):
    editor = editor_of(tmp_path, misread_tune())
    settled, proposals = mend_by_take(editor, partial(check, take=take()), vouched=True)
    assert (settled, editor.doubtful, melody(editor, 1)) == (1, [], tunes.MELODY[1])
    assert ([each.text for each in proposals], melody(editor, 3)[:3]) == (
        ["Bar 4, right hand: A instead of A flat"],
        "Ab4",
    )
    editor.follow(proposals[0])
    assert melody(editor, 3) == tunes.MELODY[3]


def test_a_students_take_chooses_only_what_the_picture_allows(tmp_path):
    editor = editor_of(tmp_path, misread_tune())
    assert mend_by_take(editor, partial(check, take=take()), vouched=False) == (1, [])
    assert (melody(editor, 1), melody(editor, 3)[:3]) == (tunes.MELODY[1], "Ab4")


def test_a_students_repeated_wrong_note_is_not_learned(tmp_path):
    for unsure in (True, False):
        editor = editor_of(tmp_path, misread_tune(unsure))
        before = editor.state.data
        for _ in range(3):
            mend_by_take(editor, partial(check, take=take(G)), vouched=False)
        assert editor.state.data == before


def test_a_vouched_take_mends_a_misread_rhythm(tmp_path):
    root = fromstring(tunes.score_xml())
    measure = root.findall("part/measure")[2]
    for note, (quarters, kind) in zip(measure.findall("note"), [(2, "half")], strict=False):
        note.find("duration").text, note.find("type").text = str(quarters), kind
    measure.find("backup/duration").text = "5"
    extras.set_bar_doubt(measure, "rhythm")
    editor = editor_of(tmp_path, tostring(root))
    mend_by_take(editor, partial(check, take=take()), vouched=True)
    assert [note.beat for note in editor.score.notes if (note.bar, note.hand) == (2, "right")] == [0, 1, 2, 3]
    assert not editor.doubtful


def test_a_key_that_comes_again_in_a_bar_that_is_played_in_is_struck_again(tmp_path):
    editor = editor_of(tmp_path, tunes.score_xml().encode())
    editor.change(play_in, [Note(key, 0.3 * place, 0.3 * place + 0.28) for place, key in enumerate([G, 71] * 4)])
    assert melody(editor, 0) == " ".join(["G4 B4"] * 4)
