from dataclasses import dataclass

import pytest

from pianotutor.cli import main
from tests.library.samples import TUNE, midi_bytes


@dataclass
class Run:
    status: int
    out: str
    err: str


@pytest.fixture
def tutor(capfd, tmp_path, monkeypatch):
    """Runs a command in a folder that holds score.mid, and take.mid with F for the first F sharp."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "score.mid").write_bytes(midi_bytes())
    (tmp_path / "take.mid").write_bytes(midi_bytes((*TUNE[:3], 65, *TUNE[4:])))

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as leaving:
            status = leaving.code
        return Run(status, *capfd.readouterr())

    return run
