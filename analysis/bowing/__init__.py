"""Models of the bow: a note's segments, loudness, intonation and attack noise, and source and filter."""
