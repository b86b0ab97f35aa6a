"""The tempo that a teacher gives a piece by writing it on the music, such as "Tempo 80"."""

import re
from dataclasses import replace

from pianotutor.library.terms import FASTEST, SLOWEST
from pianotutor.music.score import SETS_TEMPO, Mark, Score

_TEMPO = re.compile(r"(?:tempo|♩ ?=) ?([0-9]{2,3})", re.IGNORECASE)


def tempo_words(tempo: int) -> str:
    return f"Tempo {tempo}"


def tempo_in(words: str) -> int | None:
    """In quarters a minute."""
    found = _TEMPO.fullmatch(words)
    return int(found[1]) if found and SLOWEST <= int(found[1]) <= FASTEST else None


def with_written_tempos(score: Score) -> Score:
    """Each holds from its bar to the next change of tempo. One over the first full bar holds for a pickup too."""
    own = (each for each in score.writing if each.by_teacher and each.kind == "words" and not each.anchor.page)
    given = {each.anchor.bar: tempo for each in own if (tempo := tempo_in(each.text))}
    bars, marks = list(score.bars), list(score.marks)
    for bar, tempo in sorted(given.items()):
        first = 0 if bar == 1 and bars[0].quarters < bars[1].quarters else bar
        stop = min((each.bar for each in marks if each.kind in SETS_TEMPO and each.bar > bar), default=len(bars))
        bars[first:stop] = [replace(each, tempo=float(tempo)) for each in bars[first:stop]]
        marks = [each for each in marks if not (each.kind in SETS_TEMPO and first <= each.bar < stop)]
        marks.append(Mark("metronome", first, 0.0, value=tempo))
    marks.sort(key=lambda mark: (mark.bar, mark.beat))
    return replace(score, bars=tuple(bars), marks=tuple(marks)) if given else score
