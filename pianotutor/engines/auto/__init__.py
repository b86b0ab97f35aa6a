"""The default engine: a network proposes strokes, features of each come from the score and from what the take shows
of the keys, and a classifier decides."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from pianotutor.dsp.blocks import Block, map_blocks
from pianotutor.ear import Normalisation, hear
from pianotutor.engines.auto.candidates import Candidates, gather_candidates
from pianotutor.engines.auto.classifier import chances
from pianotutor.engines.auto.extractor import FeatureExtractor
from pianotutor.engines.base import Hearing, Request
from pianotutor.engines.shared.pedal import lift_pedalled_keys
from pianotutor.music.experience import Waveforms, clearest
from pianotutor.music.progress import Progress, part

_PART_CANDIDATES = 800
"""A long take is examined in parts of so many candidates, each with a dictionary of its own."""
_CONTEXT_CANDIDATES = 40
_LONG_SECONDS = 300
"""A part needs about 55 MB. Two are worked on at once, and only one where a longer take fills the memory itself."""
_BELOW_SOFTEST = 0.4
"""A sound this far below the softest stroke of the profile is no stroke."""
_LEAST_USUAL_SHARE = 0.1


def decide(extractor: FeatureExtractor, candidates: Candidates) -> tuple[np.ndarray, Waveforms]:
    """The chance that each candidate was played, and what was learned of the keys."""
    result = candidates.beliefs.copy()
    if not len(candidates.doubtful):
        return result, {}
    features, fit, waveforms = extractor.extract(candidates)
    result[candidates.doubtful] = chances(features)
    profile, start = extractor.profile, extractor.start
    if profile is not None and profile.softest is not None and start.gains is not None:
        softest = profile.softest * start.gains[candidates.keys] / extractor.level
        # The take's own level bounds the threshold, in case the microphone has been turned down since.
        threshold = np.minimum(_BELOW_SOFTEST * softest, _LEAST_USUAL_SHARE * fit.usual_gains)
        result = np.where(
            (fit.gains < threshold) & (candidates.written == 0), result * fit.gains / (threshold + 1e-12), result
        )
    return result, waveforms


def listen(request: Request, progress: Progress) -> Hearing:
    samples, workings, strokes = request.audio.samples, request.audio.workings, request.strokes
    if strokes is None:
        strokes, progress = hear(samples, request.cents, part(progress, 0, 0.8), workings), part(progress, 0.8, 1)
    candidates = gather_candidates(strokes, request.due, request.audio.seconds)
    count = len(candidates.notes)
    if not count:
        return Hearing(())
    norm = Normalisation.of(samples, request.cents)
    extractor = FeatureExtractor(samples, *norm, request.profile, request.experience)
    # Parts start at the same candidates however long the take grows, and a short last one joins the one before.
    firsts = range(0, max(count - _PART_CANDIDATES // 2, 1), _PART_CANDIDATES)
    blocks = [
        Block(max(first - _CONTEXT_CANDIDATES, 0), first, last, last + _CONTEXT_CANDIDATES)
        for first, last in pairwise([*firsts, count])
    ]

    def decide_part(block: Block, _: Progress) -> tuple[np.ndarray, Waveforms]:
        some = candidates.between(block.first, block.last)
        key = "classifier", norm, id(request.profile), id(request.experience), some.fingerprint()
        decided, waveforms = (workings or {}).get(key) or decide(extractor, some)
        if workings is not None and block.stop < count:
            workings[key] = decided, waveforms
        return decided[block.kept], waveforms

    at_once = 1 if request.audio.seconds > _LONG_SECONDS else 2
    parts, learned = zip(*map_blocks(decide_part, blocks, progress, at_once), strict=True)
    decided, waveforms = np.concatenate(parts), clearest(*learned)
    notes = tuple(
        replace(note, confidence=chance) for note, chance in zip(candidates.notes, decided.tolist(), strict=True)
    )
    notes = lift_pedalled_keys(notes)
    if not request.inside:
        return Hearing(notes, waveforms=waveforms)
    from pianotutor.engines.auto.inside import look_inside

    inside = look_inside(extractor, replace(candidates, beliefs=decided), _PART_CANDIDATES, progress)
    return Hearing(notes, inside, waveforms)
