"""Recordings become examples: single notes with their features and what is known about them."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from agogic.analysis.alignment.take import align_take
from agogic.analysis.bowing.loudness import split_loudness
from agogic.analysis.bowing.segments import segment_notes
from agogic.analysis.features.notes import AnalysedNote, AnalysedTake, analyse_take
from agogic.analysis.learning.dereverberation import dry_partials, dry_ring_db, noise_gain, room_share
from agogic.analysis.learning.sources import Articulation, NoteSource, TakeSource
from agogic.analysis.learning.unscored import transcribe_take
from agogic.models.audio import Audio
from agogic.models.errors import AgogicError
from agogic.models.features import FRAME_S, NoteFeatures
from agogic.models.formats.audio import read_audio
from agogic.models.formats.scores import read_score
from agogic.models.performance import Performance, PlayedNote, Stroke
from agogic.models.score import Mark, Score
from agogic.models.timbre.tables import RING_TIMES_S
from agogic.models.timbre.transitions import Transition, describe_transitions, link_notes
from agogic.models.units import Array, hz_to_pitch, power_to_db
from agogic.synth.envelope import level_envelope_db

SHORTEST_S = 0.05  # less than two analysis windows
#: One written note, played as several.
ORNAMENTS = {Mark.TRILL, Mark.MORDENT, Mark.INVERTED_MORDENT, Mark.TURN, Mark.INVERTED_TURN, Mark.GLISSANDO}
FAINT_DB = -25.0  # from the take's median: what was measured there is not this note
NEAR_NOTES = 16  # each way, among which those that sound with a note are sought
CHORD_WEIGHT = 0.1  # notes of a chord share partials, so they say less about any one pitch

# Where a single note's file is cut, in dB from its loud part.
START_DB, HELD_END_DB, PLUCKED_END_DB = -22.0, -12.0, -60.0
LONGEST_NOTE_S = 30.0
TONAL_DB = 0.0  # partials weaker than the noise mean that the listed pitch is not the one played


@dataclass(frozen=True, eq=False)
class Example:
    player: str
    pitch: float  # as it sounded, with the take's tuning
    note: PlayedNote  # level_db is from the take's median
    features: NoteFeatures  # without the room
    ring_db: Array  # its partials at RING_TIMES_S
    dynamics_db: Array  # the slow part of the level, at each frame
    context: Array | None = None  # None for a single note
    articulation: Articulation | None = None  # None in a take
    character: str | None = None  # where the manifest gives one
    pluck_semitones: float = 0.0
    on_top: bool = True  # no higher note sounds at its middle

    @property
    def row(self) -> int:
        """Its row in a table of means."""
        return min(max(round(self.pitch), 0), 127)

    @property
    def in_take(self) -> bool:
        """Else it was recorded as a single note."""
        return self.context is not None

    @property
    def in_chord(self) -> bool:
        return self.context is not None and bool(self.context[Transition.IN_CHORD])

    @property
    def weight(self) -> float:
        return CHORD_WEIGHT if self.in_chord else 1.0


@dataclass(frozen=True, eq=False)
class TakeFeatures:
    """A take as analysis found it. The lists have an entry for each of the performance's notes."""

    score: Score
    performance: Performance
    features: list[NoteFeatures]
    rings_db: list[Array]
    dynamics_db: list[Array]


@dataclass(frozen=True, eq=False)
class Take:
    source: TakeSource
    score: Score
    performance: Performance  # with level_db and tuning_cents
    examples: dict[int, Example]  # by index in performance.notes; only the notes fit to learn from


def mean_level_db(features: NoteFeatures) -> float:
    return float(power_to_db(features.partials.sum(axis=1).mean()))


def centre_pitch(features: NoteFeatures) -> float:
    return float(np.average(hz_to_pitch(features.f0_hz), weights=features.partials.sum(axis=1) + 1e-20))


def extract_features(source: TakeSource) -> TakeFeatures:
    """All the slow work on a take."""
    given, audio = source.score and read_score(source.score), read_audio(source.audio)
    score = given or transcribe_take(audio)
    try:
        aligned = align_take(audio, score)
    except AgogicError:
        if given:
            raise
        raise AgogicError(f"{source.audio}: it has no score, and is not one clear line of notes") from None
    performance = segment_notes(audio, aligned)
    analysed = analyse_take(audio, performance)
    features, rings_db = _without_room(analysed)
    split = split_loudness(audio, performance)
    times_s = [own.start_s + FRAME_S * np.arange(len(own.f0_hz)) for own in features]
    dynamics_db = [np.interp(own_s, split.times_s, split.dynamics_db) for own_s in times_s]
    return TakeFeatures(score, performance, features, rings_db, dynamics_db)


def _ring(note: AnalysedNote) -> Array:
    """Each time is measured over a span, since a ringing partial beats with the next note's."""
    after = note.rung.partials[len(note.features.f0_hz) :]
    spans = np.round(np.outer(RING_TIMES_S / FRAME_S, (0.6, 1.4))).astype(int)
    return np.array([after[first:last].mean(axis=0) for first, last in spans])


def _without_room(take: AnalysedTake) -> tuple[list[NoteFeatures], list[Array]]:
    """Each note's features, and its ring in dB."""
    features = [note.features for note in take.notes]
    rings = [_ring(note) for note in take.notes]
    share = room_share(features, rings)
    gain = noise_gain(take.noise, share)
    dried = [
        replace(
            dry_partials(own, share), noise=own.noise * gain[round(own.start_s / FRAME_S) :][: len(own.noise)]
        )
        for own in features
    ]
    return dried, [dry_ring_db(own, ring, share) for own, ring in zip(dried, rings, strict=True)]


def assemble_take(source: TakeSource, measured: TakeFeatures) -> Take:
    performance, features = measured.performance, measured.features
    sounded = np.array([note.pitch for note in performance.notes]) + performance.tuning_cents / 100
    levels_db = np.array([mean_level_db(own) for own in features])
    levels_db -= np.median(levels_db)
    notes = [
        replace(note, level_db=float(level_db), tuning_cents=100 * (centre_pitch(own) - pitch))
        for note, own, level_db, pitch in zip(performance.notes, features, levels_db, sounded, strict=True)
    ]
    usual_db = np.median([curve.mean() for curve in measured.dynamics_db])
    contexts = describe_transitions(notes, *link_notes(notes))
    on_top = _on_top(notes)
    examples = {
        k: Example(
            source.player,
            sounded[k],
            note,
            features[k],
            measured.rings_db[k],
            measured.dynamics_db[k] - usual_db,
            contexts[k],
            character=source.character,
            on_top=on_top[k],
        )
        for k, note in enumerate(notes)
        if _is_clear(note) and levels_db[k] > FAINT_DB
    }
    return Take(source, measured.score, replace(performance, notes=tuple(notes)), examples)


def _on_top(notes: list[PlayedNote]) -> list[bool]:
    pitch, onset_s, offset_s = np.array([(note.pitch, note.onset_s, note.offset_s) for note in notes]).T
    on_top = []
    for k, middle_s in enumerate((onset_s + offset_s) / 2):
        near = slice(max(k - NEAR_NOTES, 0), k + NEAR_NOTES)
        on_top.append(
            not np.any((pitch[near] > pitch[k]) & (onset_s[near] < middle_s) & (offset_s[near] > middle_s))
        )
    return on_top


def _is_clear(note: PlayedNote) -> bool:
    ornamented = note.written is not None and (note.written.marks & ORNAMENTS or note.written.tremolo_beats)
    return not note.doubtful and not ornamented and note.length_s >= SHORTEST_S


def observe_note(source: NoteSource) -> Example:
    audio = read_audio(source.audio)
    plucked = source.articulation is Articulation.PIZZICATO
    onset_s, offset_s = _sounding_span(audio, source.audio, PLUCKED_END_DB if plucked else HELD_END_DB)
    stroke = Stroke.PIZZICATO if plucked else Stroke.DETACHED
    note = PlayedNote(source.pitch, onset_s, offset_s, stroke=stroke, level_db=source.level_db)
    performance = segment_notes(audio, Performance((note,)))
    analysed = analyse_take(audio, performance).notes[0]
    features = analysed.features
    if power_to_db(features.partials.sum()) - power_to_db(features.noise.sum()) < TONAL_DB:
        raise AgogicError(
            f"{source.audio}: no tone found at pitch {source.pitch:g}, which its name or notes.csv gives"
        )
    dynamics_db = np.full(len(features.f0_hz), source.level_db)
    return Example(
        source.player,
        source.pitch,
        performance.notes[0],
        features,
        dry_ring_db(features, _ring(analysed)),
        dynamics_db,
        articulation=source.articulation,
        pluck_semitones=source.pluck_semitones,
    )


def _sounding_span(audio: Audio, path: Path, end_db: float) -> tuple[float, float]:
    rate, hop = 16_000, 80
    samples = audio.mono(rate)
    if len(samples) < SHORTEST_S * rate or not samples.any():
        raise AgogicError(f"{path}: silent, or too short to be a note")
    level_db = level_envelope_db(samples / np.abs(samples).max(), hop)
    loud_db = np.median(level_db[level_db > level_db.max() - 15])
    onset_s = np.argmax(level_db > loud_db + START_DB) * hop / rate
    offset_s = (len(level_db) - np.argmax(level_db[::-1] > loud_db + end_db)) * hop / rate
    return float(onset_s), float(np.clip(offset_s, onset_s + SHORTEST_S, onset_s + LONGEST_NOTE_S))
