# The one list of the public names. Type checkers read it, and so does `__init__.py`.

from .analysis import check as check
from .analysis import learn as learn
from .analysis import transcribe as transcribe
from .feedback.mistakes import Mistake as Mistake
from .feedback.mistakes import mistakes as mistakes
from .formats.midi.export import write_review_midi as write_review_midi
from .formats.midi.export import write_transcription_midi as write_transcription_midi
from .formats.profile import load_profile as load_profile
from .formats.profile import save_profile as save_profile
from .formats.result import load_result as load_result
from .formats.result import save_result as save_result
from .formats.score import load_score as load_score
from .formats.table import write_table as write_table
from .formats.take import load_take as load_take
from .music.errors import Cancelled as Cancelled
from .music.errors import DeviceError as DeviceError
from .music.errors import EngineError as EngineError
from .music.errors import PianoTutorError as PianoTutorError
from .music.errors import ProfileError as ProfileError
from .music.errors import ScoreError as ScoreError
from .music.errors import StorageError as StorageError
from .music.errors import TakeError as TakeError
from .music.errors import WrongPieceError as WrongPieceError
from .music.experience import Experience as Experience
from .music.mistakes import accuracy as accuracy
from .music.profile import PianoProfile as PianoProfile
from .music.review import BarFigures as BarFigures
from .music.review import Grades as Grades
from .music.review import Passage as Passage
from .music.review import Pattern as Pattern
from .music.review import Remark as Remark
from .music.review import Review as Review
from .music.review import ReviewedNote as ReviewedNote
from .music.review import Transcription as Transcription
from .music.score import Bar as Bar
from .music.score import Mark as Mark
from .music.score import Score as Score
from .music.score import ScoreNote as ScoreNote
from .music.take import Audio as Audio
from .music.take import Note as Note
from .music.take import Performance as Performance
from .piano.calibration.calibrate import calibrate as calibrate
from .piano.report import piano_report as piano_report
from .sheets.report import write_report as write_report

__version__: str
