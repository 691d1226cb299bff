"""Which instrument recordings are of, when nobody says."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from agogic.analysis.learning.examples import Example, Take
from agogic.analysis.learning.means import spectrum_db
from agogic.analysis.learning.sources import Corpus
from agogic.models.formats.style_file import built_in_names, load_style
from agogic.models.instruments import INSTRUMENTS, Family, Instrument, instrument_of
from agogic.models.score import BEAT_TOLERANCE, Part
from agogic.models.timbre.tables import Means
from agogic.models.units import pitch_to_hz

MAX_OUTSIDE_SHARE = 0.02  # of the notes may lie outside an instrument's range: harmonics, or slips of the pen
BY_SCORES = "as the scores say"
MIN_COMPARED_NOTES, WIND_MARGIN_DB = 20, 0.5  # a few notes of a violin may be nearest to any instrument
COMPARED_HZ, COMPARED_PARTIALS, FLOOR_DB = 7000.0, (3, 12), -45.0


def infer_instrument(
    corpus: Corpus, takes: Sequence[Take], notes: Sequence[Example]
) -> tuple[Instrument, str]:
    """By the scores, the files' names or the sound; else the fallback style's, or a relative in range.

    Also returns the reason, worded to follow the instrument's name.
    """
    notes = [note for note in notes if not note.pluck_semitones]
    parts, fallback = [part for take in takes for part in take.score.parts], load_style(corpus.fallback.style)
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
    if named := _named_by_files(
        [each.audio for each in corpus.takes] + [each.audio for each in corpus.notes], possible
    ):
        return named, "as the names of the files say"
    if not corpus.fallback.chosen and (wind := _wind_by_sound(examples, possible)):
        return wind, "by its sound"
    return instrument, reason


def _named_by_files(paths: Sequence[Path], among: Sequence[Instrument]) -> Instrument | None:
    """That which most of them name, or else their folder."""
    votes = Counter(
        instrument_of(Part(path.stem, (), instrument_name=path.resolve().parent.name), among)
        for path in paths
    )
    return next((each for each, count in votes.items() if 2 * count > len(paths)), None)


def _wind_by_sound(examples: Sequence[Example], among: Sequence[Instrument]) -> Instrument | None:
    """That whose built-in tone is clearly nearer than any string's. Strings are too alike for this."""
    held = [each for each in examples if each.weight == 1 and not each.note.stroke.traits.plucked]
    if len(held) < MIN_COMPARED_NOTES:
        return None
    distances_db = {}
    for instrument in (each for each in among if each.style_name in built_in_names()):
        means = load_style(instrument.style_name).line_timbre.means
        margin_db = WIND_MARGIN_DB * (instrument.family is Family.BLOWN)
        distances_db[instrument] = margin_db + float(np.mean([_distance_db(each, means) for each in held]))
    nearest = min(distances_db, key=distances_db.__getitem__, default=None)
    return nearest if nearest and nearest.family is Family.BLOWN else None


def _distance_db(example: Example, means: Means) -> float:
    count = int(np.clip(COMPARED_HZ / pitch_to_hz(example.pitch), *COMPARED_PARTIALS))
    spectra_db = np.array([spectrum_db(example)[:count], means.partial_db(example.pitch)[:count]])
    own_db, other_db = np.maximum(spectra_db - spectra_db.max(axis=1, keepdims=True), FLOOR_DB)
    return float(np.std(own_db - other_db))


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
