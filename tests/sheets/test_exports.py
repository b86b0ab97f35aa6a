import csv
from dataclasses import replace
from html.parser import HTMLParser

import mido
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pianotutor.formats.io import child
from pianotutor.formats.midi.export import write_review_midi, write_transcription_midi
from pianotutor.formats.table import write_table
from pianotutor.music.errors import StorageError
from pianotutor.music.review import Pattern, Transcription
from pianotutor.music.take import Note
from pianotutor.sheets.report import Comment, write_report
from tests.sheets.reviews import flawless, remarked, spoiled, study

SCORE = study(4)
REVIEW = spoiled(flawless(SCORE), 2, "F#4", instead=65)


class Document(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.texts.append(data.strip())


def report(folder, *arguments):
    write_report(folder / "a.html", *arguments)
    return (folder / "a.html").read_text("utf-8")


def rows(path, delimiter=","):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, delimiter=delimiter))


def strokes(track):
    """Pitch, start and end in milliseconds."""
    now, down, found = 0, {}, []
    for message in track:
        now += message.time
        if message.type == "note_on":
            assert message.note not in down
            down[message.note] = now
        elif message.type == "note_off":
            found.append((message.note, down.pop(message.note), now))
    assert not down
    return found


def test_the_report_holds_the_whole_review_and_refers_to_nothing_outside(tmp_path):
    review = replace(REVIEW, patterns=(Pattern("key-signature", "Mind the key.", ()),), warnings=("It is noisy.",))
    page = Document(report(tmp_path, SCORE, review, [Comment("Lovely tone", "2", "Ms Ré")], "Ana", "3 May"))
    wanted = {"Study", "95%", "Bar 3, right hand: F instead of F sharp", "Mind the key.", "It is noisy.", "Lovely tone"}
    assert wanted | {"(Ms Ré)", "Ana · 3 May · 0:08", "80%", "120"} <= set(page.texts)
    links = {value for name, value in page.attributes if name.endswith(("href", "src"))}
    assert links and links <= {f"#{value}" for name, value in page.attributes if name == "id"}


def test_peoples_text_stays_text_in_the_report(tmp_path):
    text = '</title><script>x()</script><img src=x onerror="x()">'
    review = replace(
        REVIEW,
        title=text,
        warnings=(text,),
        patterns=(Pattern("octave", text, ()),),
        notes=tuple(replace(note, bar=text) for note in REVIEW.notes),
        bars=tuple(replace(bar, bar=text) for bar in REVIEW.bars),
    )
    review = remarked(review, 1, advice=text)
    page = Document(report(tmp_path, replace(SCORE, composer=text), review, [Comment(text, text, text)], text, text))
    assert not {"script", "img"} & set(page.tags)
    assert text in page.texts


def test_the_report_has_stars_for_what_was_judged_and_names_a_habit_once(tmp_path):
    page = Document(report(tmp_path, SCORE, remarked(REVIEW, 0, 3)))
    assert {"Overall", "Rhythm", "Touch"} <= set(page.texts) and "Dynamics" not in page.texts
    assert ("aria-label", "2.5 of 5 stars") in page.attributes
    assert (page.texts.count("Bars 1 and 4: hold it."), page.texts.count("hold longer")) == (1, 2)


def test_a_teachers_own_mark_has_no_percentage(tmp_path):
    verdicts = {note.id: "added" for note in REVIEW.notes}
    write_report(tmp_path / "a.html", SCORE, REVIEW, verdicts=verdicts)
    html = (tmp_path / "a.html").read_text("utf-8")
    assert "added by the teacher" in html and "% sure" not in html


def test_the_table_keeps_its_rows_and_columns_and_gains_grades_and_remarks(tmp_path):
    write_table(tmp_path / "plain.csv", REVIEW)
    review = remarked(remarked(REVIEW, 0, 3), 1, fault="wait", kind="hesitation", advice="Go on.")
    write_table(
        tmp_path / "a.csv",
        replace(review, remarks=(review.remarks[0], replace(review.remarks[1], notes=()), review.remarks[2])),
    )
    head, *body = rows(tmp_path / "a.csv")
    assert head[14] == "mistake" and [row[:15] for row in body] == [
        row[:15] for row in rows(tmp_path / "plain.csv")[1:]
    ]
    table = [dict(zip(head, row, strict=True)) for row in body]
    assert [row["remarks"] for row in table if row["remarks"]] == ["Bars 1 and 4: hold it.", "Bar 2: go on."]
    assert {row["bar"] for row in table if row["faults"] == "cut-short"} == {"1", "4"}
    assert {(row["grade_rhythm"], row["grade_dynamics"], row["strictness"]) for row in table} == {
        ("0.312", "", "usual")
    }


def test_a_reviews_midi_has_markers_for_the_stars_and_the_remarks(tmp_path):
    write_review_midi(tmp_path / "a.mid", remarked(REVIEW, 1, 3))
    markers = [(each.time, each.text) for each in mido.MidiFile(tmp_path / "a.mid").tracks[0] if each.type == "marker"]
    assert "rhythm 2," in markers[0][1]
    assert markers[1:] == [(2000, "Bars 2 and 4: hold it."), (4000, "hold longer")]


def test_the_report_survives_a_score_that_cannot_be_drawn(monkeypatch, tmp_path):
    monkeypatch.setattr(child, "command", lambda: ["no-such-program"])
    html = report(tmp_path, replace(SCORE, title="Never engraved"), REVIEW)
    assert "cannot be drawn" in html and "F instead of F sharp" in html


def test_the_table_has_a_row_for_each_note(tmp_path):
    write_table(tmp_path / "a.csv", REVIEW)
    head, *body = rows(tmp_path / "a.csv")
    table = [dict(zip(head, row, strict=True)) for row in body]
    assert [row["id"] for row in table] == [note.id for note in REVIEW.notes]
    [extra] = [row for row in table if row["label"] == "extra"]
    assert (extra["pitch"], extra["onset"], extra["bar"], extra["timing"]) == ("65", "4.5", "3", "")
    assert extra["mistake"] == "Bar 3, right hand: F instead of F sharp"


@pytest.mark.parametrize("bar", ["=1+1", "+1", "-1", "@SUM(1)", "\t=1", " =1", "1\r=1", "1;=2", '1;"=2', "1\n@2"])
def test_no_cell_of_the_table_is_a_formula(tmp_path, bar):
    notes = tuple(replace(note, bar=bar) for note in REVIEW.notes)
    write_table(tmp_path / "a.csv", replace(REVIEW, notes=notes))
    cells = [cell for delimiter in ",;" for row in rows(tmp_path / "a.csv", delimiter) for cell in row]
    assert not [cell for cell in cells if cell.lstrip(' \t"').startswith(tuple("=+-@"))]


def test_an_early_note_keeps_its_negative_number(tmp_path):
    write_table(tmp_path / "a.csv", replace(REVIEW, notes=(replace(REVIEW.notes[0], timing=-0.0312),)))
    assert "-0.031" in rows(tmp_path / "a.csv")[1]


def test_a_reviews_midi_has_a_track_for_each_label_on_the_takes_clock(tmp_path):
    write_review_midi(tmp_path / "a.mid", replace(REVIEW, title="Étude 练习 \udcff"))
    file = mido.MidiFile(tmp_path / "a.mid", charset="utf-8")
    assert [track.name for track in file.tracks] == ["Étude 练习 ?", "correct", "missing", "extra"]
    assert len(strokes(file.tracks[1])) == 19
    assert [strokes(track) for track in file.tracks[2:]] == [[(66, 4500, 5000)], [(65, 4500, 5000)]]
    assert file.length == pytest.approx(8)


@given(st.lists(st.builds(Note, st.integers(60, 62), st.floats(-1, 3), st.floats(0, 3), velocity=st.integers(0, 200))))
def test_a_transcriptions_midi_strikes_every_note_and_leaves_none_hanging(tmp_path_factory, notes):
    path = tmp_path_factory.getbasetemp() / "transcription.mid"
    write_transcription_midi(path, Transcription(tuple(notes), 3.0, "auto"))
    written = {(pitch, start) for pitch, start, _ in strokes(mido.MidiFile(path).tracks[1])}
    assert written == {(note.pitch, max(round(note.onset * 1000), 0)) for note in notes}


@pytest.mark.parametrize(
    "write", [write_table, write_review_midi, lambda path, review: write_report(path, SCORE, review)]
)
def test_a_missing_folder_is_a_plain_error(tmp_path, write):
    with pytest.raises(StorageError, match="folder does not exist"):
        write(tmp_path / "nowhere" / "a", REVIEW)
