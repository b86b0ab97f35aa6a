"""MusicXML that was read from printed pages, by our own reader or by another program."""
