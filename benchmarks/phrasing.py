"""piano_pro's tempo and level beside pianists whom it has not learned from, by the phrasing yardstick."""

import argparse
import logging
import tempfile
from pathlib import Path

import numpy as np

import agogic
from benchmarks.common import corpora
from benchmarks.yardsticks import phrasing

SEEDS = range(3)


def measure(score: Path, style: str, table: Path) -> np.ndarray:
    """For tempo and then level: the correlation with the players, theirs with each other, and the size."""
    players = sorted(score.parent.glob(f"{score.stem}_p*.notes.csv"))
    figures = []
    for seed in SEEDS:
        agogic.render(score, style=style, seed=seed, notes=table)
        figures.append(phrasing.compare(table, players).ravel())
    return np.mean(figures, axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--style", default="piano_pro")
    style = parser.parse_args().style
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        rows = {
            score.stem: measure(score, style, Path(folder) / "notes.csv")
            for score in sorted((corpora() / "piano-asap").glob("*.musicxml"))
        }
    print(
        " " * 36 + "".join(f"{head:>9}" for head in ("tempo", "players", "size", "level", "players", "size"))
    )
    for name, row in (rows | {"mean": np.mean(list(rows.values()), axis=0)}).items():
        print(f"{name:36}" + "".join(f"{value:9.2f}" for value in row))


if __name__ == "__main__":
    main()
