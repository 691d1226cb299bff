"""From a score and its players to a performance. docs/marks.md names each rule."""
