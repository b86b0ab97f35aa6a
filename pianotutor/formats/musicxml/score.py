"""A MusicXML document as a score."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from operator import attrgetter
from xml.etree.ElementTree import Element

from pianotutor.formats.io import limits
from pianotutor.formats.musicxml.document import number, open_document, word
from pianotutor.formats.musicxml.excerpt import clean, write_excerpt
from pianotutor.formats.musicxml.hands import assign_hands
from pianotutor.formats.musicxml.harmony import chord_keys
from pianotutor.formats.musicxml.instruments import Instrument, find_players, likeliest_piano, list_instruments
from pianotutor.formats.musicxml.marks.expression import add_articulations, read_marks
from pianotutor.formats.musicxml.marks.moved_notes import OctaveWords, give_to_named_hands
from pianotutor.formats.musicxml.marks.printed import Printed, printed_in
from pianotutor.formats.musicxml.marks.tempo import read_tempos
from pianotutor.formats.musicxml.movements import find_movements
from pianotutor.formats.musicxml.navigation import playing_order
from pianotutor.formats.musicxml.optional import mark_main_reading, mark_optional_heads, mark_ossia
from pianotutor.formats.musicxml.ornaments import add_ornaments
from pianotutor.formats.musicxml.scans.doubt import Origin, doubtful_bars, origin_of, unsure_keys
from pianotutor.formats.musicxml.scans.extras import bar_box
from pianotutor.formats.musicxml.signs import read_signs
from pianotutor.formats.musicxml.strokes import join_heads
from pianotutor.formats.musicxml.written import Measure, WrittenPart
from pianotutor.formats.parts import (
    MOST_ACCOMPANISTS,
    Part,
    off_keyboard_warnings,
    on_keyboard,
    player_names,
    tidy,
)
from pianotutor.music.score import IN_ORDER, Bar, DuetPlayer, FreeKeys, Mark, Score, ScoreNote

_MOST_PARTS = 200
_PLACE = attrgetter("bar", "beat")
_PLACEHOLDERS = {
    "title",
    "untitled",
    "untitled score",
    "composer",
    "composer / arranger",
    "music21",
    "music21 fragment",
}


class MusicXmlScore:
    """An opened MusicXML or MXL file. Reading changes the tree, so it is read once."""

    def __init__(self, data: bytes) -> None:
        self._root, self._warnings = open_document(data)
        elements = self._root.findall("part")
        limits.require_within(len(elements), _MOST_PARTS, "parts")
        self._written = [WrittenPart(element) for element in elements]
        self._instruments = list_instruments(self._root, self._written)
        self._origin = origin_of(self._root)
        self._players = find_players(self._instruments, self._origin is Origin.SCANNER)
        self.parts = [
            Part(place, each.name, len(each.written.heads), any(each in player for player in self._players))
            for place, each in enumerate(self._instruments, 1)
        ]

    def tree(self, chosen: list[int] | None) -> tuple[Element, dict[Element, int]]:
        """In place of `read`: the document, and the ``part`` elements that it would take, each with its staves."""
        shown = [each for player in self._players for each in player] if chosen is None else []
        shown += [self._instruments[index] for index in chosen or ()]
        return self._root, {each.written.element: each.written.staves for each in self._instruments if each in shown}

    def read(self, chosen: list[int] | None) -> Score:
        """The score made of these indices into `parts`, or else that of the piano or the duet."""
        players = self._players if chosen is None else [[self._instruments[index] for index in chosen]]
        shown = [each for each in self._instruments if any(each in player for player in players)]
        parts = [each.written for each in shown]
        heads = [head for part in parts for head in part.heads]
        limits.require_within(len(heads), limits.SCORE_NOTES, "notes")
        bars, order, movements, warnings = self._bars(parts)
        printed = {part: printed_in(part) for part in self._written}
        tempos, settings = read_tempos([each for its in printed.values() for each in its], bars, movements)
        bars = [replace(bar, tempo=tempo) for bar, tempo in zip(bars, tempos, strict=True)]
        hands = [[each.written for each in player] for player in players]
        for player, own in zip(players, hands, strict=True):
            _read_heads(own, [each.name for each in player], printed)
        doubtful, doubts = doubtful_bars(hands, bars, self._origin)
        bars = [replace(bar, doubt=doubtful.get(index, "")) for index, bar in enumerate(bars)]
        free = unsure_keys(heads, doubtful, bars)
        free += self._accompanying(shown, len(bars))
        breaks = [Mark("fermata", each[-1], bars[each[-1]].quarters) for each in movements[:-1]]
        octaves = [OctaveWords([each for part in own for each in printed[part]], bars) for own in hands]
        marks = [
            tuple(sorted([*read_marks(own, printed, bars, settings), *breaks, *words.marks], key=_PLACE))
            for own, words in zip(hands, octaves, strict=True)
        ]
        clean(self._root)
        notes = _strokes(players, likeliest_piano(self._instruments) if chosen is None else shown, bars, order)
        notes = [words.moved(own) for words, own in zip(octaves, notes, strict=True)]
        free += chord_keys(parts, self._written, bars, movements, notes[0])
        free += [keys for words, own in zip(octaves, notes, strict=True) for keys in words.free_keys(own)]
        warnings += [*(warning for part in parts for warning in part.warnings), *doubts]
        warnings += off_keyboard_warnings(sum(not on_keyboard(head.pitch) for head in heads))
        names = player_names([player[0].name for player in players])
        return Score(
            title=self._heading("title", "work/work-title", "movement-title"),
            composer=self._heading("composer", "identification/creator[@type='composer']"),
            bars=tuple(bars),
            notes=notes[0],
            order=tuple(order),
            warnings=(*self._warnings, *warnings),
            musicxml=write_excerpt(self._root, parts, [each.name for each in shown], self._written[0], len(bars)),
            marks=marks[0],
            free=tuple(free),
            players=tuple(map(DuetPlayer, names, notes, marks)) if len(players) > 1 else (),
        )

    def _bars(self, parts: Sequence[WrittenPart]) -> tuple[list[Bar], list[int], list[range], list[str]]:
        """The bars, their playing order, the bars of each movement, and warnings."""
        count = max(len(part.measures) for part in parts)
        own = [[part.measures[bar] for part in parts if bar < len(part.measures)] for bar in range(count)]
        lengths = [
            _length(own[bar], [part.measures[bar] for part in self._written if bar < len(part.measures)], bar == 0)
            for bar in range(count)
        ]
        numbers: list[str] = []
        for measure, *_ in own:
            name = tidy(measure.element.get("text") or measure.element.get("number"))[:12] or str(len(numbers) + 1)
            # An unnumbered bar, such as the half after a repeat sign, goes by the number before it.
            numbers.append((numbers[-1] if numbers else "0") if re.fullmatch(r"X[0-9]+", name) else name)
        movements, labels = find_movements(self._written, lengths, numbers)
        bars = [
            Bar(f"{n} ({label})" if label else n, length, Bar.tempo, measure.fifths, measure.metre or Bar.metre, label)
            for (measure, *_), n, label, length in zip(own, numbers, labels, lengths, strict=True)
        ]
        bars = [replace(bar, box=bar_box(measure.element)) for bar, (measure, *_) in zip(bars, own, strict=True)]
        order: list[int] = []
        warnings: list[str] = []
        for each in movements:
            played, doubts = playing_order(read_signs(self._written, lengths[each.start : each.stop], each.start))
            order += [each[bar] for bar in played]
            warnings += doubts
            limits.require_within(len(order), limits.UNFOLDED_BARS, "bars once its repeats are written out")
        return bars, order, movements, warnings

    def _accompanying(self, shown: Sequence[Instrument], bars: int) -> list[FreeKeys]:
        """The notes of whoever plays along, which the microphone hears too."""
        others = [each for each in self._instruments if each not in shown]
        if len(others) > MOST_ACCOMPANISTS:
            others = [each for player in self._players for each in player if each not in shown]
        return [
            FreeKeys(head.bar, head.beat, head.length, frozenset({head.pitch + each.written.transposition}))
            for each in others
            for head in each.written.heads
            if head.bar < bars and not head.optional
        ]

    def _heading(self, kind: str, *paths: str) -> str:
        """The title or composer, from the header or else from the text printed on the first page."""
        credits = self._root.findall("credit")
        texts = [self._root.findtext(path) for path in paths]
        texts += [credit.findtext("credit-words") for credit in credits if word(credit, "credit-type") == kind]
        if kind == "title":
            untyped = [
                text for credit in credits if not word(credit, "credit-type") for text in credit.iter("credit-words")
            ]
            centred = [text for text in untyped if "center" in (text.get("justify"), text.get("halign"))]
            texts += [text.text for text in sorted(centred, key=lambda text: -number(text.get("font-size")))[:1]]
        return next((text for text in map(tidy, texts) if text and text.casefold() not in _PLACEHOLDERS), "")


def _length(own: list[Measure], everyone: list[Measure], is_first: bool) -> float:
    """A bar is as long as what is written in it, which for a pickup or a cadenza is not what the metre says."""
    beats, unit = own[0].metre or Bar.metre
    full = 4 * beats / unit
    written = max(measure.quarters for measure in everyone)
    resting = max(measure.bar_rest for measure in everyone)
    may_be_short = is_first or own[0].element.get("implicit") == "yes"
    quarters = round((written or resting) if may_be_short else max(written, min(resting, full)), 9) or full
    return full if abs(quarters - full) < 0.02 else quarters


def _read_heads(
    parts: Sequence[WrittenPart], names: Sequence[str], printed: Mapping[WrittenPart, Sequence[Printed]]
) -> None:
    """Completes the heads of the parts that one pianist plays."""
    for part, name in zip(parts, names, strict=True):
        mark_ossia(part, name, len(parts) == 1)
    assign_hands(parts, names)
    mark_main_reading(parts)
    for part in parts:
        give_to_named_hands(part, printed[part])
        add_ornaments(part.heads)
        add_articulations(part.heads)
        mark_optional_heads(part)


def _strokes(
    players: Sequence[Sequence[Instrument]], core: Sequence[Instrument], bars: Sequence[Bar], order: Sequence[int]
) -> list[tuple[ScoreNote, ...]]:
    """The notes of each player. Stored reviews know the ids of the ``core`` parts, so others are counted apart."""
    groups = {f"p{place}n": [each for each in player if each not in core] for place, player in enumerate(players, 1)}
    notes: list[ScoreNote] = []
    for prefix, group in {"n": core, **groups}.items():
        heads = [head for each in group for head in each.written.heads if on_keyboard(head.pitch)]
        notes += join_heads(heads, bars, order, prefix) if heads else []
    shares = []
    for player in players:
        ids = {head.element.get("id", "").partition("-")[0] for each in player for head in each.written.heads}
        own = sorted((note for note in notes if note.id in ids), key=IN_ORDER)
        # One key in two parts is struck once.
        firsts = {IN_ORDER(note): note for note in reversed(own) if not note.optional}
        shares.append(tuple(n if n.optional or firsts[IN_ORDER(n)] is n else replace(n, optional=True) for n in own))
    return shares
