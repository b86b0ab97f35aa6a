"""A PDF as the score of a command."""

import json
from pathlib import Path

from tests import tunes
from tests.paper import SMALL_BOOK


def test_a_page_is_read_with_its_boxes_and_saved_as_musicxml(tutor):
    run = tutor("score", SMALL_BOOK, "--pages", "2", "--json", "-", "--musicxml", "read.musicxml")
    read = json.loads(run.out)
    assert [note["name"] for note in read["notes"][:3]] == ["C3", "C4", "D4"]
    for note in read["notes"]:
        head, bar = note["box"], read["bars"][note["bar_index"]]["box"]
        assert head["page"] == bar["page"] == 2 and 0 < bar["left"] < head["left"] < head["right"] < bar["right"] < 1
    again = json.loads(tutor("score", "read.musicxml", "--json", "-").out)
    assert (again["notes"], again["bars"]) == (read["notes"], read["bars"])


def test_a_take_is_checked_and_followed_on_its_page(tutor):
    take = tunes.midi_file(Path("tune.mid"), tunes.played(faulty=True))
    assert "F instead of F sharp" in tutor("check", SMALL_BOOK, take, "--pages", "2", "--html", "report.html").out
    assert "data:image/png" in Path("report.html").read_text("utf-8")
    assert "1 as wrong" in tutor("follow", SMALL_BOOK, take, "--pages", "2-2").out


def test_a_page_with_no_music_says_so(tutor):
    run = tutor("score", SMALL_BOOK, "--pages", "1")
    assert (run.status, "No music was found" in run.err) == (2, True)


def test_a_midi_score_has_no_boxes_and_is_saved_as_musicxml_too(tutor):
    read = json.loads(tutor("score", "score.mid", "--json", "-", "--musicxml", "read.musicxml").out)
    again = json.loads(tutor("score", "read.musicxml", "--json", "-").out)
    assert [note["pitch"] for note in again["notes"]] == [note["pitch"] for note in read["notes"]]
    assert not any("box" in each for each in (*read["notes"], *read["bars"]))
