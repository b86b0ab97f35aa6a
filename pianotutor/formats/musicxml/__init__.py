"""MusicXML, read straight from the XML."""
