"""What is kept of each block's activations, and how the blocks become one hearing."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pianotutor.dsp.blocks import Block
from pianotutor.engines.base import Hearing
from pianotutor.engines.dictionary.settings import FRAMING, LEAD
from pianotutor.engines.dictionary.sound import EMPHASIS, TakeSpectra
from pianotutor.engines.dictionary.thresholds import Thresholds, read_notes
from pianotutor.engines.shared.pedal import lift_pedalled_keys
from pianotutor.engines.shared.spans import make_inside, spans_of
from pianotutor.music.inside import ActivationSpan

_STROKE_FRAMES = 5
_SHOWN = 0.005


@dataclass(frozen=True, eq=False)
class BlockActivity:
    """How strongly each key starts and sounds. Both arrays have shape (keys, the block's kept frames)."""

    strokes: np.ndarray
    sounding: np.ndarray
    spans: Sequence[ActivationSpan]


def diagonal_strokes(tensor: np.ndarray) -> np.ndarray:
    """How strongly a note begins in each frame, shape (keys, frames), from a tensor (keys, length, frames).

    The geometric mean along the diagonal, so that neither a knock nor the ripple of a held note counts.
    """
    frames = tensor.shape[2]
    padded = np.pad(tensor[:, LEAD : LEAD + _STROKE_FRAMES], ((0, 0), (0, 0), (1, _STROKE_FRAMES)))
    diagonals = np.stack([padded[:, age, age : age + frames + 2] for age in range(_STROKE_FRAMES)])
    # An onset between two frames is shared by their diagonals.
    diagonals = diagonals[:, :, 1:-1] + 0.7 * (diagonals[:, :, :-2] + diagonals[:, :, 2:])
    return np.exp(np.log(diagonals + 0.03 * diagonals.mean(axis=0) + 1e-9).mean(axis=0))


def read_block(
    sound: TakeSpectra, block: Block, tensor: np.ndarray, strokes: np.ndarray, sounding: np.ndarray
) -> BlockActivity:
    """Cut a block's results down to its kept frames."""
    spans = spans_of(tensor[:, :, block.kept], block.start, _SHOWN) if sound.request.inside else []
    return BlockActivity(strokes[:, block.kept], sounding[:, block.kept], spans)


def hearing_of(
    sound: TakeSpectra, patterns: np.ndarray, readings: Sequence[BlockActivity], lines: Thresholds
) -> Hearing:
    """Joins the blocks, and draws the ``lines`` between notes and noise."""
    strokes = np.concatenate([reading.strokes for reading in readings], axis=1)
    sounding = np.concatenate([reading.sounding for reading in readings], axis=1)
    spans = (span for reading in readings for span in reading.spans)
    inside = make_inside(spans, patterns / EMPHASIS, FRAMING.frame_seconds, FRAMING.hertz(sound.cents))
    notes = lift_pedalled_keys(read_notes(strokes, sounding, sound.expected, lines))
    return Hearing(notes, inside if sound.request.inside else None)
