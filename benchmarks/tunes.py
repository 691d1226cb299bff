"""Tunes composed by rule, since the scores that may be learned from hold few plain songs.

The tables are one writer's idea of songs, dances and pop melodies; none was counted from a collection.
Lengths are sixteenths, and each entry is followed by its weight.
"""

from fractions import Fraction
from itertools import accumulate, pairwise
from typing import TypeVar

import numpy as np

from agogic.models.formats.notation.values import Meter
from agogic.models.units import Array

T = TypeVar("T")
Rhythm = list[Fraction]

METERS = {(4, 4): 42, (3, 4): 26, (2, 4): 16, (6, 8): 16}
BEAT_S = {(4, 4): 0.57, (3, 4): 0.54, (2, 4): 0.66, (6, 8): 0.88}  # the median
BARS = {
    (4, 4): (
        "4 4 4 4:26, 4 4 8:9, 8 4 4:7, 6 2 4 4:10, 4 4 6 2:3, 6 2 6 2:2, 4 2 2 4 4:5, 4 4 4 2 2:5, 8 8:4, "
        "2 2 2 2 4 4:5, 2 2 4 2 2 4:2, 4 2 2 4 2 2:3, 2 2 2 2 2 2 2 2:7, 12 4:3, 4 8 4:2, 6 6 4:1, 8 6 2:2, "
        "8 2 2 2 2:2, 2 4 2 4 4:1, 4 2 2 2 2 2 2:2, 6 2 2 2 2 2:2, 16:1"
    ),
    (3, 4): (
        "4 4 4:28, 8 4:24, 6 2 4:12, 4 4 2 2:8, 4 2 2 4:2, 2 2 4 4:5, 3 1 4 4:3, 8 2 2:5, 4 6 2:3, 4 8:2, "
        "2 2 2 2 2 2:5, 4 2 2 2 2:4, 6 2 2 2:3, 12:5, 4 4 3 1:2"
    ),
    (2, 4): (
        "2 2 2 2:30, 4 2 2:15, 4 4:12, 2 2 4:8, 6 2:7, 3 1 2 2:9, 2 1 1 2 2:5, 2 2 2 1 1:4, 1 1 1 1 2 2:3, "
        "3 1 3 1:2, 4 3 1:3, 2 4 2:2, 1 1 1 1 1 1 1 1:2, 2 1 1 2 1 1:2, 8:1"
    ),
    (6, 8): (
        "4 2 4 2:28, 2 2 2 4 2:18, 4 2 2 2 2:9, 2 2 2 2 2 2:14, 3 1 2 4 2:8, 4 2 3 1 2:3, 6 4 2:7, 6 6:3, "
        "3 1 2 2 2 2:4, 2 2 2 6:3, 3 1 2 6:2, 6 2 2 2:3, 4 2 6:3, 4 1 1 4 2:2, 4 2 4 1 1:2"
    ),
}
CADENCES = {
    (4, 4): "16:30, 8 8:14, 4 4 8:30, 6 2 8:6, 4 12:10, 2 2 2 2 8:5, 4 2 2 8:5",
    (3, 4): "12:65, 4 8:22, 2 2 8:5, 8 4:8",
    (2, 4): "8:45, 4 4:25, 2 2 4:20, 2 6:7, 3 1 4:3",
    (6, 8): "12:45, 6 6:22, 4 2 6:17, 2 2 2 6:12, 3 1 2 6:4",
}
PICKUPS = {
    (4, 4): ":75, 4:26, 2:8, 2 2:8, 3 1:3, 2 2 2:2, 4 4:2, 4 4 4:1",
    (3, 4): ":55, 4:34, 2 2:12, 3 1:6, 2:5, 2 2 2:2, 4 4:1",
    (2, 4): ":60, 2:40, 1 1:7, 4:3, 2 2:3, 2 2 2:2",
    (6, 8): ":45, 2:52, 1 1:7, 2 2:1, 2 2 2:2, 4 2:1, 2 4 2:1",
}
FIGURES = "2 2:48, 3 1:12, 4/3 4/3 4/3:30, 2 1 1:5, 1 1 1 1:5"  # in place of a quarter note
# A capital repeats a phrase; a small letter keeps its rhythm and opening, then goes its own way.
FORMS = {
    "Aa": 3,
    "AB": 2,
    "AABA": 3,
    "AaBa": 4,
    "ABAB": 1,
    "ABAb": 3,
    "ABCB": 2,
    "ABCD": 3,
    "ABAC": 2,
    "AaBC": 3,
}
MOTIF_FORMS = {"AABBCCDD": 2, "AABCAABD": 3, "ABABCCDE": 3, "AaBBAaCD": 2, "AaaBAaCD": 2}  # a bar to a letter
MOTIF_SHARE = 0.2
CHORDS = {0: 42, 4: 30, 3: 16, 1: 6, 5: 6}  # by the degree of the root
MOVES = {0: 19, 1: 22, -1: 29, 2: 8, -2: 10, 3: 4, -3: 3, 4: 1.5, -4: 1.5, 5: 1, -5: 0.5}  # in degrees
SCALES = {(0, 2, 4, 5, 7, 9, 11): 75, (0, 2, 3, 5, 7, 8, 10): 15, (0, 2, 3, 5, 7, 8, 11): 10}
SYNCOPATED_SHARE = 0.2  # of the tunes in 4/4, which often take a strong beat an eighth early


def compose(random: np.random.Generator) -> tuple[Meter, Array, list[int], float]:
    """A metre; each note's place in bars, and the last one's end; the pitches; the seconds a beat."""
    meter = _draw(METERS, random)
    bar = 16 * meter[0] // meter[1]
    pickup = _rhythm(PICKUPS[meter], random)
    stock = [_rhythm(BARS[meter], random) for _ in range(random.integers(2, 6))]
    figure = _rhythm(FIGURES, random)
    busyness = random.choice([0, 0, 0.1, 0.25, 0.5]) * (meter != (6, 8))
    size = 2 if random.random() < (0.4 if meter in ((4, 4), (6, 8)) else 0.1) else 4
    early = 0.4 * (meter == (4, 4) and random.random() < SYNCOPATED_SHARE)
    phrases: dict[str, tuple[list[Fraction], list[int]]] = {}
    places, degrees = [], []
    form = _draw(FORMS, random)
    if random.random() < MOTIF_SHARE:
        form, size = _draw(MOTIF_FORMS, random), 1 + (meter == (2, 4))
    for index, letter in enumerate(form):
        places_of, opening = phrases.get(letter.upper(), ([], []))
        if not places_of:
            bars = [stock[random.integers(len(stock))] for _ in range(size - 1)]
            if size == 4 and random.random() < 0.4:
                bars[1:] = _cadence(CADENCES[meter], pickup, random) + pickup, bars[0]
            lengths = [n for each in bars for length in each for n in _vary(length, figure, busyness, random)]
            runs_on = form in MOTIF_FORMS and letter != form[-1] and not pickup and random.random() < 0.5
            lengths = pickup + lengths + _cadence((BARS if runs_on else CADENCES)[meter], pickup, random)
            places_of = list(accumulate(lengths[:-1], initial=-sum(pickup)))
        if letter.islower() or not opening:
            opening = opening[: random.integers(len(opening) // 2 + 1) * 3 // 2]
            opening = _walk(places_of, bar, opening, index == len(form) - 1 or random.random() < 0.3, random)
            phrases.setdefault(letter, (_anticipated(places_of, early, random), opening))
        places += [place + index * size * bar for place in phrases[letter.upper()][0]]
        degrees += opening
    scale, tonic = _draw(SCALES, random), int(random.integers(57, 70))
    in_bars = np.array([*places, len(form) * size * bar - sum(pickup)], dtype=float) / bar + bool(pickup)
    pitches = [tonic + 12 * (degree // 7) + scale[degree % 7] for degree in degrees]
    return meter, in_bars.round(9), pitches, BEAT_S[meter] * float(np.exp(random.normal(0, 0.25)))


def _draw(weights: dict[T, float] | dict[T, int], random: np.random.Generator) -> T:
    chances = np.array(list(weights.values()), dtype=float)
    return list(weights)[random.choice(len(chances), p=chances / chances.sum())]


def _rhythm(table: str, random: np.random.Generator) -> Rhythm:
    entries = (entry.split(":") for entry in table.split(", "))
    return [Fraction(each) for each in _draw({text: int(weight) for text, weight in entries}, random).split()]


def _vary(length: Fraction, figure: Rhythm, chance: float, random: np.random.Generator) -> Rhythm:
    return figure if length == 4 and random.random() < chance else [length]


def _cadence(table: str, pickup: Rhythm, random: np.random.Generator) -> Rhythm:
    """A closing bar, with room left for the next phrase's pickup."""
    while (cadence := _rhythm(table, random))[-1] <= sum(pickup):
        continue
    return [*cadence[:-1], cadence[-1] - sum(pickup)]


def _anticipated(places: list[Fraction], chance: float, random: np.random.Generator) -> list[Fraction]:
    return places[:1] + [
        place - 2 if place % 8 == 0 and place - before >= 4 and random.random() < chance else place
        for before, place in pairwise(places)
    ]


def _walk(
    places: list[Fraction], bar: int, opening: list[int], home: bool, random: np.random.Generator
) -> list[int]:
    """Mostly steps, drawn to each bar's chord on strong and long notes."""
    roots = {0: 0 if random.random() < 0.8 else 4, places[-1] // bar: 0 if home else random.choice([0, 4, 4])}
    degrees = list(opening)
    for place, following in list(zip(places, [*places[1:], places[-1] + bar], strict=True))[len(opening) :]:
        cell = place // bar
        root = roots.setdefault(cell, _draw(CHORDS, random))
        if bar > 8 and place % bar >= 2 * bar / 3 and following - place < bar / 2 and random.random() < 0.3:
            root = 4
        pull = 1.5 + 2.0 * (place % bar == 0) + 2.0 * (following - place >= bar / 2) + 1.0 * (place % 2 == 0)
        last = degrees[-1] if degrees else int(random.choice([-3, 0, 0, 2, 4]))
        options = {
            last + move: weight
            * pull ** ((last + move - root) % 7 in (0, 2, 4))
            * np.exp(-((last + move - 2) ** 2) / 30)
            for move, weight in MOVES.items()
        }
        degrees.append(_draw(options, random))
    if home and random.random() < 0.85:
        degrees[-1] = 7 * round(degrees[-1] / 7)
    return degrees
