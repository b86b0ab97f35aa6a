"""The entry point of the bundled app."""

import sys

from pianotutor.cli import main

if __name__ == "__main__":
    if sys.argv[1:2] and sys.argv[1].startswith("--"):
        # With no other interpreter to start, the app starts itself again to engrave.
        from pianotutor.sheets.engraving import verovio_server

        verovio_server.serve_if_asked()
    sys.exit(main())
