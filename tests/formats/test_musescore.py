"""MuseScore files, through Debian's musescore3 and through stand-ins that misbehave."""

import os
import shutil
import sys

import pytest

from pianotutor.formats import musescore
from pianotutor.formats.io import limits
from pianotutor.formats.score import load_score
from pianotutor.library import Library
from pianotutor.music.errors import ScoreError
from tests.formats.notation import archive, struck

SCORE = """<?xml version="1.0" encoding="UTF-8"?>
<museScore version="{}"><Score><Division>480</Division>
<Part><Staff id="1"/><trackName>Piano</trackName><Instrument><longName>Piano</longName><Channel/></Instrument></Part>
<Staff id="1"><Measure><voice><TimeSig><sigN>4</sigN><sigD>4</sigD></TimeSig>
<Chord><durationType>half</durationType><Note><pitch>60</pitch><tpc>14</tpc></Note></Chord>
<Chord><durationType>half</durationType><Note><pitch>67</pitch><tpc>15</tpc></Note></Chord>
</voice></Measure></Staff></Score></museScore>"""
WHOLE = """<score-partwise><part-list><score-part id="P1"><part-name>Piano</part-name></score-part></part-list>
<part id="P1"><measure number="1"><attributes><divisions>1</divisions></attributes>
<note><pitch><step>C</step><octave>4</octave></pitch><duration>4</duration></note></measure></part></score-partwise>
"""
CONTAINER = '<container><rootfiles><rootfile full-path="a.mscx"/></rootfiles></container>'


@pytest.fixture
def saved(tmp_path):
    def save(version="3.01"):
        path = tmp_path / "-Étude 1.mscz"
        path.write_bytes(archive({"META-INF/container.xml": CONTAINER, "a.mscx": SCORE.format(version)}))
        return path

    return save


@pytest.fixture
def musescore3(tmp_path, monkeypatch):
    program = shutil.which("musescore3")
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("musescore3 is not installed")
    assert os.path.realpath(program) in map(os.path.realpath, musescore.installed())
    monkeypatch.setattr(musescore, "installed", lambda: [program])
    monkeypatch.setenv("HOME", str(tmp_path))


def test_a_piece_from_musescore_opens_later_without_it(musescore3, saved, tmp_path, monkeypatch):
    library = Library(tmp_path / "library")
    piece = library.pieces.add_file(saved())
    monkeypatch.setattr(musescore, "installed", list)
    assert b"<encoding-date" not in library.pieces.source(piece.id)
    assert (struck(library.pieces.score(piece.id)), piece.title) == ("C G", "-Étude 1")


@pytest.mark.parametrize(("stated", "cause"), [(9_000, "limit of 10,000 bytes once unpacked"), (10, "is damaged")])
def test_a_file_that_unpacks_past_the_limit_never_reaches_musescore(tmp_path, monkeypatch, stated, cause):
    data = archive({"a.mscx": SCORE, "b.png": " " * 9_000, "c.png": " " * 9_000})
    (tmp_path / "a.mscz").write_bytes(data.replace((9_000).to_bytes(4, "little"), stated.to_bytes(4, "little")))
    monkeypatch.setattr(limits, "SCORE_BYTES", 10_000)
    monkeypatch.setattr(musescore, "installed", lambda: [str(tmp_path / "mscore")])
    with pytest.raises(ScoreError, match=cause):
        load_score(tmp_path / "a.mscz")


def test_a_file_from_a_later_version_is_refused(musescore3, saved):
    with pytest.raises(ScoreError, match=r"newer MuseScore.*File > Export"):
        load_score(saved("4.20"))


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Call it with the Python that MuseScore is to run. There ``target`` is the file to write, ``whole`` a score."""

    def install(code):
        script = tmp_path / "mscore.py"
        script.write_text(
            f"import os, pathlib, sys, time\ntarget, whole = pathlib.Path(sys.argv[2]), {WHOLE!r}\n{code}"
        )
        monkeypatch.setattr(musescore, "installed", lambda: [str(script)])
        monkeypatch.setattr(musescore, "_command", lambda program, folder: [sys.executable, program])

    return install


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("time.sleep(60)", "did not finish"),
        ("target.write_text('<score-partwise></score-partwise>')", "found no notes"),
        ("target.write_text(whole[:-30]); os._exit(139)", "could not open it"),
    ],
)
def test_a_musescore_that_hangs_or_writes_no_whole_score(saved, stand_in, monkeypatch, code, cause):
    stand_in(code)
    monkeypatch.setattr(musescore, "MOST_SECONDS", 0.2 if "sleep" in code else 30)
    with pytest.raises(ScoreError, match=f"{cause}.*File > Export"):
        load_score(saved())


def test_an_export_is_kept_though_musescore_crashes_as_it_exits(saved, stand_in):
    stand_in("target.write_text(whole); os._exit(139)")
    assert struck(load_score(saved())) == "C"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has Flatpak")
def test_the_flatpak_is_found_and_let_into_the_folder_of_the_file(saved, tmp_path, monkeypatch):
    launcher = tmp_path / "flatpak" / "exports" / "bin" / "org.musescore.MuseScore"
    launcher.parent.mkdir(parents=True)
    launcher.touch(0o700)
    (flatpak := tmp_path / "bin" / "flatpak").parent.mkdir()
    flatpak.write_text(f"""#!{sys.executable}
import pathlib, sys
target = pathlib.Path(sys.argv[-2])
if f"--filesystem={{target.parent}}" in sys.argv[2 : sys.argv.index("{launcher.name}")]:
    target.write_text({WHOLE!r})
""")
    flatpak.chmod(0o700)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    monkeypatch.setenv("PATH", str(flatpak.parent))
    assert struck(load_score(saved())) == "C"
