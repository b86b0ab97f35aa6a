"""What is said once about a whole take: its key, its tuning, and what was graded."""

from collections.abc import Set

from pianotutor.feedback.words import bar_range, clock, number
from pianotutor.music.pitch import spell, spoken
from pianotutor.music.review import Hands, Notice, Review
from pianotutor.music.score import Score

FLAT_PIANO = (
    "Everything sounds about a semitone low. The review assumes that the piano is tuned so. "
    "On a keyboard, check the transpose button."
)
UNKNOWN_TUNING = "If the piano itself is tuned a semitone away, choose Recording > Piano > Set up my piano."


def without_notes_words(score: Score) -> str:
    """About a piece that has none."""
    cause = "No notes were read from these pages" if score.pages else "There is no score here"
    return f"{cause}, so the playing is not judged. You can still record it, listen, comment and send it."


def notice_text(notice: Notice, review: Review) -> str:
    bars = bar_range(*notice.bars, inline=True)
    return {
        "transposed": _transposition(review.transposed, {passage.hands for passage in review.passages}),
        "other-bars": f"This take does not have {bars} in it, so what you played is graded instead.",
        "only-chosen-bars": f"You played more than {bars}. Only what was selected is graded.",
        "other-hand": other_hand_words(review),
        "flat-piano": FLAT_PIANO,
        "ungraded-notes": (
            f"{notice.count} notes, the first at {clock(notice.onset)}, are not part of this piece and were not graded."
        ),
    }[notice.kind]


def other_hand_words(review: Review) -> str:
    """For a take of one hand, in which the other hand's notes were played."""
    asked, played = ("left", "right") if review.hands == "left" else ("right", "left")
    return f"You played the {played} hand's notes, but the {asked} hand was asked for."


def _transposition(semitones: int, hands: Set[Hands]) -> str:
    """With the likely cause. Nobody plays both hands in another key by accident."""
    octaves, rest = divmod(abs(semitones), 12)
    count, unit = (abs(semitones), "semitone") if rest else (octaves, "octave")
    interval = f"{number(count)} {unit}s" if count > 1 else "a semitone" if rest else "an octave"
    cause = {
        ("octave", True): "Check where your hands start, or the keyboard's octave button.",
        ("octave", False): "Check where your hand starts, or the keyboard's octave button.",
        ("semitone", True): "If you did not mean to, the keyboard's transpose button is probably on.",
        ("semitone", False): "Check which key you start on, or the keyboard's transpose button.",
    }[unit, "both" in hands]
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
