"""Render the README's picture and audio examples: python examples/make_demos.py"""

from pathlib import Path
from typing import Any

import agogic

EXAMPLES = Path(__file__).parent
DOCS = EXAMPLES.parent / "docs"
LOUDNESS_LUFS = -18.0


def demo(name: str, score: str, **options: Any) -> None:
    agogic.render(EXAMPLES / score, DOCS / "audio" / f"{name}.mp3", loudness=LOUDNESS_LUFS, **options)


if __name__ == "__main__":
    agogic.render(EXAMPLES / "air.musicxml", plot=DOCS / "air.png")
    demo("violin", "air.musicxml", bars="9-16")
    demo("quartet", "quartet.musicxml")
    demo("oboe-and-piano", "song.musicxml", bars="1-10", style={"Voice": "oboe_pro"})
    demo("winds", "quartet.musicxml", style=["1=flute_pro", "2=oboe_pro", "3=clarinet_pro", "4=bassoon_pro"])
