"""The one tempo curve that all parts share. A stretch is the natural log of a beat's lengthening."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from agogic.models.lines import PLACES
from agogic.models.smoothing import local_mean
from agogic.models.statistics import Quantity
from agogic.models.structure.reading import Structure
from agogic.models.tempo import TempoMap
from agogic.models.units import Array
from agogic.rendering.performing.chance import generator, phrase_draw
from agogic.rendering.performing.holds import find_holds
from agogic.rendering.performing.players import Performer, soft_limit

MAX_LINGERING, MAX_HURRYING = 0.8, 0.3  # beyond these, rubato that follows no mark is heard as a lapse
HANDOVER_S = 1.0  # over which the tempo passes to whoever takes up the melody
SMOOTH_S = 1.5  # tightening takes back the rubato that is quicker than this
MAX_STRETCH = 1.2  # however far expression is turned up


@dataclass(frozen=True, eq=False)
class Pulse:
    tempo: TempoMap
    silence_s: Array  # before each of the tempo's points: time in which notes that end there are already over

    def silence_before(self, beats: Array) -> Array:
        index = np.minimum(np.searchsorted(self.tempo.beats, beats), len(self.silence_s) - 1)
        return self.silence_s[index]


def shape_pulse(structure: Structure, performers: Sequence[Performer], amount: float) -> Pulse:
    """The written tempo with rubato, tempo changes, endings and holds, all scaled by `amount`."""
    steady, onsets = structure.steady, structure.texture.beats
    if amount == 0:
        return Pulse(steady, np.zeros(len(steady.beats)))
    beats = _points(structure)
    steady_s = steady.seconds_at(beats)
    stretch = np.clip(amount * _stretch(structure, performers), -MAX_STRETCH, MAX_STRETCH)
    step = np.searchsorted(onsets, beats[:-1], side="right")
    steps_s = np.diff(steady_s) * np.exp(np.append(0.0, stretch)[step])
    held_s, silence_s = find_holds(performers, structure.form, beats, steady_s, onsets)
    seconds = np.cumsum(np.append(0.0, steps_s) + amount * (held_s + silence_s))
    return Pulse(TempoMap(beats, seconds), amount * silence_s)


def _points(structure: Structure) -> Array:
    """Every place at which anything begins or ends."""
    texture, bar_ends = structure.texture, np.array([bar.end_beats for bar in structure.score.bars])
    places = [structure.steady.beats[:-1], bar_ends, texture.beats, texture.column("end_beats")]
    return np.unique(np.concatenate(places).round(PLACES))


def _stretch(structure: Structure, performers: Sequence[Performer]) -> Array:
    """For each step from onset to onset. Whoever has the melody sets the tempo, and the others follow."""
    times_s, leaders = structure.texture.times_s, structure.melody.part
    chance = phrase_draw(structure, generator(performers[0].interpretation.seed, Quantity.TEMPO))
    rubato, marked = np.zeros((2, len(times_s)))
    for leader in (performers[index] for index in np.unique(leaders)):
        say = local_mean(times_s, 1.0 * (leaders == leader.index), HANDOVER_S)
        drawn = leader.shapes.freedom(leader.phrasing) * leader.spread(Quantity.TEMPO).mean() * chance
        mean = np.interp(times_s, leader.context.lines.onset_s, leader.mean(Quantity.TEMPO))
        rubato += say * (leader.shapes.rubato(leader.phrasing) + mean + drawn)
        marked += say * leader.shapes.marked_stretch(leader.phrasing)
    steps_s = structure.texture.steps_s
    if tightness := performers[0].interpretation.tightness:
        smooth = local_mean(times_s, rubato * steps_s, SMOOTH_S) / local_mean(times_s, steps_s, SMOOTH_S)
        rubato += tightness * (smooth - rubato)
    rubato -= np.average(rubato, weights=steps_s)
    rubato = soft_limit(rubato, np.where(rubato > 0, MAX_LINGERING, MAX_HURRYING))
    # What is taken in one place is given back in others, so that the marked tempo is the average one.
    return rubato - np.log(np.average(np.exp(rubato), weights=steps_s)) + marked
