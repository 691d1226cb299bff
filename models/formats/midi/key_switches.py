"""Keys far outside an instrument's range, with which sample libraries change the stroke."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from agogic.models.formats.midi.keys import Press
from agogic.models.instruments import Instrument

MARGIN_SEMITONES = 5  # a lowered string or an extension stays within this of the range
GAP_SEMITONES = 7  # at least, between the switches and the music
LOWEST_PIANO_KEY = 21
#: With no instrument known, keys below the double bass count if they lie this far under the music.
UNKNOWN_BELOW_KEY, UNKNOWN_GAP_SEMITONES = 28, 19
BASS_LINE_KEY = 36  # from here up, low keys may be a bass line that was put in the same track


def find_key_switches(
    presses: Sequence[Press], instrument: Instrument | None, ticks_per_beat: float
) -> set[int]:
    keys = sorted({press.key for press in presses})
    for under, over in reversed(list(pairwise(keys))):
        if _splits_below(under, over, instrument):
            low = [press for press in presses if press.key <= under]
            if under < BASS_LINE_KEY or _few_and_short(low, len(presses), ticks_per_beat):
                return {press.key for press in low}
    for under, over in pairwise(keys):
        if instrument and under <= instrument.highest_pitch < over - MARGIN_SEMITONES and over - under > 12:
            high = [press for press in presses if press.key >= over]
            if _few_and_short(high, len(presses), ticks_per_beat):
                return {press.key for press in high}
    return set()


def _splits_below(under: int, over: int, instrument: Instrument | None) -> bool:
    if over - under < GAP_SEMITONES:
        return False
    if instrument is None:
        far = under < UNKNOWN_BELOW_KEY and over - under >= UNKNOWN_GAP_SEMITONES
        return far or under < LOWEST_PIANO_KEY <= over
    return under < instrument.lowest_pitch - MARGIN_SEMITONES <= over


def _few_and_short(switches: Sequence[Press], total: int, ticks_per_beat: float) -> bool:
    typical_ticks = median(press.end_tick - press.start_tick for press in switches)
    return 2 * len(switches) <= total and typical_ticks <= ticks_per_beat
