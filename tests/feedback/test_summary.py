from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st

from pianotutor.feedback.advice import LONGEST_SPOT
from pianotutor.feedback.review_text import review_text
from pianotutor.feedback.summary import summarise
from pianotutor.feedback.words import bar_list, percent
from pianotutor.music.review import Pattern
from tests.sheets.reviews import flawless, remarked, spoiled, study, with_extra


def test_a_flawless_take_gets_praise_and_no_work():
    summary = summarise(flawless(study()))
    assert (summary.headline, summary.spots, summary.accuracy) == ("Every note was right!", (), 1)
    assert "You kept a steady beat." in summary.praise


def test_praise_is_only_given_where_it_is_true():
    review = spoiled(flawless(study(10), [(0, 7)]), 4, "G4")
    unsteady = replace(review, bars=tuple(replace(bar, tempo=60 + 20 * bar.bar_index) for bar in review.bars))
    assert summarise(unsteady).praise == (
        "Bars 1 to 4 had no mistakes.",
        "Your left hand played every note right.",
        "You played 39 notes right.",
    )


def test_the_three_worst_spots_come_worst_first_with_advice():
    review = flawless(study(16))
    for bar, name, instead in [(1, "C3", None), (5, "F#4", 65), (6, "F#4", 65), (7, "F#4", 65), (14, "E4", None)]:
        review = spoiled(review, bar, name, instead)
    review = with_extra(spoiled(review, 10, "A4", instead=81), 10, 1, 71)
    assert [(spot.where, spot.mistakes, spot.advice) for spot in summarise(review).spots] == [
        ("Bars 6 to 8", 3, "Play F sharp, not F, in the right hand."),
        ("Bar 11", 2, "An extra B slipped into the right hand. Play the lower A in the right hand."),
        ("Bar 15", 1, "Remember the E in the right hand."),
    ]


def test_a_doubtful_mistake_makes_no_spot_but_a_hesitation_does():
    review = spoiled(flawless(study()), 1, "G4", confidence=0.5)
    bars = list(review.bars)
    bars[5] = replace(bars[5], hesitations=((10.5, 11.5),))
    [spot] = summarise(replace(review, bars=tuple(bars))).spots
    assert (spot.where, spot.mistakes) == ("Bar 6", 0) and "stopped" in spot.advice


def test_a_bar_that_was_mended_is_praised_and_ranks_last():
    review = spoiled(spoiled(flawless(study(3), [(0, 2), (0, 0)]), 0, "G4"), 2, "G4")
    summary = summarise(review)
    assert "Bar 1 was right when you played it again." in summary.praise
    assert [spot.where for spot in summary.spots] == ["Bar 3", "Bar 1"]


@given(st.sets(st.tuples(st.integers(0, 11), st.sampled_from(["C3", "E4", "G4", "A4"]))))
def test_spots_are_few_short_and_apart(faults):
    review = flawless(study(12))
    for bar, name in faults:
        review = spoiled(review, bar, name)
    summary = summarise(review)
    covered = [bar for spot in summary.spots for bar in range(spot.first_bar, spot.last_bar + 1)]
    assert bool(faults) <= len(summary.spots) <= 3 and summary.praise
    assert len(covered) == len(set(covered)) and set(covered) <= {bar for bar, _ in faults}
    assert all(spot.last_bar - spot.first_bar < LONGEST_SPOT for spot in summary.spots)


def test_an_empty_review_is_not_called_flawless():
    empty = replace(flawless(study()), notes=(), bars=(), passages=())
    assert review_text(empty) == "Study\nNo notes of the piece were heard."


def test_only_a_flawless_take_gets_a_hundred_percent():
    assert [percent(share) for share in (1, 0.999, 0.874)] == ["100%", "99%", "87%"]


def test_the_text_tells_what_was_played_and_what_went_wrong():
    review = spoiled(flawless(study(), [(0, 3)], hands="right"), 2, "F#4", instead=65)
    text = review_text(replace(review, title="A\x1b[2J tune", patterns=(Pattern("octave", "A habit.", ()),)))
    assert "\x1b" not in text
    for line in (
        "Accuracy 94%: 15 notes correct, 1 wrong key.",
        "  Bars 1 to 4, right hand (0:00 to 0:08)",
        "  4 bars not played",
        "  A habit.",
        "  0:04  Bar 3, right hand: F instead of F sharp  95% sure",
    ):
        assert line in text.splitlines()


def test_right_notes_in_a_bad_rhythm_are_not_very_well_played():
    summary = summarise(remarked(flawless(study()), 0, 2, 4, 6))
    assert summary.headline == "You are getting there. Now work on the rhythm."
    assert summary.praise == ("Every note was right!", "You played every bar of the piece.")
    assert summarise(remarked(flawless(study()))).headline == "Very well played!"


def test_a_remark_on_the_pulse_rules_out_praise_for_it():
    assert "You kept a steady beat." in summarise(remarked(flawless(study()))).praise
    rushed = remarked(flawless(study()), 4, fault="rushing", kind="tempo")
    assert not any("steady" in praise or "rhythm" in praise for praise in summarise(rushed).praise)


def test_habits_compete_with_wrong_notes_and_each_is_named_once():
    review = spoiled(spoiled(spoiled(flawless(study(16)), 9, "G4", 68), 9, "A4", 70), 13, "G4", 65)
    review = remarked(remarked(review, 0, 4, 5), 7, advice="Hold it longer.")
    review = remarked(review, 2, 3, fault="staccato-held", kind="articulation", advice="Shorter.", hand="left")
    summary = summarise(review)
    assert [(spot.where, spot.first_bar, spot.last_bar) for spot in summary.spots] == [
        ("Bars 1, 5 and 6", 0, 3),
        ("Bar 10", 9, 9),
        ("Bar 14", 13, 13),
    ]
    lines = [line.strip() for line in review_text(review).splitlines()]
    assert [line for line in lines if "hold" in line] == ["Bars 1, 5 and 6: hold it. Likewise in bar 8."]
    assert lines[lines.index("More remarks") + 1] == "Bars 3 to 4: shorter."
    assert "3 of 5 stars: notes 3.5, rhythm 3, pulse 5, touch 4." in lines


def test_bars_are_named_as_a_teacher_names_them():
    lists = (
        {0: "0"},
        {0: "0", 1: "1", 2: "2"},
        {0: "0", 4: "4"},
        {7: "8", 8: "8"},
        {0: "1", 2: "3", 3: "4", 4: "5", 6: "7"},
    )
    assert list(map(bar_list, lists)) == [
        "Pickup",
        "Pickup to bar 2",
        "Pickup and bar 4",
        "Bar 8",
        "Bars 1, 3 to 5 and 7",
    ]
    assert "Not played: bars 5 to 8" in review_text(flawless(study(), [(0, 3)]), study())
