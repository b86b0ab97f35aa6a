"""What could not be judged in a take, and why. Silence must not read as approval."""

from collections.abc import Iterator, Mapping

from pianotutor.judge.findings import Finding, PlayedNotes, Reliability
from pianotutor.music.plan import written_tempo
from pianotutor.music.review import ASPECTS, NotJudged, Obstacle
from pianotutor.music.score import MarkKind

_FEWEST_CHORDS, _FEWEST_VELOCITIES = 8, 3

Verdict = list[Finding] | Obstacle | None
"""What one judge found, or why it had nothing to go by. With None, `not_judged` works out why."""


def hides_loudness(playing: PlayedNotes, reliability: Reliability) -> Obstacle | None:
    """What keeps the take's loudness from being judged, if anything does."""
    if reliability.obstacle or len({chord.velocity for chord in playing.chords}) >= _FEWEST_VELOCITIES:
        return reliability.obstacle
    return "no-touch" if len(playing.chords) >= _FEWEST_CHORDS else "too-short"


def starred_aspects(verdicts: Mapping[str, Verdict]) -> set[str]:
    """The fields of `Grades` that there is ground for. A clean pedal alone earns no stars for touch."""
    judged = (name for name, found in verdicts.items() if isinstance(found, list) and (found or name != "pedal"))
    return {ASPECTS.get(name, name) for name in judged}


def not_judged(verdicts: Mapping[str, Verdict], playing: PlayedNotes, reliability: Reliability) -> Iterator[NotJudged]:
    """From the verdicts, by the names that `NotJudged.aspect` has."""

    def marked(*kinds: MarkKind) -> bool:
        return any(each.start < plan.starts[-1] for plan in playing.plans for each in plan.spans(*kinds))

    starred = starred_aspects(verdicts)
    short = len({(chord.played[0].passage, chord.quarter) for chord in playing.chords}) < _FEWEST_CHORDS
    touch: Obstacle = "unmarked"
    if marked("slur") or any(chord.written[0].staccato for chord in playing.chords):
        touch = "ringing" if reliability.pedal or reliability.by_ear else "too-short"
    time: Obstacle = "free-time" if marked("free", "word") else "too-short"
    likeliest: dict[str, Obstacle] = {
        "rhythm": time if playing.score.musicxml else "no-note-values",
        "pulse": time,
        "dynamics": "too-fine" if reliability.by_ear and marked("louder", "softer") else "unmarked",
        "articulation": touch,
    }
    for aspect, verdict in verdicts.items():
        if not isinstance(verdict, list):
            reason = verdict or ("too-short" if short else likeliest.get(aspect, "too-short"))
            if aspect not in starred:
                yield NotJudged(aspect, reason)
            elif reason == "ringing":
                yield NotJudged("slurs", reason)
    if "dynamics" in starred and reliability.by_ear and marked("louder", "softer"):
        yield NotJudged("hairpins", "too-fine")
    if "pulse" in starred and not any(written_tempo(playing.score, plan.bars[-1]) for plan in playing.plans):
        yield NotJudged("tempo", "no-tempo")
