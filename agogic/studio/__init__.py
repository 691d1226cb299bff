"""The studio: a page on which a performance is heard, shaped and exported. See docs/studio.md."""
