"""Recordings, decoded in blocks to one channel."""
