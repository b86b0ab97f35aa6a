"""Writes MusicXML from bare notes: for a score from MIDI, and for the exercises."""
