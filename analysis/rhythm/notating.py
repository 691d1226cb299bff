"""Staves, written lengths and voices for notes that no score has. Only the hands are learned."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np

from agogic.analysis.rhythm.network import Judgement
from agogic.analysis.rhythm.played import Played
from agogic.models.formats.notation.voices import MIDDLE_C, TREBLE_LOWEST
from agogic.models.performance import PlayedNote
from agogic.models.tempo import TempoMap
from agogic.models.units import Array

SAME_PLACE = 1e-4  # in beats: triplets' positions are rounded, and their sums more so
HELD_OVER = 0.45  # a key held through more of the next interval than this is written through it
SHORTEST_SHARE = 0.4  # of a long interval: a note shorter than this is followed by a rest
LEADING_S = 0.3  # an ornament this close to the next chord leads to it
USUAL_PARTING, PARTING_NATS = 7, 1.0  # semitones between the hands, and for each factor of e beyond
HAND_SPAN, STRETCH_NATS = 14, 4.0  # semitones that a hand reaches, and the cost of more
MAX_VOICES = 16
OTHER_HAND, TOP_CLAIM, TUNE_CLAIM = 128, 4, 16  # semitones


def move_ornaments(onset_beats: Array, is_ornament: Array, played: Played, pulse: TempoMap) -> Array:
    """An ornament stands at the chord that it leads to, unless it is clearly nearer the one before."""
    following = np.searchsorted(pulse.beats, onset_beats + SAME_PLACE)
    following = np.minimum(following, len(pulse.beats) - 1)
    since_s = played.onset_s - pulse.seconds_at(onset_beats)
    leads = pulse.seconds[following] - played.onset_s < np.maximum(since_s, LEADING_S)
    leads &= is_ornament & (pulse.beats[following] <= onset_beats.max())
    return np.where(leads, pulse.beats[following], onset_beats)


def guess_staves(played: Played, judgement: Judgement) -> Array:
    """1 for the right hand and 2 for the left; 0 throughout for a line, or for chords that fit one staff."""
    fits = played.key.min() >= TREBLE_LOWEST or played.key.max() <= MIDDLE_C
    if fits or not played.is_accompanied:
        return np.zeros(len(played), dtype=np.int64)
    staves = 1 + judgement.hand.argmax(axis=1)
    for chord in np.split(np.arange(len(played)), played.chord_starts()[1:]):
        if len(chord) > 1:
            rising = chord[np.argsort(played.key[chord])]
            left_count = _count_left(played.key[rising], judgement.hand[rising])
            staves[rising] = 1 + (np.arange(len(chord)) < left_count)
    return staves


def _count_left(keys: Array, log_chances: Array) -> int:
    """How many of a chord's rising keys the left hand takes. Hands part at a wide gap, and within reach."""
    parting = PARTING_NATS * np.log(np.maximum(np.diff(keys), 1) / USUAL_PARTING)
    left, right = (STRETCH_NATS * (span > HAND_SPAN) for span in (keys - keys[0], keys[-1] - keys))
    gains = np.cumsum(log_chances[:, 1] - log_chances[:, 0]) + np.append(parting - right[1:], 0) - left
    return int(np.argmax(np.append(-right[0], gains)))


def guess_lengths(
    played: Played, onset_beats: Array, is_ornament: Array, staves: Array, pulse: TempoMap, beat_starts: Array
) -> Array:
    """Hand by hand. An ornament has none."""
    lengths = np.zeros(len(played))
    for staff in np.unique(staves[~is_ornament]):
        own = (staves == staff) & ~is_ornament
        held = _held_lengths(onset_beats[own], played.offset_s[own], pulse, beat_starts)
        lengths[own] = _in_one_hand(onset_beats[own], held, played.key[own]) if staff else held
    return lengths


def _in_one_hand(onset_beats: Array, lengths: Array, keys: Array) -> Array:
    """A chord's notes end together. One at a time is held under or over what follows; the rest is legato."""
    places, place = np.unique(np.round(onset_beats, 6), return_inverse=True)
    chords = np.split(np.argsort(place, kind="stable"), np.cumsum(np.bincount(place))[:-1])
    lows, highs = (np.array([edge(keys[chord]) for chord in chords]) for edge in (np.min, np.max))
    tidy, free_from = lengths.copy(), -math.inf
    for number, (chord, start, step) in enumerate(
        zip(chords, places, np.diff(places, append=np.inf), strict=True)
    ):
        own = lengths[chord]
        tidy[chord] = min(own.max(), step)
        long = chord[own > step + SAME_PLACE]
        if not len(long) or start < free_from - SAME_PLACE:
            continue
        length = np.sort(lengths[long])[len(long) // 2]
        covered = slice(
            number + 1, max(int(np.searchsorted(places, start + length - SAME_PLACE)), number + 2)
        )
        above = long[keys[long] > highs[covered].max()]
        below = long[keys[long] < lows[covered].min()]
        if len(outer := max(above, below, key=len)):
            tidy[outer], free_from = length, start + length
    return tidy


def _held_lengths(onset_beats: Array, offset_s: Array, pulse: TempoMap, beat_starts: Array) -> Array:
    """Each note lasts until the onset nearest its release, or before a rest until the end of its beat."""
    release = pulse.beats_at(offset_s)
    to_beat = np.searchsorted(beat_starts, np.maximum(release - 0.25, onset_beats + 0.25))
    beat_end = beat_starts[np.minimum(to_beat, len(beat_starts) - 1)]
    stops = np.append(np.unique(onset_beats), np.inf)
    let_go = stops[:-1] + HELD_OVER * np.minimum(np.diff(stops), 2.0)
    following = np.searchsorted(stops, onset_beats + SAME_PLACE)
    end = stops[np.maximum(np.searchsorted(let_go, release), following)]
    rests = (release - onset_beats < SHORTEST_SHARE * (end - onset_beats)) & (beat_end < end)
    lengths = np.where(rests, beat_end, end) - onset_beats
    return np.where(lengths > SAME_PLACE, lengths, 0.25)


@dataclass
class _Voice:
    part: str
    number: int
    pitch: float  # of its latest note
    staff: int | None
    busy_until: float = -math.inf
    guide_onsets: list[float] = field(default_factory=list)

    def is_free(self, start: float, end: float) -> bool:
        coming = bisect_left(self.guide_onsets, start - SAME_PLACE)
        clear = coming == len(self.guide_onsets) or self.guide_onsets[coming] > end - SAME_PLACE
        return clear and self.busy_until < start + SAME_PLACE


def assign_voices(notes: Sequence[PlayedNote]) -> list[PlayedNote]:
    """Guide notes keep their part and voice. Each other note joins its hand's free voice nearest in pitch."""
    spans = [
        (note.onset_beats or 0.0, (note.onset_beats or 0.0) + (note.duration_beats or 0.0)) for note in notes
    ]
    order = sorted(range(len(notes)), key=lambda index: (spans[index][0], -notes[index].pitch))
    voices: dict[tuple[str, int], _Voice] = {}
    for index in order:
        if (note := notes[index]).written:
            voice = voices.setdefault(
                (note.part, note.voice), _Voice(note.part, note.voice, note.pitch, note.staff)
            )
            voice.staff = min(voice.staff, note.staff) if voice.staff and note.staff else voice.staff
            voice.guide_onsets += [spans[index][0]] if note.duration_beats else []
    if not voices:
        top = notes[order[0]]
        voices[top.part, 1] = _Voice(top.part, 1, top.pitch, top.staff)

    voiced = list(notes)
    for _, group in groupby(order, key=lambda index: round(spans[index][0], 6)):
        for index, voice in _seat_chord(list(group), notes, spans, voices).items():
            voiced[index] = replace(notes[index], part=voice.part, voice=voice.number)
    return voiced


def _seat_chord(
    chord: list[int],
    notes: Sequence[PlayedNote],
    spans: Sequence[tuple[float, float]],
    voices: dict[tuple[str, int], _Voice],
) -> dict[int, _Voice]:
    """Seat the notes that begin together, from the top, and bring the voices up to date."""
    seats: dict[int, _Voice] = {}

    def seat(index: int, voice: _Voice) -> None:
        seats[index] = voice
        if notes[index].duration_beats:
            voice.pitch, voice.busy_until = notes[index].pitch, max(voice.busy_until, spans[index][1])

    def distance(index: int, voice: _Voice) -> float:
        return abs(notes[index].pitch - voice.pitch) + OTHER_HAND * (notes[index].staff != voice.staff)

    def claim(index: int, voice: _Voice) -> float:
        """The top note is the likelier owner of a voice that two want, and above all of the tune's."""
        return (index == chord[0]) * (TUNE_CLAIM if (voice.staff, voice.number) == (1, 1) else TOP_CLAIM)

    for index in chord:
        if notes[index].written:
            seat(index, voices[notes[index].part, notes[index].voice])
    waiting = [index for index in chord if index not in seats and notes[index].duration_beats]
    offers = [
        (index, voice) for index in waiting for voice in voices.values() if voice.staff == notes[index].staff
    ]
    for index, voice in sorted(offers, key=lambda offer: distance(*offer) - claim(*offer)):
        if index not in seats and voice.is_free(*spans[index]):
            seat(index, voice)
    for index in (index for index in chord if index not in seats):
        nearest = min(voices.values(), key=lambda voice: distance(index, voice))
        numbers = [voice.number for voice in voices.values() if voice.part == nearest.part]
        if notes[index].duration_beats and len(numbers) < MAX_VOICES:
            nearest = _Voice(nearest.part, max(numbers) + 1, notes[index].pitch, notes[index].staff)
            voices[nearest.part, nearest.number] = nearest
        seat(index, nearest)
    return seats
