"""The rhythm words: which ticks of a beat have an onset, and which word tends to follow which.

A word is an integer, with a bit for each tick and its kind of beat above them. Its chance depends on the word
before, on whether that was itself a repeat, since figures come in runs, and on the beat's role in the bar.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from agogic.analysis.rhythm.grid import ROLES, TICKS, ticks_of
from agogic.models.units import Array
from agogic.synth.jit import kernel

KIND_BIT = max(TICKS) + 1
OFF_GRID = -1
UNKNOWN_WORD_NATS = 11.0
FLATTENING = 0.8  # the power on word counts: other composers have other favourites
#: How many beats' worth of the more general estimate stands behind each count.
PAIR_PRIOR, RUN_PRIOR, ROLE_PRIOR = 60.0, 10.0, 30.0
#: The same, where the counts are of one reading of a piece and the general estimate is the scores'.
OWN_WORD_PRIOR, OWN_PAIR_PRIOR = 60.0, 12.0
DOUBTED_COUNT = 2.0  # a reading's counts are this much short, so that its mistakes are no evidence


class Tree(NamedTuple):
    """Words that begin alike share a node. Node `kind` is that kind's root; the last is any other rhythm."""

    child: Array  # (node, tick): the node after one more onset
    word: Array  # the word that the node spells, or one past the last
    first: Array  # the words that begin like it, which are neighbours
    end: Array


@dataclass(frozen=True, eq=False)
class Vocabulary:
    words: Array  # in the order of `spelling`

    @cached_property
    def kinds(self) -> Array:
        return self.words >> KIND_BIT

    @cached_property
    def tree(self) -> Tree:
        spans: dict[tuple[int, ...], list[int]] = {(kind,): [0, 0] for kind in range(len(TICKS))}
        numbers = {spelling(word): number for number, word in enumerate(self.words.tolist())}
        for letters, number in numbers.items():
            for length in range(1, len(letters) + 1):
                span = spans.setdefault(letters[:length], [0, 0])
                span[:] = span[0] if span[1] else number, number + 1
        nodes = {letters: node for node, letters in enumerate(spans)}
        child = np.full((len(nodes) + 1, KIND_BIT), len(nodes))
        for letters, node in nodes.items():
            if len(letters) > 1:
                child[nodes[letters[:-1]], letters[-1]] = node
        word = [numbers.get(letters, len(numbers)) for letters in nodes]
        first, end = np.array([*spans.values(), [0, 0]]).T.copy()
        return Tree(child, np.array([*word, len(numbers)]), first, end)

    def numbers(self, words: Array) -> Array:
        """Each word's place in the vocabulary, or one past the last."""
        order = np.argsort(self.words)
        found = order[np.minimum(np.searchsorted(self.words, words, sorter=order), len(order) - 1)]
        return np.where(self.words[found] == words, found, len(order))


class Text(NamedTuple):
    """A rhythm, with a value for each beat."""

    words: Array
    roles: Array


class Counts(NamedTuple):
    pairs: Array  # (was a repeat, word before, word); the last row is for an unknown word before
    roles: Array  # (role, word)

    @classmethod
    def zeros(cls, words: int) -> "Counts":
        return cls(np.zeros((2, words + 1, words)), np.zeros((ROLES, words)))


@dataclass(frozen=True, eq=False)
class Chances:
    """The same axes as Counts. A word's chance goes with the product of the two, among those of its kind."""

    pairs: Array
    roles: Array

    @cached_property
    def cumulative(self) -> Array:
        """(role, was a repeat, word before, word), summed over the words before each."""
        return _cumulative(self.pairs.reshape(-1, self.pairs.shape[2]), self.roles).reshape(
            ROLES, *self.pairs.shape[:2], -1
        )


@kernel
def _cumulative(pairs: Array, roles: Array) -> Array:
    table = np.empty((len(roles), len(pairs), pairs.shape[1] + 1))
    for role in range(len(roles)):
        for row in range(len(pairs)):
            total = table[role, row, 0] = 0.0
            for word in range(pairs.shape[1]):
                total += roles[role, word] * pairs[row, word]
                table[role, row, word + 1] = total
    return table


def spelling(word: int) -> tuple[int, ...]:
    """The kind of beat, then the ticks that have an onset."""
    return word >> KIND_BIT, *(tick for tick in range(KIND_BIT) if word >> tick & 1)


def text_of(beats: Array, positions: Array) -> Text:
    """From the beat of the first position to that of the last."""
    index, ticks = ticks_of(beats, positions)
    whole = np.clip(np.rint(ticks), 0, max(TICKS)).astype(np.int64)
    words = beats["kind"] << KIND_BIT
    np.bitwise_or.at(words, index, 1 << whole)
    words[index[(np.abs(ticks - whole) > 0.05) | ((whole % 3 > 0) & (whole % 4 > 0))]] = OFF_GRID
    span = slice(index.min(), index.max() + 1)
    return Text(words[span], beats["role"][span])


def _contexts(vocabulary: Vocabulary, text: Text) -> tuple[Array, Array, Array, Array]:
    """For each known word: its role, whether the one before was a repeat, that one, and itself."""
    unknown = len(vocabulary.words)
    numbers = np.append([unknown, unknown], vocabulary.numbers(text.words))
    repeats = ((numbers[:-2] == numbers[1:-1]) & (numbers[1:-1] < unknown)).astype(np.int64)
    known = numbers[2:] < unknown
    return text.roles[known], repeats[known], numbers[1:-1][known], numbers[2:][known]


def count_words(vocabulary: Vocabulary, text: Text) -> Counts:
    counts = Counts.zeros(len(vocabulary.words))
    roles, repeats, before, words = _contexts(vocabulary, text)
    np.add.at(counts.pairs, (repeats, before, words), 1)
    np.add.at(counts.roles, (roles, words), 1)
    return counts


def chances_of(vocabulary: Vocabulary, counts: Counts) -> Chances:
    """Each estimate backs off to a more general one, as far as its counts are few."""
    size = len(vocabulary.words)
    alone = _shares(vocabulary, (counts.roles.sum(axis=0) + 0.1) ** FLATTENING)
    same = np.eye(size + 1, size)
    changes = counts.pairs.sum(axis=0) * (1 - same) + PAIR_PRIOR * alone * (1 - same)
    stays, seen = (counts.pairs * same).sum(axis=2), counts.pairs.sum(axis=2)
    usual = (stays.sum(axis=1, keepdims=True) + 1) / (seen.sum(axis=1, keepdims=True) + 2)
    stay = ((stays + RUN_PRIOR * usual) / (seen + RUN_PRIOR))[..., None]
    pairs = _shares(vocabulary, stay * same + (1 - stay) * _shares(vocabulary, changes))
    return Chances(pairs, _role_ratios(vocabulary, counts.roles, np.ones((ROLES, size))))


def with_own_words(vocabulary: Vocabulary, chances: Chances, text: Text) -> Chances:
    """The chances after one reading of a piece, for a piece keeps to a few figures."""
    counts = count_words(vocabulary, text)
    seen = np.maximum(counts.roles.sum(axis=0) - DOUBTED_COUNT, 0)
    alone = chances.pairs[0, -1]
    favour = ((seen + OWN_WORD_PRIOR * alone) / alone) ** 0.5
    pairs = OWN_PAIR_PRIOR * _shares(vocabulary, chances.pairs * favour)
    pairs += np.maximum(counts.pairs - DOUBTED_COUNT, 0)
    return Chances(_shares(vocabulary, pairs), _role_ratios(vocabulary, counts.roles, chances.roles))


def word_nats(vocabulary: Vocabulary, chances: Chances, text: Text) -> float:
    """How unlikely the rhythm is."""
    roles, repeats, before, words = _contexts(vocabulary, text)
    rows = chances.pairs[repeats, before] * chances.roles[roles]
    rows *= vocabulary.kinds == vocabulary.kinds[words, None]
    nats = -np.log(rows[np.arange(len(words)), words] / rows.sum(axis=1))
    return float(
        np.minimum(nats, UNKNOWN_WORD_NATS).sum() + UNKNOWN_WORD_NATS * (len(text.words) - len(words))
    )


def _shares(vocabulary: Vocabulary, weights: Array) -> Array:
    """Scaled to sum to one over the words of each kind."""
    of_kind = (vocabulary.kinds[:, None] == np.arange(len(TICKS))).astype(float)
    return weights / np.maximum(weights @ of_kind, 1e-300)[..., vocabulary.kinds]


def _role_ratios(vocabulary: Vocabulary, counts: Array, usual: Array) -> Array:
    """How much commoner each word is in each role than in all of them."""
    by_kind = counts @ (vocabulary.kinds[:, None] == vocabulary.kinds) + 1
    expected = counts.sum(axis=0) * by_kind / by_kind.sum(axis=0)
    return (counts + ROLE_PRIOR / ROLES * usual) / (expected + ROLE_PRIOR / ROLES)
