"""A rule's idea of how somebody plays a passage with no metronome. Each playing draws its own habits."""

from typing import NamedTuple

import numpy as np

from agogic.analysis.rhythm.grid import DOWNBEAT, OFF_BEAT, levels_of
from agogic.analysis.rhythm.played import Played, around
from agogic.models.performance import PlayedNote
from agogic.models.units import Array
from benchmarks.songs import Passage

SHORTEST_S = 0.035
HAND_SPAN = 14  # semitones


class Playing(NamedTuple):
    played: Played
    written: Array  # `songs.WRITTEN`, for each played note; what a player adds counts as a grace note

    def notes(self) -> list[PlayedNote]:
        columns = self.played.key, self.played.onset_s, self.played.offset_s, self.played.velocity
        return [PlayedNote(*row[:3], velocity=round(row[3])) for row in np.transpose(columns).tolist()]


def play(passage: Passage, random: np.random.Generator) -> Playing:
    freedom, notes = random.uniform(0.1, 1.7), passage.notes
    places, place = np.unique(notes["beats"], return_inverse=True)
    ends = notes["beats"] + notes["length"]
    places = np.append(places, max(ends.max(), places[-1] + 0.25))
    levels = levels_of(passage.beats, places)
    gaps_s = _gaps_s(passage, places, levels, freedom, random)
    rolls = _rolls(passage, place, len(places), random)
    gaps_s += (rolls[1:] + 0.5 * rolls[:-1]) * random.exponential(0.1 * freedom, len(gaps_s))
    times_s = 1 + np.append(0, np.cumsum(gaps_s))
    written_s = np.interp(ends, places, times_s) - times_s[place]
    onset_s = times_s[place] + _asynchronies_s(passage, place, levels, rolls, times_s, freedom, random)
    length_s = _lengths_s(passage, written_s, random)
    velocity = _velocities(passage, place, levels, written_s, random)
    notes, onset_s, length_s, velocity = _embellished(notes, onset_s, length_s, velocity, random)
    order = np.argsort(onset_s)
    played = Played(onset_s[order], (onset_s + length_s)[order], notes["key"][order], velocity[order])
    return Playing(played, notes[order])


def _gaps_s(
    passage: Passage, places: Array, levels: Array, freedom: float, random: np.random.Generator
) -> Array:
    """Drift, phrase arches, softened contrasts, a lilt, breaths, lingering on beats, and a ritardando."""
    lengths, bars = np.diff(places), places[:-1] / passage.bar_beats
    gaps_s, count, usual = lengths * passage.quarter_s, len(lengths), np.median(lengths)
    periods_s = np.array([[3], [7], [17], [61]]) * random.uniform(0.7, 1.4, (4, 1))
    stretch = 0.055 * np.sin(2 * np.pi * (np.cumsum(gaps_s) / periods_s + random.random((4, 1)))).sum(axis=0)
    stretch += random.uniform(0.025, 0.06) * random.standard_t(5, count).clip(-4, 6)
    stretch -= random.uniform(-0.06, 0.13) * np.log(lengths / usual)
    in_bar = np.rint(bars % 1 * 48).astype(int)
    stretch += random.normal(0, 0.04, 49)[in_bar]
    phrase = random.choice([2, 4, 4, 8])
    stretch += random.uniform(0, 0.3) * np.clip(bars % phrase - phrase + 1, 0, 1) ** 2
    stretch += random.uniform(0, 0.2) * np.clip(bars - bars[-1] + 1.5, 0, 1.5) ** 2
    stretch += 0.2 * (lengths >= 1.9 * usual) * (random.random(count) < 0.15)
    stretch[0] += random.uniform(0, 0.25)
    near_downbeat = (levels[:-1] == DOWNBEAT) | (levels[1:] == DOWNBEAT)
    lingers = random.random(count) < np.where(near_downbeat, 0.4, 0.15 * (levels[:-1] < OFF_BEAT))
    extra_s = lingers * random.exponential(0.04, count) + (levels[:-1] < OFF_BEAT) * random.uniform(0, 0.025)
    extra_s += (random.random(count) < 0.003) * random.exponential(0.7, count)
    return gaps_s * np.exp(freedom * stretch) + freedom**2 * extra_s


def _rolls(passage: Passage, place: Array, count: int, random: np.random.Generator) -> Array:
    """Whether the chord at each place is rolled."""
    notes = passage.notes
    rolls = (np.bincount(place, notes["rolled"], count) > 0) | (
        random.random(count) < 0.3 * random.random() ** 6
    )
    for hand in (0, 1):  # a chord too wide for the hand is spread as well
        own, highest, lowest = notes["hand"] == hand, np.zeros(count), np.full(count, 127.0)
        np.maximum.at(highest, place[own], notes["key"][own])
        np.minimum.at(lowest, place[own], notes["key"][own])
        rolls |= (highest - lowest > HAND_SPAN) & (random.random(count) < 0.7)
    return rolls & (np.bincount(place, ~notes["grace"], count) > 1)


def _is_top(place: Array) -> Array:
    return np.diff(place, append=place[-1] + 1) > 0


def _asynchronies_s(
    passage: Passage,
    place: Array,
    levels: Array,
    rolls: Array,
    times_s: Array,
    freedom: float,
    random: np.random.Generator,
) -> Array:
    """Each finger's and each hand's scatter, the tune's lead, an early bass, rolled chords, and graces."""
    notes, count = passage.notes, len(times_s)
    late_s = random.normal(0, random.uniform(0.002, 0.012), len(notes))
    later = np.searchsorted(place, place, "right") - 1 - np.arange(len(place))  # notes above it
    graces = np.bincount(place, notes["grace"])[place]
    earlier = np.arange(len(place)) - np.searchsorted(place, place)
    grace_s = random.uniform(0.05, 0.13) * np.exp(random.normal(0, 0.2, count))[place]
    late_s -= notes["grace"] * (graces - earlier) * np.minimum(grace_s, 0.4 / np.maximum(graces, 1))
    if not passage.accompanied:
        return late_s
    room_s = np.minimum(np.diff(times_s, prepend=-1), np.diff(times_s, append=np.inf))[place]
    hands_s = (
        random.uniform(0.003, 0.028) * random.standard_t(4, (count, 2))[place, np.maximum(notes["hand"], 0)]
    )
    late_s += np.clip(hands_s, -0.45 * room_s, 0.45 * room_s)
    late_s -= (later == 0) * (earlier > 0) * np.minimum(random.uniform(0, 0.03), 0.25 * room_s)
    early_bass = (earlier == 0) & (later > 0) & (levels[place] < OFF_BEAT)
    early_bass &= random.random(len(notes)) < 0.15 * freedom * random.random()
    late_s -= early_bass * np.minimum(random.uniform(0.03, 0.2, len(notes)), 0.6 * room_s)
    step_s = np.minimum(random.lognormal(-2.9, 0.6, count)[place], 0.8 * room_s / (earlier + later + 1))
    return late_s - rolls[place] * step_s * (0.7 * later - 0.3 * earlier)


def _lengths_s(passage: Passage, written_s: Array, random: np.random.Generator) -> Array:
    """Each player has a touch of their own. A pianist lets long keys go under the pedal, and holds others."""
    count = len(written_s)
    touch = random.uniform(0.7, 1.1) if random.random() < 0.85 else random.uniform(0.3, 0.7)
    lengths_s = written_s * np.minimum(touch * np.exp(random.normal(0, random.uniform(0, 0.25), count)), 1.1)
    if random.random() < (0.7 if passage.accompanied else 0.4):
        pedalled = random.random(count) < random.random()
        lengths_s = np.where(pedalled, np.minimum(lengths_s, random.lognormal(-0.9, 0.7, count)), lengths_s)
        lengths_s += random.exponential(random.uniform(0, 0.05), count)
    if passage.accompanied:
        lengths_s *= 1 + (random.random(count) < 0.3 * random.random() ** 2) * random.exponential(1, count)
    return np.maximum(
        np.where(passage.notes["grace"], random.uniform(0.04, 0.16, count), lengths_s), SHORTEST_S
    )


def _velocities(
    passage: Passage, place: Array, levels: Array, written_s: Array, random: np.random.Generator
) -> Array:
    """Whoever plays with a touch at all leans on high notes and long ones, wherever they stand."""
    keys = passage.notes["key"]
    if random.random() < 0.2:
        return np.full(len(keys), 64.0)
    leaning = random.uniform(0, 6) * (keys - keys.mean()) / (keys.std() + 1)
    leaning += random.uniform(0, 7) * np.log((written_s + 0.1) / (np.median(written_s) + 0.1))
    leaning += random.uniform(0, 14) * passage.accompanied * (_is_top(place) & (passage.notes["hand"] < 1))
    leaning += random.choice([0, 0, 1, 2, 5]) * (0.5 * (levels < OFF_BEAT) + (levels == DOWNBEAT))[place]
    swells = around(random.normal(0, 20, len(levels)), 4).mean(axis=1)[place]
    return np.clip(60 + leaning + swells + random.normal(0, random.uniform(2, 7), len(keys)), 1, 127)


def _embellished(
    notes: Array, onset_s: Array, length_s: Array, velocity: Array, random: np.random.Generator
) -> tuple[Array, Array, Array, Array]:
    """With trills, mordents and grace notes that the score lacks, stray keys, and a few notes left out."""
    rate = 0.06 * random.random() ** 3
    sources = [np.arange(len(notes))]
    steps = [np.zeros(len(notes), dtype=int)]
    starts_s = [onset_s]
    for index in np.flatnonzero((random.random(len(notes)) < rate) & (length_s > 0.25)):
        stroke_s = random.uniform(0.055, 0.11)
        step = random.choice([-1, 1, 2, 2])
        kind = random.integers(4)
        strokes = [-1], [-2, -1], [1, 2], range(1, min(int(length_s[index] / stroke_s), 20))
        offsets = np.array(strokes[kind])
        sources.append(np.full(len(offsets), index))
        steps.append(step * (offsets % 2))
        starts_s.append(onset_s[index] + stroke_s * random.normal(offsets, 0.12))
        length_s[index] = stroke_s if kind > 1 else length_s[index]
    strays = np.flatnonzero(random.random(len(notes)) < 0.04 * random.random() ** 3)
    sources.append(strays)
    steps.append(random.choice([-2, -1, 1, 2, 5, -7], len(strays)))
    starts_s.append(onset_s[strays] + random.normal(0, random.choice([0.02, 0.15], len(strays))))
    source = np.concatenate(sources)
    added, all_notes = np.arange(len(source)) >= len(notes), notes[source]
    all_notes["key"] += np.concatenate(steps)
    all_notes["grace"] |= added
    lengths_s = np.where(added, random.uniform(0.04, 0.12, len(source)), length_s[source])
    velocities = velocity[source] - added * np.ptp(velocity) * random.uniform(0, 0.3, len(source))
    kept = random.random(len(source)) >= 0.06 * random.random() ** 3 * (notes["hand"].max() >= 0)
    return all_notes[kept], np.concatenate(starts_s)[kept], lengths_s[kept], np.maximum(velocities, 1)[kept]
