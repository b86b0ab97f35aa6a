"""Pairs what was heard with what was written. It gives facts, and no words.

Notes, rhythm and pulse are judged by the same rules whatever heard them. Loudness and lengths are judged only
where `Reliability` names no obstacle: from MIDI, and more leniently from the engine ``auto``.

A new remark is a `Finding` from the module of its aspect: `timing`, `dynamics` or `touch`.
Its words go in `feedback.remarks`.
"""

from collections.abc import Sequence
from dataclasses import replace

from pianotutor.align.free_keys import with_octaves
from pianotutor.judge.balance import judge_balance
from pianotutor.judge.dynamics import judge_dynamics
from pianotutor.judge.evenness import judge_evenness
from pianotutor.judge.findings import PlayedNotes, Reliability
from pianotutor.judge.grades import TOLERANCES, graded
from pianotutor.judge.labels import label_notes
from pianotutor.judge.ornaments import judge_ornaments
from pianotutor.judge.patterns import find_patterns
from pianotutor.judge.pedal import Pedalling
from pianotutor.judge.remarks import remarks_for
from pianotutor.judge.timing.flow import judge_flow
from pianotutor.judge.timing.pulse import allowance, bar_figures, find_pulse, find_steps, ornamented
from pianotutor.judge.timing.rhythm import judge_rhythm
from pianotutor.judge.touch import Touch
from pianotutor.judge.unjudged import Verdict, hides_loudness, not_judged, starred_aspects
from pianotutor.music.alignment import Alignment
from pianotutor.music.mistakes import accuracy, recount
from pianotutor.music.plan import plans_of
from pianotutor.music.review import Notice, Review, Strictness
from pianotutor.music.score import Score
from pianotutor.music.take import Click, Note

_UNGRADED_WORTH_A_WORD = 8
_LEAST_ACCURACY = 0.15
"""With fewer right notes, the time and the touch that were found are those of some other music."""
_KEYBOARD = Reliability()


def judge(
    score: Score,
    alignment: Alignment,
    heard: Sequence[Note],
    seconds: float,
    engine: str,
    dropouts: tuple[tuple[float, float], ...] = (),
    reliability: Reliability = _KEYBOARD,
    strictness: Strictness = "usual",
    clicks: Sequence[Click] = (),
) -> Review:
    """The review of a take with at least one passage. ``heard`` is sorted by onset, near misses included."""
    passages = tuple(timeline.passage for timeline in alignment.timelines)
    plans = plans_of(score, passages)
    labelling = label_notes(score, with_octaves(alignment, plans, heard), heard, dropouts)
    ornaments, starts, tolerance = ornamented(score), score.bar_starts(), TOLERANCES[strictness]
    steps = [find_steps(plans[index], ornaments, timeline, index) for index, timeline in enumerate(alignment.timelines)]
    allowed = allowance(steps) * tolerance
    rhythm, hesitant = judge_rhythm(score, steps, allowed, tolerance)
    pulses = [find_pulse(*passage) for passage in zip(steps, hesitant, strict=True)]
    notes = tuple(
        replace(note, timing=note.onset - pulses[note.passage].due_at(starts[note.bar_index] + note.beat))
        if (note.label == "correct" and note.score_id) or (note.label == "extra" and note.linked)
        else note
        for note in labelling.notes
    )
    bars = recount([bar for pulse in pulses for bar in bar_figures(score, starts, pulse)], notes)
    playing = PlayedNotes(score, notes, plans)
    verdicts: dict[str, Verdict] = {
        "rhythm": rhythm,
        "pulse": judge_flow(score, pulses, len(rhythm or ()), allowed, tolerance, clicks),
        **_sound_verdicts(playing, alignment, reliability, tolerance),
    }
    if accuracy(notes) < _LEAST_ACCURACY:
        verdicts = dict.fromkeys(verdicts, "few-right-notes")
    findings = [finding for found in verdicts.values() if isinstance(found, list) for finding in found]
    if isinstance(verdicts["rhythm"], list):
        miscounted = [finding for finding in findings if finding.kind in ("rhythm", "hesitation")]
        findings += judge_evenness(playing, reliability, miscounted, tolerance)
    findings += judge_ornaments(playing, heard, alignment.timelines)
    settings = {passage.hands for passage in passages}
    ungraded = labelling.ungraded if len(labelling.ungraded) >= _UNGRADED_WORTH_A_WORD else ()
    review = Review(
        notes=notes,
        passages=passages,
        bars=bars,
        not_played=tuple(sorted({note.bar for note in score.notes} - {bar.bar_index for bar in bars})),
        patterns=find_patterns(score, notes, bars),
        hands=settings.pop() if len(settings) == 1 else "both",
        seconds=seconds,
        engine=engine,
        title=score.title,
        dropouts=dropouts,
        notices=(Notice("ungraded-notes", count=len(ungraded), onset=ungraded[0].onset),) if ungraded else (),
        remarks=remarks_for(findings, playing, alignment.timelines, dropouts),
        strictness=strictness,
        not_judged=tuple(not_judged(verdicts, playing, reliability)),
    )
    return graded(review, starred_aspects(verdicts))


def _sound_verdicts(
    playing: PlayedNotes, alignment: Alignment, reliability: Reliability, tolerance: float
) -> dict[str, Verdict]:
    """On how loud and how long the notes were. One hand alone has no balance to speak of."""
    hidden, obstacle = hides_loudness(playing, reliability), reliability.obstacle
    verdicts: dict[str, Verdict] = {"dynamics": hidden or judge_dynamics(playing, reliability, tolerance)}
    if len({hand for _, hand in playing.lines}) > 1:
        verdicts["balance"] = hidden or judge_balance(playing, reliability, tolerance)
    return verdicts | {
        "articulation": obstacle or Touch(playing, reliability, tolerance).findings(alignment.timelines),
        "pedal": obstacle or Pedalling(playing, reliability, tolerance).findings(),
    }
