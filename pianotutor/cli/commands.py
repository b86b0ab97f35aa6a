"""The commands that analyse files."""

import gc
from argparse import Namespace
from pathlib import Path

import pianotutor
from pianotutor.cli.outputs import Outputs
from pianotutor.cli.terminal import progress_bar, warn
from pianotutor.engines import choose_engine
from pianotutor.formats.io.files import write_text
from pianotutor.formats.io.records import to_record
from pianotutor.formats.result import save_result, score_to_json, write_json
from pianotutor.music.score import Score

_OBJECTS_BETWEEN_COLLECTIONS = 200_000
_LARGE_BYTES = 31 << 20


def check(arguments: Namespace) -> None:
    """Reviews a take against its score."""
    from pianotutor.feedback.review_text import review_text

    # A long take makes millions of small objects and next to no cycles, so looking for those is wasted time.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # Once it has freed a block so large, glibc reuses the memory of smaller arrays, and stops asking for fresh pages.
    bytes(_LARGE_BYTES)
    outputs = _outputs(arguments, arguments.score, arguments.take, arguments.piano)
    choose_engine(arguments.engine, has_score=True, has_profile=arguments.piano is not None)
    with progress_bar("Reading") as progress:
        written = pianotutor.load_score(arguments.score, arguments.part, pages=arguments.pages, progress=progress)
    with progress_bar("Listening") as progress:
        review = pianotutor.check(
            written,
            arguments.take,
            piano=arguments.piano,
            engine=arguments.engine,
            hands=arguments.hands,
            strictness=arguments.strictness,
            aligner=arguments.aligner,
            progress=progress,
        )
    outputs.write("json", lambda path: save_result(review, path))
    outputs.write("csv", lambda path: pianotutor.write_table(path, review))
    outputs.write("midi", lambda path: pianotutor.write_review_midi(path, review))
    outputs.write("html", lambda path: pianotutor.write_report(path, written, review))
    outputs.show(review_text(review, written))
    warn(review.warnings)


def transcribe(arguments: Namespace) -> None:
    """Lists the notes of a take, with no score."""
    from pianotutor.cli.listings import transcription_text

    outputs = _outputs(arguments, arguments.take, arguments.piano)
    with progress_bar("Listening") as progress:
        heard = pianotutor.transcribe(arguments.take, piano=arguments.piano, engine=arguments.engine, progress=progress)
    outputs.write("json", lambda path: save_result(heard, path))
    outputs.write("midi", lambda path: pianotutor.write_transcription_midi(path, heard))
    outputs.show(transcription_text(heard, with_notes=not (arguments.json or arguments.midi)))
    warn(heard.warnings)


def score(arguments: Namespace) -> None:
    """Shows what was read from a score."""
    from pianotutor.cli.listings import score_text
    from pianotutor.formats.score import notes_and_pages, read_score, score_parts

    outputs = _outputs(arguments, arguments.score)
    with progress_bar("Reading") as progress:
        data, _ = notes_and_pages(arguments.score, arguments.pages, progress)
    written, parts = read_score(data, arguments.score.name, arguments.part), score_parts(data)
    outputs.write(
        "json", lambda path: write_json(score_to_json(written) | {"parts": list(map(to_record, parts))}, path)
    )
    outputs.write("musicxml", lambda path: write_text(path, written.musicxml or _notated(written)))
    names = [f"{part.number}: {part.name}" for part in parts]
    outputs.show(score_text(written, names, with_notes=not (arguments.json or arguments.musicxml)))
    warn(written.warnings)


def _notated(written: Score) -> str:
    from pianotutor.sheets.notation.from_notes import notate

    return notate(written)


def calibrate(arguments: Namespace) -> None:
    """Writes the profile of a piano from its single notes."""
    from pianotutor.cli.listings import profile_text

    in_folders = [file for path in arguments.notes if path.is_dir() for file in path.rglob("*")]
    inputs = [*arguments.notes, *(file for file in in_folders if file.suffix.lower() != ".piano"), arguments.soft]
    outputs = _outputs(arguments, *inputs)
    with progress_bar("Learning the piano") as progress:
        profile = pianotutor.calibrate(arguments.notes, soft=arguments.soft, name=arguments.out.stem, progress=progress)
    outputs.write("out", lambda path: pianotutor.save_profile(profile, path))
    outputs.show(profile_text(profile))
    warn(profile.warnings)


def piano(arguments: Namespace) -> None:
    """Reports on the strings of a profile."""
    from pianotutor.piano.report import report_text, report_to_json

    outputs = _outputs(arguments, arguments.profile)
    profile = pianotutor.load_profile(arguments.profile)
    with progress_bar("Measuring the strings") as progress:
        report = pianotutor.piano_report(profile, progress=progress)
    outputs.write("json", lambda path: write_json(report_to_json(report), path))
    outputs.show(report_text(report))


def _outputs(arguments: Namespace, *inputs: Path | None) -> Outputs:
    options = ("json", "html", "csv", "midi", "musicxml", "out")
    return Outputs({option: getattr(arguments, option, None) for option in options}, inputs)
