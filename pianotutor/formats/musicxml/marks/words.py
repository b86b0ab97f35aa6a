"""What the words in a score mean: in Italian, English, German and French, and the commonest in Spanish and Russian."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from pianotutor.music.score import MarkKind

_TERMS = {
    "grave": 40, "largo": 50, "lento": 56, "larghetto": 60, "adagio": 66, "adagietto": 72, "andante": 84,
    "andantino": 92, "moderato": 108, "allegretto": 116, "allegro": 132, "vivace": 152, "vivo": 152, "presto": 176,
    "prestissimo": 200, "slowly": 66, "slow": 66, "moderately": 108, "moderate": 108, "medium": 108, "lively": 132,
    "quickly": 132, "quick": 132, "fast": 144, "langsam": 66, "massig": 108, "lebhaft": 132, "schnell": 144,
    "rasch": 144, "geschwind": 132, "lent": 56, "lentement": 56, "modere": 108, "vif": 144, "vite": 144,
    "despacio": 66, "moderado": 108, "rapido": 144, "медленно": 66, "умеренно": 108, "быстро": 144,
}  # fmt: skip
"""Usual beats a minute."""
_SLOW = r"lent[oe]?|adagio|largo|sostenuto|tranquillo|moderato|calmo"
_QUICK = r"mosso|moto|allegro|vivo|vivace|presto|animato|agitato|vite|vif|anime|rapido"
_CHANGES = (
    (2.0, r"doppio movimento|double time|twice as fast|doppelt so schnell"),
    (0.5, r"doppio piu lento|half time|half speed|doppelt so langsam"),
    (0.8, rf"(piu|plus|mas) ({_SLOW})|(meno|moins|menos) ({_QUICK})|slower|langsamer|ruhiger|breiter|медленнее"),
    (1.2, rf"(piu|plus|mas) ({_QUICK})|(meno|moins|menos) ({_SLOW})|faster|quicker|schneller|rascher|bewegter"),
    (1.2, r"lebhafter|belebter|быстрее"),
    (1.0, r"l.?istesso( tempo)?|(lo )?stesso tempo|meme mouv\w*|same tempo"),
)
"""A new tempo that holds, against the one before."""
_BY_DEGREES = r"poco a poco|peu a peu|de plus en plus|gradually|getting|nach und nach|allmahlich|werdend|immer|sempre"
_FIRST_TEMPO = (
    r"tempo (i|1|1\w\w?|i[mo]o?|primo)|(primo|1\w{0,2}|first|original|erstes) (tempo|zeitmass)|come prima"
    r"|(1\w{0,2}|premier) mouv\w*|wie (zu |im |am )?anfangs?"
)
_PHRASES: dict[MarkKind, str] = {
    "free": r"(tempo )?rubato|ad\.? lib\w*|freely|free time|a piacere|a capriccio|cadenza|recit\w*|liberamente"
    r"|senza (tempo|misura|rigore)|a volonte|librement|sans rigueur|frei|libre(mente)?",
    "a-tempo": r"(a|in|im) tempo|^\W*tempo\W*$|tempo giusto|au mouv\w*|^\W*mouv\w?t\W*$|en mesure|im (zeitmass|takt)"
    r"|in time|в темпе",
    "slower": r"rit|riten\w*|ritard\w*|rall\w*|allarg\w*|slent\w*|slowing( down)?|slow down|cede[rz]|reten[ui]r?"
    r"|retenez|ralenti\w*|zuruckhalten\w*|замедляя",
    "faster": r"accel\w*|string(?=\.)|stringendo|stretto|affrett\w*|animando|presse[rz]|animez|speed(ing)? up"
    r"|beschleunig\w*|drangend|ускоряя",
    "louder": r"cresc\w*|cres|cre|augmente[rz]|(getting |gradually )louder",
    "softer": r"dim|dimin\w*|decres\w*|smorz\w*|morendo|calando|perdendo\w*|(getting |gradually )softer",
    "swing": r"swing\w*|swung|shuffle|triplet feel|ternaire|ternar|jazz (eighths|8ths|feel)",
    "pedal": r"(con|col|with|sempre|mit|avec) ped\w*|ped\w*\.? (simile|sim|sempre|ad lib\w*)",
}
_ALSO_SLOWER = r"smorz\w*|morendo|calando|perdendo\w*"
_ENDINGS: dict[MarkKind, str] = {
    "swing": r"straight|(no|non|not|without|senza) (swing|swung|shuffle)|even (8ths|eighths|quavers)",
    "pedal": r"(senza|without|no|ohne|sans) ped\w*",
}
_FORBIDDEN = (
    r"(senza|non|not|no|without|don.?t|nicht|ohne|sans|ne pas|sin) (zu )?"
    rf"({'|'.join(_PHRASES[kind] for kind in ('slower', 'faster', 'louder', 'softer'))}"
    r"|rubato|eilen|schleppen|drag\w*|rush\w*|hurry\w*|fretta|lenteur|slower|faster|langsamer|schneller)"
)
_NOT_A_TERM = rf"(non|not|nicht|pas) ((zu|too|trop|troppo) )?({'|'.join(_TERMS)})"
_TIMELESS = (
    # Touch, tone and character
    r"dol\w*|legat\w*|legg\w*|stacc\w*|marc(at\w*)?|portato|espr\w*|express\w*|ausdruck\w*|cantabile|cantando|canto"
    r"|semplice|grazi\w*|scherz\w*|giocoso|sotto|mezza|voce|secco|sec|doux|leger\w*|zart|leise|weich|innig|stark"
    r"|smooth\w*|gent\w*|soft\w*|loud\w*|light\w*|sweet\w*|bright\w*|happ\w*|playful\w*|bold\w*|singing|detached"
    r"|spirit\w*|brio|ritmico|steady|steadily|echo|melody|melodia|dehors|hervor\w*|forte|piano|pianissimo|fortissimo"
    r"|[sr]?f+z?p*|p+|sub|subito|scen"
    # Hands, pedals and octaves
    r"|left|right|hands?|both|mano|main|sopra|over|under|una|due|tre|tutte|cord[ae]|ped\w*|sord\w*|loco|ottava|bassa"
    r"|basso|alta|octaves?|higher|lower|ossia|trem\w*|arp\w*|gliss\w*|simile|sim|finger\w*"
    # The way through the piece
    r"|fine|fin|ende|coda|capo|dal|segno|repeats?|rep|times?|volta|first|second[ao]?|last|prim[ao]|only|play|verse"
    r"|chorus|refrain|intro|[ivx]+"
    # Small words
    r"|poco|pochiss\w*|molto|assai|sempre|piu|meno|con|col|coll|alla|ben|non|senza|troppo|the|and|with|very|little"
    r"|und|mit|sehr|etwas|immer|tres|peu|avec|bpm"
)
"""These say nothing of time."""
_CHORD = re.compile(r"\b[A-G][#b♯♭]?(maj|min|dim|aug|sus|add|m)?\d*((sus|add)\d+)?\b")


@dataclass(frozen=True)
class Meaning:
    """What a text asks for."""

    starts: tuple[MarkKind, ...] = ()
    """Among them ``word``, if some of it was not understood."""
    ends: tuple[MarkKind, ...] = ()
    term: float = 0.0
    """The beats a minute of a word such as "Andante"."""
    change: float = 0.0
    """The new tempo over the old, for words such as "meno mosso"."""
    first_tempo: bool = False


def plain(text: str) -> str:
    """In lower case and without accents, which typists often leave out."""
    return "".join(
        char
        for char in unicodedata.normalize("NFKD", text.casefold().replace("°", "o"))
        if not unicodedata.combining(char)
    )


@lru_cache(4096)
def meaning_of(text: str) -> Meaning:
    rest = plain(_CHORD.sub(lambda found: found[0] if found[0] == "A" else " ", text))

    def take(pattern: str) -> bool:
        """Each phrase is read once, by the first rule that knows it."""
        nonlocal rest
        rest, count = re.subn(rf"(?<!\w)({pattern})(?!\w)", " ; ", rest)
        return count > 0

    ends = tuple(kind for kind, pattern in _ENDINGS.items() if take(pattern))
    take(_FORBIDDEN)
    starts: list[MarkKind] = ["pedal"] if take(_PHRASES["pedal"]) else []
    starts += ["slower"] if re.search(_ALSO_SLOWER, rest) else []
    first_tempo, vague = take(_FIRST_TEMPO), take(_NOT_A_TERM)
    change = next((ratio for ratio, pattern in _CHANGES if take(pattern)), 0.0)
    starts += [kind for kind, pattern in _PHRASES.items() if take(pattern)]
    if change and take(_BY_DEGREES):
        starts, change = [*starts, "slower" if change < 1 else "faster"], 0.0
    words = re.findall(r"[^\W\d_]+", rest)
    term = next((float(_TERMS[each]) for each in words if each in _TERMS), 0.0)
    strange = [each for each in words if (len(each) > 2 or not each.isascii()) and not re.fullmatch(_TIMELESS, each)]
    if (strange or vague) and not (term or change or first_tempo or {"slower", "faster", "free"} & {*starts}):
        starts.append("word")
    return Meaning(tuple(dict.fromkeys(starts)), ends, term, change, first_tempo)
