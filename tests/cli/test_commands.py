import errno
import io
import json
import os
import subprocess
import sys
from functools import reduce
from pathlib import Path
from unittest.mock import Mock

import mido
import pytest
import soundfile

import pianotutor
from pianotutor.cli import terminal
from pianotutor.piano.synth import builtin_profile
from tests.library.samples import midi_bytes

COMMAND = (sys.executable, "-m", "pianotutor")


def test_check_writes_every_output_and_succeeds_whatever_the_mistakes(tutor):
    run = tutor("check", "score.mid", "take.mid", "--json", "j", "--html", "h", "--csv", "c", "--midi", "m")
    assert (run.status, "\r" in run.err) == (0, False)
    assert "F instead of F sharp" in run.out
    wrong = [(note["label"], note["pitch"]) for note in json.loads(Path("j").read_text())["notes"] if note["linked"]]
    assert sorted(wrong) == [("extra", 65), ("missing", 66)]
    assert "<svg" in Path("h").read_text("utf-8")
    assert len(Path("c").read_text().splitlines()) == 1 + 17
    assert sum(message.type == "note_on" and message.velocity > 0 for message in mido.MidiFile("m")) == 17


@pytest.mark.parametrize("name", ["-", "/dev/stdout"])
def test_json_on_standard_output_is_nothing_but_json(tutor, name):
    assert len(json.loads(tutor("transcribe", "take.mid", "--json", name).out)["notes"]) == 16


def test_score_lists_the_notes_and_the_parts_to_choose_from(tutor):
    duet = mido.MidiFile("score.mid")
    flute = [mido.MetaMessage("track_name", name="Flute"), mido.Message("program_change", channel=1, program=73)]
    flute += [mido.Message("note_on", channel=1, note=84), mido.Message("note_off", channel=1, note=84, time=960)]
    duet.tracks.append(mido.MidiTrack(flute))
    duet.save("duet.mid")
    run = tutor("score", "duet.mid")
    assert ("2: Flute" in run.out, "F#4" in run.out, "Left out: Flute" in run.err) == (True, True, True)
    chosen = json.loads(tutor("score", "duet.mid", "--part", "flute", "--json", "-").out)
    assert [(note["pitch"], note["quarter"], note["length"]) for note in chosen["notes"]] == [(84, 0, 2)]


def test_calibrate_makes_a_profile_that_piano_reports_on(tutor):
    piano = builtin_profile()
    Path("notes").mkdir()
    for pitch in range(36, 97, 6):
        soundfile.write(f"notes/{pitch}.wav", piano.sounds[pitch][: 2 * piano.rate], piano.rate)
    assert "Hall: 11 keys heard" in tutor("calibrate", "notes", "--out", "Hall.piano").out
    assert tutor("piano", "Hall.piano", "--json", "piano.json").status == 0
    keys = json.loads(Path("piano.json").read_text())["keys"]
    assert keys[0].keys() >= {"pitch", "cents", "inharmonicity", "decay_db_per_second"}
    assert "would overwrite" in tutor("calibrate", "notes", "--out", "notes/60.wav").err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("check absent.mid take.mid", "no such file"),
        ("check score.mid absent.wav", "no such file"),
        ("check score.mid take.mid --engine admm", "needs a piano profile"),
        ("check score.mid take.mid --engine best", "invalid choice"),
        ("check score.mid take.mid --piano take.mid", "not a piano profile"),
        ("check score.mid take.mid --part 7", "no part 7"),
        ("check score.mid", "required"),
        ("chekc score.mid take.mid", "choose from"),
        ("piano score.mid", "not a piano profile"),
        ("absent.mxl", "There is no file"),
    ],
)
def test_unusable_input_gets_status_2_and_its_cause(tutor, words, cause):
    run = tutor(*words.split())
    assert (run.status, run.out) == (2, "")
    assert cause in run.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--midi score.mid", "an input"),
        ("--midi ./link.mid", "an input"),
        ("--json same --csv ./same", "also the file for --json"),
        ("--json fine.json --html absent/report.html", "folder does not exist"),
        ("--csv .", "it is a folder"),
    ],
)
def test_bad_outputs_are_refused_before_the_analysis(tutor, monkeypatch, options, cause):
    monkeypatch.setattr("pianotutor.check", lambda *arguments, **options: pytest.fail("the analysis started"))
    os.link("take.mid", "link.mid")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    run = tutor("check", "score.mid", "take.mid", *options.split())
    assert run.status == 2
    assert cause in run.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    ("error", "status", "said"),
    [
        (KeyboardInterrupt(), 130, ""),
        (MemoryError(), 2, "not enough memory"),
        (OSError("cannot load library 'libsndfile.so': no such file"), 2, "libsndfile"),
    ],
)
def test_what_is_nobodys_fault_gets_no_traceback(tutor, monkeypatch, error, status, said):
    def fail(*arguments, **options):
        raise error

    monkeypatch.setattr("pianotutor.check", fail)
    run = tutor("check", "score.mid", "take.mid")
    assert (run.status, said in run.err) == (status, True)


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_progress_is_drawn_on_a_terminal_and_leaves_no_trace_and_no_escape_code(monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    with terminal.progress_bar("Listening") as progress:
        progress(0.5)
        progress(0.4)
        terminal.tell("\x1b[2Jtitle")
    assert [percent in screen.getvalue() for percent in ("50%", "40%")] == [True, False]
    left = [reduce(lambda old, new: new + old[len(new) :], line.split("\r")) for line in screen.getvalue().split("\n")]
    assert [line.strip() for line in left] == ["?[2Jtitle", ""]


def test_a_title_that_the_chosen_encoding_lacks_is_harmless(tutor):
    Path("月光.mid").write_bytes(midi_bytes())
    narrow = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert subprocess.check_output([*COMMAND, "score", "月光.mid"], env=narrow).splitlines()[0] == b"??"


def test_redirected_output_is_utf_8_whatever_the_code_page(tutor, monkeypatch):
    Path("Dvořák.mid").write_bytes(midi_bytes())
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    for stream, score in (("stdout", "Dvořák.mid"), ("stderr", "Dvořák.mxl")):
        monkeypatch.setattr(sys, stream, file := io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
        tutor("score", score)
        assert "Dvořák".encode() in file.buffer.getvalue()


@pytest.mark.parametrize("words", ["score score.mid", "score score.mid --json -", "score absent.mid"])
def test_a_closed_pipe_ends_the_command_quietly(tutor, words):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as closed:
        errors = closed if "absent" in words else subprocess.PIPE
        done = subprocess.run([*COMMAND, *words.split()], stdout=closed, stderr=errors)
    assert (done.returncode, done.stderr or b"") == (141, b"")


@pytest.mark.parametrize(
    ("number", "status", "said"),
    [(errno.EINVAL, 141, False), (errno.ENOSPC, 2, True)],
    ids=["Windows' pipe", "full disk"],
)
def test_an_output_that_takes_nothing_gives_no_traceback(tutor, monkeypatch, number, status, said):
    with open(os.devnull, "w") as output:
        monkeypatch.setattr(sys, "stdout", Mock(wraps=output, write=Mock(side_effect=OSError(number, "Refused"))))
        run = tutor("score", "score.mid")
    assert (run.status, "Cannot write the output: Refused" in run.err) == (status, said)


def modules_loaded_by(*words):
    script = "import sys, atexit, pianotutor.cli as cli; atexit.register(lambda: print(*sys.modules)); cli.main()"
    return set(subprocess.check_output([sys.executable, "-c", script, *words], text=True).split())


def test_commands_load_only_what_they_need(tutor):
    assert tutor("--version").out == f"pianotutor {pianotutor.__version__}\n"
    assert "numpy" not in modules_loaded_by("--version")
    unneeded = {"PySide6", "librosa", "torch", "av", "verovio", "sounddevice", "sqlite3", "scipy", "tqdm"}
    assert not unneeded & modules_loaded_by("check", "score.mid", "take.mid")


def test_every_public_name_is_there_and_documented():
    manual = (Path(__file__).parents[2] / "docs/reference/python-api.md").read_text("utf-8")
    assert [name for name in pianotutor.__all__ if getattr(pianotutor, name).__name__ != name] == []
    assert [name for name in pianotutor.__all__ if f"`{name}" not in manual] == []
    assert not hasattr(pianotutor, "nothing")


def test_strictness_moves_the_stars_and_is_said(tutor):
    overall = {}
    for strictness in ("gentle", "strict"):
        run = tutor("check", "score.mid", "take.mid", "--strictness", strictness, "--json", "a.json")
        overall[strictness] = json.loads(Path("a.json").read_text())["grades"]["overall"]
    assert overall["gentle"] > overall["strict"]
    assert "of 5 stars: notes" in run.out and "Judged strictly." in run.out
