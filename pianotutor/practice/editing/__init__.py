"""Mending a score: its MusicXML is changed in place, and saved as a revision of the piece."""
