"""Numbering the voices of a bar, as MusicXML wants them: four to a staff."""

from collections import Counter
from operator import attrgetter

from pianotutor.omr.assembly.model import PrintedChord, ReadBar
from pianotutor.omr.symbols import Staff

_TO_A_STAFF = 4


def voices_of(bar: ReadBar) -> dict[int, list[PrintedChord]]:
    """By number, the chords and rests of each voice in order, with grace notes before their main notes.

    A voice crosses to the other staff only under a beam. Otherwise the other hand takes over.
    """
    runs: list[list[PrintedChord]] = []
    run_of: dict[PrintedChord, list[PrintedChord]] = {}
    for event in sorted((each for each in bar.events if not each.grace), key=attrgetter("onset")):
        before = event.follows
        is_bound = bool(event.group and event is not event.group[0])
        if (
            before
            and before in run_of
            and run_of[before][-1] is before
            and (is_bound or _home(run_of[before]) is event.staff)
        ):
            run_of[event] = run_of[before]
        else:
            runs.append(run_of.setdefault(event, []))
        run_of[event].append(event)
    voices: dict[int, list[PrintedChord]] = {}
    homes = [bar.system.place(_home(run)) for run in runs]
    if len(set(homes)) == 1 and len(bar.system.staves) == 2 and _has_both_hands(runs):
        homes = [
            bar.system.first_place + (not run[0].up) if run[0].stem else home
            for run, home in zip(runs, homes, strict=True)
        ]
    for run, home in sorted(zip(runs, homes, strict=True), key=lambda pair: (pair[0][0].onset, pair[0][0].top)):
        own = range(_TO_A_STAFF * home + 1, _TO_A_STAFF * (home + 1) + 1)
        for number in (*own, *range(4 * _TO_A_STAFF + 1, 4 * _TO_A_STAFF + 2 + len(runs))):
            voice = voices.setdefault(number, [])
            if not voice or voice[-1].onset + voice[-1].length <= run[0].onset:
                voice += run
                break
    for grace in (each for each in bar.events if each.grace):
        voice = next((each for each in voices.values() if grace.follows in each), [])
        if grace.follows:
            voice.insert(voice.index(grace.follows), grace)
        else:
            voices.setdefault(_TO_A_STAFF * bar.system.place(grace.staff) + 1, []).append(grace)
    return dict(sorted(voices.items()))


def _home(run: list[PrintedChord]) -> Staff:
    return Counter(event.staff for event in run).most_common(1)[0][0]


def _has_both_hands(runs: list[list[PrintedChord]]) -> bool:
    """Where one staff is blank, the other may hold both hands: the right with stems up, the left with stems down."""
    stems = [{event.up for event in run if event.stem} for run in runs]
    return {True} in stems and {False} in stems
