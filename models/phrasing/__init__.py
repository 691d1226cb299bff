"""How players shape time and level: cues in the score, and the learned size of each."""
