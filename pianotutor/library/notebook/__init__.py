"""Each student's notebook: writing on the music, recordings, verdicts on assignments, and the teacher's own notes."""
