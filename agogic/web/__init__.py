"""What the pages share: a local server, its guards, a player's voice and the look."""
