"""Piano Tutor: which notes of a take were correct, missing or extra.

>>> review = pianotutor.check("minuet.musicxml", "take.wav")  # doctest: +SKIP

The names in ``__init__.pyi`` are the public API. The modules below may change between releases.
"""

import lazy_loader

__version__ = "0.2.0"

# Imported at first use, so that the window and `--help` do not wait for the numerical libraries.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
