"""What the engraved pages have too little of, printed into the blank places of a picture."""

from random import Random

from pianotutor.omr.image.detection.vocabulary import DYNAMICS, SIGNS
from tools.training.pages.layouts import Label, Stroke
from tools.training.pages.press import Press

_PHRASES = [
    "rit.",
    "rit.",
    "ritard.",
    "riten.",
    "rall.",
    "poco rit.",
    "poco rall.",
    "cresc.",
    "cresc.",
    "crescendo",
    "dim.",
    "dimin.",
    "decresc.",
    "a tempo",
    "a tempo",
    "Tempo I",
    "Fine",
    "Fine",
    "D.C. al Fine",
    "D.C.",
    "D.S. al Coda",
    "D.S.",
    "legato",
    "dolce",
    "sempre",
    "espress.",
    "Allegro",
    "Andante",
    "Moderato",
    "Lento",
    "sotto voce",
    "ten.",
    "accel.",
    "rubato",
    "simile",
    "con moto",
    "Trio",
    "Menuetto",
    "R.H.",
    "L.H.",
    "poco a poco",
    "good boy do",
    "♩ = 96",
    "(♩ = 132)",
]


def _figures(press: Press, random: Random, strokes: list[Stroke]) -> None:
    """Fingerings, which old editions squeeze in close to the heads and onto the staff."""
    heads = [each for each in strokes if each.kind == "head"]
    signs = [each for each in strokes if each.kind in ("head", "accidental", "clef", "metre", "rest")]
    share, height = random.choice([0, 0, 0.2, 0.6]), random.uniform(0.95, 1.6)
    for head in (each for each in heads if random.random() < share):
        x, y = head.x0 + random.uniform(-0.1, 0.4), head.y0 + random.choice([-0.4, -0.8, -1.5, -3.5, 2.7, 3.2, 5.0])
        text, is_italic = random.choice([*"1122334455", "23", "32", "43"]), random.random() < 0.2
        if is_italic:
            text = random.choice("333365")
        elif random.random() < 0.25:
            # In a chord it stands where an accidental would.
            x, y, text = head.x0 - random.uniform(1.0, 1.5), (head.y0 + head.y1 + height) / 2, text[0]
        clear = not any(abs(other.x0 - x) < 1.5 and -0.2 < y - other.y0 < height + 1.2 for other in heads)
        is_beside = x < head.x0 - 0.9 and not any(0 < head.x0 - o.x0 < 3 and abs(o.y0 - y) < 2.5 for o in signs)
        if press.is_blank(x, y - height, x + 0.9, y) or is_beside or (clear and random.random() < 0.35):
            press.draw(Stroke("words", text, x, y - height, x + 1, y, traits={"italic": int(is_italic)}))


def _bracket(press: Press, random: Random, x: float, y: float) -> None:
    """An ending, or an octave line."""
    end, drop = x + random.uniform(6, 20), random.uniform(1.6, 3)
    if not press.is_blank(x, y - 0.5, min(end, x + 8), y + 1.7):
        return
    if random.random() < 0.5:
        press.draw(Stroke("level", "", x, y, end, y))
        press.draw(Stroke("upright", "", x, y, x, y + drop))
        left, top = x + random.uniform(0.4, 1.5), y + random.uniform(0.3, 0.6)
        press.draw(
            Stroke(
                "words",
                random.choice(["1.", "2.", "1.", "2.", "1", "2"]),
                left,
                top,
                left,
                top + 1.4,
                traits={"italic": 0},
            )
        )
        press.label(Label("start", "ending", x, y))
    else:
        text, drop = random.choice(["8", "8", "8va", "8va", "8vb"]), 1.0
        press.draw(Stroke("words", text, x, y - 0.3, x, y + 1.2, traits={"italic": int(random.random() < 0.85)}))
        press.draw(Stroke("dashes", "", x + 0.6 + 0.9 * len(text), y + random.uniform(-0.2, 0.6), end, y))
    if random.random() < 0.6:
        press.draw(Stroke("upright", "", end, y, end, y + drop))


def with_reminders(strokes: list[Stroke], random: Random) -> list[Stroke]:
    """Some of the accidentals that have room for it are put in round brackets."""
    signs, found = [each for each in strokes if each.kind in ("head", "accidental", "clef", "rest")], []
    for each in strokes:
        if each.kind == "accidental" and random.random() < 0.3:
            near = (other for other in signs if other is not each and abs(other.y0 - each.y0) < 3.2)
            if not any(-2.4 < other.x0 - each.x0 < (2 if other.kind == "accidental" else 0) for other in near):
                shift, gap, half = (random.uniform(*span) for span in ((0.45, 0.7), (0.0, 0.15), (0.9, 1.3)))
                each, y = each._replace(x0=each.x0 - shift, x1=each.x1 - shift), each.size
                for name, x in (("(", each.x0 - gap - 0.5), (")", each.x1 + gap)):
                    found.append(Stroke("sign", name, x, y - half, x + 0.5, y + half))
        found.append(each)
    return found


def add_extras(press: Press, random: Random, centre: tuple[float, float], strokes: list[Stroke]) -> None:
    _figures(press, random, strokes)
    for _ in range(random.randint(0, 7)):
        x, y, kind = centre[0] + random.uniform(-13, 9), centre[1] + random.uniform(-7, 7), random.random()
        if kind < 0.35:
            text, height = random.choice(_PHRASES), random.uniform(1.2, 1.9) if kind > 0.03 else random.uniform(2, 4)
            if press.is_blank(x, y - height, x + min(0.6 * height * len(text), 8), y):
                press.draw(Stroke("words", text, x, y - height, x, y, traits={"italic": int(random.random() < 0.7)}))
        elif kind < 0.39:
            # Over a rest of several bars.
            if press.is_blank(x - 1.2, y - 1.2, x + 1.2, y + 1.2):
                press.draw(Stroke("metre", random.choice("2345678"), x, y, x, y))
        elif kind < 0.55:
            if press.is_blank(x - 1.2, y - 0.9, x + 1.2, y + 0.9):
                press.draw(Stroke("dynamic", random.choice([*DYNAMICS, "fz", "sfz", "f", "p"]), x, y, x, y))
        elif kind < 0.8:
            name = random.choice(SIGNS[:-2])
            sprite = press.sprite(f"sign {name}")[0]
            box = x, y, x + sprite.width, y + sprite.height
            if name != "tenuto" and press.is_blank(*box):
                press.draw(Stroke("sign", name, *box))
        else:
            _bracket(press, random, x, y)
