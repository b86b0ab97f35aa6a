"""The commands that open the window."""

from argparse import Namespace

from pianotutor.cli.system import has_screen, window_problem
from pianotutor.cli.terminal import progress_bar, show, tell
from pianotutor.music.errors import DeviceError, StorageError


def open_files(arguments: Namespace) -> int:
    """Opens the window, on the files if any are given."""
    for path in arguments.files:
        if not path.exists():
            raise StorageError(f"There is no file {path}. For the commands, see `pianotutor --help`.")
    if problem := window_problem():
        raise DeviceError(problem)
    from pianotutor.gui.shell.app import run

    return run(files=arguments.files)


def demo(arguments: Namespace) -> int:
    """Shows the review of the demo take: in the window if one can open, and otherwise as text."""
    if has_screen():
        if (problem := window_problem()) is None:
            from pianotutor.gui.shell.app import run

            return run(demo=True)
        tell(f"The window cannot open, so here is the review as text. {problem}")
    from pianotutor import analysis, pieces
    from pianotutor.feedback.review_text import review_text

    with progress_bar("Listening") as progress:
        review = analysis.check(*pieces.demo(), progress=progress)
    show(review_text(review))
    return 0
