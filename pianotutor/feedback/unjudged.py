"""What a review did not judge, and why, in words."""

from collections.abc import Sequence
from dataclasses import replace

from pianotutor.feedback.words import listed
from pianotutor.music.review import NotJudged

_ASPECTS = {
    "rhythm": "rhythm",
    "pulse": "pulse",
    "tempo": "the choice of tempo",
    "dynamics": "dynamics",
    "hairpins": "crescendos and diminuendos",
    "balance": "the balance of the hands",
    "articulation": "touch",
    "slurs": "staccato and slurs",
    "pedal": "pedalling",
}
_REASONS = {
    "waited": "the music waited for you.",
    "few-right-notes": "too few of the notes were right.",
    "too-short": "too little was played to tell.",
    "no-note-values": "the score is a MIDI file that was played in freely.",
    "free-time": "the score leaves the time free here, or may have been misread.",
    "no-tempo": "the score gives none.",
    "unmarked": "the score has too few marks to go by.",
    "no-tune": "it is not clear which hand has the tune.",
    "no-touch": "the keyboard gave every note the same loudness.",
    "too-close": "the hands were too alike in loudness for a microphone to tell.",
    "too-fine": "a microphone does not show small changes of loudness well enough.",
    "ringing": "the pedal or the room hid where the notes ended.",
    "automatic-gain": "the recorder changed its level by itself. Turn off automatic gain and noise suppression.",
    "accompanied": "the microphone also heard the tutor play along.",
    "other-engine": "only the standard engine hears loudness and lengths well enough.",
}


def _sentence(aspects: Sequence[str], reason: str) -> str:
    names = listed([_ASPECTS[aspect] for aspect in aspects])
    return f"{names[0].upper()}{names[1:]}: {_REASONS[reason]}"


def _is_known(entry: NotJudged) -> bool:
    return entry.aspect in _ASPECTS and entry.reason in _REASONS


def worded_entry(entry: NotJudged) -> NotJudged:
    """One from a later release keeps its own words."""
    if not _is_known(entry):
        return entry
    return replace(entry, text=f"The tutor did not judge {_ASPECTS[entry.aspect]}, as {_REASONS[entry.reason]}")


def not_judged_lines(entries: Sequence[NotJudged]) -> list[str]:
    """To stand under the heading "Not judged": each reason once, with all its aspects."""
    aspects: dict[str, list[str]] = {}
    for entry in filter(_is_known, entries):
        aspects.setdefault(entry.reason, []).append(entry.aspect)
    lines = [_sentence(names, reason) for reason, names in aspects.items()]
    return lines + [entry.text for entry in entries if not _is_known(entry) and entry.text]
