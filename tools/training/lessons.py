"""The referee's training set: takes of generated pieces, and scores that disagree with them in known ways."""

import pickle
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pianotutor.dsp.resample import resample
from pianotutor.ear import hear
from pianotutor.ear.features import RATE, take_level
from pianotutor.engines.auto.candidates import Candidates, gather_candidates
from pianotutor.engines.auto.witness import Witness
from pianotutor.music.alignment import DueNote
from pianotutor.music.pitch import HIGHEST_KEY, LOWEST_KEY
from pianotutor.music.profile import ATTACK_SECONDS, PianoProfile
from pianotutor.music.score import ScoreNote
from pianotutor.music.take import Note
from tools.training import room
from tools.training.music import Stroke, rehearse
from tools.training.render import render
from tools.training.studio import Studio, load_studio

_SINGLE_NOTE_SECONDS = 0.7
_CALIBRATED_SHARE = 0.3
_SCORES_PER_TAKE = 3


@dataclass
class Lesson:
    samples: np.ndarray
    played: list[Stroke]
    heard: tuple[Note, ...]
    singles: dict[int, np.ndarray]
    """Single notes from the same piano and room, if it was calibrated."""


def _record(rng: np.random.Generator, studio: Studio) -> Lesson:
    seconds = rng.uniform(18, 55)
    played = rehearse(rng, seconds)
    pitches = sorted({stroke.pitch for stroke in played}) if rng.random() < _CALIBRATED_SHARE else []
    onsets = seconds + 1 + _SINGLE_NOTE_SECONDS * np.arange(len(pitches))
    touch = rng.uniform(55, 95)
    singles = [
        Stroke(pitch, onset, onset + 0.25, touch + rng.normal(0, 8), onset + 0.25)
        for pitch, onset in zip(rng.permutation(pitches).tolist(), onsets, strict=True)
    ]
    total = seconds + (2 + _SINGLE_NOTE_SECONDS * len(pitches) if pitches else 0)
    sound = room.record(rng, render(rng, studio.choose_piano(rng), played + singles, total), played, studio.noises)
    sound = sound.astype(np.float32)
    samples = sound[: int(seconds * RATE)]
    sounds = {note.pitch: sound[int((note.onset - ATTACK_SECONDS) * RATE) :][: RATE // 2].copy() for note in singles}
    return Lesson(samples.astype(np.float16), played, hear(samples).notes, sounds)


def record_lessons(work: Path, seeds: range) -> None:
    studio = load_studio(work)
    (work / "lessons").mkdir(exist_ok=True)
    for seed in seeds:
        lesson = _record(np.random.default_rng([1, seed]), studio)
        (work / "lessons" / f"{seed}.pickle").write_bytes(pickle.dumps(lesson))


def _due(pitch: int, onset: float, length: float, required: bool = True) -> DueNote:
    written = ScoreNote("", pitch, 0, 0, 1, "right", "", optional=not required)
    return DueNote(written, 0, onset, onset + length, onset - 0.25, onset + 0.25, required)


def _score_for(rng: np.random.Generator, played: list[Stroke]) -> list[DueNote]:
    """What the player should have played. Half of the mistakes come back whenever their phrase does."""
    fault_rate = np.exp(rng.uniform(np.log(0.004), np.log(0.22)))
    looseness = rng.choice((0.005, 0.012, 0.025))
    pitches = [stroke.pitch for stroke in played]

    def fault() -> tuple[str, int]:
        kind = rng.choice(("wrong", "extra", "missing", "optional"), p=(0.36, 0.3, 0.3, 0.04))
        steps = (
            (-1, 1, -1, 1, -2, 2, -2, 2, 12, -12) if kind == "wrong" else (-12, 12, -7, 7, -5, 5, -4, 4, -3, 3, 0, 0, 0)
        )
        return kind, int(rng.choice(steps))

    habits = {origin: fault() for origin in {stroke.origin for stroke in played} if rng.random() < fault_rate / 2}
    due: list[DueNote] = []
    for index, stroke in enumerate(played):
        if stroke.origin < 0:
            continue
        kind, step = "right", 0
        if stroke.origin in habits and rng.random() < 0.85:
            kind, step = habits[stroke.origin]
        elif rng.random() < fault_rate / 2:
            kind, step = fault()
        onset, length = stroke.onset + looseness * rng.standard_t(3), stroke.release - stroke.onset
        if kind in ("right", "missing", "optional"):
            due.append(_due(stroke.pitch, onset, length, kind != "optional"))
        if kind != "right" and kind != "extra":
            # With no step, the unplayed note is one that the piece uses around here, and may still be ringing.
            pitch = stroke.pitch + step if step else int(rng.choice(pitches[max(index - 8, 0) : index + 4]))
            struck = any(
                other.pitch == pitch and abs(other.onset - onset) < 0.09
                for other in played[max(index - 12, 0) : index + 12]
            )
            if LOWEST_KEY <= pitch <= HIGHEST_KEY and not struck:
                due.append(_due(pitch, onset + rng.normal(0, 0.01), length, kind != "optional"))
    return sorted(due, key=lambda note: note.onset)


def _truth(candidates: Candidates, played: list[Stroke]) -> np.ndarray:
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
    sounds = {}
    for pitch in singles:
        source = min(recorded, key=lambda key: abs(key - pitch))
        ratio = 2 ** ((pitch - source) / 12)
        moved = resample(singles[source], RATE * ratio, RATE)
        shift = round(ATTACK_SECONDS * RATE * (1 / ratio - 1))
        sounds[pitch] = np.pad(moved[max(shift, 0) :], (max(-shift, 0), 0))
    return PianoProfile("lesson", RATE, sounds, frozenset(recorded))


def write_testimony(work: Path, seeds: range) -> None:
    """For each lesson, rows of the referee's inputs with the truth as the last column."""
    (work / "testimony").mkdir(exist_ok=True)
    for seed in seeds:
        rng = np.random.default_rng([2, seed])
        lesson: Lesson = pickle.loads((work / "lessons" / f"{seed}.pickle").read_bytes())
        samples, rows = lesson.samples.astype(np.float32), []
        for _ in range(_SCORES_PER_TAKE):
            due = _score_for(rng, lesson.played) if rng.random() < 0.85 else []
            profile = _profile(rng, lesson.singles) if lesson.singles and rng.random() < 0.9 else None
            candidates = gather_candidates(lesson.heard, due, len(samples) / RATE)
            if len(candidates.keys):
                inputs, _ = Witness(samples, take_level(samples), 0.0, profile).examine(candidates)
                rows.append(np.column_stack([inputs, _truth(candidates, lesson.played)]))
        if rows:
            np.save(work / "testimony" / f"{seed}.npy", np.vstack(rows).astype(np.float16))
