"""A piano profile from recordings of single notes. Attacks and pitches are found by ear, never from names."""

import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from pianotutor.formats.io.files import PathLike
from pianotutor.formats.take import load_take
from pianotutor.music.errors import ProfileError, TakeError
from pianotutor.music.pitch import spell
from pianotutor.music.profile import PianoProfile
from pianotutor.music.progress import Progress, ignore_progress, part
from pianotutor.music.take import Audio
from pianotutor.piano.calibration.assemble import assemble_profile
from pianotutor.piano.calibration.naming import name_keys
from pianotutor.piano.calibration.quality import StrokeFault, find_fault
from pianotutor.piano.calibration.strokes import Stroke, find_strokes

_ADVICE = "Record one key at a time, holding each for about two seconds."


def calibrate(
    paths: PathLike | Iterable[PathLike],
    soft: PathLike | None = None,
    name: str = "My piano",
    progress: Progress = ignore_progress,
) -> PianoProfile:
    """Learns a piano from files, or folders of files, that each hold one note or a slow scale.

    ``soft`` is a recording of one note played as softly as possible. Of several strokes of a key, one of
    middling loudness is kept. What had to be left out is named in the profile's ``warnings``.
    """
    soft_stroke = None if soft is None else max(_strokes_in(Path(soft)), key=lambda stroke: stroke.tone.strength)
    files = [file for file in _files(paths) if soft is None or file.resolve() != Path(soft).resolve()]
    strokes: list[Stroke] = []
    problems = []
    for index, file in enumerate(files):
        try:
            strokes += _strokes_in(file, part(progress, 0.95 * index / len(files), 0.95 * (index + 1) / len(files)))
        except ProfileError as error:
            problems.append(str(error))
    if not strokes:
        raise ProfileError(problems[0] if len(files) == 1 else f"No piano note was found in these files. {_ADVICE}")
    chosen, doubts = _choose(strokes)
    if len(problems) > 5:
        problems[4:] = [f"{len(problems) - 4} more files were left out."]
    profile = assemble_profile(name, chosen, soft_stroke, problems + doubts)
    progress(1.0)
    return profile


def _files(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    files = []
    for path in map(Path, [paths] if isinstance(paths, str | os.PathLike) else paths):
        if path.is_dir():
            found = (file for file in path.rglob("*") if file.is_file())
            files += sorted(file for file in found if not any(step[0] == "." for step in file.relative_to(path).parts))
        elif path.exists():
            files.append(path)
        else:
            raise ProfileError(f"There is no file or folder {path}.")
    return files


def _strokes_in(file: Path, progress: Progress = ignore_progress) -> list[Stroke]:
    """At least one stroke, or a `ProfileError` that says why there is none."""
    progress(0.0)
    try:
        take = load_take(file)
    except TakeError as error:
        raise ProfileError(str(error)) from error
    if not isinstance(take, Audio):
        raise ProfileError(f"{file.name} is a MIDI file, and calibration needs the piano's sound.")
    strokes = find_strokes(take, progress)
    if not strokes:
        raise ProfileError(f"No piano note was found in {file.name}. {_ADVICE}")
    return strokes


def _choose(strokes: Sequence[Stroke]) -> tuple[dict[int, Stroke], list[str]]:
    """A stroke for each key that was played, and warnings about the keys that had no sound one."""
    faults = {stroke: find_fault(stroke) for stroke in strokes}
    singles = [stroke for stroke in strokes if faults[stroke] is not StrokeFault.TWO_KEYS]
    left_out = len(strokes) - len(singles)
    if left_out >= min(len(strokes) / 2, max(len(strokes) / 6, 10)):
        raise ProfileError(f"This sounds like chords or a piece, not like single notes. {_ADVICE}")
    by_key = defaultdict(list)
    for key, stroke in zip(name_keys([stroke.tone.pitch for stroke in singles]), singles, strict=True):
        by_key[key].append(stroke)
    chosen = {}
    for key, candidates in sorted(by_key.items()):
        usable = [stroke for stroke in candidates if faults[stroke] is None] or candidates
        clearest = max(stroke.tone.clarity for stroke in usable)
        usable = [stroke for stroke in usable if stroke.tone.clarity >= 0.75 * clearest]
        chosen[key] = sorted(usable, key=lambda stroke: stroke.level)[len(usable) // 2]
    warnings = []
    if left_out:
        warnings.append(f"Strokes left out because more than one key sounded: {left_out}.")
    for fault, words in (
        (StrokeFault.CLIPPED, "too loud for the microphone"),
        (StrokeFault.TOO_SHORT, "let go very early"),
    ):
        if keys := [spell(key) for key, stroke in chosen.items() if faults[stroke] is fault]:
            warnings.append(f"These keys were {words}, and are better recorded again: {', '.join(keys)}.")
    return chosen, warnings
