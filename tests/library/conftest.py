import pytest

from pianotutor.library import Library


@pytest.fixture
def library():
    return Library()


@pytest.fixture
def other(tmp_path):
    """The library on somebody else's computer."""
    return Library(tmp_path / "other")
