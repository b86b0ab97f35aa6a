"""Scores, transcriptions and profiles as text for the terminal."""

from collections.abc import Sequence

from pianotutor.music.pitch import KEY_COUNT, spell
from pianotutor.music.profile import PianoProfile
from pianotutor.music.review import Transcription
from pianotutor.music.score import Score


def score_text(score: Score, parts: Sequence[str], with_notes: bool) -> str:
    """``parts`` has a line for each instrument of the file."""
    played = score.unfolded()
    lines = [
        ", ".join(filter(None, (score.title, score.composer))),
        f"{len(score.bars)} bars, {sum(not note.optional for _, note in played)} notes to play",
        f"Playing order: bars {_runs(score)}",
        *(["Parts, for --part:", *(f"  {line}" for line in parts)] if len(parts) > 1 else []),
    ]
    if with_notes:
        lines += ["", "   bar  quarter  length  hand   note"]
        lines += [
            f"{score.bars[note.bar].name:>6} {quarter:8.2f} {note.length:7.2f}  {note.hand:6} {note.name}"
            + (" (optional)" if note.optional else "")
            for quarter, note in played
        ]
    return "\n".join(lines)


def transcription_text(heard: Transcription, with_notes: bool) -> str:
    lines = [f"{len(heard.notes)} notes in {heard.seconds:.1f} s; {_tuning(heard.cents)}"]
    if with_notes and heard.notes:
        lines += ["", "   onset   offset  note  confidence"]
        lines += [f"{n.onset:8.2f} {n.offset:8.2f}  {spell(n.pitch):4}  {n.confidence:10.2f}" for n in heard.notes]
    return "\n".join(lines)


def profile_text(profile: PianoProfile) -> str:
    derived = KEY_COUNT - len(profile.recorded)
    keys = f"{len(profile.recorded)} keys heard" + (f", {derived} derived from their neighbours" if derived else "")
    return f"{profile.name}: {keys}; {_tuning(profile.cents)}"


def _runs(score: Score) -> str:
    """Such as "1-8, 1-7, 9"."""
    runs: list[list[int]] = []
    for bar in score.order:
        if runs and bar == runs[-1][-1] + 1:
            runs[-1][1:] = [bar]
        else:
            runs.append([bar])
    return ", ".join("-".join(score.bars[bar].name for bar in run) for run in runs)


def _tuning(cents: float) -> str:
    return f"tuning {round(cents):+} cents from A = 440 Hz"
