"""How sure it is that each note was played where the alignment put it. These are rules, not learned."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import expit

from agogic.analysis.alignment.duration_viterbi import (
    ONSET_STRENGTH_WEIGHT,
    SHORTEST_FRAMES,
    expected_lengths,
)
from agogic.analysis.alignment.salience import Salience
from agogic.analysis.alignment.score_events import ScoreEvent, sound_of
from agogic.analysis.alignment.spectra import FRAME_S
from agogic.models.units import Array

RINGING_EVENTS = 2  # this many earlier events may still ring, so their pitches prove nothing wrong
JUDGED_FRAMES = 50
STEADY_FRAMES = 8  # the best stretch this long counts, since each note of a broken chord is brief
ATTACK_FRAMES = 15
CHANCE_PRESENCE, CHANCE_RISE = 0.15, 0.5  # what some pitch reaches even in noise

# Evidence is a note's measure over its best rival's: near 1.5 for a right note and 0 for a wrong one.
FULL_EVIDENCE, EVEN_EVIDENCE = 1.5, 0.5
EVIDENCE_SLOPE = 5.0

SHARPEST_S = 0.006  # the error of the clearest onset
LENGTH_SHARE, LONGEST_NOTE_S = 0.015, 1.0  # slow notes begin more vaguely


def note_confidences(salience: Salience, events: Sequence[ScoreEvent], frames: Array) -> list[Array]:
    """For each event, a confidence from 0 to 1 for each of its notes."""
    lengths = np.diff(frames, append=len(salience))
    squeezed = (lengths <= SHORTEST_FRAMES) & (expected_lengths(events, frames) > 4 * SHORTEST_FRAMES)
    confidences = []
    for index, (frame, length) in enumerate(zip(frames, lengths, strict=True)):
        recent = events[max(index - RINGING_EVENTS, 0) : index + 1]
        evidence = _weigh_evidence(salience, recent, frame, min(max(length, 1), JUDGED_FRAMES))
        if squeezed[index]:
            evidence = np.minimum(evidence, EVEN_EVIDENCE / 2)
        confidences.append(expit(EVIDENCE_SLOPE * (evidence - EVEN_EVIDENCE)))
    return confidences


def onset_errors_s(onsets_s: Array, spreads_frames: Array) -> Array:
    """The standard error of each onset, given how far the search's other paths stray from it."""
    lengths_s = np.minimum(np.diff(onsets_s, append=np.inf), LONGEST_NOTE_S)
    return np.sqrt(SHARPEST_S**2 + (LENGTH_SHARE * lengths_s) ** 2 + (FRAME_S * spreads_frames) ** 2)


def _weigh_evidence(salience: Salience, recent: Sequence[ScoreEvent], frame: int, length: int) -> Array:
    """For each note of the last of `recent`: does its pitch stand out, and does it begin here?"""
    event = recent[-1]
    body = salience.presence[frame + min(length // 3, SHORTEST_FRAMES) : frame + length]
    presence = sliding_window_view(body, min(len(body), STEADY_FRAMES), axis=0).mean(axis=2).max(axis=0)
    attack = slice(max(frame - 2, 0), frame + min(length // 2, ATTACK_FRAMES) + 1)
    rise = np.sort(np.maximum(salience.rise[attack], 0), axis=0)[-4:].mean(axis=0)

    sounds = [sound_of(note) for _, note in event.notes]
    own_presence, own_rise = (
        salience.by_sound(np.stack([presence, rise]), sounds) * len(event.sounding) ** 0.5
    )
    stands_out = np.minimum(
        own_presence / _best_rival(salience, presence, recent, CHANCE_PRESENCE), FULL_EVIDENCE
    )
    begins = np.minimum(own_rise / _best_rival(salience, rise, [event], CHANCE_RISE), FULL_EVIDENCE)

    # A repeated note has no rival. All that can be asked is that something happens at its onset.
    repeated = [len(recent) > 1 and sound in recent[-2].sounding for sound in sounds]
    stirs = (own_rise + ONSET_STRENGTH_WEIGHT * salience.onset_strength[attack].max()) / 2
    return np.where(repeated, np.minimum(stands_out, stirs), (stands_out + begins) / 2)


def _best_rival(salience: Salience, by_pitch: Array, events: Sequence[ScoreEvent], chance: float) -> float:
    """The most that any pitch reaches, those of `events` aside."""
    written = salience.columns(pitch for event in events for sound in event.sounding for pitch in sound)
    return float(np.delete(by_pitch, written).max(initial=chance))
