"""The judges of time: the beat that a player keeps, note values, waits, and tempo."""
