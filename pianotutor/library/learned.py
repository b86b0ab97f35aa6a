"""What was heard in the latest takes on each piano. It can be done without, so no backup holds it."""

import shutil
import zipfile
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from pianotutor.formats.io.files import atomic_path, remove_file, writing
from pianotutor.library.sqlite.tables import ID
from pianotutor.music.experience import Waveform
from pianotutor.music.pitch import KEY_COUNT
from pianotutor.music.review import Review

LEARNED_FORMAT = 1
KEPT_TAKES = 8
"""Older ones are forgotten, since pianos drift and microphones move."""
_ANY_PIANO = "any"


class Learned:
    """A piano is the path of its profile, or None for this computer's microphone with no profile."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def takes(self, piano: Path | None) -> list[str]:
        """Their ids, the latest first."""
        found = []
        for path in self._of(piano).glob("*.npz"):
            with suppress(OSError):  # Another running copy may have just forgotten it.
                found.append((path.stat().st_mtime_ns, path.stem))
        return [take_id for _, take_id in sorted(found, reverse=True) if ID.fullmatch(take_id)]

    def add(self, piano: Path | None, take_id: str, review: Review) -> None:
        """A review with no traces teaches nothing, and is not kept."""
        if review.traces is None:
            return
        with writing(self._folder):
            self._of(piano).mkdir(parents=True, exist_ok=True)
        with atomic_path(self._path(piano, take_id)) as temporary, temporary.open("wb") as file:
            np.savez(
                file,
                format=LEARNED_FORMAT,
                traces=np.clip(review.traces.astype(np.float32), -99, 99).round().astype("i1"),
                keys=np.array(list(review.waveforms), int),
                spectra=np.array([each.spectrum for each in review.waveforms.values()], np.complex64),
                variances=np.array([each.variance for each in review.waveforms.values()], np.float32),
            )
        for old in self.takes(piano)[KEPT_TAKES:]:
            self.drop(piano, old)

    def restored(self, piano: Path | None, take_id: str, review: Review) -> Review:
        """The take's review with what was heard, unless that is damaged or of a format unknown to this version."""
        with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            with self._path(piano, take_id).open("rb") as file, np.lib.npyio.NpzFile(file) as stored:
                version, traces = stored["format"], stored["traces"]
                columns = [stored.get(name, ()) for name in ("keys", "spectra", "variances")]
            waveforms = {int(key): Waveform(*arrays) for key, *arrays in zip(*columns, strict=True)}
            if version == LEARNED_FORMAT and traces.shape[1:] == (KEY_COUNT,) and len(traces):
                return replace(review, traces=traces, waveforms=waveforms)
        return review

    def drop(self, piano: Path | None, take_id: str) -> None:
        with suppress(OSError):
            remove_file(self._path(piano, take_id))

    def drop_everywhere(self, take_ids: Collection[str]) -> None:
        """Whichever pianos these takes were played on."""
        for path in self._folder.glob("*/*.npz"):
            if path.stem in take_ids:
                with writing(path):
                    remove_file(path)

    def forget(self, piano: Path | None) -> None:
        with writing(self._folder), suppress(FileNotFoundError):
            shutil.rmtree(self._of(piano))

    def _of(self, piano: Path | None) -> Path:
        return self._folder / (piano.name if piano else _ANY_PIANO)

    def _path(self, piano: Path | None, take_id: str) -> Path:
        return self._of(piano) / f"{take_id}.npz"
