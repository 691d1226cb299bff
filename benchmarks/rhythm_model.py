"""Learn the shipped rhythm model: its words, its network, and the weights that choose bar lines.

python -m benchmarks.rhythm_model    (needs the `train` extra)
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np

from agogic.analysis.rhythm.grid import COUNTINGS, PLACES, TICKS, places_of
from agogic.analysis.rhythm.model import SHIPPED, RhythmModel, write_model
from agogic.analysis.rhythm.words import (
    KIND_BIT,
    OFF_GRID,
    Counts,
    Text,
    Vocabulary,
    count_words,
    spelling,
    text_of,
)
from agogic.models.units import Array
from benchmarks.bar_weights import learn_weights
from benchmarks.common import corpora
from benchmarks.songs import REWRITINGS, Passage, read_passages

CREDITS = (
    "Songs from OpenScore Lieder, CC0, github.com/OpenScore/Lieder @ bca12245",
    "String quartets from OpenScore, CC0, github.com/OpenScore/StringQuartets @ 2c723a5b",
    "Bach's sonatas and partitas, public domain, gathered by Hao-Wen Dong, Cong Zhou, Taylor Berg-Kirkpatrick"
    " and Julian McAuley, github.com/salu133445/bach-violin-dataset @ 36d68743",
)
HELD_OUT = 6  # one song in so many is kept from the network, to show how far it can be trusted
WORDS = (150, 90)  # of each kind
EVEN_STEPS = ((24, 12, 8, 6, 4, 3), (36, 18, 12, 9, 6, 4, 3))  # any two of these at once are a word
BEATS_A_PASSAGE = 100  # each counts as this many, however long it is
RESCALED = 0.15  # the weight of a passage in other note values, which teaches rarer words


def texts_of(passage: Passage) -> list[tuple[Text, float]]:
    """The passage as written, and in other signatures."""
    others = [(passage.rewritten(*each), RESCALED) for each in REWRITINGS.get(passage.meter, [])]
    return [(text_of(each.beats, each.notes["beats"]), weight) for each, weight in [(passage, 1.0), *others]]


def learn_words(passages: Sequence[Passage]) -> tuple[Vocabulary, tuple[Counts, Counts]]:
    texts = [(passage.accompanied, *each) for passage in passages for each in texts_of(passage)]
    spread = Counter(word for _, text, _ in texts for word in set(text.words.tolist()) - {OFF_GRID})
    words = set()
    for kind, steps in enumerate(EVEN_STEPS):
        words.update([word for word, _ in spread.most_common() if word >> KIND_BIT == kind][: WORDS[kind]])
        for pair in combinations_with_replacement(steps, 2):
            ticks = {tick for step in pair for tick in range(0, TICKS[kind], step)}
            words.add(kind << KIND_BIT | sum(1 << tick for tick in ticks))
    vocabulary = Vocabulary(np.array(sorted(words, key=spelling)))
    line, accompanied = Counts.zeros(len(words)), Counts.zeros(len(words))
    for is_accompanied, text, weight in texts:
        totals = accompanied if is_accompanied else line
        for total, own in zip(totals, count_words(vocabulary, text), strict=True):
            total += weight * min(BEATS_A_PASSAGE / len(text.words), 1.0) * own
    return vocabulary, (line, accompanied)


def learn_shares(passages: Sequence[Passage]) -> Array:
    counts = np.full((COUNTINGS, PLACES), 1.0)
    for passage in passages:
        places = places_of(passage.beats, passage.notes["beats"])
        counts[passage.beats["counting"][0]] += np.bincount(places, minlength=PLACES)
    counts += 1000 * counts.sum(axis=0) / counts.sum()  # for the rare ways of counting
    return counts / counts.sum(axis=1, keepdims=True)


def main() -> None:
    from benchmarks.rhythm_network import learn_network  # only this needs PyTorch

    songs, quartets, solos = (
        read_passages(corpora() / "scores" / name) for name in ("lieder-more", "quartets", "bach-violin")
    )
    measured = tuple(path.stem.partition("_")[2] for path in (corpora() / "violin-bach").glob("*.mxl"))
    passages = [*songs, *quartets, *(each for each in solos if each.name not in measured)]
    held_out = sorted({each.name for each in songs})[::HELD_OUT]
    network = learn_network([each for each in passages if each.name not in held_out])
    model = RhythmModel(*learn_words(passages), learn_shares(passages), network, credits=CREDITS)
    weights = learn_weights([*songs, *quartets], [each for each in songs if each.name in held_out], model)
    write_model(replace(model, weights=weights), SHIPPED)


if __name__ == "__main__":
    main()
