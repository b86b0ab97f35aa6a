"""The state of the studio setup: which key comes next, and whether a stroke will do for it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pianotutor.dsp.tuning import SHARPEST_CENTS
from pianotutor.music.profile import PianoProfile
from pianotutor.music.strings import usual_stretch
from pianotutor.music.take import Note
from pianotutor.piano.calibration.assemble import LOUDEST_SOFT_SHARE, assemble_profile, soft_share
from pianotutor.piano.calibration.quality import StrokeFault, find_fault
from pianotutor.piano.calibration.setup_store import SOFT, SetupPlan, SetupStore
from pianotutor.piano.calibration.strokes import THUMP_RATIO, Stroke

MIDDLE_C = 60

KEYBOARDS = ((21, 108), (28, 103), (28, 100), (36, 96), (36, 84), (48, 84), (48, 72))
"""The lowest and highest key of the usual instruments, from 88 keys to 25."""

CHORDS = ((60, 64, 67), (53, 57, 60), (55, 59, 62, 65))
"""They prove the setup. All lie on the smallest keyboard."""

_QUICK_STEP = 4
_CHORD_SECONDS = 0.3


@dataclass(frozen=True)
class StrokeVerdict:
    """Which key was asked for and which was heard, and why the stroke is refused, if it is."""

    wanted: int
    heard: int
    fault: StrokeFault | None


class Setup:
    """Everything accepted is on disk in ``folder`` at once, and a new `Setup` there goes on from it."""

    def __init__(self, folder: Path) -> None:
        self._store = SetupStore(folder)
        self.plan, self.strokes, self.soft = self._store.load()
        self._again: int | None = None

    @property
    def keys(self) -> list[int]:
        """In the order asked: from middle C, where the tuning is surest, up to the top and then down."""
        lowest, highest = self.plan.lowest, self.plan.highest
        step = 1 if self.plan.every_key else _QUICK_STEP
        wanted = {key for key in range(lowest, highest + 1) if (key - MIDDLE_C) % step == 0}
        wanted |= {end for end in (lowest, highest) if min(abs(end - key) for key in wanted) > 2}
        return sorted(wanted, key=lambda key: (key < MIDDLE_C, abs(key - MIDDLE_C)))

    @property
    def remaining(self) -> list[int]:
        return [key for key in self.keys if key not in self.strokes and key not in self.plan.skipped]

    @property
    def wanted(self) -> int | None:
        """The key to play now; None when all are done."""
        return self._again or next(iter(self.remaining), None)

    def choose(self, lowest: int, highest: int, every_key: bool) -> None:
        """Another keyboard or set of keys. What was played stays."""
        self._again = None
        self._replan(replace(self.plan, lowest=lowest, highest=highest, every_key=every_key))

    def use_microphone(self, name: str) -> None:
        self._replan(replace(self.plan, microphone=name))

    def redo(self, key: int) -> None:
        """Asks for this key next. Its old stroke stays until a new one is accepted."""
        self._again = key

    def skip(self) -> None:
        """Passes over the key wanted, which is then derived from its neighbours."""
        if (key := self.wanted) is not None:
            self._again = None
            self._replan(replace(self.plan, skipped=(*self.plan.skipped, key)))

    def offer(self, stroke: Stroke) -> StrokeVerdict | None:
        """Keeps the stroke for the key wanted unless it has a fault. None if it was no attempt at all."""
        if (wanted := self.wanted) is None:
            return None
        verdict = self._judge(stroke, wanted, find_fault(stroke))
        if verdict and not verdict.fault:
            self._store.save_stroke(str(wanted), stroke)
            self.strokes[wanted], self._again = stroke, None
        return verdict

    def offer_soft(self, stroke: Stroke) -> StrokeVerdict | None:
        """The same for middle C played as softly as possible, whose length does not matter."""
        fault = find_fault(stroke)
        if soft_share(stroke, self.strokes) > LOUDEST_SOFT_SHARE:
            fault = StrokeFault.NOT_SOFT
        verdict = self._judge(stroke, MIDDLE_C, None if fault is StrokeFault.TOO_SHORT else fault)
        if verdict and not verdict.fault:
            self._store.save_stroke(SOFT, stroke)
            self.soft = stroke
        return verdict

    @property
    def softest(self) -> float | None:
        """The soft note's share of an ordinary one; None without one, or if redone keys have made it none."""
        share = soft_share(self.soft, self.strokes) if self.soft and self.strokes else 1.0
        return share if share <= LOUDEST_SOFT_SHARE else None

    def profile(self, name: str) -> PianoProfile:
        """Needs at least one stroke."""
        return assemble_profile(name, dict(self.strokes), self.soft if self.softest else None)

    def start_again(self) -> None:
        """Forgets everything, also on disk. Call it too once the profile is saved."""
        self._store.clear()
        self.plan, self.strokes, self.soft, self._again = SetupPlan(), {}, None, None

    def _replan(self, plan: SetupPlan) -> None:
        self.plan = plan
        self._store.save_plan(plan)

    def _judge(self, stroke: Stroke, wanted: int, fault: StrokeFault | None) -> StrokeVerdict | None:
        error = stroke.tone.pitch - self._expected_pitch(wanted)
        # Pianos differ most in how far their top octave is stretched.
        if abs(error) <= np.interp(wanted, (90, 102), (0.5, 0.75)):
            return StrokeVerdict(wanted, wanted, fault)
        strengths = [known.tone.strength for known in self.strokes.values()]
        if strengths and stroke.tone.strength < THUMP_RATIO * np.median(strengths):
            return None
        return StrokeVerdict(
            wanted, wanted + round(error), fault if fault is StrokeFault.TWO_KEYS else StrokeFault.WRONG_KEY
        )

    def _expected_pitch(self, key: int) -> float:
        """By the tuning of the nearest keys played or, at first, the middle of the range that pianos have."""
        nearest = sorted(self.strokes, key=lambda other: abs(other - key))[:3]
        errors = [self.strokes[other].tone.pitch - other - usual_stretch(other) / 100 for other in nearest]
        return float(key + usual_stretch(key) / 100 + np.median(errors or [(SHARPEST_CENTS - 50) / 100]))


def keys_struck(notes: Sequence[Note], time: float) -> set[int]:
    """The keys of a transcription that belong to the chord struck at ``time``."""
    return {note.pitch for note in notes if abs(note.onset - time) < _CHORD_SECONDS}
