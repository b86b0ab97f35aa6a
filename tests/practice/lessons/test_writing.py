"""Writing stays with its music: at any size, on any kind of page, and through corrections of the score."""

from dataclasses import replace
from xml.etree.ElementTree import fromstring

import pytest

from pianotutor.library import NotebookEntry
from pianotutor.music.score import Anchor, Score
from pianotutor.practice.editing import bar_lines, notes
from pianotutor.practice.lessons.lesson import lesson_of, student_score
from pianotutor.practice.lessons.models import add_model
from pianotutor.practice.lessons.writing import placed_writing, write
from pianotutor.sheets.engraving import engrave
from pianotutor.sheets.marks.writing import anchor_at
from tests.practice.editing.test_history import mend
from tests.practice.pupil import Pupil
from tests.sheets.printed import printed_tune


@pytest.fixture
def ana(library):
    return Pupil(library)


def jot(ana, kind, text, anchor, by_teacher=False):
    return write(ana.library, ana.id, ana.score, NotebookEntry(kind, text, ana.piece, "", by_teacher, anchor))


def on_note(ana, bar, beat):
    return next(Anchor(bar, beat, n.id) for n in ana.score.notes if (n.bar, n.beat, n.hand) == (bar, beat, "right"))


def written(score, *marks):
    entries = [
        NotebookEntry(*mark[:2], anchor=mark[2], id=str(n), bar_place=mark[2].bar) for n, mark in enumerate(marks)
    ]
    return replace(score, writing=placed_writing(score, entries, ()))


def drawn(score, **size):
    return [(page, each, box) for page in engrave(score, **size) for each, box in page.writing]


@pytest.mark.parametrize(
    ("selected", "edit", "place"),
    [
        ((0, 0, 2), (bar_lines.split_bar,), (3, 3)),
        ((2, 0, 2), (bar_lines.split_bar,), (3, 1)),
        ((1, 0, 0), (bar_lines.join_bars,), (1, 7)),
        ((2, 0, 3), (notes.set_key, 69), (2, 3)),
    ],
)
def test_fingerings_sections_and_models_follow_a_correction(ana, selected, edit, place):
    jot(ana, "finger", "4", on_note(ana, 2, 3))
    jot(ana, "section", "End", Anchor(3))
    take = ana.play()
    add_model(
        ana.library, ana.id, ana.piece, ana.library.takes.sound(take.id), ana.library.takes.review(take.id).review
    )
    mend(ana, selected, *edit)
    lesson = lesson_of(ana.library, ana.id, ana.piece)
    anchor, last = lesson.score.writing[0].anchor, len(ana.score.bars) - 1
    assert (anchor, lesson.score.sections) == (on_note(ana, *place), [("End", range(last, last + 1))])
    assert lesson.models[0].passages[0][0].tolist() == list(range(16))
    assert lesson_of(ana.library, ana.id, ana.piece, "").score.writing[0].anchor.bar == 2


def test_writing_on_a_note_that_is_removed_stays_over_its_beat(ana):
    jot(ana, "words", "soft", replace(on_note(ana, 2, 3), down=4.0))
    mend(ana, (2, 0, 3), notes.remove)
    ((page, _, box),) = drawn(student_score(ana.library, ana.id, ana.piece))
    assert page.bars[2].columns[2][1] < box.centre[0] < page.bars[2].box.right


def test_the_teacher_s_fingering_holds_and_nobody_else_sees_either(ana):
    for text, by_teacher in (("2", False), ("3", True), ("4", False)):
        jot(ana, "finger", text, on_note(ana, 0, 0), by_teacher)
    assert [each.text for each in student_score(ana.library, ana.id, ana.piece).writing] == ["3"]
    assert student_score(ana.library, Pupil(ana.library, "Ben").id, ana.piece).writing == ()


@pytest.mark.parametrize("own", [True, False])
def test_it_is_drawn_where_it_was_written_on_the_engraving_and_on_the_own_page(tmp_path, own):
    score = printed_tune(tmp_path) if own else replace(printed_tune(tmp_path), pages=())
    [page] = engrave(score)
    high, low = (next(each for each in page.heads if each.pitch == pitch) for pitch in (66, 48))
    point = high.box.centre[0] + 20, high.box.centre[1] + 35
    assert anchor_at(page, *point, "finger") is None
    score = written(
        score,
        *(("finger", "2", anchor_at(page, *head.box.centre, "finger")) for head in (high, low)),
        ("ring", "", anchor_at(page, high.box.x - 3, high.box.y, "ring")),
        ("words", "<b>F♯ & soft", anchor_at(page, *point, "words")),
    )
    [page] = engrave(score)
    boxes = {(each.kind, each.anchor.note_id): box for each, box in page.writing}
    above, below = boxes["finger", high.score_id], boxes["finger", low.score_id]
    assert above.bottom < high.box.y and below.y > low.box.bottom
    assert (above.centre[0], *boxes["ring", high.score_id].centre) == pytest.approx(
        (high.box.centre[0], *high.box.centre)
    )
    assert next(box for each, box in page.writing if each.kind == "words").centre == pytest.approx(point, abs=1)
    assert "<b>F♯ & soft" in fromstring(page.svg).itertext()
    assert page.writing_at(*point).kind == "words"


def test_on_a_page_without_notes_it_keeps_its_place_at_any_size_and_once_the_notes_are_read(tmp_path):
    tune = printed_tune(tmp_path)
    note, bare = tune.notes[7], Score("Waltz", (), (), (), pages=tune.pages)
    ring = (
        "ring",
        "",
        Anchor(page=1, across=(note.box.left + note.box.right) / 2, down=(note.box.top + note.box.bottom) / 2),
    )
    for size in ({"width": 1000}, {"width": 600, "height": 90}):
        found = drawn(written(bare, ring), **size)
        assert found
        for page, _, box in found:
            anchor = anchor_at(page, *box.centre, "ring")
            assert (anchor.page, anchor.across, anchor.down) == pytest.approx((1, ring[2].across, ring[2].down))
    ((page, _, box),) = drawn(written(tune, ring))
    assert box.centre == pytest.approx(next(head for head in page.heads if head.score_id == note.id).box.centre, abs=1)
