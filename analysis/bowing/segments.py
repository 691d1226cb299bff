"""Attack, sustain and release inside each note of a take."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from agogic.analysis.bowing.note_frames import (
    BRIGHTNESS,
    ENTROPY,
    HOP_S,
    RATE_HZ,
    NoteFrames,
    measure_frames,
    principal_timbre,
)
from agogic.analysis.bowing.slopes import held_slope_db_s, overall_trend_db_s, slope_db_s, with_dulling
from agogic.analysis.bowing.sticky_hmm import (
    ATTACK,
    RELEASE,
    STATES,
    SUSTAIN,
    compress_slope,
    sample_boundaries,
)
from agogic.models.audio import Audio
from agogic.models.performance import Performance, PlayedNote
from agogic.models.progress import track
from agogic.models.units import Array, pitch_to_hz

LONGEST_RING_S = 1.5  # how far a note is followed past its offset, into a rest
OVERLAP_S = 0.05  # a note that begins this near another's offset follows it
EDGE_FRAMES = 12  # how far a neighbour may reach into a note, through errors of alignment
MIN_DIP_DB = 1.0  # between a note and such a neighbour
AUDIBLE_RANGE_DB = 45.0  # below the note's peak
FLOOR_MARGIN_DB = 4.0  # above a noise floor, where the note counts as begun or gone
MIN_FLOOR_DEPTH_DB = 20.0  # anything nearer to the peak is no noise floor
BROKEN_DB = 28.0  # below the peak, late in a note; after that ...
RESUMED_DB = 8.0  # ... a rise of this much is another sound
MIN_FRAMES = 4
FIRST_GUESS_DB = 6.0

# Past these limits a sustain grows less likely, by a factor of e a frame for each unit.
DEEPEST_SUSTAIN_DB, DEPTH_UNIT_DB = 22.0, 20.0
DULLEST_SUSTAIN = 7.0  # TIMBRE_UNITS below the peak's brightness: the bow has left the string
NOISIEST_SUSTAIN = 2.0  # TIMBRE_UNITS above the settled note's entropy: the string is not yet speaking
SETTLED_FRAMES = (60, 90)
# A frame is less likely to be attack if the level has stopped rising: in a hall, timbre settles later.
STALL_FRAMES, MIN_RISE_DB, STALL_WEIGHT = 16, 2.0, 0.1
# A frame is less likely to be release if the level is higher again this much later.
RECOVERY_FRAMES, RECOVERY_WEIGHT = 40, 0.5

PLUCK_FRAMES = 12  # after an attack this short, a sustain ...
FREE_DECAY_DB = 12.0  # ... that loses this much ...
FREE_DECAY_RATIO = 1.5  # ... and leads into a fall less than this much steeper was a release
DIED_AWAY_DB = 30.0  # ... as was one that loses this much, however it ends
FALL_FRAMES = 30


@dataclass(frozen=True, slots=True)
class Segments:
    """Rising times in the take. A note rings on into a rest, so they may lie past its offset."""

    onset_s: float
    sustain_s: float  # where the attack ends
    release_s: float  # where the release begins
    silent_s: float  # where the sound is gone, or gives way to the next note


def segment_notes(audio: Audio, performance: Performance, seed: int = 0) -> Performance:
    """The performance with `attack_s` and `release_s` filled in. Their sum never exceeds a note's length."""
    return with_segments(performance, find_segments(audio, performance, seed))


def with_segments(performance: Performance, segments: list[Segments]) -> Performance:
    notes = []
    for note, found in zip(performance.notes, segments, strict=True):
        length_s = max(note.length_s, 0.0)
        attack_s = min(found.sustain_s - note.onset_s, length_s)
        # The nanosecond keeps the sum inside the note in spite of rounding.
        release_s = max(min(note.offset_s - found.release_s, length_s - attack_s - 1e-9), 0.0)
        notes.append(replace(note, attack_s=attack_s, release_s=release_s))
    return replace(performance, notes=tuple(notes))


def find_segments(audio: Audio, performance: Performance, seed: int = 0) -> list[Segments]:
    """The boundaries in each note: the medians of their posterior. A skipped note is all sustain."""
    samples = audio.mono(RATE_HZ)
    rng = np.random.default_rng(seed)
    onsets_s = np.sort(
        [*(n.onset_s for n in performance.notes), *_abandoned_s(performance), audio.duration_s]
    )
    played = [index for index, note in enumerate(performance.notes) if not note.skipped]
    segments = [Segments(n.onset_s, n.onset_s, n.offset_s, n.offset_s) for n in performance.notes]
    for index in track(played, "Finding attacks and releases"):
        note = performance.notes[index]
        f0_hz = float(pitch_to_hz(note.pitch + performance.tuning_cents / 100))
        end_s = min(_reach_s(note, onsets_s), audio.duration_s)
        segments[index] = _segment(measure_frames(samples, note.onset_s, end_s, f0_hz), note, rng)
    return segments


def _abandoned_s(performance: Performance) -> list[float]:
    """Where each abandoned attempt begins: it has no notes, so this is where the note before it ends."""
    return [
        max((n.offset_s for n in performance.notes if (n.onset_beats or 0.0) < resumed_beats), default=0.0)
        for _, resumed_beats, _ in performance.restarts
    ]


def _reach_s(note: PlayedNote, onsets_s: Array) -> float:
    """How long the note can be followed before another begins."""
    after_s = max(note.offset_s - OVERLAP_S, note.onset_s + note.length_s / 2)
    following_s = onsets_s[np.searchsorted(onsets_s[:-1], after_s, side="right")]
    return float(np.clip(following_s, note.offset_s, note.offset_s + LONGEST_RING_S))


def _segment(frames: NoteFrames, note: PlayedNote, rng: np.random.Generator) -> Segments:
    first, last = _audible(frames.level_db, max(round(note.length_s / HOP_S), 1))
    level_db, descriptors = frames.level_db[first:last], frames.descriptors[first:last]
    sustain, release = 0, len(level_db)
    if len(level_db) >= MIN_FRAMES:
        sustain, release = _boundaries(level_db, descriptors, note, rng)
        if _decays_freely(level_db, sustain, release):
            release = sustain
    times_s = frames.start_s + np.array([first + sustain, first + release, last]) * HOP_S
    return Segments(note.onset_s, *times_s.tolist())


def _boundaries(level_db: Array, descriptors: Array, note: PlayedNote, rng: np.random.Generator) -> Array:
    """The first frames of sustain and release. A long sustain, once found, lets a second run do better."""
    timbre, allowed = principal_timbre(descriptors), _allowed(level_db, descriptors, note)
    level_db = with_dulling(level_db, descriptors[:, BRIGHTNESS])

    def sample(held_db_s: ArrayLike) -> Array:
        observed = np.column_stack([compress_slope(slope_db_s(level_db, held_db_s)), timbre])
        draws = sample_boundaries(observed, allowed, _first_guess(level_db), rng)
        return np.median(draws, axis=0).astype(int)

    boundaries = sample(overall_trend_db_s(level_db))
    held_db_s = held_slope_db_s(level_db, *boundaries)
    return boundaries if held_db_s is None else sample(held_db_s)


def _audible(level_db: Array, own_frames: int) -> tuple[int, int]:
    """The frames left when silence, noise and the neighbours' edges are cut from both ends."""
    edge = max(min(EDGE_FRAMES, len(level_db) // 4), 1)
    peak = int(np.argmax(level_db[:own_frames]))
    late = max(peak, own_frames // 2)
    lowest_db = np.minimum.accumulate(level_db[late:])
    resumed = (lowest_db < level_db[peak] - BROKEN_DB) & (level_db[late:] > lowest_db + RESUMED_DB)
    if resumed.any():
        level_db = level_db[: late + np.argmin(level_db[late:][: np.argmax(resumed)]) + 1]

    def lost(side_db: Array) -> int:
        """How many frames to drop from the outer end of a side, which is given from that end."""
        floor_db = side_db[: max(len(side_db) - edge, 1)].min()
        gate_db = level_db[peak] - AUDIBLE_RANGE_DB
        if floor_db < level_db[peak] - MIN_FLOOR_DEPTH_DB:
            gate_db = max(gate_db, floor_db + FLOOR_MARGIN_DB)
        dip = int(np.argmax(side_db[:edge] <= side_db[:edge].min() + MIN_DIP_DB))
        return dip + int(np.argmax(side_db[dip:] >= gate_db))

    return lost(level_db[: peak + 1]), len(level_db) - lost(level_db[peak:][::-1])


def _allowed(level_db: Array, descriptors: Array, note: PlayedNote) -> Array:
    """Rules, as weights: a sustain is neither very soft, nor dull, nor scratchy, and a pluck has none."""
    peak = int(np.argmax(level_db))
    brightness = descriptors[:, BRIGHTNESS]
    entropy = descriptors[:, ENTROPY]
    too_soft = (level_db[peak] - level_db - DEEPEST_SUSTAIN_DB) / DEPTH_UNIT_DB
    too_dull = (
        np.median(brightness[max(peak - EDGE_FRAMES, 0) : peak + EDGE_FRAMES]) - brightness - DULLEST_SUSTAIN
    )
    too_dull[:peak] = 0
    settled = slice(*np.minimum(SETTLED_FRAMES, (len(entropy) // 2, len(entropy) * 3 // 4)))
    too_noisy = np.minimum.accumulate(entropy) - np.median(entropy[settled]) - NOISIEST_SUSTAIN
    excess = np.maximum([too_soft, too_dull, too_noisy], 0).sum(axis=0)
    allowed = np.ones((len(level_db), STATES))
    allowed[:, SUSTAIN] = 0 if note.stroke.traits.plucked else np.exp(-excess)
    stalled = level_db[STALL_FRAMES:] < level_db[:-STALL_FRAMES] + MIN_RISE_DB
    allowed[: len(stalled), ATTACK] = np.where(stalled, STALL_WEIGHT, 1)
    to_come_db = np.maximum.accumulate(level_db[::-1])[::-1]
    recovers = to_come_db[RECOVERY_FRAMES:] > level_db[:-RECOVERY_FRAMES]
    allowed[: len(recovers), RELEASE] = np.where(recovers, RECOVERY_WEIGHT, 1)
    return allowed


def _first_guess(level_db: Array) -> Array:
    loud = np.flatnonzero(level_db >= min(level_db.max() - FIRST_GUESS_DB, np.quantile(level_db, 0.25)))
    path = np.full(len(level_db), SUSTAIN, np.int64)
    path[: loud[0]] = ATTACK
    path[loud[-1] + 1 :] = RELEASE
    return path


def _decays_freely(level_db: Array, sustain: int, release: int) -> bool:
    """Whether sustain and release are one fall, as on a plucked string that the score does not mark."""
    if sustain > PLUCK_FRAMES or sustain >= release:
        return False
    lost_db = level_db[sustain] - level_db[release - 1]
    if lost_db > DIED_AWAY_DB or release >= len(level_db) - 1:
        return bool(lost_db > DIED_AWAY_DB)
    end = min(release + FALL_FRAMES, len(level_db) - 1)
    release_fall_db = (level_db[release] - level_db[end]) / (end - release)
    return lost_db > FREE_DECAY_DB and release_fall_db < FREE_DECAY_RATIO * lost_db / (release - sustain)
