"""A teacher's corrections and comments: how they are stored, and how they are laid over a review."""
