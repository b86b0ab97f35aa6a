"""Made-up piano pieces, from a beginner's to a sonata's texture, rich in the signs that songs seldom have."""

from random import Random

_QUARTER = 48
_TYPES = {192: "whole", 96: "half", 48: "quarter", 24: "eighth", 12: "16th", 6: "32nd", 3: "64th"}
_METRES = [(2, 4), (3, 4), (4, 4), (4, 4), (2, 2), (3, 8), (6, 8), (3, 2), (6, 4), (5, 4), (9, 8), (12, 8)]
_SLOW = [[192], [192], [192], [144], [96], [96], [48], [48], [48], [72, 24], [24, 24], [24, 24, 24, 24]]
_QUICK = [[48], [24, 24], [24] * 4, [12] * 4, [12] * 4, [36, 12], [24, 12, 12], [12, 12, 24], [12, 24, 12],
          [16] * 3, [16] * 3, [8] * 6, [6] * 8, [18, 6, 24],
          [24, 18, 6], [42, 6], [72, 24], [84, 12], [96], [32] * 3]  # fmt: skip
_COMPOUND = [[72], [144], [48, 24], [24] * 3, [24] * 3, [36, 12, 24], [12] * 6, [24, 12, 12, 24]]
_MARKS = [
    f"<articulations><{name}/></articulations>" for name in ["staccato"] * 5 + ["accent", "tenuto", "staccatissimo"]
]
_MARKS += [f"<ornaments><{name}/></ornaments>" for name in ("trill-mark", "turn", "mordent")] + ["<fermata/>"]
_MIDDLES = {"G": 34, "F": 22}


class _Piece:
    def __init__(self, random: Random) -> None:
        self.random, self.is_easy = random, random.random() < 0.55
        self.fifths, self.metre = random.randint(-6, 6), random.choice(_METRES)
        self.clefs = ["G", random.choice("FFFG")]
        self.tied: dict[int, list[tuple[int, int]]] = {}
        self.degrees: dict[int, int] = {}
        self.chords, self.altered, self.marked, self.fingered = (random.random() ** 2 * 0.6 for _ in range(4))
        self.ties = random.choice([0.15, 0.15, 0.5])
        if self.is_easy and self.chance(0.6):
            self.chords = 0.7

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def attributes(self, is_first: bool) -> str:
        text = f"<divisions>{_QUARTER}</divisions>" * is_first
        if is_first or self.chance(0.06):
            self.fifths = self.random.randint(-6, 6)
            text += f"<key><fifths>{self.fifths}</fifths></key>"
        if is_first or self.chance(0.15):
            beats, unit = self.metre = self.random.choice(_METRES)
            sign = {(4, 4): "common", (2, 2): "cut"}.get(self.metre, "normal") if self.chance(0.6) else "normal"
            text += f'<time symbol="{sign}"><beats>{beats}</beats><beat-type>{unit}</beat-type></time>'
        text += "<staves>2</staves>" * is_first
        return f"<attributes>{text}{self.clef(0) + self.clef(1) if is_first else ''}</attributes>" if text else ""

    def clef(self, staff: int) -> str:
        sign = self.clefs[staff]
        return f'<clef number="{staff + 1}"><sign>{sign}</sign><line>{2 if sign == "G" else 4}</line></clef>'

    def pitches(self, staff: int, voice: int, shift: int) -> list[tuple[int, int]]:
        middle = _MIDDLES[self.clefs[staff]] + shift
        degree = self.degrees.get(voice, middle) + self.random.choice([-4, -2, -1, -1, -1, 0, 1, 1, 1, 2, 4])
        if abs(degree - middle) > (7 if self.is_easy else 11) - abs(shift) or self.chance(0.08):
            degree = middle + self.random.randint(-8, 8)
        self.degrees[voice] = degree
        degrees = [degree]
        while self.chance(self.chords if len(degrees) == 1 else 0.5) and len(degrees) < 4:
            degrees.append(degrees[-1] + self.random.choice([1, 2, 2, 2, 2, 3, 3, 4, 5]))
        pitches = []
        for each in degrees:
            place = "FCGDAEB".index("CDEFGAB"[each % 7])
            alter = (place < self.fifths) - (6 - place < -self.fifths)
            if self.chance(self.altered):
                alter = self.random.choice([-1, 0, 1] * 5 + [2 * alter])
            pitches.append((each, alter))
        return pitches

    def note(self, pitch: tuple[int, int] | None, start: str, middle: str, end: str) -> str:
        if pitch is None:
            return f"<note><rest/>{middle}{end}</note>"
        degree, alter = pitch
        name = f"<step>{'CDEFGAB'[degree % 7]}</step><alter>{alter}</alter><octave>{degree // 7}</octave>"
        return f"<note>{start}<pitch>{name}</pitch>{middle}{end}</note>"

    def graces(self, staff: int, voice: int) -> str:
        count = self.random.choice([1, 1, 1, 2, 3])
        start = '<grace slash="yes"/>' if count == 1 and self.chance(0.5) else "<grace/>"
        kind = self.random.choice(["eighth", "16th", "16th", "32nd"])
        middle = f"<voice>{voice}</voice><type>{kind}</type><staff>{staff + 1}</staff>"
        return "".join(
            self.note(self.pitches(staff, voice, 0)[0], start, middle, _beam(index, count)) for index in range(count)
        )

    def figure(self, lengths: list[int], staff: int, voice: int, shift: int) -> str:
        text, count = "", len(lengths)
        is_beamed = max(lengths) < 48 and lengths[0] != 32 and self.chance(0.85)
        is_slurred = count > 1 and self.chance(0.35)
        for index, length in enumerate(lengths):
            is_triplet = length in (8, 16, 32)
            written = length * 3 // 2 if is_triplet else length
            value = max(each for each in _TYPES if each <= written)
            dots = (written > value) + (2 * written > 3 * value)
            held = self.tied.pop(voice, None)
            pitches = held or self.pitches(staff, voice, shift)
            is_rest = not held and not is_slurred and self.chance(0.03 if is_beamed else 0.2)
            ties = ["stop"] * bool(held)
            if not is_rest and not shift and index == count - 1 and self.chance(self.ties):
                self.tied[voice] = pitches
                ties.append("start")
            if not (held or is_rest or self.is_easy) and self.chance(0.05):
                text += self.graces(staff, voice)
            middle = f"<duration>{length}</duration>" + "".join(f'<tie type="{tie}"/>' for tie in ties)
            middle += f"<voice>{voice}</voice><type>{_TYPES[value]}</type>" + "<dot/>" * dots
            edge = {0: "start", count - 1: "stop"}.get(index)
            marks = f'<slur type="{edge}" number="{voice}"/>' if is_slurred and edge else ""
            if is_triplet:
                ratio = "<actual-notes>3</actual-notes><normal-notes>2</normal-notes>"
                middle += f"<time-modification>{ratio}</time-modification>"
                marks += f'<tuplet type="{edge}"/>' if edge else ""
            middle += f"<stem>{'up' if shift > 0 else 'down'}</stem>" * bool(shift) + f"<staff>{staff + 1}</staff>"
            if not is_rest and self.chance(self.marked):
                marks += self.random.choice(_MARKS)
            if not is_rest and self.chance(self.fingered):
                marks += f"<technical><fingering>{self.random.randint(1, 5)}</fingering></technical>"
            rolled = "<arpeggiate/>" * (len(pitches) > 2 and not is_rest and self.chance(0.15))
            for place, pitch in enumerate([None] if is_rest else pitches):
                own = "".join(f'<tied type="{tie}"/>' for tie in ties) + rolled + marks * (not place)
                beam = _beam(index, count) if is_beamed and not place else ""
                text += self.note(pitch, "<chord/>" * bool(place), middle, f"{beam}<notations>{own}</notations>")
        return text

    def voice(self, staff: int, voice: int, shift: int, length: int) -> str:
        figures = _COMPOUND if self.metre[1] == 8 else _SLOW if self.is_easy or self.chance(0.3) else _QUICK
        text = ""
        while length:
            if not shift and voice not in self.tied and self.chance(0.03):
                self.clefs[staff] = "G" if self.clefs[staff] == "F" else "F"
                text += f"<attributes>{self.clef(staff)}</attributes>"
            figure = self.random.choice([each for each in figures if sum(each) <= length])
            text += self.figure(figure, staff, voice, shift)
            length -= sum(figure)
        return text

    def bar(self, number: int, opens: bool) -> str:
        text = '<barline location="left"><repeat direction="forward"/></barline>' * opens + self.attributes(number == 1)
        length = 4 * _QUARTER * self.metre[0] // self.metre[1]
        voices = []
        for staff in (0, 1):
            shifts = (2, -2) if self.chance(0.05 if self.is_easy else 0.25) else (0,)
            voices += [self.voice(staff, 4 * staff + 1 + place, shift, length) for place, shift in enumerate(shifts)]
        text += f"<backup><duration>{length}</duration></backup>".join(voices)
        if self.chance(0.2):
            style = self.random.choice(["light-light", "light-heavy", "light-heavy"])
            repeat = '<repeat direction="backward"/>' * (style == "light-heavy" and self.chance(0.7))
            text += f'<barline location="right"><bar-style>{style}</bar-style>{repeat}</barline>'
        return f'<measure number="{number}">{text}</measure>'


def _beam(index: int, count: int) -> str:
    state = {0: "begin", count - 1: "end"}.get(index, "continue")
    return f'<beam number="1">{state}</beam>' if count > 1 else ""


def made_up_piece(seed: int) -> bytes:
    """About two pages of MusicXML."""
    piece = _Piece(Random(seed))
    bars = "".join(piece.bar(number, piece.chance(0.1)) for number in range(1, 61 if piece.is_easy else 33))
    parts = '<part-list><score-part id="P"><part-name/></score-part></part-list>'
    score = f'<score-partwise version="3.0">{parts}<part id="P">{bars}</part></score-partwise>'
    # MuseScore 3 stops reading at a mordent that no white space follows.
    return f'<?xml version="1.0" encoding="UTF-8"?>{score}'.replace("/><", "/> <").encode()
