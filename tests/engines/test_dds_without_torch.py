import sys

import pytest

from pianotutor.engines import choose_engine
from pianotutor.music.errors import EngineError
from pianotutor.music.progress import ignore_progress
from tests.engines.planting import request_for


def test_says_how_to_install_pytorch(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    listen = choose_engine("dds", has_score=False, has_profile=False).load()
    with pytest.raises(EngineError, match=r"PyTorch.*pip install .*\[dds\]"):
        listen(request_for(profile=None), ignore_progress)
