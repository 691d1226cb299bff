"""What players take time for, as a value for each step from one onset of a score to the next.

A stretch is the natural log of a step's lengthening. Each cue is signed so that more of it means slower,
and is about 1 at its strongest. Style files refer to cues by name: never change what a name means.
"""

import numpy as np

from agogic.models.context import Features
from agogic.models.dynamics import DYNAMIC_STEP_DB
from agogic.models.meter import full_bar_beats
from agogic.models.phrasing.kernels import steps_after, steps_before
from agogic.models.score import Mark, Sign
from agogic.models.smoothing import local_mean
from agogic.models.structure.reading import Structure
from agogic.models.structure.tempo_changes import ending_stretch, written_stretch
from agogic.models.units import Array

# How far from its end a movement begins to broaden, and the most that this is of a short one.
CODA_S, CODA_SHARE = 5.0, 0.08
PASSAGE_S = 8.0  # over which the kind of music is judged
WALKING_STEP_S = 0.35  # quicker notes are running
DANCE_BAR_S = 2.0  # shorter bars are felt as one beat
HAIRPIN_REACH_S = 60.0


def rubato_cues(structure: Structure) -> Features:
    return (
        _grouping(structure)
        | _metre(structure)
        | _melody(structure)
        | _harmony(structure)
        | _marks(structure)
    )


def tempo_mark_cues(structure: Structure) -> Features:
    """As stretches, which the rules give them."""
    written = written_stretch(structure, structure.texture.middles_s)
    marks = {"ritardando": np.maximum(written, 0), "accelerando": np.minimum(written, 0)}
    return marks | _ending(structure, written)


def _ending(structure: Structure, written: Array) -> Features:
    """An ending does not slow down again what a `written` ritardando has slowed, nor undo an accelerando."""
    texture, slows = structure.texture, written >= 0
    ending = ending_stretch(structure.form, structure.steady, texture.beats, texture.middles_s)
    coda_s = min(CODA_S, CODA_SHARE * np.ptp(texture.edges_s))
    return {
        "ending": slows * np.maximum(ending - written, 0),
        "last_note": slows * steps_before(texture.edges_s, structure.last_onsets, coda_s / 6),
        "coda": slows * steps_before(texture.edges_s, structure.last_onsets, coda_s),
    }


def strictness_cues(structure: Structure) -> Features:
    """What makes a passage take less rubato than a slow song, in which all of these are 0."""
    texture, melody = structure.texture, structure.melody
    running = _running(texture.times_s, texture.steps_s)
    unmarked = np.exp(-_hairpins_a_minute(structure) / 2)  # they came in with the music of rubato
    return {
        "running_figures": running,
        "running_melody": _running(melody.times_s, melody.steps_s)[melody.current],
        "counterpoint": 1 - melody.clarity,
        "dance": _dance(structure),
        "unmarked": unmarked,
        "unmarked_running": unmarked * running,
        "unmarked_counterpoint": unmarked * (1 - melody.clarity),
        "many_parts": np.full(len(running), min(np.log2(len(texture.parts)) / 3, 1.0)),
    }


def _running(times_s: Array, steps_s: Array) -> Array:
    return np.clip(np.log2(WALKING_STEP_S / local_mean(times_s, steps_s, PASSAGE_S)), 0, 1.5)


def _dance(structure: Structure) -> Array:
    """Short bars and short notes."""
    texture, steady = structure.texture, structure.steady
    bar_beats = np.array([full_bar_beats(bar.meter) for bar in structure.score.bars])
    bar_s = steady.seconds_at(texture.beats + bar_beats[texture.bar]) - texture.times_s
    staccato = texture.has(Mark.STACCATO, Mark.STACCATISSIMO)
    dots = np.bincount(texture.onset, staccato) / np.bincount(texture.onset)
    lively = np.maximum(np.log2(DANCE_BAR_S / bar_s), 0) + 2 * dots
    return np.minimum(local_mean(texture.times_s, lively, PASSAGE_S), 1)


def _hairpins_a_minute(structure: Structure) -> Array:
    texture, signs = structure.texture, (Sign.CRESCENDO, Sign.DIMINUENDO)
    places = texture.places(
        [d.onset_beats for p in structure.score.parts for d in p.directions if d.sign in signs]
    )
    count, step_s = (local_mean(texture.times_s, each, HAIRPIN_REACH_S) for each in (places, texture.steps_s))
    return 60 * count / step_s


def _grouping(structure: Structure) -> Features:
    edges_s, grouping = structure.texture.edges_s, structure.grouping
    sizes = {
        "motif": (grouping.motif, 1.0),
        "phrase": (grouping.phrase, 1.5),
        "section": (grouping.section, 3.0),
    }
    cues = {"before_return": steps_before(edges_s, structure.repetition.returns, 0.5)}
    for name, (starts, closing_s) in sizes.items():
        cues[f"before_{name}"] = steps_before(edges_s, starts, 0.3)
        cues[f"{name}_closing"] = steps_before(edges_s, starts, closing_s)
        cues[f"{name}_opening"] = steps_after(edges_s, starts, closing_s / 3)
    return cues


def _metre(structure: Structure) -> Features:
    texture = structure.texture
    edges_s, steps_s = texture.edges_s, texture.steps_s
    downbeat, beat = texture.at_onsets(texture.feature("downbeat")), texture.on_beat
    length, size = np.log2(steps_s), np.log2(np.bincount(texture.onset))
    return {
        "before_downbeat": steps_before(edges_s, downbeat, 0.25),
        "downbeat": steps_after(edges_s, downbeat, 0.25),
        "running_downbeat": 2 * _running(texture.times_s, steps_s) * steps_after(edges_s, downbeat, 0.25),
        "before_beat": steps_before(edges_s, beat, 0.15),
        "short_step": np.clip(
            local_mean(texture.times_s, length, np.maximum(1.0, 2 * steps_s)) - length, -1, 1
        ),
        "calm_passage": np.clip(
            local_mean(texture.times_s, length, 1.0) - local_mean(texture.times_s, length, 15.0), -1, 1
        ),
        "before_full_chord": steps_before(
            edges_s, np.maximum(size - local_mean(texture.times_s, size, 3.0), 0), 0.2
        ),
    }


def _melody(structure: Structure) -> Features:
    texture, melody = structure.texture, structure.melody
    edges_s, pitch = texture.edges_s, melody.pitch
    rise = np.diff(pitch, prepend=pitch[0])
    height = np.tanh((pitch - local_mean(melody.times_s, pitch, 8.0)) / 7)
    peak = melody.at_onsets((rise > 0) * (np.diff(pitch, append=pitch[-1]) < 0) * np.maximum(height, 0))
    over_figures = melody.at_onsets(np.clip(melody.steps_s / texture.steps_s[melody.onsets] - 1, 0, 1))
    long = melody.at_onsets(np.clip(melody.longer, 0, 2))
    return {
        "before_melody_note": steps_before(edges_s, over_figures, 0.2),
        "melody_note": steps_after(edges_s, over_figures, 0.2),
        "before_long_note": steps_before(edges_s, long, 0.3),
        "long_note": steps_after(edges_s, long, 0.3),
        "before_leap_up": steps_before(edges_s, melody.at_onsets(np.clip((rise - 2) / 7, 0, 1)), 0.3),
        "peak": steps_before(edges_s, peak, 0.3) + steps_after(edges_s, peak, 0.3),
        "low_melody": -local_mean(texture.times_s, height[melody.current], 1.0),
    }


def _harmony(structure: Structure) -> Features:
    texture, progression = structure.texture, structure.progression
    edges_s, on_beat = texture.edges_s, texture.on_beat
    return {
        "before_new_harmony": steps_before(edges_s, progression.change * on_beat, 0.3),
        "home_harmony": local_mean(texture.times_s, progression.remoteness, PASSAGE_S)
        - local_mean(texture.times_s, progression.remoteness, 0.5),
        "before_cadence": steps_before(edges_s, progression.cadence, 0.8),
        "cadence": steps_after(edges_s, progression.cadence, 0.8),
    }


def _marks(structure: Structure) -> Features:
    texture, melody = structure.texture, structure.melody
    edges_s = texture.edges_s
    written = structure.written_db[melody.notes][melody.current] / DYNAMIC_STEP_DB
    change = np.diff(written, prepend=written[0])
    falling = np.clip(-np.append(change[1:], 0.0), 0, 0.5) / texture.steps_s
    stressed = np.maximum(
        structure.stresses, texture.at_onsets(texture.has(Mark.ACCENT, Mark.MARCATO, Mark.TENUTO))
    )
    notes = (note for part in structure.score.parts for note in part.notes)
    ornamented = texture.places([n.onset_beats for n in notes if n.grace or Mark.ARPEGGIO in n.marks])
    return {
        "diminuendo": 2 * local_mean(texture.times_s, np.minimum(falling, 1), 0.5),
        "before_new_dynamic": steps_before(
            edges_s, np.minimum(np.abs(change) / 2, 1) * (np.abs(change) > 0.75), 0.4
        ),
        "before_accent": steps_before(edges_s, stressed, 0.25),
        "before_graces": steps_before(edges_s, ornamented, 0.2),
    }
