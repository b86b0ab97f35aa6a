"""The signs and words that say how to play. Only what the student can see on the page counts."""
