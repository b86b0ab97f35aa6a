import json
import sys


def test_a_take_is_followed_and_written_as_json(tutor):
    run = tutor("follow", "score.mid", "take.mid", "--json", "-")
    shown = json.loads(run.out)
    assert (run.status, shown["format"], shown["kind"]) == (0, 1, "following")
    assert [note["pitch"] for note in shown["notes"] if note["label"] == "extra"] == [65]
    assert all(note["shown"] >= note["onset"] for note in shown["notes"])
    assert shown["cursor"][0] == [0, 0, 0]
    assert shown["cursor"][-1][1] == 3


def test_a_take_that_cannot_be_read_is_refused(tutor):
    run = tutor("follow", "score.mid", "absent.wav")
    assert run.status == 2
    assert "absent.wav" in run.err


def test_a_loopback_port_is_not_preferred_to_the_microphone(tutor, monkeypatch):
    monkeypatch.setattr("pianotutor.devices.keyboards.list_keyboards", lambda: ["Default App Loopback (A)"])
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    assert "PortAudio" in tutor("follow", "score.mid").err


def test_wait_mode_stays_at_a_note_that_was_missed_until_the_player_has_gone_on(tutor):
    followed, waited = (
        json.loads(tutor("follow", "score.mid", "take.mid", *wait, "--json", "-").out) for wait in ([], ["--wait"])
    )
    assert waited["cursor"][-1][1:] == followed["cursor"][-1][1:]
    assert len(waited["cursor"]) < len(followed["cursor"])
