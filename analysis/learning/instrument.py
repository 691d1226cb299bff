"""Which instrument recordings are of, when nobody says."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from agogic.analysis.learning.examples import Example, Take
from agogic.analysis.learning.means import spectrum_db
from agogic.analysis.learning.note_names import named_by_files
from agogic.analysis.learning.sources import Corpus
from agogic.models.formats.style_file import built_in_names, load_style
from agogic.models.instruments import INSTRUMENTS, Family, Instrument, instrument_of
from agogic.models.score import BEAT_TOLERANCE, Part
from agogic.models.timbre.ratios import TILT
from agogic.models.timbre.tables import Means
from agogic.models.units import Array, pitch_to_hz

MAX_OUTSIDE_SHARE = 0.02  # of the notes may lie outside an instrument's range: harmonics, or slips of the pen
BY_SCORES = "as the scores say"
MIN_COMPARED_NOTES, WIND_MARGIN_DB = 20, 0.5  # a few notes of a violin may be nearest to any instrument
COMPARED_HZ, COMPARED_PARTIALS, FLOOR_DB = 7000.0, (3, 12), -45.0
DYNAMIC_TILTS_DB = (-4.0, -2.0, 0.0, 2.0)  # an octave: how loudly they were played is not known
USUAL_PLACE, PLACE_DB = 0.45, 10.0  # in an instrument's range, and the cost of the square of a departure


def infer_instrument(
    corpus: Corpus, takes: Sequence[Take], notes: Sequence[Example]
) -> tuple[Instrument, str]:
    """By the scores, the files' names or the sound; else the fallback style's, or a relative in range.

    Also returns the reason, worded to follow the instrument's name.
    """
    notes = [note for note in notes if not note.pluck_semitones]
    parts = [part for take in takes for part in take.score.parts]
    fallback = load_style(corpus.fallback.style)
    instrument, reason = instrument_for(parts, [note.row for note in notes], fallback.instrument)
    examples = [*notes, *(example for take in takes for example in take.examples.values())]
    if reason == BY_SCORES or not examples:
        return instrument, reason
    pitches = [each.row for each in examples]
    possible = [
        each
        for each in INSTRUMENTS
        if each.family is not Family.STRUCK and _outside_share(pitches, each) <= MAX_OUTSIDE_SHARE
    ]
    paths = [each.audio for each in corpus.takes] + [each.audio for each in corpus.notes]
    if named := named_by_files(paths, possible):
        return named, "as the names of the files say"
    if not corpus.fallback.chosen and (wind := _wind_by_sound(examples, possible)):
        return wind, "by its sound"
    return instrument, reason


def _wind_by_sound(examples: Sequence[Example], among: Sequence[Instrument]) -> Instrument | None:
    """That whose built-in tone is clearly nearer than any string's. Strings are too alike for this."""
    held = [each for each in examples if not each.in_chord and not each.note.stroke.traits.plucked]
    if len(held) < MIN_COMPARED_NOTES:
        return None
    styled = [each for each in among if each.style_name in built_in_names()]
    nearest = min(styled, key=lambda each: _misfit_db(held, each), default=None)
    return nearest if nearest and nearest.family is Family.BLOWN else None


def _misfit_db(examples: Sequence[Example], instrument: Instrument) -> float:
    means = load_style(instrument.style_name).line_timbre.means
    tone_db = np.mean([_distances_db(each, means) for each in examples], axis=0).min()
    span = (instrument.lowest_pitch, instrument.highest_pitch)
    place = np.interp(np.median([each.pitch for each in examples]), span, (0, 1))
    margin_db = WIND_MARGIN_DB * (instrument.family is Family.BLOWN)
    return float(tone_db + PLACE_DB * (place - USUAL_PLACE) ** 2 + margin_db)


def _distances_db(example: Example, means: Means) -> Array:
    """From the mean note of its pitch, at each of DYNAMIC_TILTS_DB."""
    count = int(np.clip(COMPARED_HZ / pitch_to_hz(example.pitch), *COMPARED_PARTIALS))
    tilted_db = means.partial_db(example.pitch)[:count] + np.outer(DYNAMIC_TILTS_DB, TILT[:count])
    spectra_db = np.vstack([spectrum_db(example)[:count], tilted_db])
    spectra_db = np.maximum(spectra_db - spectra_db.max(axis=1, keepdims=True), FLOOR_DB)
    return np.std(spectra_db[1:] - spectra_db[0], axis=1)


def instrument_for(
    parts: Sequence[Part], single_pitches: Sequence[float], fallback: Instrument
) -> tuple[Instrument, str]:
    """Each part votes with its notes."""
    votes: Counter[Instrument] = Counter()
    for part in parts:
        if named := _credible_instrument(part, fallback):
            votes[named] += len(part.notes)
    if votes:
        return votes.most_common(1)[0][0], BY_SCORES
    pitches = [*single_pitches, *(note.pitch for part in parts for note in part.notes)]
    if not pitches:
        return fallback, "like the style that it borrows from"
    return _by_range(pitches, fallback), "by its range and the style that it borrows from"


def _credible_instrument(part: Part, fallback: Instrument) -> Instrument | None:
    instrument, pitches = instrument_of(part), [note.pitch for note in part.notes]
    if instrument is None or not pitches or _outside_share(pitches, instrument) > MAX_OUTSIDE_SHARE:
        return None
    # Editors and MIDI files say piano until told otherwise, so that takes notes that need one.
    doubted = instrument.family is Family.STRUCK and fallback.family is not Family.STRUCK
    return None if doubted and _can_play(_by_range(pitches, fallback), part) else instrument


def _can_play(instrument: Instrument, part: Part) -> bool:
    """Chords are counted as notes held at once, since in a played MIDI file no two begin together."""
    onsets = np.sort([note.onset_beats for note in part.notes]) + BEAT_TOLERANCE
    ends = np.sort([note.onset_beats + note.duration_beats for note in part.notes])
    held = np.searchsorted(onsets, onsets, "right") - np.searchsorted(ends, onsets)
    in_range = _outside_share([note.pitch for note in part.notes], instrument) <= MAX_OUTSIDE_SHARE
    return in_range and held.max() <= instrument.largest_chord and np.median(held) <= instrument.polyphony


def _by_range(pitches: Sequence[float], fallback: Instrument) -> Instrument:
    relatives = [fallback, *(each for each in INSTRUMENTS if each.family is fallback.family)]
    return min(relatives, key=lambda each: max(_outside_share(pitches, each), MAX_OUTSIDE_SHARE))


def _outside_share(pitches: Sequence[float], instrument: Instrument) -> float:
    keys = np.round(pitches)
    outside = (keys < instrument.lowest_pitch) | (keys > instrument.highest_pitch)
    return float(outside.sum() / max(len(keys), 1))
