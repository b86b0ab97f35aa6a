"""Ties findings to the notes and the times that they concern."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace

from pianotutor.judge.findings import NEAR, Finding, PlayedNotes
from pianotutor.music.alignment import Timeline
from pianotutor.music.review import Remark, RemarkFacts
from pianotutor.music.score import counted_beat

_LEAST_CONFIDENCE, _MOST_CONFIDENCE = 0.8, 0.99
_MATTERS_OF_DEGREE = ("dynamics", "balance", "articulation", "evenness")


def _remark(finding: Finding, playing: PlayedNotes, timeline: Timeline) -> Remark:
    bars, passage = playing.score.bars, timeline.passage
    notes = [n for n in playing.notes(finding.passage, finding.start, finding.end) if finding.hand in (None, n.hand)]
    places = [note.bar_index for note in notes] or [bisect_right(playing.starts, finding.start + NEAR) - 1]
    first, last = (min(max(pick(places), passage.first_bar), passage.last_bar) for pick in (min, max))
    fault, written = finding.fault, finding.written
    if fault == "wait":
        first = last
    elif fault == "half-speed" and written >= 2 * counted_beat(bars[first].metre):
        fault = "held-too-long"
    elif fault == "cut-short" and all(playing.written[note.score_id or ""].length < written - NEAR for note in notes):
        fault = "rest-cut-short"
    onset, offset = (
        min(max(timeline.seconds_at(at), passage.start), passage.end) for at in (finding.start, finding.end)
    )
    if finding.kind == "articulation":
        offset = max([offset, *(note.offset for note in notes)])
    clear = min(max(finding.margin, 0.0), 1.0)
    return Remark(
        id="",
        kind=finding.kind,
        fault=fault,
        onset=onset,
        offset=offset,
        bar=bars[first].name,
        bar_index=first,
        last_bar=last,
        passage=finding.passage,
        confidence=_LEAST_CONFIDENCE + (_MOST_CONFIDENCE - _LEAST_CONFIDENCE) * clear,
        # What only just counts costs half, so that stars do not leap between takes that sound alike.
        weight=finding.weight * ((1 + clear) / 2 if finding.kind in _MATTERS_OF_DEGREE else 1),
        facts=RemarkFacts(written, finding.played, finding.mark, bars[first].metre),
        hand=finding.hand,
        notes=tuple(note.id for note in notes),
    )


def remarks_for(
    findings: Iterable[Finding],
    playing: PlayedNotes,
    timelines: Sequence[Timeline],
    dropouts: Sequence[tuple[float, float]],
) -> tuple[Remark, ...]:
    """Sorted by onset. Time that the recording lost makes no remark on rhythm."""
    remarks = [
        remark
        for remark in (_remark(finding, playing, timelines[finding.passage]) for finding in findings)
        if remark.kind not in ("rhythm", "hesitation")
        or not any(start <= remark.offset and remark.onset <= end for start, end in dropouts)
    ]
    remarks.sort(key=lambda remark: remark.onset)
    return tuple(replace(remark, id=f"m{number}") for number, remark in enumerate(remarks))
