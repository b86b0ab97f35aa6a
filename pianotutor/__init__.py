"""Piano Tutor: which notes of a take were correct, missing or extra.

>>> review = pianotutor.check("minuet.musicxml", "take.wav")  # doctest: +SKIP

The names here are the public API. The modules below may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.2.0"

# Imported at first use, so that the window and `--help` do not wait for the numerical libraries.
_NAMES_BY_MODULE = {
    "analysis": "check learn transcribe",
    "formats.midi.export": "write_review_midi write_transcription_midi",
    "formats.profile": "load_profile save_profile",
    "sheets.report": "write_report",
    "formats.result": "load_result save_result",
    "formats.score": "load_score",
    "formats.table": "write_table",
    "formats.take": "load_take",
    "music.errors": (
        "Cancelled DeviceError EngineError PianoTutorError ProfileError ScoreError StorageError TakeError "
        "WrongPieceError"
    ),
    "feedback.mistakes": "Mistake mistakes",
    "music.experience": "Experience",
    "music.mistakes": "accuracy",
    "music.profile": "PianoProfile",
    "music.review": "BarFigures Grades Passage Pattern Remark Review ReviewedNote Transcription",
    "music.score": "Bar Mark Score ScoreNote",
    "music.take": "Audio Note Performance",
    "piano.calibration.calibrate": "calibrate",
    "piano.report": "piano_report",
}
_HOMES = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names.split()}

if TYPE_CHECKING:
    from pianotutor.analysis import check as check
    from pianotutor.analysis import learn as learn
    from pianotutor.analysis import transcribe as transcribe
    from pianotutor.feedback.mistakes import Mistake as Mistake
    from pianotutor.feedback.mistakes import mistakes as mistakes
    from pianotutor.formats.midi.export import write_review_midi as write_review_midi
    from pianotutor.formats.midi.export import write_transcription_midi as write_transcription_midi
    from pianotutor.formats.profile import load_profile as load_profile
    from pianotutor.formats.profile import save_profile as save_profile
    from pianotutor.formats.result import load_result as load_result
    from pianotutor.formats.result import save_result as save_result
    from pianotutor.formats.score import load_score as load_score
    from pianotutor.formats.table import write_table as write_table
    from pianotutor.formats.take import load_take as load_take
    from pianotutor.music.errors import Cancelled as Cancelled
    from pianotutor.music.errors import DeviceError as DeviceError
    from pianotutor.music.errors import EngineError as EngineError
    from pianotutor.music.errors import PianoTutorError as PianoTutorError
    from pianotutor.music.errors import ProfileError as ProfileError
    from pianotutor.music.errors import ScoreError as ScoreError
    from pianotutor.music.errors import StorageError as StorageError
    from pianotutor.music.errors import TakeError as TakeError
    from pianotutor.music.errors import WrongPieceError as WrongPieceError
    from pianotutor.music.experience import Experience as Experience
    from pianotutor.music.mistakes import accuracy as accuracy
    from pianotutor.music.profile import PianoProfile as PianoProfile
    from pianotutor.music.review import BarFigures as BarFigures
    from pianotutor.music.review import Grades as Grades
    from pianotutor.music.review import Passage as Passage
    from pianotutor.music.review import Pattern as Pattern
    from pianotutor.music.review import Remark as Remark
    from pianotutor.music.review import Review as Review
    from pianotutor.music.review import ReviewedNote as ReviewedNote
    from pianotutor.music.review import Transcription as Transcription
    from pianotutor.music.score import Bar as Bar
    from pianotutor.music.score import Mark as Mark
    from pianotutor.music.score import Score as Score
    from pianotutor.music.score import ScoreNote as ScoreNote
    from pianotutor.music.take import Audio as Audio
    from pianotutor.music.take import Note as Note
    from pianotutor.music.take import Performance as Performance
    from pianotutor.piano.calibration.calibrate import calibrate as calibrate
    from pianotutor.piano.report import piano_report as piano_report
    from pianotutor.sheets.report import write_report as write_report
else:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
