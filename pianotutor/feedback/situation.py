"""What a review says once about the whole take: its key, and the bars that were graded."""

from collections.abc import Set

from pianotutor.feedback.words import bar_range, in_sentence, number
from pianotutor.music.pitch import spell, spoken
from pianotutor.music.review import Hands
from pianotutor.music.score import Score

FLAT_PIANO = (
    "Everything sounds about a semitone low. The review assumes that the piano is tuned so. "
    "On a keyboard, check the transpose button."
)
UNKNOWN_TUNING = "If the piano itself is tuned a semitone away, tell Piano Tutor with Piano > Set up my piano."


def transposition(semitones: int, hands: Set[Hands]) -> str:
    """With the likely cause. Nobody plays both hands in another key by accident."""
    octaves, rest = divmod(abs(semitones), 12)
    count, unit = (abs(semitones), "semitone") if rest else (octaves, "octave")
    interval = f"{number(count)} {unit}s" if count > 1 else "a semitone" if rest else "an octave"
    if not rest:
        cause = (
            f"Check where your {'hands start' if 'both' in hands else 'hand starts'}, or the keyboard's octave button."
        )
    elif "both" in hands:
        cause = "If you did not mean to, the keyboard's transpose button is probably on."
    else:
        cause = "Check which key you start on, or the keyboard's transpose button."
    way = "higher" if semitones > 0 else "lower"
    return f"Everything was played {interval} {way} than written. {cause} The notes were checked as if it were not."


def wrong_key_words(tonic: str, minor: bool, played_tonic: int, played_minor: bool) -> str:
    """For an exercise whose ``tonic`` is a name such as ``Bb3``. ``played_tonic`` is a MIDI pitch."""
    fifths = (7 * played_tonic - 3 * played_minor + 5) % 12 - 5
    asked, played = (
        f"{spoken(name)} {'minor' if is_minor else 'major'}"
        for name, is_minor in ((tonic, minor), (spell(played_tonic, fifths), played_minor))
    )
    return (
        f"This take is in {played}, but the exercise is in {asked}. "
        f"Play it again in {asked}, or check the keyboard's transpose button."
    )


def _named(score: Score, bars: range) -> str:
    chosen = [bar.name for index, bar in enumerate(score.bars) if index in bars]
    return in_sentence(bar_range(chosen[0], chosen[-1]))


def only_chosen_bars(score: Score, bars: range) -> str:
    return f"You played more than {_named(score, bars)}. Only what was selected is graded."


def other_bars(score: Score, bars: range) -> str:
    return f"This take does not have {_named(score, bars)} in it, so what you played is graded instead."
