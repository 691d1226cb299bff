"""The quick movement within a long note: its vibrato, flutter and noise.

Notes recorded for samplers are long and clean, but level, and their vibrato is slow and narrow (4.6 Hz and
6 cents in VSCO's soft violin). So they give the sustains, and takes give the vibrato's size and the colour.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from agogic.analysis.learning.notes import excess, noise_level_db
from agogic.analysis.learning.ratios import CYCLE_FRAMES, RatioNote, resampled, tilt_db
from agogic.analysis.learning.sources import Articulation
from agogic.models.features import FRAME_S
from agogic.models.timbre.ratios import (
    CENTS,
    COLOUR,
    DEPTH,
    LEVEL,
    NOISE,
    RATE,
    TILT,
    Ratio,
    Ratios,
    back_and_forth,
)
from agogic.models.timbre.tables import Sustains
from agogic.models.units import Array

MIN_SUSTAIN_FRAMES, MAX_SUSTAIN_FRAMES = round(0.9 / FRAME_S), round(4.0 / FRAME_S)
MARGIN_SHARE, MAX_MARGIN_FRAMES = 0.15, round(0.8 / FRAME_S)  # left out at each end
MAX_SUSTAINS = 72  # bounds the style's size
MAX_GRAFTS = 24
PLAIN_CENTS = 3.0  # a sustain with less has no vibrato to play
MAX_SPEEDING = 1.4
MAX_SWING_DB = 3.5  # of one partial at the usual depth; more is a notch of the room
#: How much the level, and each of the low partials, flutters in the University of Iowa's anechoic notes,
#: as standard deviations. More than that is a room, which rendering adds again.
DRY_LEVEL_DB, DRY_PARTIAL_DB, LOW_PARTIALS = 0.7, 2.3, 10
MAX_NOISE_CHANGE_DB, MAX_BURST_DB = 2.0, 4.0  # of a sustain's noise from the others', and from its own
HELD_FRAMES, MIN_HELD_NOTES = round(0.3 / FRAME_S), 12  # in takes, to show the colour of a settled tone


def choose_sustains(ratio_notes: Sequence[RatioNote]) -> list[RatioNote]:
    """The longest notes heard alone. Takes serve only if no single note has a vibrato."""
    long = [
        each
        for each in ratio_notes
        if not each.example.in_chord and len(each.ratio.frames) >= MIN_SUSTAIN_FRAMES
    ]
    if any(each.example.articulation is Articulation.VIBRATO for each in long):
        long = [each for each in long if not each.example.in_take]
    long.sort(
        key=lambda each: (each.example.articulation is not Articulation.VIBRATO, -len(each.ratio.frames))
    )
    return long[:MAX_SUSTAINS]


def learn_sustains(ratio_notes: Sequence[RatioNote]) -> Sustains:
    ratios = [_dried(_levelled(_steadiest(each.ratio))) for each in ratio_notes]
    listed = np.array([each.example.articulation is not Articulation.SUSTAIN for each in ratio_notes])
    vibrated = listed & (np.array([np.median(ratio.frames[:, DEPTH]) for ratio in ratios]) >= PLAIN_CENTS)
    traits = [
        (
            noise_level_db(frames).mean(),
            noise_level_db(frames).max(),
            3 * frames[:, LEVEL].std(),
            frames[:, CENTS].std(),
        )
        for frames in (ratio.frames for ratio in ratios)
    ]
    columns = ([each.example.pitch for each in ratio_notes], vibrated, excess(np.array(traits)))
    usual_db = np.median([np.median(noise_level_db(ratio.frames)) for ratio in ratios])
    return Sustains(
        Ratios.of([_cleaned(ratio, usual_db) for ratio in ratios]),
        *(np.array(values, np.float32) for values in columns),
    )


def _steadiest(ratio: Ratio) -> Ratio:
    """The stretch with the least change of level and noise, which keeps clear of bow changes."""
    frames = ratio.frames
    margin = min(round(MARGIN_SHARE * len(frames)), MAX_MARGIN_FRAMES)
    length = min(len(frames) - 2 * margin, MAX_SUSTAIN_FRAMES)
    inner = slice(margin, len(frames) - margin)
    levels_db = gaussian_filter1d([frames[:, LEVEL], noise_level_db(frames)], 10)[:, inner]
    ranges_db = np.ptp(np.lib.stride_tricks.sliding_window_view(levels_db, length, axis=1), axis=2)
    start = margin + int(ranges_db.sum(axis=0).argmin())
    # From crest to crest, it can be played back and forth with no break in the vibrato.
    turns = ratio.turns + FRAME_S * np.cumsum(frames[:, RATE], dtype=float)
    crests = start + 1 + np.flatnonzero(np.diff(np.floor(turns[start : start + length])))
    first, last = (crests[0], crests[-1]) if len(crests) > 1 else (start, start + length - 1)
    return Ratio(frames[first : last + 1].copy(), ratio.coupling)


def _levelled(ratio: Ratio) -> Ratio:
    frames = ratio.frames.copy()
    slow_db = gaussian_filter1d(frames[:, LEVEL], CYCLE_FRAMES)
    frames[:, LEVEL] -= slow_db
    frames[:, NOISE] -= slow_db[:, None]
    frames[:, CENTS] -= gaussian_filter1d(frames[:, CENTS], 2 * CYCLE_FRAMES)
    return replace(ratio, frames=frames)


def _dried(ratio: Ratio) -> Ratio:
    frames = ratio.frames.copy()
    flutter_db = frames[:, COLOUR] - frames[:, COLOUR].mean(axis=0)
    partial_db = flutter_db[:, :LOW_PARTIALS].std(axis=0).mean()
    frames[:, COLOUR] -= flutter_db * (1 - DRY_PARTIAL_DB / max(partial_db, DRY_PARTIAL_DB))
    frames[:, LEVEL] *= DRY_LEVEL_DB / max(frames[:, LEVEL].std(), DRY_LEVEL_DB)
    return replace(ratio, frames=frames)


def _cleaned(ratio: Ratio, usual_db: float) -> Ratio:
    """Hiss must not come and go from note to note, nor a burst come round again in a long one."""
    frames, noise_db = ratio.frames.copy(), noise_level_db(ratio.frames)
    own_db = np.median(noise_db)
    kept_db = np.clip(own_db, usual_db - MAX_NOISE_CHANGE_DB, usual_db + MAX_NOISE_CHANGE_DB)
    excess_db = np.maximum(noise_db - own_db - MAX_BURST_DB, 0) + own_db - kept_db
    frames[:, NOISE] -= excess_db[:, None]
    return replace(ratio, frames=frames)


def coloured(sustains: Sustains, ratio_notes: Sequence[RatioNote]) -> Sustains:
    """As bright as the takes' longer notes are. Means come mostly from quick notes, which are brighter."""
    held = [
        tilt_db(each.middle)
        for each in ratio_notes
        if each.example.in_take and not each.example.in_chord
        if len(each.ratio.frames) >= HELD_FRAMES
    ]
    if len(held) < MIN_HELD_NOTES:
        return sustains
    ratios = list(sustains.ratios)
    change_db = np.mean(held) - np.mean([tilt_db(ratio.frames.mean(axis=0)) for ratio in ratios])
    for ratio in ratios:
        ratio.frames[:, COLOUR] += change_db * TILT[: ratio.frames.shape[1] - COLOUR.start]
    return replace(sustains, ratios=Ratios.of(ratios))


def resized(sustains: Sustains, size: Array | None) -> Sustains:
    """With every vibrato at one rate and depth, which contours then vary. By default that is their median."""
    ratios, vibrated = list(sustains.ratios), np.flatnonzero(sustains.vibrated)
    sizes = np.array([np.median(ratios[row].frames[:, [RATE, DEPTH]], axis=0) for row in vibrated])
    for row, own in zip(vibrated, sizes, strict=True):
        speeding, widening = (np.median(sizes, axis=0) if size is None else size) / own
        # Each keeps some of its own rate, or all notes would shake alike.
        ratios[row] = _resized(ratios[row], speeding * (own[0] / np.median(sizes[:, 0])) ** 0.5, widening)
    return replace(sustains, ratios=Ratios.of(ratios))


def _resized(ratio: Ratio, speeding: float, widening: float) -> Ratio:
    speeding = float(np.clip(speeding, 1 / MAX_SPEEDING, MAX_SPEEDING))
    frames = resampled(ratio.frames, round(len(ratio.frames) / speeding))
    frames[:, RATE] *= speeding
    frames[:, DEPTH] *= widening
    # A wider vibrato sweeps past a resonance, so the swing of a partial grows more slowly than the depth.
    coupling = ratio.coupling / max(widening, 1) ** 0.75
    swing_db = np.linalg.norm(coupling, axis=0) * np.median(frames[:, DEPTH])
    return Ratio(frames, coupling / np.maximum(swing_db / MAX_SWING_DB, 1))


def with_vibrato(plain: Sustains, others: Sustains) -> Sustains:
    """The plain sustains, and some of them again under another instrument's vibrato, but not its noise."""
    vibrated = np.flatnonzero(others.vibrated)
    if not len(vibrated):
        return plain
    rows = np.argsort(plain.oddness + np.abs(np.log2(plain.ratios.frames / MAX_SUSTAIN_FRAMES)))[:MAX_GRAFTS]
    ratios = []
    for k, row in enumerate(rows):
        nearest = vibrated[np.argsort(np.abs(others.pitch[vibrated] - plain.pitch[row]), kind="stable")]
        own = plain.ratios.ratio(row)
        other = others.ratios.ratio(nearest[k % min(3, len(nearest))])
        frames = own.frames[back_and_forth(np.arange(len(other.frames)), len(own.frames) - 1)]
        frames[:, [DEPTH, RATE]] = other.frames[:, [DEPTH, RATE]]
        ratios.append(Ratio(frames, other.coupling))
    grafted = replace(plain[rows], ratios=Ratios.of(ratios), vibrated=np.ones(len(rows), np.float32))
    return plain + grafted
