"""The entry point of the bundled app."""

import sys

from pianotutor.formats.io.child_main import serve_if_asked

if __name__ == "__main__":
    # With no other interpreter to start, the app starts itself again to engrave and to read pages.
    serve_if_asked()
    from pianotutor.cli import main

    sys.exit(main())
