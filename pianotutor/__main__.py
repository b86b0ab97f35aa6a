"""``python -m pianotutor``."""

import sys

from pianotutor.cli import main

if __name__ == "__main__":
    sys.exit(main())
