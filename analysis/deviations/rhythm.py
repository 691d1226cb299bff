"""The second stage: the rhythm model places every played note, with the guide and its tempo as evidence."""

import math
from dataclasses import replace

import numpy as np

from agogic.analysis.deviations.anchors import Anchors
from agogic.analysis.deviations.guide_chords import FULL_GUIDE_SHARE, MIN_SPACED, Guide
from agogic.analysis.rhythm.beam import BEAM_PATHS
from agogic.analysis.rhythm.cues import Pulse, nearest_s, note_cues, with_pulse
from agogic.analysis.rhythm.decoding import Decoder, describe_notes
from agogic.analysis.rhythm.figures import mend_hands
from agogic.analysis.rhythm.grid import beat_lengths, slots_of, ticks_of
from agogic.analysis.rhythm.model import shipped_model
from agogic.analysis.rhythm.network import Judgement, judge
from agogic.analysis.rhythm.notating import guess_staves
from agogic.analysis.rhythm.played import Played
from agogic.analysis.rhythm.search import Rhythm
from agogic.analysis.rhythm.states import Lattice
from agogic.analysis.rhythm.timing import FREE, PLAIN, Timing
from agogic.models.progress import track
from agogic.models.tempo import TempoMap
from agogic.models.units import Array

LAST_PASSES = 2
MISS_COST = 3.0  # costs are in nats
SPARSE_WEIGHTS = (0.7, 2.3)  # the fewer notes a guide has, the more each is trusted:
FOUND_SHARES = (0.92, 1.0)  # most if the first stage found them all, so that the playing seems clean
ANCHOR_BONUS = 1.0  # for agreeing with the first stage, which saw further ahead
TEMPO_WINDOW_S = 4.0  # the guide's tempo is taken over this, either side of a note
LEEWAY_S = 0.7  # how far the first stage may be out, at a guide note
DRIFT = 0.4  # and between them: seconds for each root second


def decode_rhythm(
    played: Played, guide: Guide, anchors: Anchors, beats: Array, end_beats: float
) -> tuple[Rhythm, Judgement]:
    """The likeliest places. `beats` reach past the played notes, and the guide's bars end at `end_beats`."""
    model, lattice, cues = shipped_model(), _lattice(beats, guide, end_beats), note_cues(played)

    def decoder_for(anchors: Anchors, *, trusted: bool) -> Decoder:
        tempo = anchors.tempo(guide, played)
        quarter_s = _usual_beat_s(tempo, played.onset_s)
        pulse = _pulse(played, tempo, beats, quarter_s)
        judgement = judge(with_pulse(cues, pulse if trusted else Pulse(*pulse[:2])), model.network)
        notes = _guided_notes(played, judgement, guide, anchors, lattice.slots)
        _add_tempo(notes, tempo, quarter_s)
        shares = model.shares[pulse.counting]
        return Decoder(
            model, played, cues, judgement, shares, notes, lattice, _opening(notes[0], lattice.slots)
        )

    # The first stage's mistakes come in runs, which the network would follow. So it is shown where the guide
    # notes are only once the rhythm has confirmed them.
    decoder = decoder_for(anchors, trusted=False)
    if guide.sizes.sum() >= FULL_GUIDE_SHARE * len(played):
        return decoder.first(PLAIN), decoder.judgement
    rhythm, timing = _best_draft(decoder)
    confirmed = _confirmed(anchors, rhythm, guide, played)
    ratios = None
    if len(confirmed.places) >= MIN_SPACED:
        decoder = decoder_for(confirmed, trusted=True)
        ratios = decoder.bar_ratios
    for _ in track(range(LAST_PASSES), "Following the player"):
        rhythm = decoder.again(rhythm, timing, ratios)
    return mend_hands(rhythm, played, guess_staves(played, decoder.judgement), lattice), decoder.judgement


def _best_draft(decoder: Decoder) -> tuple[Rhythm, Timing]:
    """Drafts with and without the network's beats, compared on a second search without them."""
    openings = (PLAIN, None), (FREE, None), (PLAIN, decoder.beat_ratios)
    drafts = [
        (decoder.again(decoder.first(timing, ratios), timing), timing)
        for timing, ratios in track(openings, "Placing notes")
    ]
    return max(drafts, key=lambda each: each[0].log_likelihood)


def _confirmed(anchors: Anchors, rhythm: Rhythm, guide: Guide, played: Played) -> Anchors:
    """The played notes that a reading puts on the top note of a guide chord."""
    places = rhythm.slots["place"]
    notes = np.flatnonzero((places >= 0) & (guide.top_keys[places] == played.key) & ~rhythm.is_ornament)
    notes = notes[np.diff(places[notes], prepend=-1) > 0]
    notes = notes[np.diff(played.onset_s[notes], prepend=-np.inf) > 0]
    return replace(anchors, places=places[notes], notes=notes)


def _pulse(played: Played, tempo: TempoMap, beats: Array, quarter_s: Array) -> Pulse:
    expected = tempo.beats_at(played.onset_s)
    near = beats[ticks_of(beats, expected)[0]]
    in_beat = (expected - near["origin_beats"]) / beat_lengths(near)
    return Pulse(
        near["counting"],
        np.log(quarter_s * beat_lengths(near)),
        (near["number"] + in_beat) / near["count"],
        in_beat,
        nearest_s(played.onset_s, tempo.seconds),
    )


def _lattice(beats: Array, guide: Guide, end_beats: float) -> Lattice:
    slots = slots_of(beats, guide.beats)
    positions = slots["beats"]
    slots["place"][np.searchsorted(positions, guide.beats)] = np.arange(len(guide.beats))
    slots["guide_before"] = np.cumsum([0, *guide.sizes])[np.searchsorted(guide.beats, positions)]
    slots["outside"] = (positions < 0) | (positions >= end_beats)
    return Lattice(slots, beats, np.vstack([guide.strikes, np.zeros_like(guide.strikes[0])]), 0)


def _opening(note: np.void, slots: Array) -> Array:
    """Near where the first stage expects it. Pieces seldom begin on a small subdivision."""
    near = np.argsort(np.abs(slots["beats"] - note["expected_beats"]))[:BEAM_PATHS]
    chances = np.full(len(slots), -np.inf)
    chances[near] = -np.log(24 / np.gcd(slots["tick"][near], 12))
    return chances


def _guided_notes(
    played: Played, judgement: Judgement, guide: Guide, anchors: Anchors, slots: Array
) -> Array:
    notes = describe_notes(played, judgement)
    notes["anchor_slot"][anchors.notes] = np.searchsorted(slots["beats"], guide.beats[anchors.places])
    covered = min(guide.sizes.sum() / len(played), 0.9)
    notes["guide_gain"] = -np.log(played.key_shares()[played.key])
    notes["free_gain"] = math.log(1 - covered)
    trust = np.interp(len(anchors.places) / len(guide.beats), FOUND_SHARES, SPARSE_WEIGHTS)
    notes["miss_cost"] = MISS_COST * min(len(played) / guide.sizes.sum(), 1) - trust * math.log(covered)
    notes["anchor_bonus"] = ANCHOR_BONUS
    return notes


def _add_tempo(notes: Array, tempo: TempoMap, beat_s: Array) -> None:
    times_s = notes["onset_s"]
    apart_s = nearest_s(times_s, tempo.seconds)
    notes["log_beat_s"] = np.log(beat_s)
    notes["expected_beats"] = tempo.beats_at(times_s)
    notes["leeway_beats"] = (LEEWAY_S + DRIFT * np.sqrt(apart_s)) / beat_s


def _usual_beat_s(tempo: TempoMap, times_s: Array) -> Array:
    """The guide's beat around each note: a median, which fermatas and pauses do not move."""
    reach_s = max(TEMPO_WINDOW_S, 2 * float(np.median(np.diff(tempo.seconds))))
    spans = np.searchsorted(tempo.seconds, times_s[:, None] + np.linspace(-reach_s, reach_s, 15)) - 1
    # Spans are counted by their beats, so that a long pause cannot fill the window.
    beat_s = 60 / tempo.qpm[np.clip(spans, 0, len(tempo.beats) - 2)]
    return np.quantile(beat_s, 0.5, axis=1, weights=1 / beat_s, method="inverted_cdf")
