"""The networks' training set: sound and targets of random clips, one file for each."""

from pathlib import Path

import numpy as np

from pianotutor.dsp.level import take_level
from pianotutor.ear.features import FRAME_SECONDS
from pianotutor.music.pitch import KEY_COUNT, LOWEST_KEY
from tools.training.music import Stroke, improvise
from tools.training.practice import rehearse, with_accents
from tools.training.studio import load_studio

CLIP_SECONDS = 20
CLIP_FRAMES = round(CLIP_SECONDS / FRAME_SECONDS)
_ONSET_REACH = 1.5
_LONGEST_HEARD = 4.0
_REHEARSED_SHARE = 0.2


def targets(strokes: list[Stroke]) -> np.ndarray:
    """Onset, sounding, key down and velocity, each from 0 to 255, shape (frames, 88, 4).

    An onset covers three frames, so the peak of the prediction is the chance of the note
    itself, undiluted by doubt about its exact time.
    """
    result = np.zeros((CLIP_FRAMES, KEY_COUNT, 4), np.uint8)
    typical = np.median([stroke.velocity for stroke in strokes])
    for stroke in strokes:
        key, at = result[:, stroke.pitch - LOWEST_KEY], stroke.onset / FRAME_SECONDS
        near = np.arange(max(round(at) - 2, 0), min(round(at) + 3, CLIP_FRAMES))
        key[near, 0] = np.maximum(key[near, 0], 255 * np.clip(_ONSET_REACH + 0.5 - np.abs(near - at), 0, 1))
        for column, end in ((1, stroke.damped), (2, stroke.release)):
            key[round(at) : round(min(end, stroke.onset + _LONGEST_HEARD) / FRAME_SECONDS) + 1, column] = 255
        key[near, 3] = np.clip(2 * (stroke.velocity - typical + 64), 1, 255)
    return result


def write_clips(work: Path, seeds: range) -> None:
    studio, folder = load_studio(work), work / "clips"
    folder.mkdir(exist_ok=True)
    for seed in seeds:
        rng = np.random.default_rng(seed)
        rehearsed = rng.random() < _REHEARSED_SHARE
        strokes = rehearse(rng, CLIP_SECONDS) if rehearsed else with_accents(rng, improvise(rng, CLIP_SECONDS))
        sound = studio.record(rng, strokes, CLIP_SECONDS)
        np.save(folder / f"{seed}.sound.npy", (sound / take_level(sound)).astype(np.float16))
        np.save(folder / f"{seed}.targets.npy", targets(strokes))
