"""Where the pulse waits: fermatas, caesuras, cadenzas, breaths, and the gaps between movements."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from agogic.models.score import BEAT_TOLERANCE, Mark, Sign
from agogic.models.structure.form import Form
from agogic.models.units import Array
from agogic.rendering.performing.graces import GRACE_S
from agogic.rendering.performing.players import Performer

FERMATA_S = (0.7, 3.0)  # a fermata doubles its note, but adds no less and no more than this
AFTER_FERMATA_S = 0.25
BREATH_S = 0.12
CAESURA_S = 0.6
BETWEEN_MOVEMENTS_S = 2.5
CADENZA_NOTES = 6  # a run of this many grace notes gets time of its own

Span = tuple[float, float]


def find_holds(
    performers: Sequence[Performer], form: Form, beats: Array, steady_s: Array, onset_beats: Array
) -> tuple[Array, Array]:
    """Seconds of sound, and then of silence, to add just before each of `beats`."""
    held_s, silence_s = np.zeros(len(beats)), np.zeros(len(beats))

    def point(place: float) -> int:
        return min(int(np.searchsorted(beats, place - BEAT_TOLERANCE)), len(beats) - 1)

    def pause(places: Iterable[float], length_s: float) -> None:
        points = [point(place) for place in places if place <= onset_beats[-1] + BEAT_TOLERANCE]
        silence_s[points] = np.maximum(silence_s[points], length_s)

    for start, end in _common_spans(_fermatas(performers)):
        if end > start:
            held_s[point(end)] += np.clip(steady_s[point(end)] - steady_s[point(start)], *FERMATA_S)
        pause([end], AFTER_FERMATA_S if end > start else CAESURA_S)
    for performer in performers:
        lines = performer.context.lines
        pause(lines.end_beats[lines.has(Mark.CAESURA)], CAESURA_S)
        if not performer.in_ensemble:
            pause(lines.end_beats[lines.has(Mark.BREATH)], BREATH_S)
        for place, count in Counter(note.onset_beats for note in performer.part.notes if note.grace).items():
            if count >= CADENZA_NOTES:
                held_s[point(place)] = max(held_s[point(place)], count * GRACE_S)
    pause(form.movement_starts[1:], BETWEEN_MOVEMENTS_S)
    for performer in performers:
        lines = performer.context.lines
        slurred_on = lines.slurred[lines.following] & ~lines.before_rest & lines.has(Mark.FERMATA)
        silence_s[np.searchsorted(beats, lines.end_beats[slurred_on])] = 0.0
    silence_s[0] = 0.0
    return held_s, silence_s


def _fermatas(performers: Sequence[Performer]) -> Iterator[Span]:
    for performer in performers:
        lines = performer.context.lines
        held = lines.has(Mark.FERMATA)
        yield from zip(lines.onset_beats[held], lines.end_beats[held], strict=True)
        for direction in performer.part.directions:
            if direction.sign is Sign.FERMATA:
                yield direction.onset_beats, direction.end_beats or direction.onset_beats


def _common_spans(spans: Iterable[Span]) -> list[Span]:
    """Fermatas that overlap are one hold, in the time that they share."""
    common: list[Span] = []
    for start, end in sorted(set(spans)):
        if common and start < common[-1][1] - BEAT_TOLERANCE:
            common[-1] = (start, min(end, common[-1][1]))
        else:
            common.append((start, end))
    return common
