"""Finds which part of the score each moment of a take belongs to, however the player jumps about."""

from collections.abc import Sequence
from typing import Literal

from pianotutor.align.chords import chord_graph
from pianotutor.align.evidence import gather_evidence
from pianotutor.align.path import find_path
from pianotutor.align.timeline import lay_out
from pianotutor.music.alignment import Alignment
from pianotutor.music.errors import ScoreError
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.music.review import Hands
from pianotutor.music.score import Score
from pianotutor.music.take import PLAYED, Note


def align(
    score: Score,
    notes: Sequence[Note],
    seconds: float,
    hands: Hands | Literal["auto"] = "auto",
    bars: range | None = None,
    progress: Progress = ignore_progress,
) -> Alignment:
    """Follow the notes of a take that lasts ``seconds`` through the score, or through some of its bars.

    ``notes`` are sorted by onset and may include faint ones. If nothing fits, there are no passages.
    """
    settings: tuple[Hands, ...] = ("both", "left", "right") if hands == "auto" else (hands,)
    graph = chord_graph(score, settings, range(len(score.bars)) if bars is None else bars)
    if not graph.chords:
        where = "The score has" if bars is None else "These bars have"
        which = f" for the {hands} hand" if hands in ("left", "right") else ""
        raise ScoreError(f"{where} no notes{which}. Choose other bars, hands or music.")
    evidence = gather_evidence(notes)
    path, gain = find_path(graph, evidence, progress)
    timelines, due = lay_out(score, graph, evidence, path, seconds)
    return Alignment(timelines, due, gain / max(sum(note.confidence >= PLAYED for note in notes), 1))
