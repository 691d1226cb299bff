"""What players make louder, as a value for each note of a score.

Each cue is signed so that more of it means louder, and is about 1 at its strongest. Style files refer to
cues by name: never change what a name means.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from agogic.models.context import Features
from agogic.models.phrasing.kernels import after, before
from agogic.models.score import BEAT_TOLERANCE
from agogic.models.smoothing import local_mean
from agogic.models.structure.reading import Structure
from agogic.models.structure.written_dynamics import ACCENTS_DB, sforzando_db
from agogic.models.units import Array

PIECE_S = 40.0  # a passage is high, thick or tense against the music this near
MELODY_SHARE = 0.35  # of its lead is the melody's rise; the rest is the accompaniment's making room
HANDOVER_S = 0.4  # a bow or a breath takes this long to come forward or go back
ACCOMPANIMENT_WEIGHT = 0.3  # in a mean of levels, where a note of the melody has 1
UNDER_HAIRPIN = 0.6  # of the player's own shaping is left where the score has its say
KEYBOARD_DRIFT = 0.5  # of its usual level under one dynamic is left: register and texture weigh on the keys


def shaping_cues(structure: Structure, strictness_cues: Features) -> Features:
    onset = structure.texture.onset
    shared = _grouping(structure) | _melody(structure) | _harmony(structure) | _texture(structure)
    shared |= _ending(structure, strictness_cues)
    cues = {name: values[onset] for name, values in shared.items()} | _notes(structure)
    return dict(zip(cues, _within_marks(structure, cues.values()), strict=True))


def _within_marks(structure: Structure, shapes: Iterable[Array]) -> Iterator[Array]:
    """From one written dynamic to the next a part adds nothing on average, so that every step is heard."""
    part, weights = structure.texture.part, prominence(structure)
    span, in_hairpin = _spans(structure)
    in_part, in_span = (weights / np.bincount(group, weights)[group] for group in (part, span))
    share = np.where(in_hairpin, UNDER_HAIRPIN, 1.0)
    centring = 1 - KEYBOARD_DRIFT * structure.keyboard[part]
    for shape in shapes:
        shape = share * (shape - np.bincount(part, in_part * shape)[part])
        yield shape - centring * np.bincount(span, in_span * shape)[span]


def balance_cues(structure: Structure) -> Features:
    """The melody over its accompaniment. One bow plays all its strings alike, but a hand does not."""
    texture, melody = structure.texture, structure.melody
    onset, keyboard = texture.onset, structure.keyboard[texture.part]
    has_melody = texture.part == melody.part[onset]
    own = [
        local_mean(texture.times_s[onset[notes]], 1.0 * has_melody[notes], HANDOVER_S)
        for notes in texture.slices
    ]
    leads = np.where(keyboard, melody.leads, np.concatenate(own))
    accompanied = len(texture.parts) > 1 or keyboard.any()
    under = keyboard & ~melody.leads
    lead = (leads - 1 + MELODY_SHARE) * accompanied
    return {
        "melody": lead,
        "clear_melody": lead * melody.clarity[onset],
        "bass": under & (texture.pitch <= texture.lowest[onset]),
        "top_of_chord": under & (texture.feature("under_top") == 0),
    }


def level_mark_cues(structure: Structure) -> Features:
    """In decibels, as the rules play each kind of mark."""
    texture = structure.texture
    parts = zip(texture.parts, structure.dynamics, strict=True)
    open_db = np.concatenate(
        [np.interp(p.lines.onset_beats + BEAT_TOLERANCE, d.beats, d.open_db) for p, d in parts]
    )
    return {
        "dynamic_marks": structure.written_db - open_db,
        "open_hairpins": open_db,
        "sforzando": structure.stresses[texture.onset] * sforzando_db(structure.written_db),
        "accents": sum(
            (level_db * texture.has(mark) for mark, (level_db, _) in ACCENTS_DB.items()),
            np.zeros(len(open_db)),
        ),
    }


def prominence(structure: Structure) -> Array:
    """Each note's weight in a mean of levels."""
    return np.where(structure.melody.leads, 1.0, ACCOMPANIMENT_WEIGHT)


def _spans(structure: Structure) -> tuple[Array, Array]:
    """For each note, a number for the dynamic that it stands under, and whether it is in a hairpin."""
    spans, in_hairpin, count = [], [], 0
    for part, written in zip(structure.texture.parts, structure.dynamics, strict=True):
        beats = part.lines.onset_beats
        spans.append(count + np.searchsorted(written.mark_beats, beats + BEAT_TOLERANCE))
        in_hairpin.append(written.in_hairpin(beats))
        count += len(written.mark_beats) + 1
    return np.concatenate(spans), np.concatenate(in_hairpin)


def _grouping(structure: Structure) -> Features:
    """Groups begin and end softly."""
    times_s, melody, grouping = structure.texture.times_s, structure.melody, structure.grouping
    sizes = {
        "motif": (grouping.motif, 0.6),
        "phrase": (grouping.phrase, 1.2),
        "section": (grouping.section, 3.0),
    }
    cues = {
        "piece_opening": -after(times_s, structure.texture.places(structure.form.movement_starts), 4.0),
        "echo": -local_mean(times_s, 1.0 * (structure.repetition.echo & ~structure.repetition.varied), 0.3),
        "varied_repeat": local_mean(times_s, 1.0 * structure.repetition.varied, 0.3),
    }
    for name, (starts, reach_s) in sizes.items():
        cues[f"{name}_opening"] = -after(times_s, starts, reach_s)
        cues[f"{name}_closing"] = starts - before(times_s, starts, reach_s)
        cues[f"{name}_last_note"] = -np.append(starts[melody.onsets[1:]], 1.0)[melody.current]
    return cues


def _ending(structure: Structure, strictness_cues: Features) -> Features:
    """A song dies away, while running notes and counterpoint gather toward their last chord."""
    times_s, ends = structure.texture.times_s, structure.last_onsets
    drive = np.minimum(strictness_cues["running_melody"] + strictness_cues["unmarked_counterpoint"], 1)
    return {
        "piece_closing": (drive - 1) * before(times_s, ends, 3.0),
        "driving_end": drive * before(times_s, ends, 10.0),
    }


def _melody(structure: Structure) -> Features:
    texture, melody = structure.texture, structure.melody

    def height(near_s: float, far_s: float) -> Array:
        near, far = (local_mean(melody.times_s, melody.pitch, reach_s) for reach_s in (near_s, far_s))
        return np.tanh((near - far) / 7)[melody.current]

    return {
        "high_in_phrase": height(0.5, 6.0),
        "high_in_piece": height(2.0, PIECE_S),
        "high_skyline": np.tanh(_against_piece(texture.times_s, texture.highest, 0.6) / 10),
    }


def _harmony(structure: Structure) -> Features:
    times_s, progression = structure.texture.times_s, structure.progression
    return {
        "dissonant_chord": progression.dissonance,
        "remote_chord": progression.remoteness,
        "dissonant_passage": _against_piece(times_s, progression.dissonance, 1.5),
        "remote_passage": _against_piece(times_s, progression.remoteness, 1.5),
        "new_harmony": progression.change,
        "after_cadence": -after(times_s, progression.cadence, 0.8),
    }


def _texture(structure: Structure) -> Features:
    texture = structure.texture
    times_s, struck = texture.times_s, np.bincount(texture.onset)
    sounding = np.cumsum(struck - np.bincount(texture.after, minlength=len(times_s) + 1)[:-1])
    notes_per_s = local_mean(times_s, struck, 1.5) / local_mean(times_s, texture.steps_s, 1.5)
    return {
        "full_chord": np.log2(struck),
        "many_voices": np.tanh(_against_piece(times_s, np.log2(sounding), 1.0)),
        "many_notes": np.tanh(_against_piece(times_s, np.log2(notes_per_s), 0.0)),
        "wide_range": np.tanh(_against_piece(times_s, texture.highest - texture.lowest, 1.0) / 12),
    }


def _notes(structure: Structure) -> Features:
    texture, melody = structure.texture, structure.melody
    leads, current = melody.leads, melody.current[texture.onset]
    peak = np.tanh((melody.pitch - local_mean(melody.times_s, melody.pitch, 1.5)) / 5)
    on_keys = structure.keyboard[texture.part]
    return {
        "melodic_peak": leads * peak[current],
        "long_melody_note": leads * np.clip(melody.longer, -1, 1)[current],
        "high_in_accompaniment": ~leads * texture.feature("height"),
        "high_key": on_keys * np.tanh((texture.pitch - 64) / 24),
        "downbeat": texture.feature("downbeat"),
        "on_beat": texture.feature("on_beat"),
        "repeated_note": -texture.feature("repeated"),
        "slur_end": -texture.feature("slur_end"),
        "before_rest": -texture.feature("before_rest"),
    }


def _against_piece(times_s: Array, values: Array, reach_s: float) -> Array:
    return local_mean(times_s, values, reach_s) - local_mean(times_s, values, PIECE_S)
