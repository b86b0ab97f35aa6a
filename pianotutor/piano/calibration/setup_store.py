"""An unfinished studio setup on disk: ``setup.json``, and a WAV file for each stroke accepted."""

import io
import shutil
from dataclasses import dataclass
from pathlib import Path

import soundfile

from pianotutor.formats.io.files import write_bytes, write_text, writing
from pianotutor.formats.io.records import compact_json, from_record, parse_json, to_record
from pianotutor.music.errors import StorageError
from pianotutor.music.pitch import HIGHEST_KEY, LOWEST_KEY
from pianotutor.music.strings import usual_stretch
from pianotutor.piano.calibration.strokes import Stroke, tone_near

SETUP_FORMAT = 1
SOFT = "soft"

_SOFT_KEY = 60


@dataclass(frozen=True)
class SetupPlan:
    """Which keys the setup asks for, and through which microphone."""

    lowest: int = LOWEST_KEY
    highest: int = HIGHEST_KEY
    every_key: bool = False
    skipped: tuple[int, ...] = ()
    microphone: str = ""
    format: int = SETUP_FORMAT


class SetupStore:
    """Whatever cannot be read is simply asked for again."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def load(self) -> tuple[SetupPlan, dict[int, Stroke], Stroke | None]:
        """The plan, the stroke of each key played, and the soft stroke."""
        plan = self._load_plan()
        found = {key: self._load_stroke(str(key), key) for key in range(LOWEST_KEY, HIGHEST_KEY + 1)}
        return plan, {key: stroke for key, stroke in found.items() if stroke}, self._load_stroke(SOFT, _SOFT_KEY)

    def save_plan(self, plan: SetupPlan) -> None:
        write_text(self._prepared("setup.json"), compact_json(to_record(plan)))

    def save_stroke(self, name: str, stroke: Stroke) -> None:
        wave = io.BytesIO()
        soundfile.write(wave, stroke.sound, stroke.rate, "FLOAT", format="WAV")
        write_bytes(self._prepared(f"{name}.wav"), wave.getvalue())

    def clear(self) -> None:
        if self._folder.exists():
            with writing(self._folder):
                shutil.rmtree(self._folder)

    def _prepared(self, name: str) -> Path:
        with writing(self._folder):
            self._folder.mkdir(parents=True, exist_ok=True)
        return self._folder / name

    def _load_plan(self) -> SetupPlan:
        try:
            record = parse_json((self._folder / "setup.json").read_bytes())
            if record.get("format", 0) > SETUP_FORMAT:
                raise StorageError(
                    f"A newer version of Piano Tutor began this setup. Finish it there, or delete {self._folder}."
                )
            plan = from_record(SetupPlan, record)
        except (OSError, ValueError, TypeError):
            return SetupPlan()
        return plan if LOWEST_KEY <= plan.lowest <= _SOFT_KEY <= plan.highest <= HIGHEST_KEY else SetupPlan()

    def _load_stroke(self, name: str, key: int) -> Stroke | None:
        try:
            sound, rate = soundfile.read(io.BytesIO((self._folder / f"{name}.wav").read_bytes()), dtype="float32")
        except (OSError, soundfile.SoundFileError):
            return None
        whole = sound.ndim == 1 and len(sound) > rate / 4
        tone = tone_near(sound, rate, key + float(usual_stretch(key)) / 100) if whole else None
        return Stroke(0.0, tone, sound, rate, clipped=False) if tone else None
