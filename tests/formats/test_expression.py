"""The signs and words that say how to play."""

import pytest

from pianotutor.music.plan import Plan
from tests.formats import notation as n

WHOLE = n.note("C")


def marks(score, *kinds):
    return [(each.kind, each.start, each.end) for each in Plan(score).spans(*kinds)]


def test_dynamics_and_hairpins():
    score = n.piece(n.dynamic("p") + n.wedge("crescendo") + WHOLE, n.wedge("stop") + n.words("f") + WHOLE)
    assert marks(score, "dynamic", "louder") == [("dynamic", 0, 0), ("louder", 0, 4), ("dynamic", 4, 4)]
    soft, loud = (mark.value for mark in score.marks if mark.kind == "dynamic")
    assert soft < loud


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("rit.", "slower"),
        ("Poco Rall.", "slower"),
        ("ritardando", "slower"),
        ("accel.", "faster"),
        ("cresc.", "louder"),
        ("decresc.", "softer"),
        ("dim.", "softer"),
        ("Tempo rubato", "free"),
        ("Swing", "swing"),
        ("con pedale", "pedal"),
    ],
)
def test_words_hold_to_the_end_of_a_short_piece(text, kind):
    assert [(mark.kind, mark.bar, mark.length) for mark in n.piece(WHOLE, n.words(text) + WHOLE).marks] == [
        (kind, 1, 4)
    ]


@pytest.mark.parametrize(
    "text",
    ["con spirito", "Ritmico", "no swing", "senza cresc.", "non rit.", "nicht eilen", "F", "Cmaj7", "3", "una corda"],
)
def test_other_words_are_no_marks(text):
    assert not n.piece(n.words(text) + WHOLE).marks


def test_a_word_is_ended_by_its_opposite_or_by_time():
    score = n.piece(n.words("rit.") + WHOLE, n.words("a tempo") + WHOLE, n.words("rit.") + WHOLE, *[WHOLE] * 6)
    assert marks(score, "slower") == [("slower", 0, 4), ("slower", 8, 24)]
    assert marks(n.piece(n.words("Swing") + WHOLE, n.words("Straight") + WHOLE), "swing") == [("swing", 0, 4)]


def test_a_tempo_is_marked_only_where_the_student_can_read_it():
    assert [(mark.kind, mark.value) for mark in n.piece(n.metronome(90) + WHOLE).marks] == [("metronome", 90)]
    assert [(mark.kind, mark.value) for mark in n.piece(n.words("Andante", 'tempo="80"') + WHOLE).marks] == [
        ("tempo", 80)
    ]
    assert not n.piece('<sound tempo="120"/>' + WHOLE).marks


def test_touch_is_read_for_a_whole_chord():
    score = n.piece(n.note("C", 2, n.STACCATO) + n.note("E", 2, n.CHORD) + n.note("G", 2, n.ACCENT))
    assert [(note.staccato, note.accent) for note in score.notes] == [(True, False), (True, False), (False, True)]


def test_slurs_pauses_and_pedal():
    held_rest = n.rest(2).replace("</note>", n.FERMATA + "</note>")
    score = n.piece(
        n.direction('<pedal type="start"/>') + n.note("C", 2, n.SLUR) + n.note("D", 2, n.SLURRED, n.BREATH),
        n.direction('<pedal type="stop"/>') + n.note("E", 2, n.FERMATA) + held_rest,
    )
    assert marks(score, "pedal", "slur", "breath") == [("pedal", 0, 4), ("slur", 0, 2), ("breath", 2, 4)]
    assert marks(score, "fermata") == [("fermata", 4, 6), ("fermata", 6, 8)]


def test_another_part_gives_its_tempo_words_but_not_its_dynamics():
    score = n.read(n.ensemble(("Flute", [n.words("rit.") + n.dynamic("ff") + WHOLE]), ("Piano", [WHOLE])))
    assert [mark.kind for mark in score.marks] == ["slower"]


def placed(content, staff=1, side="above", offset=0):
    more = f"<offset>{offset * n.DIVISIONS}</offset><staff>{staff}</staff>"
    return f'<direction placement="{side}"><direction-type>{content}</direction-type>{more}</direction>'


def level(name, **place):
    return placed(f"<dynamics><{name}/></dynamics>", **place)


def levels(score):
    return [(mark.text, mark.time) for mark in score.marks if mark.kind == "dynamic"]


def figure(*units, count=""):
    return n.direction(f"<metronome>{''.join(units)}{count and f'<per-minute>{count}</per-minute>'}</metronome>")


QUARTER, DOT = "<beat-unit>quarter</beat-unit>", "<beat-unit-dot/>"
BOTH = n.note("E5") + n.back() + n.note("C3", staff=2, voice=2)


@pytest.mark.parametrize(
    ("sign", "tempo", "kind"),
    [
        (n.words("q = 76"), 76, "metronome"),
        (n.words("Andante (♩. = ca. 60)"), 90, "metronome"),
        (n.words("\ueca3 = 50"), 100, "metronome"),
        (n.direction("<symbol>metNote8thUp</symbol><words> = 120</words>"), 60, "metronome"),
        (n.words("M.M. 66"), 66, "tempo"),
        (figure(QUARTER, "<beat-unit-tied><beat-unit>eighth</beat-unit></beat-unit-tied>", count=60), 90, "metronome"),
        (figure(QUARTER, QUARTER, DOT), 120, "new-tempo"),
        (n.words("♩ = ♩."), 120, "new-tempo"),
        (n.words("Allegro"), 132, "tempo"),
        (n.words("Meno mosso"), 64, "new-tempo"),
        (n.words("Un peu plus vite"), 96, "new-tempo"),
        (n.words("Etwas langsamer", 'tempo="70"'), 70, "new-tempo"),
        (n.words("Meno mosso") + n.metronome(60), 60, "metronome"),
    ],
)
def test_what_sets_a_new_tempo(sign, tempo, kind):
    score = n.piece(n.metronome(80) + WHOLE, sign + WHOLE, WHOLE, n.words("Tempo I") + WHOLE)
    assert [bar.tempo for bar in score.bars] == [80, tempo, tempo, 80]
    assert [mark.kind for mark in score.marks] == ["metronome", kind, "metronome"]


@pytest.mark.parametrize(
    "sign",
    [
        '<sound tempo="120"/>',
        n.words("a tempo", 'tempo="120"'),
        n.words("poco a poco più lento"),
        n.metronome(120).replace("<metronome>", '<metronome print-object="no">'),
    ],
)
def test_what_does_not(sign):
    assert [bar.tempo for bar in n.piece(n.metronome(80) + WHOLE, sign + WHOLE).bars] == [80, 80]


def test_a_tempo_undoes_a_meno_mosso():
    score = n.piece(n.metronome(80) + WHOLE, n.words("meno mosso") + WHOLE, n.words("a tempo") + WHOLE)
    assert [bar.tempo for bar in score.bars] == [80, 64, 80]


@pytest.mark.parametrize(("slower", "again"), [("Cédez", "En mesure"), ("zurückhaltend", "im Tempo")])
def test_other_languages(slower, again):
    assert marks(n.piece(WHOLE, n.words(slower) + WHOLE, n.words(again) + WHOLE), "slower") == [("slower", 4, 8)]


def test_a_word_that_is_not_understood_is_kept_unless_it_describes_a_tempo():
    score = n.piece(n.words("Hüpfend") + WHOLE, WHOLE, n.words("volněji") + WHOLE, *[WHOLE] * 5)
    assert marks(score, "word") == [("word", 0, 4), ("word", 8, 24)]
    assert not marks(
        n.piece(WHOLE, n.words("Hüpfend") + n.metronome(90) + WHOLE, n.words("Allegro hop") + WHOLE), "word"
    )


@pytest.mark.parametrize(
    ("sign", "found"),
    [
        (n.dynamic("fp"), [("p", 0)]),
        (n.dynamic("sfz"), []),
        (n.words("subito pp"), [("pp", 0)]),
        (n.words("mf-p"), [("mf", 1), ("p", 2)]),
        (n.dynamic("f") + n.words("(p 2nd time)"), [("f", 1), ("p", 2)]),
        (n.words("2nd time") + n.dynamic("p"), [("p", 2)]),
        (n.words("più") + n.dynamic("f"), [("", 0)]),
        (n.dynamic("f").replace("<dynamics>", '<dynamics print-object="no">'), []),
    ],
)
def test_levels(sign, found):
    assert levels(n.piece(sign + WHOLE)) == found


def test_a_direction_stands_where_its_offset_puts_it():
    assert marks(n.piece(level("p", offset=2) + WHOLE), "dynamic") == [("dynamic", 2, 2)]


def test_a_level_outside_the_staves_is_for_one_hand_unless_all_are_there():
    score = n.piece(
        n.TWO_STAVES + level("p") + level("f", staff=2, side="below") + BOTH, level("mf", side="below") + BOTH
    )
    assert [(mark.text, mark.hand) for mark in score.marks] == [("p", "right"), ("f", "left"), ("mf", None)]
    assert [mark.hand for mark in n.piece(n.TWO_STAVES + level("p") + BOTH, level("f") + BOTH).marks] == [None, None]


def test_a_hidden_dot_asks_nothing():
    hidden = n.STACCATO.replace("<notations>", '<notations print-object="no">')
    assert not n.piece(n.note("C", 4, hidden)).notes[0].staccato


@pytest.mark.parametrize(
    ("sign", "swung"),
    [
        (n.words("Triplet feel"), True),
        (n.words("Moderate blues (♫ = ♩³♪)"), True),
        ("<sound><swing><first>2</first><second>1</second></swing></sound>", True),
        ("<sound><swing><first>1</first><second>1</second></swing></sound>", False),
        ("<sound><swing><straight/></swing></sound>", False),
    ],
)
def test_swing(sign, swung):
    assert bool(marks(n.piece(sign + WHOLE), "swing")) is swung


def test_a_word_gives_a_note_to_the_other_hand():
    score = n.piece(n.TWO_STAVES + n.note("C", 2) + placed("<words>L.H.</words>") + n.note("G", 1) + n.note("E", 1))
    assert [note.hand for note in score.notes] == ["right", "left", "right"]


def test_an_octave_in_words_moves_its_notes_and_keeps_their_ids():
    def bars(text):
        start, stop = placed(f'<words>{text}</words><dashes type="start"/>'), placed('<dashes type="stop"/>')
        return n.piece(n.TWO_STAVES + BOTH, start + BOTH + stop, BOTH)

    moved, doubled = bars("8va"), bars("con 8va")
    assert [note.name for note in moved.notes] == ["C3", "E5", "C3", "E6", "C3", "E5"]
    assert [note.id for note in moved.notes] == [note.id for note in doubled.notes]
    assert [(free.bar, set(free.keys)) for free in doubled.free] == [(1, {88})]
