"""The constants of the method. A usual frame of the spectrogram adds up to 2, and a frame of a pattern to about 1."""

from pianotutor.engines.shared.spectra import Framing

FRAMING = Framing(2048, 512)

LEAD = 1
"""The pattern frame that is centred on the attack. Those before it hold only the knock's edge."""
SUSTAIN = LEAD + 2
"""The first pattern frame whose window lies wholly after the attack."""
LENGTH = 9
"""Frames in a pattern. The last one repeats for as long as the note lasts."""
OFF_SCORE = 0.05
"""The paper's alpha 1: the price of activation where the score has no note."""
CONTINUITY = 0.5
"""Alpha 2: of activation that leaves its diagonal."""
SPARSITY = 0.08
"""Alpha 3: of all activation."""
ATTACK_SMOOTHNESS = 10.0
"""Beta 1: of peaks in a pattern's first frame."""
OFF_PARTIALS = 3.0
"""Beta 2: of sound between a pattern's partials."""
DECAY = 0.5
"""Beta 3: of a pattern that swells."""
LOYALTY = 3.0
"""Of a pattern that leaves its start, which counts as about this many notes."""
MOMENTUM = 0.6
ROUNDS = (2, 4, 8)
"""Updates of the microphone's colour, then of the timbre that near keys share, then of each key's pattern."""
