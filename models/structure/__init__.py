"""What a player reads from a score beyond its notes: melody, harmony, phrases, repetition and marks."""
