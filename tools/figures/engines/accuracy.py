"""How well each engine transcribes the start of the `acoustic` takes, with their piano's profile.

Run: python -m tools.figures.engines.accuracy [ENGINE...]
"""

from pianotutor.analysis import transcribe
from pianotutor.engines import ENGINES
from tools.figures.engines.suite import COLUMNS, excerpts, parser, print_row, score


def main() -> None:
    options = parser(__doc__)
    options.add_argument("engines", nargs="*", default=list(ENGINES))
    options.add_argument("--seconds", type=float, default=12, help="how much of each take")
    arguments = options.parse_args()
    takes = excerpts(arguments.bench, arguments.seconds)
    print_row("Engine", COLUMNS)
    for engine in arguments.engines:
        heard = [transcribe(take.request.audio, piano=take.request.profile, engine=engine).notes for take in takes]
        print_row(f"`{engine}`", list(score(arguments.bench, takes, heard).values()))


if __name__ == "__main__":
    main()
