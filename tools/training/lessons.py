"""The classifier's training set: takes of generated pieces, and scores that disagree with them in known ways."""

import pickle
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, product
from pathlib import Path

import numpy as np

from pianotutor.dsp.level import take_level
from pianotutor.dsp.resample import resample
from pianotutor.ear import hear
from pianotutor.ear.experience import of_take
from pianotutor.ear.features import RATE
from pianotutor.ear.strokes import Strokes
from pianotutor.engines.auto.candidates import Candidates, gather_candidates
from pianotutor.engines.auto.extractor import FeatureExtractor
from pianotutor.engines.auto.frames import FFT_SIZE
from pianotutor.music.experience import WAVEFORM_BINS, Experience, Waveforms
from pianotutor.music.pitch import LOWEST_KEY
from pianotutor.music.profile import ATTACK_SECONDS, PianoProfile
from pianotutor.music.review import Label, ReviewedNote
from pianotutor.music.take import PLAYED
from tools.training import room
from tools.training.music import Stroke
from tools.training.practice import fumble, rehearse, score_for
from tools.training.render import render
from tools.training.studio import Studio, load_studio

_TAKES, _SCORES_PER_TAKE = 3, 2
_SINGLE_NOTE_SECONDS, _PAUSE_SECONDS = 0.7, 1.0
_CALIBRATED_SHARE, _TAUGHT_SHARE, _REPLACED_SHARE = 0.5, 0.3, 0.08
_MOVED_SHARE, _MOVE_SAMPLES = 0.3, 600
_FUMBLED_SHARES = (0, 0, 0.015, 0.04, 0.08)
_UNSTEADINESS = (0, 0, 0.3, 0.3, 1, 3)
_HIGHEST_RESONANT_KEY = 74
_RESONANCES = {12: (0.3, 0.75), 19: (0.3, 0.7), 1: (0.2, 0.5), -1: (0.2, 0.5)}
"""For each interval, the range of a resonating key's share of the struck key's velocity."""


@dataclass
class Take:
    samples: np.ndarray
    played: list[Stroke]
    heard: Strokes
    missed: Sequence[Stroke] = ()


@dataclass
class Lesson:
    """One piano in one room."""

    takes: list[Take]
    singles: dict[int, np.ndarray]
    """If it was calibrated."""


def _with_quirks(rng: np.random.Generator, strokes: list[Stroke]) -> list[Stroke]:
    """On some pianos a few keys are dull, harsh, or always sound like two. The classifier must know of those."""
    resonant, dull, harsh = rng.choice((0, 0, 0, 0.05, 0.15), 3)
    steps = rng.choice(list(_RESONANCES), _HIGHEST_RESONANT_KEY, p=(0.6, 0.16, 0.12, 0.12)).tolist()
    resonances = {
        pitch: (step, rng.uniform(*_RESONANCES[step])) for pitch, step in enumerate(steps) if rng.random() < resonant
    }
    shares = np.where(rng.random(128) < dull, rng.uniform(0.45, 0.8, 128), 1)
    shares = np.where(rng.random(128) < harsh, rng.uniform(1.25, 1.8, 128), shares)
    sounded = []
    for stroke in strokes:
        sounded.append(replace(stroke, velocity=stroke.velocity * shares[stroke.pitch]))
        if stroke.pitch in resonances:
            step, share = resonances[stroke.pitch]
            sounded.append(replace(stroke, pitch=stroke.pitch + step, velocity=stroke.velocity * share))
    return sounded


def _later(stroke: Stroke, seconds: float) -> Stroke:
    return replace(
        stroke, onset=stroke.onset + seconds, release=stroke.release + seconds, damped=stroke.damped + seconds
    )


def record(rng: np.random.Generator, studio: Studio, count: int, calibrated_share: float) -> Lesson:
    lengths = rng.uniform(12, 42, count).tolist()
    *starts, end = accumulate((seconds + _PAUSE_SECONDS for seconds in lengths), initial=0.0)
    (student,) = rng.spawn(1)
    chances = student.choice(_FUMBLED_SHARES) * student.exponential(1, 128)
    takes, missed = zip(*(fumble(student, rehearse(rng, each), chances, each) for each in lengths), strict=True)
    played = [_later(stroke, start) for take, start in zip(takes, starts, strict=True) for stroke in take]
    pitches = sorted({stroke.pitch for stroke in played}) if rng.random() < calibrated_share else []
    onsets, touch = end + 1 + _SINGLE_NOTE_SECONDS * np.arange(len(pitches) + 1), rng.uniform(55, 95)
    singles = [
        Stroke(pitch, onset, onset + 0.35, touch + rng.normal(0, 8), onset + 0.35)
        for pitch, onset in zip(rng.permutation(pitches).tolist(), onsets, strict=False)
    ]
    piano, strangeness = studio.choose_piano(rng), rng.uniform(1, 2.5)
    dry = render(rng, piano, _with_quirks(rng, played + singles), onsets[-1], strangeness, rng.choice(_UNSTEADINESS))
    sound = room.record(rng, dry, played, studio.noises, end).astype(np.float32)
    cuts = [sound[int(start * RATE) :][: int(seconds * RATE)] for start, seconds in zip(starts, lengths, strict=True)]
    return Lesson(
        [
            Take(cut.astype(np.float16), take, hear(cut), gone)
            for cut, take, gone in zip(cuts, takes, missed, strict=True)
        ],
        {note.pitch: sound[int((note.onset - ATTACK_SECONDS) * RATE) :][: RATE // 2].copy() for note in singles},
    )


def record_lessons(work: Path, seeds: range) -> None:
    studio = load_studio(work)
    (work / "lessons").mkdir(exist_ok=True)
    for seed in seeds:
        lesson = record(np.random.default_rng([1, seed]), studio, _TAKES, _CALIBRATED_SHARE)
        (work / "lessons" / f"{seed}.pickle").write_bytes(pickle.dumps(lesson))


def were_played(candidates: Candidates, played: list[Stroke]) -> np.ndarray:
    """Whether each candidate was played. A stroke belongs to one candidate: the written or the likeliest near it."""
    truth = np.zeros(len(candidates.keys), np.float32)
    for stroke in played:
        apart = np.abs(candidates.onsets - stroke.onset)
        reach = np.where(candidates.written == 1, 0.12, 0.08)
        near = np.flatnonzero((candidates.keys == stroke.pitch - LOWEST_KEY) & (apart < reach) & (truth == 0))
        if len(near):
            truth[near[np.argmax(candidates.beliefs[near] - 5 * apart[near])]] = 1
    return truth


def _profile(rng: np.random.Generator, singles: dict[int, np.ndarray]) -> PianoProfile:
    """Every key, or the quick set with the other keys transposed from their neighbours."""
    recorded = set(singles) if rng.random() < 0.65 else set(sorted(singles)[rng.integers(2) :: 3] or singles)
    if rng.random() < _MOVED_SHARE:
        response = _another_place(rng)
        singles = {pitch: np.convolve(sound, response)[: len(sound)] for pitch, sound in singles.items()}
    sounds = {}
    for pitch in singles:
        source = min(recorded, key=lambda key: abs(key - pitch))
        ratio = 2 ** ((pitch - source) / 12)
        moved = resample(singles[source], RATE * ratio, RATE)
        shift = round(ATTACK_SECONDS * RATE * (1 / ratio - 1))
        sounds[pitch] = np.pad(moved[max(shift, 0) :], (max(-shift, 0), 0))
    return PianoProfile("lesson", RATE, sounds, frozenset(recorded))


def learned_from(take: Take, candidates: Candidates, decided: np.ndarray, waveforms: Waveforms) -> Experience:
    """From a review that took the ``decided`` candidates for played."""
    notes, dismissed = [], []
    for note, written, played in zip(candidates.notes, candidates.written.tolist(), decided.tolist(), strict=True):
        label: Label = "extra" if not written else "correct" if played else "missing"
        reviewed = ReviewedNote("", label, note.pitch, note.onset, note.offset, "", 1.0, "", "right", 0, 0.0, 0)
        (notes if played or written == 1 else dismissed).append(reviewed)
    return of_take(take.heard.traces, notes, dismissed, waveforms=waveforms)


def _another_place(rng: np.random.Generator) -> np.ndarray:
    """The short response by which the sound changes when the microphone is moved, a little or far."""
    response = rng.normal(size=_MOVE_SAMPLES) * np.exp(-np.arange(_MOVE_SAMPLES) / rng.uniform(20, 150))
    response *= rng.lognormal(0.5, 0.8) / np.linalg.norm(response)
    response[0] += 1
    return (response / np.linalg.norm(response)).astype(np.float32)


def _sometimes_moved(rng: np.random.Generator, experience: Experience) -> Experience:
    if rng.random() > _MOVED_SHARE:
        return experience
    change = np.fft.rfft(_another_place(rng), FFT_SIZE)[:WAVEFORM_BINS]
    moved = {key: each._replace(spectrum=each.spectrum * change) for key, each in experience.waveforms.items()}
    return replace(experience, waveforms=moved)


def write_features(work: Path, seeds: range) -> None:
    """For each lesson, the features on its doubtful candidates, and under ``truth`` whether each was played."""
    (work / "features").mkdir(exist_ok=True)
    elsewhere: list[Experience] = []
    for seed in seeds:
        rng = np.random.default_rng([2, seed])
        lesson: Lesson = pickle.loads((work / "lessons" / f"{seed}.pickle").read_bytes())
        profile, taught = _profile(rng, lesson.singles) if lesson.singles else None, rng.random() < _TAUGHT_SHARE
        learned: dict[int, Experience] = {}
        rows = []
        for turn, (index, take) in product(range(_SCORES_PER_TAKE), enumerate(lesson.takes)):
            due = score_for(rng, take.played, take.missed) if not turn or rng.random() < 0.75 else []
            candidates = gather_candidates(take.heard, due, len(take.samples) / RATE)
            if not len(candidates.doubtful):
                continue
            # Now and then another piano has taken this one's place, and what was learned misleads.
            others = elsewhere if rng.random() < _REPLACED_SHARE else [learned[at] for at in learned if at != index]
            earlier = _sometimes_moved(rng, sum(others[: rng.choice((0, 0, 1, 2, 2))], Experience()))
            samples, known = take.samples.astype(np.float32), profile if rng.random() < 0.7 else None
            features, _, waveforms = FeatureExtractor(samples, take_level(samples), 0.0, known, earlier).extract(
                candidates
            )
            truth = were_played(candidates, take.played)
            rows.append(features | {"truth": truth[candidates.doubtful]})
            if not turn:
                decided = truth > 0 if taught else candidates.beliefs >= PLAYED
                learned[index] = learned_from(take, candidates, decided, waveforms)
        elsewhere = list(learned.values())
        joined = {name: np.concatenate([each[name] for each in rows]).astype(np.float16) for name in rows[0]}
        (work / "features" / f"{seed}.pickle").write_bytes(pickle.dumps(joined))
