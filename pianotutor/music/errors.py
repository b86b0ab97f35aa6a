"""Every error that a user can cause. A message names the cause and the way out."""


class PianoTutorError(Exception):
    """The root of all errors whose message is fit to show as it is."""


class ScoreError(PianoTutorError):
    """A score cannot be read or used."""


class TakeError(PianoTutorError):
    """A take cannot be read or used."""


class WrongPieceError(TakeError):
    """The take is of some other piece than the score."""


class WrongKeyError(WrongPieceError):
    """The take is of the right exercise in the wrong key."""


class ProfileError(PianoTutorError):
    """A piano profile cannot be made, read or used."""


class EngineError(PianoTutorError):
    """An engine is unknown, or lacks the score, profile or package that it needs."""


class DeviceError(PianoTutorError):
    """A microphone or loudspeaker cannot be used."""


class StorageError(PianoTutorError):
    """The library, a shared take, a result or a report cannot be read or written."""


class Cancelled(PianoTutorError):
    """Raised by a progress callback to stop the work."""
