"""The network over a take, span by span."""

import numpy as np

from pianotutor.ear import Listener, Normalisation
from tests import tunes


def test_a_span_is_the_same_whatever_was_heard_before():
    sound = tunes.sound(tunes.played((0, 1)))
    norm = Normalisation.of(sound, 0.0)
    whole, listener = Listener(norm).hear(sound, 0, 151), Listener(norm)
    assert whole.shape == (3, 151, 88) and whole[0].max() > 5
    for first, last in ((40, 100), (100, 151), (0, 20), (20, 22), (90, 110)):
        assert np.allclose(listener.hear(sound, first, last), whole[:, first:last], rtol=2e-3, atol=1e-3)
