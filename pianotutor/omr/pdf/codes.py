"""What the glyphs of the music fonts mean. Each meaning is a `Symbol`'s kind and name, as in ``head black``."""

import re


def _run(first: int, kind: str, names: str) -> dict[str, str]:
    """Codes that follow one another. A dash skips one."""
    return {chr(first + place): f"{kind} {name}" for place, name in enumerate(names.split()) if name != "-"}


def _each(characters: str, meaning: str) -> dict[str, str]:
    return dict.fromkeys(characters, meaning)


def _span(first: int, last: int, meaning: str) -> dict[str, str]:
    return dict.fromkeys(map(chr, range(first, last + 1)), meaning)


IGNORED = "ignored "
_DIGITS = "0 1 2 3 4 5 6 7 8 9"
_SMALL_FIGURES = "º¡™£¢∞§¶•ª"
TUPLET_FIGURES = {*_SMALL_FIGURES, *map(chr, range(0xE880, 0xE88B))}
_SHORT_RESTS = "eighth 16th 32nd 64th 128th"

SMUFL = {
    **_each("\ue000\ue001\uf400\uf401\uf402\uf403\U0001d114", "brace "),
    **_span(0xE002, 0xE00F, IGNORED),
    **_run(0xE040, "sign", "repeat-start repeat-end - repeat-dots"),
    **_each("\ue044\ue1e7\uecb7\U0001d16d", "dot "),
    **_run(0xE045, "words", "D.S. D.C."),
    **_run(0xE047, "sign", "segno coda coda segno"),
    **_run(0xE050, "clef", "G G-2 G-1 G+1 G+2 G-1 G-1 G - - - - C C-1 - - - - F F-2 F-1 F+1 F+2"),
    **_run(0xE07A, "clef", "G C F"),
    **_run(0xE07D, "words", "8 15"),
    **_run(0xE080, "words", _DIGITS),
    **_run(0xE08A, "metre", "common cut"),
    **_run(0xE08C, "words", "+ +"),
    **_run(0xE0A0, "head", "breve breve whole half black - cross cross cross cross"),
    **_run(0xE0F5, "sign", "( )"),
    **_run(0xE0FA, "head", "whole half"),
    **_span(0xE100, 0xE10A, "sign slash"),
    # Heads with the note's name inside, then shape notes.
    **_span(0xE150, 0xE157, "head whole"),
    **_span(0xE158, 0xE15F, "head half"),
    **_span(0xE160, 0xE167, "head black"),
    **_span(0xE168, 0xE17E, "head whole"),
    **_span(0xE17F, 0xE195, "head half"),
    **_span(0xE196, 0xE1AC, "head black"),
    **_run(0xE1AD, "head", "whole half black"),
    **_run(0xE1B0, "head", "half black " * 9),
    **_run(0xE1D2, "words", "𝅝 𝅗 𝅗 ♩ ♩ ♪ ♪"),
    **_run(0xECA2, "words", "𝅝 𝅗 𝅗 ♩ ♩ ♪ ♪"),
    **_span(0xE220, 0xE22A, "sign tremolo"),
    **_run(0xE240, "flag", "1 1 2 2 3 3 4 4 5 5"),
    **_run(0xE260, "accidental", "flat natural sharp double-sharp flat-flat - - flat sharp double-sharp"),
    **_run(0xE26A, "sign", "( ) ( )"),
    **_run(0xE4A0, "sign", "accent accent"),
    **_each("\ue4a2\ue4a3", "dot "),
    **_run(0xE4A4, "sign", "tenuto tenuto"),
    **_span(0xE4A6, 0xE4AB, "sign staccatissimo"),
    **_run(
        0xE4AC, "sign", "strong-accent strong-accent staccato staccato staccato staccato tenuto tenuto accent accent"
    ),
    **_span(0xE4C0, 0xE4CD, "sign fermata"),
    **_span(0xE4CE, 0xE4D7, "sign breath-mark"),
    **_run(0xE4E1, "rest", f"long breve whole half quarter {_SHORT_RESTS}"),
    **_span(0xE4EE, 0xE4F1, "sign long-rest"),
    **_run(0xE4F2, "rest", "quarter breve whole half quarter"),
    **_span(0xE500, 0xE502, "sign bar-repeat"),
    **_run(0xE510, "words", "8 8va 8va 8vb 15 15ma 15ma - - - ( ) 8vb 15mb - bassa"),
    **_run(0xE520, "words", "p m f r s z n pppppp ppppp pppp ppp pp mp mf pf ff fff ffff fffff ffffff fp fz sf sfp"),
    **_run(0xE538, "words", "sfpp sfz sfzp sffz rf rfz"),
    **_span(0xE564, 0xE565, IGNORED),
    **_run(0xE566, "sign", "trill-mark turn inverted-turn turn turn turn inverted-mordent mordent trill-mark turn"),
    **_span(0xE590, 0xE5C8, "sign trill-mark"),
    **_span(0xE610, 0xE615, IGNORED),
    **_run(0xE63C, "sign", "arpeggiate"),
    **_run(0xE634, "sign", "arpeggiate arpeggiate"),
    **_run(0xE650, "sign", "pedal-start pedal-start - - - pedal-stop"),
    **_run(0xE880, "words", f"{_DIGITS} :"),
    **_span(0xEAA0, 0xEAA8, "sign wavy-line"),
    **_span(0xEAA9, 0xEAAE, "sign arpeggiate"),
    **_run(0xED10, "words", "0 1 2 3 4 5"),
    # Bravura's larger heads, which Dorico prints by default.
    **_run(0xF4BA, "head", "breve breve whole half black"),
    **_run(0x1D10B, "sign", "segno coda"),
}
"""The Standard Music Font Layout: MuseScore from 3, Dorico, Finale from 27, Verovio."""

MUSESCORE_2 = {
    **_run(0xE100, "rest", f"whole half whole half - long breve quarter quarter {_SHORT_RESTS}"),
    **_run(0xE10E, "accidental", "sharp - - - - natural flat - - - - - flat-flat - double-sharp"),
    **_run(0xE11D, "sign", ") ("),
    **_each("\ue127\ue163\ue043", "dot "),
    **_run(0xE12A, "head", "breve whole half black"),
    **_span(0xE136, 0xE138, "sign slash"),
    **_span(0xE139, 0xE13C, "head cross"),
    **_span(0xE158, 0xE15F, "sign fermata"),
    **_run(0xE161, "sign", "accent - - staccatissimo staccatissimo tenuto tenuto tenuto strong-accent strong-accent"),
    **_run(0xE16F, "sign", "inverted-turn turn trill-mark - - - - - segno coda coda breath-mark - - - arpeggiate"),
    **_run(0xE17F, "sign", "wavy-line arpeggiate arpeggiate wavy-line inverted-mordent mordent"),
    **_span(0xE185, 0xE18D, "sign trill-mark"),
    **_span(0xE18E, 0xE18F, "sign breath-mark"),
    **_run(0xE190, "flag", "1 2 3 4 1 - - 2 3 4"),
    **_each("\ue195\ue196\ue1a7\ue1a8\ue1ad\ue1ae", IGNORED),
    **_run(0xE19A, "clef", "C C F F G G"),
    **_run(0xE1A4, "metre", "common cut"),
    **_run(0xE09A, "metre", "common cut"),
    **_run(0xE1A6, "sign", "pedal-stop - - - - - pedal-start"),
    **_run(0xE1B7, "flag", "5 5"),
    **_run(0xE1D6, "clef", "G-2 G-1 G+1 G+2 F-2 F-1 F+1 F+2"),
}
"""The font of MuseScore 1 and 2. What it lacks, it has at SMuFL's codes."""

SONATA = {
    "œ": "head black", "˙": "head half", "w": "head whole", "W": "head breve", "¿": "head cross",
    "∑": "rest whole", "Ó": "rest half", "Œ": "rest quarter", "‰": "rest eighth", "≈": "rest 16th",
    "®": "rest 32nd", "Ù": "rest 64th", "„": "rest breve",
    **_each("jJKÔ˚\uf8ff", "flag 1"), **_each("rR", "flag 2"),
    **_each("#aI", "accidental sharp"), **_each("bAi", "accidental flat"), **_each("nN", "accidental natural"),
    "\u2039": "accidental double-sharp", "∫": "accidental flat-flat",
    "&": "clef G", "V": "clef G-1", "†": "clef G+1", "?": "clef F", "t": "clef F-1", "B": "clef C",
    "c": "metre common", "C": "metre cut", **_each(".k", "dot "),
    **_each("Uu", "sign fermata"), ">": "sign accent", "-": "sign tenuto", **_each("^v", "sign strong-accent"),
    **_each("Æ'", "sign staccatissimo"), **_each(',"', "sign breath-mark"), **_each("!@æ", "sign tremolo"),
    **_each("Ÿ`", "sign trill-mark"), "m": "sign inverted-mordent", "M": "sign mordent", "T": "sign turn",
    "~": "sign wavy-line", "g": "sign arpeggiate", "%": "sign segno", "ﬁ": "sign coda", "fi": "sign coda",
    "°": "sign pedal-start", "*": "sign pedal-stop", "\u2018": "sign bar-repeat", "(": "sign (", ")": "sign )",
    "p": "words p", "f": "words f", "P": "words mp", "F": "words mf", "π": "words pp", "∏": "words ppp",
    "ƒ": "words ff", "Ï": "words fff", "S": "words sf", "Z": "words fz", "ß": "words sfz", "Í": "words fp",
    "s": "words s", "z": "words z", "√": "words 8va", "◊": "words 8vb", "€": "words 15ma", "¤": "words 15ma",
    "q": "words ♩", "h": "words 𝅗", "e": "words ♪", "=": "words =", "+": "words +",
    **_run(ord("0"), "words", _DIGITS), **{each: f"words {figure}" for figure, each in enumerate(_SMALL_FIGURES)},
}  # fmt: skip
"""The layout of Adobe's Sonata, which Finale's Maestro and Petrucci and Sibelius's Opus follow, in Mac Roman."""

SIBELIUS_SPECIAL = {
    "™": "dot ", "w": "head whole", "∏": "sign arpeggiate", "{": "brace ", **_each("“\u2039", "words 8"),
    "\u203a": "words 15", **_each("ef", "head black"), **_each("EF", "head half"),
    "<": "sign (", ">": "sign )", **_each("”\u2018°¢", IGNORED),
}  # fmt: skip
"""The second font of each of Sibelius's families, such as Opus Special."""

MUSIC_TEXT = {"q": "words ♩", "h": "words 𝅗", "e": "words ♪", "w": "words 𝅝", "%": "sign segno", "Ø": "sign coda"}
"""Where the fonts for dynamics and metronome marks, such as Opus Text, differ from ordinary letters."""

_LILYPOND = {
    r"noteheads\.[sud]M1.*": "head breve", r"noteheads\.s\d(cross|xcircle)": "head cross",
    r"noteheads\.s\dslash": "sign slash", r"noteheads\.[sud]0.*": "head whole", r"noteheads\.[sud]1.*": "head half",
    r"noteheads\.[sud]2.*": "head black", r"flags\.[ud]grace": IGNORED,
    **{rf"flags\.[ud]{count + 2}": f"flag {count}" for count in range(1, 6)},
    r"rests\.M2": "rest long", r"rests\.M1o?": "rest breve",
    **{rf"rests\.{log}(o|classical|z)?": f"rest {name}" for log, name in enumerate(
        f"whole half quarter {_SHORT_RESTS}".split()
    )},
    r"accidentals\.(sharp|2)": "accidental sharp", r"accidentals\.(flat|M2)": "accidental flat",
    r"accidentals\.(natural|0)": "accidental natural", r"accidentals\.(doublesharp|4)": "accidental double-sharp",
    r"accidentals\.(flatflat|M4)": "accidental flat-flat", r"accidentals\.leftparen": "sign (",
    r"accidentals\.rightparen": "sign )", **{rf"clefs\.{sign}(_change)?": f"clef {sign}" for sign in "GFC"},
    r"timesig\.C44": "metre common", r"timesig\.C22": "metre cut", r"dots\.dot|scripts\.staccato": "dot ",
    r"scripts\.[ud].*fermata": "sign fermata", r"scripts\.sforzato": "sign accent",
    r"scripts\.[ud]staccatissimo": "sign staccatissimo", r"scripts\.(tenuto|[ud]portato)": "sign tenuto",
    r"scripts\.[ud]marcato": "sign strong-accent", r"scripts\.trill_?element": "sign wavy-line",
    r"scripts\.prall": "sign inverted-mordent", r"scripts\.mordent": "sign mordent",
    r"scripts\.(trill|.*prall.*|.+mordent)": "sign trill-mark", r"scripts\..*turn": "sign turn",
    r"scripts\.arpeggio.*": "sign arpeggiate", r"scripts\.(var)?segno": "sign segno",
    r"scripts\.(var)?coda": "sign coda", r"scripts\.(.*comma|caesura.*)": "sign breath-mark",
    r"pedal\.Ped": "sign pedal-start", r"pedal\.\*": "sign pedal-stop", r"brace\d+": "brace ",
    **{rf"(\w+\.){name}(\.alt)?": f"words {digit}" for digit, name in enumerate(
        ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
    )},
    r"(scripts|pedal|brackettips|ties|arrowheads)\..*": IGNORED,
}  # fmt: skip


def lilypond_meaning(glyph_name: str) -> str | None:
    """LilyPond numbers its glyphs afresh in each file, but keeps their names."""
    return next((meaning for pattern, meaning in _LILYPOND.items() if re.fullmatch(pattern, glyph_name)), None)
