"""Which voice has the melody, wherever it lies. A rule, since scores do not say.

Each note earns salience for as long as it holds its voice. The melody is the path through the voices
that gathers the most, less a cost for each change.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from agogic.models.dynamics import DYNAMIC_STEP_DB
from agogic.models.smoothing import local_mean
from agogic.models.structure.texture import Texture
from agogic.models.units import Array

#: What each trait adds to a note's salience.
SALIENCE = {
    "sounding": 1.0,
    "highest": 0.9,
    "lowest": -0.3,
    "by_step": 0.6,
    "by_leap": -0.2,
    "repeated": -0.4,
    "figure": -0.4,  # the pitch of two, three or four notes before, in even values
    "bare_figure": -0.3,  # on top of that where it is not a hand's, which may hide a tune in it
    "new_rhythm": 0.5,
    "running": -0.5,
    "held": -0.4,
    "thick": -0.3,
    "slurred": 0.15,
    "louder": 0.9,  # by a written dynamic step
    "keyboard": -1.0,  # beside an instrument that plays one line
}
RUNNING_S, HELD_S = 0.3, 1.6  # a melody's notes mostly last between these
LINGERS_S = 0.3  # a short note holds its voice for this much longer
CHANGE_COST_S = 0.6  # of salience 1
FIGURE_SHARE = 0.7  # of a passage's notes are quick leaps, if it is broken chords
PLAIN_SHARE, FUGUE_SHARE = 0.05, 0.25  # of the onsets, at which another voice sings
SURROUNDINGS_S = 3.5


@dataclass(frozen=True, eq=False)
class Melody:
    texture: Texture
    leads: Array  # for each of the texture's notes, whether it is the melody's
    part: Array  # for each onset, who has the melody
    clarity: Array  # for each onset, from 0 among equal voices to 1 over plain accompaniment

    @cached_property
    def notes(self) -> Array:
        """The melody's notes in order."""
        notes = np.flatnonzero(self.leads)
        return notes[np.argsort(self.texture.onset[notes])]

    @cached_property
    def onsets(self) -> Array:
        return self.texture.onset[self.notes]

    @cached_property
    def times_s(self) -> Array:
        return self.texture.times_s[self.onsets]

    @cached_property
    def pitch(self) -> Array:
        return self.texture.pitch[self.notes]

    @cached_property
    def steps_s(self) -> Array:
        """From each note's onset to the next's."""
        return np.diff(self.times_s, append=self.texture.edges_s[-1])

    @cached_property
    def longer(self) -> Array:
        """By how many doublings each step is longer than those around it."""
        length = np.log2(self.steps_s)
        return length - local_mean(self.times_s, length, SURROUNDINGS_S)

    @cached_property
    def current(self) -> Array:
        """For each onset, which of `notes` began last."""
        return np.maximum(np.searchsorted(self.onsets, np.arange(len(self.part)), side="right") - 1, 0)

    def at_onsets(self, values: Array | float) -> Array:
        """A value for each of `notes`, as one for each onset: 0 where the melody has no new note."""
        spread = np.zeros(len(self.part))
        spread[self.onsets] = values
        return spread


def find_melody(texture: Texture, written_db: Array, keyboard: Array) -> Melody:
    """`written_db` is each note's dynamic, and `keyboard` says for each part whether it is one."""
    onsets = len(texture.beats)
    if texture.voice.max() == 0:
        return Melody(texture, texture.tops, np.zeros(onsets, int), np.ones(onsets))
    traits = _traits(texture, written_db, keyboard)
    salience = sum(SALIENCE[name] * trait for name, trait in traits.items())
    # The melody may change hands on any beat.
    firsts = np.union1d(0, np.flatnonzero(texture.on_beat))
    edges_s = texture.edges_s[np.append(firsts, onsets)]
    path = _best_path(_gather(texture, np.maximum(salience, 0.1), edges_s))
    window = np.searchsorted(firsts, np.arange(onsets), side="right") - 1
    leads = texture.tops & (texture.voice == path[window][texture.onset])
    if not leads.any():
        leads[np.flatnonzero(texture.tops)[0]] = True
    leads = np.where(keyboard[texture.part], _peaks_of_figures(texture, leads, window), leads)
    part = texture.part[np.unique(texture.voice, return_index=True)[1]]
    return Melody(texture, leads, part[path][window], _clarity(texture, leads, traits))


def _traits(texture: Texture, written_db: Array, keyboard: Array) -> dict[str, Array]:
    pitch, onset, previous = texture.pitch, texture.onset, texture.previous
    joined = ~texture.column("after_rest")
    interval = np.abs(pitch - pitch[previous])
    length_s = np.maximum(texture.end_s - texture.times_s[onset], 1e-3)
    new_rhythm = np.abs(np.log(length_s / length_s[previous])) > 0.2
    earlier, figure = previous, np.zeros(len(pitch), bool)
    for _ in range(3):
        earlier = previous[earlier]
        figure |= pitch == pitch[earlier]
    others_db = np.bincount(onset, written_db) / np.bincount(onset)
    return {
        "sounding": np.ones(len(pitch)),
        "highest": pitch >= texture.highest[onset],
        "lowest": pitch <= texture.lowest[onset],
        "by_step": joined & (interval > 0) & (interval <= 2),
        "by_leap": joined & (interval > 4),
        "repeated": interval == 0,
        "figure": figure & ~new_rhythm,
        "bare_figure": figure & ~new_rhythm & ~keyboard[texture.part],
        "new_rhythm": joined & new_rhythm,
        "running": np.clip(np.log2(RUNNING_S / length_s), 0, 1),
        "held": np.clip(np.log2(length_s / HELD_S), 0, 2),
        "thick": np.bincount(texture.chord)[texture.chord] > 2,
        "slurred": texture.column("slurred"),
        "louder": np.clip(
            (written_db - local_mean(texture.times_s, others_db, 0.5)[onset]) / DYNAMIC_STEP_DB, -1, 1
        ),
        "keyboard": keyboard[texture.part] & ~keyboard.all(),
    }


def _gather(texture: Texture, salience: Array, edges_s: Array) -> Array:
    """(windows, voices): salience times seconds."""
    tops = np.flatnonzero(texture.tops)
    tops = tops[np.argsort(texture.voice[tops], kind="stable")]
    columns = []
    for notes in np.split(tops, np.flatnonzero(np.diff(texture.voice[tops])) + 1):
        start_s = texture.times_s[texture.onset[notes]]
        end_s = np.minimum(texture.end_s[notes] + LINGERS_S, np.append(start_s[1:], np.inf))
        earned = salience[notes] * (end_s - start_s)
        totals = np.column_stack([earned.cumsum() - earned, earned.cumsum()])
        columns.append(np.diff(np.interp(edges_s, np.column_stack([start_s, end_s]).ravel(), totals.ravel())))
    return np.column_stack(columns)


def _best_path(gathered: Array) -> Array:
    """Viterbi, with one cost for any change of voice."""
    totals = gathered.copy()
    for before, now in pairwise(totals):
        now += np.maximum(before, before.max() - CHANGE_COST_S)
    best, path = totals.argmax(axis=1).tolist(), [int(totals[-1].argmax())]
    for row, leader in zip(totals[-2::-1], best[-2::-1], strict=True):
        path.append(path[-1] if row[path[-1]] >= row[leader] - CHANGE_COST_S else leader)
    return np.array(path[::-1])


def _peaks_of_figures(texture: Texture, leads: Array, window: Array) -> Array:
    """A hand that runs through broken chords has its melody in the highest note of each beat."""
    notes = np.flatnonzero(leads)
    notes = notes[np.argsort(texture.onset[notes])]
    onsets = texture.onset[notes]
    pitch, times_s, beat = texture.pitch[notes], texture.times_s[onsets], window[onsets]
    broken = (np.abs(np.diff(pitch, prepend=pitch[0])) > 2) & (np.diff(times_s, append=np.inf) < RUNNING_S)
    highest = np.full(window[-1] + 1, -np.inf)
    np.maximum.at(highest, beat, pitch)
    peaks = leads.copy()
    peaks[notes] = (pitch >= highest[beat]) | (local_mean(times_s, 1.0 * broken, 1.0) < FIGURE_SHARE)
    return peaks


def _clarity(texture: Texture, leads: Array, traits: dict[str, Array]) -> Array:
    """Counterpoint is other voices moving by step in their own time, and not in a figure."""
    alone = texture.at_onsets(leads)[texture.onset] == 0
    sings = texture.tops & ~leads & traits["by_step"] & ~traits["figure"]
    share = local_mean(
        texture.times_s, texture.at_onsets(sings * np.where(alone, 1.0, 0.05)), 2 * SURROUNDINGS_S
    )
    return 1 - np.clip((share - PLAIN_SHARE) / (FUGUE_SHARE - PLAIN_SHARE), 0, 1)
