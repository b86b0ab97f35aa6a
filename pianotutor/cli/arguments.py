"""What can be typed. ``run`` in the result names the module and function that carry it out."""

import os
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from pathlib import Path

from pianotutor import __version__
from pianotutor.engines import ENGINES

_OUTPUT_HELP = {
    "json": "write the result as JSON",
    "html": "write a report with the coloured score",
    "csv": "write a table of the notes",
    "midi": "write the notes as MIDI",
    "musicxml": "write what was read as MusicXML",
}
_ENGINE_HELP = "engines:\n" + "\n".join(
    f"  {engine.name:16}{engine.summary}{'; needs --piano' if engine.needs_profile else ''}"
    for engine in ENGINES.values()
)


def parse(words: Sequence[str]) -> Namespace:
    """Exits with status 2 and a usage line if the words make no command."""
    parser, commands = _build_parser()
    if not words or (words[0] not in commands and _names_a_file(words[0])):
        return Namespace(run="window:open_files", files=[Path(word) for word in words])
    return parser.parse_args(words)


def _names_a_file(word: str) -> bool:
    """A mistyped command is a bare word, and should get the list of commands."""
    return not word.startswith("-") and (os.path.isfile(word) or any(mark in word for mark in "./\\"))


def _build_parser() -> tuple[ArgumentParser, set[str]]:
    parser = ArgumentParser(
        prog="pianotutor",
        usage="%(prog)s [FILE ...]\n       %(prog)s COMMAND ...",
        description="Shows which notes of a piano take were correct, missing or extra.\n"
        "With no command, opens the window and any scores, takes or shared takes given.",
        epilog="Exit status 0 means analysed, whatever the mistakes; 2 means unusable input.",
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"pianotutor {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", prog="pianotutor", required=True)

    def command(name: str, run: str, summary: str) -> ArgumentParser:
        added = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
        )
        added.formatter_class = RawDescriptionHelpFormatter
        added.set_defaults(run=run)
        return added

    command("demo", "window:demo", "open the window on a checked demo take; with no display, print the review")

    check = command("check", "commands:check", "review a take against its score")
    _add_score(check)
    _add_take(check)
    _add_hands(check)
    check.add_argument(
        "--strictness",
        choices=("gentle", "usual", "strict"),
        default="usual",
        help="how hard rhythm, dynamics and touch are judged, and the stars given (default: usual)",
    )
    check.add_argument(
        "--aligner",
        choices=("auto", "dtw"),
        default="auto",
        help="dtw needs no trained weights, and follows only one run through the piece (default: auto)",
    )
    _add_outputs(check, "json", "html", "csv", "midi")

    follow = command("follow", "follow:follow", "follow the microphone, a MIDI keyboard or a take through a score")
    _add_score(follow)
    follow.add_argument("take", type=Path, nargs="?", metavar="TAKE", help="feed this instead of listening")
    follow.add_argument("--piano", type=Path, metavar="F", help="a profile of the piano played")
    follow.add_argument("--wait", action="store_true", help="stay at each chord until it is played")
    _add_hands(follow)
    _add_outputs(follow, "json")

    calibrate = command("calibrate", "commands:calibrate", "learn a piano from its single notes")
    calibrate.add_argument(
        "notes", nargs="+", type=Path, metavar="NOTES", help="a folder or files of notes, or a slow chromatic scale"
    )
    calibrate.add_argument("--out", required=True, type=Path, metavar="F.piano", help="the profile to write")
    calibrate.add_argument("--soft", type=Path, metavar="FILE", help="one note played as softly as possible")

    transcribe = command("transcribe", "commands:transcribe", "list the notes of a take, with no score")
    _add_take(transcribe)
    _add_outputs(transcribe, "json", "midi")

    score = command("score", "commands:score", "show what was read from a score, in written playing order")
    _add_score(score)
    _add_outputs(score, "json", "musicxml")

    piano = command("piano", "commands:piano", "report the tuning, inharmonicity and decay of each key")
    piano.add_argument("profile", type=Path, metavar="F.piano", help="a profile from calibrate or the setup wizard")
    _add_outputs(piano, "json")

    library = command("library", "library:library", "read everything in the library to its end, and report")
    library.add_argument(
        "--add",
        nargs="+",
        action="extend",
        default=[],
        type=Path,
        metavar="FILE",
        help="first merge shared takes, assignments, weeks and backups, which also mends damaged items; "
        "or add a piece from MusicXML, a PDF, pictures or a folder of pictures",
    )
    _add_pages(library)
    library.add_argument("--new", action="store_true", help="start an empty library if the old one's folder is gone")
    library.add_argument("--student", metavar="NAME", help="who in those files is meant, where that is not known")
    _add_outputs(library, "json")

    command("doctor", "doctor:doctor", "report on microphones, libraries and folders")
    return parser, set(commands.choices)


def _add_score(parser: ArgumentParser) -> None:
    parser.add_argument(
        "score", type=Path, metavar="SCORE", help="MusicXML, MXL, MIDI, a PDF, a picture or a folder of pictures"
    )
    _add_pages(parser)
    parser.add_argument(
        "--part", metavar="P", help="the instrument, by number or name as `score` lists them (default: the piano)"
    )


def _add_pages(parser: ArgumentParser) -> None:
    parser.add_argument("--pages", metavar="3-4", help="the pages that the piece is on, counted from 1 (default: all)")


def _add_hands(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--hands", choices=("auto", "both", "left", "right"), default="auto", help="the hands played (default: auto)"
    )


def _add_take(parser: ArgumentParser) -> None:
    parser.add_argument("take", type=Path, metavar="TAKE", help="a recording, a video, or MIDI from a digital piano")
    parser.add_argument("--piano", type=Path, metavar="F", help="a profile of the piano played")
    parser.add_argument("--engine", choices=ENGINES, default="auto", metavar="E", help="see below (default: auto)")
    parser.epilog = _ENGINE_HELP


def _add_outputs(parser: ArgumentParser, *kinds: str) -> None:
    group = parser.add_argument_group("outputs", "For F, - means standard output.")
    for kind in kinds:
        group.add_argument(f"--{kind}", type=Path, metavar="F", help=_OUTPUT_HELP[kind])
