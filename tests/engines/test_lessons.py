"""The generated practice that the classifier learns from."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tools.training.practice import fumble, rehearse, score_for


@given(st.integers(0, 1000))
def test_a_fumbled_note_stays_in_the_score_and_is_not_played(seed):
    rng = np.random.default_rng(seed)
    meant = rehearse(rng, 12)
    weak = meant[len(meant) // 2].pitch
    played, missed = fumble(rng, meant, 1.0 * (np.arange(128) == weak), 12)
    assert {stroke.pitch for stroke in missed} <= {weak}
    assert len(missed) == sum(stroke.pitch == weak and stroke.origin >= 0 for stroke in meant)
    assert all(stroke.origin < 0 for stroke in played if stroke.pitch == weak)
    assert sum(note.written.pitch == weak for note in score_for(rng, played, missed)) >= len(missed)
