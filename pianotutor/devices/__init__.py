"""Microphone and playback: the only importer of sounddevice."""
