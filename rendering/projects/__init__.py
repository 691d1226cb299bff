"""A studio project to notes and to audio, such that an edit changes only the notes that it touches."""
