"""Figures, times and places in words."""

from collections.abc import Iterable, Mapping, Sequence

PICKUP = "0"
"""The name of the bar before the first, which nobody calls by its number."""

_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def percent(share: float) -> str:
    """Only a flawless take gets 100%."""
    return f"{round(100 * share) if share >= 1 else min(round(100 * share), 99)}%"


def sureness(confidence: float, verdict: str | None = None) -> str:
    """The tutor is never quite sure, and a teacher's ``verdict`` is no matter of chance."""
    return f"{verdict} by the teacher" if verdict else f"{percent(min(confidence, 0.99))} sure"


def bar_label(name: str, inline: bool = False) -> str:
    """Such as "Bar 3"; ``inline``, for the middle of a sentence, "bar 3"."""
    if name.partition(" (")[0] == PICKUP:
        return ("the pickup" if inline else "Pickup") + name.removeprefix(PICKUP)
    return f"bar {name}" if inline else f"Bar {name}"


def bar_range(first: str, last: str, inline: bool = False) -> str:
    """From the names of its first and last bar. A movement that they share is named once."""
    if first == last:
        return bar_label(first, inline)
    printed, _, movement = first.partition(" (")
    if movement == last.partition(" (")[2]:
        first = printed
    if printed == PICKUP:
        return f"{bar_label(first, inline)} to bar {last}"
    return f"bars {first} to {last}" if inline else f"Bars {first} to {last}"


def runs(indices: Iterable[int]) -> list[range]:
    """Consecutive bars, gathered."""
    found: list[range] = []
    for index in sorted(set(indices)):
        start = found.pop().start if found and found[-1].stop == index else index
        found.append(range(start, index + 1))
    return found


def bar_list(names: Mapping[int, str], inline: bool = False) -> str:
    """Such as "Bars 2, 6 and 9 to 11", from the names of one or more bars by their index."""
    gathered = runs(names)
    if len(gathered) > 1:
        gathered = [part for run in gathered for part in ((run[:1], run[1:]) if len(run) == 2 else (run,))]
    spans = list(dict.fromkeys((names[run[0]], names[run[-1]]) for run in gathered))
    if len(spans) == 1:
        return bar_range(*spans[0], inline)
    if spans[0][0] == PICKUP:
        rest = {index: name for index, name in names.items() if name != PICKUP}
        return f"{bar_label(PICKUP, inline)} and {bar_list(rest, inline=True)}"
    places = [first if first == last else f"{first} to {last}" for first, last in spans]
    return f"{'bars' if inline else 'Bars'} {listed(places)}"


def listed(items: Sequence[str]) -> str:
    """Such as "notes, rhythm and pulse", from one item or more."""
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))


def in_sentence(words: str) -> str:
    """Words that no longer come first."""
    return words[:1].lower() + words[1:]


def counted(count: float, thing: str) -> str:
    """Such as "1 bar" or "2 bars"."""
    return f"{count:g} {thing}{'' if count == 1 else 's'}"


def number(count: int) -> str:
    """A small one is spelled out."""
    return _NUMBERS[count] if 0 <= count < len(_NUMBERS) else str(count)


def times(count: int) -> str:
    """Such as "twice" or "three times"."""
    return {1: "once", 2: "twice"}.get(count, f"{number(count)} times")


def engine_words(name: str) -> str:
    return "the standard engine" if name == "auto" else f"the “{name}” engine"


def clock(seconds: float) -> str:
    """Such as ``1:07``."""
    minutes, rest = divmod(int(max(seconds, 0)), 60)
    return f"{minutes}:{rest:02}"
