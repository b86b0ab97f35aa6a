"""Finds which part of the score each moment of a take belongs to, however the player jumps about.

Gains and costs are in nats: the natural logarithm of how many times likelier the notes are if they are the piece than
if they are chance. One nat is a factor of 2.7, and a right note gains about three.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from pianotutor.align.chords import ChordGraph, chord_graph, written_chords
from pianotutor.align.detours import without_detours
from pianotutor.align.detours.octaves import ANY_OCTAVE, mend_octaves
from pianotutor.align.evidence import gather_evidence
from pianotutor.align.hands import misplaced_hand
from pianotutor.align.interpretation import Interpretation
from pianotutor.align.other_music import foreign_spans
from pianotutor.align.path import find_path
from pianotutor.align.refusal import is_the_piece
from pianotutor.align.timeline import find_runs
from pianotutor.align.transposition import find_transposition
from pianotutor.music.alignment import Alignment, Span, moved_score
from pianotutor.music.errors import ScoreError
from pianotutor.music.progress import Progress, ignore_progress, part
from pianotutor.music.review import HandChoice
from pianotutor.music.score import Hand, Score
from pianotutor.music.take import PLAYED, Note, Workings, transpose

_OTHER: dict[Hand, Hand] = {"left": "right", "right": "left"}


def require_notes(score: Score, hands: HandChoice, bars: range | None) -> None:
    """Raises `ScoreError` if these hands have nothing to play in these bars."""
    if not written_chords(
        score, "both" if hands == "auto" else hands, range(len(score.bars)) if bars is None else bars
    ):
        where = "The score has" if bars is None else "These bars have"
        which = f" for the {hands} hand" if hands in ("left", "right") else ""
        raise ScoreError(f"{where} no notes{which}. Choose other bars, hands or music.")


def _graph(score: Score, waited: bool) -> ChordGraph:
    return chord_graph(score, range(len(score.bars)), with_small=True, waits=waited)


def _read(
    score: Score,
    graph: ChordGraph,
    notes: Sequence[Note],
    seconds: float,
    bars: range | None,
    progress: Progress,
    workings: Workings | None,
) -> tuple[Interpretation, tuple[Span, ...]]:
    """The likeliest way through the score, however poor, and the spans in which it is mere chance."""
    evidence, played = gather_evidence(notes), [note for note in notes if note.confidence >= PLAYED]
    path = find_path(graph, evidence, progress, bars, workings)
    if not path:
        return Interpretation(score, played, [], [seconds], 0.0), ()
    in_any_octave = partial(find_path, graph, evidence, part(progress, 1, 1), bars, workings, ANY_OCTAVE)
    path = mend_octaves(evidence, path, len(played), in_any_octave)
    mended = without_detours(score, graph, evidence, path)
    reading = Interpretation(score, played, find_runs(graph, evidence, mended), [seconds], path[-1].score)
    return reading, () if graph.waits else foreign_spans(evidence, mended, reading)


def align(
    score: Score,
    notes: Sequence[Note],
    seconds: float,
    hands: HandChoice = "auto",
    bars: range | None = None,
    progress: Progress = ignore_progress,
    workings: Workings | None = None,
    waited: bool = False,
) -> Alignment:
    """Follow the notes of a take that lasts ``seconds`` through the score, in whatever key it was played.

    ``notes`` are sorted by onset and may include faint ones. Of a take that reaches the ``bars``, only those are
    kept. For another piece, there are no passages. A score with a `fixed_key` is followed only in its own key.
    If the music ``waited``, the keys of a chord may come one by one, at any time.
    """
    require_notes(score, hands, bars)
    graph, stay = _graph(score, waited), part(progress, 1, 1)
    shift, misplaced = find_transposition(graph, notes, part(progress, 0, 0), score.fixed_key), None
    reading, foreign = _read(score, graph, transpose(notes, -shift), seconds, bars, progress, workings)
    if slip := misplaced_hand(reading.alignment.due, reading.matches, reading.slips):
        # The hand that seems to be off may be the one in its place.
        (hand, step), shift_tried = slip, min(shift, shift + slip[1], key=abs)
        if shift_tried != shift:
            hand, step = _OTHER[hand], -step
        view = moved_score(score, 0, (hand, step))
        lowered = transpose(notes, -shift_tried)
        other, other_foreign = _read(view, _graph(view, waited), lowered, seconds, bars, stay, workings)
        if other.gain > reading.gain:
            reading, foreign, shift, misplaced = other, other_foreign, shift_tried, (hand, step)
    whole, reading = reading, reading.without(foreign)
    if not is_the_piece(whole, reading, bars, shift):
        return Alignment((), (), reading.alignment.fit)
    alignment = replace(reading.in_bars(bars).for_hands(hands), transposed=shift, misplaced=misplaced)
    if misplaced:
        written = {note.id: note for note in score.notes}
        return replace(alignment, due=tuple(replace(due, written=written[due.written.id]) for due in alignment.due))
    return alignment
