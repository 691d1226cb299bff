"""Each note's place in time around the shared pulse, and in pitch around equal temperament."""

from collections.abc import Sequence

import numpy as np

from agogic.models.lines import Lines
from agogic.models.score import Mark
from agogic.models.statistics import Quantity
from agogic.models.units import Array
from agogic.rendering.performing.draft import Draft
from agogic.rendering.performing.players import Performer, soft_limit
from agogic.rendering.performing.pulse import Pulse
from agogic.rendering.performing.swing import swung_beats

MAX_SHIFT_S = 0.035
MAX_SHIFT_SHARE = 0.2  # of the step to either neighbour, so the rhythm stays plain
FARTHEST_SHIFT_SHARE = 0.35  # the same, with expression turned up: notes never change places
TENUTO_SHARE, MAX_TENUTO_S = 0.06, 0.04  # a tenuto keeps the next note waiting

# Players who listen to each other take fewer liberties, yet are never exactly together or in unison.
ENSEMBLE_FREEDOM = 0.5
ENSEMBLE_LOOSENESS_S = 0.006
ENSEMBLE_DETUNE_CENTS = 2.5
FOLLOWING_S = 0.008  # the accompaniment is this far behind the melody, as Rasch (1979) found in trios

MAX_CENTS = 16.0
# A take's tuning is partly by design, toward a leading note or a chord's third, and partly slips. Drawn at
# random it is all slips, so it is limited, most where the ear has time to judge.
TUNING_LENGTHS_S, TUNING_LIMITS_CENTS = (0.2, 0.5, 1.5), (24.0, 13.0, 8.0)
FINGER_STAYS_S = 0.15  # on the string, for a pitch that comes back so soon


def place_notes(performer: Performer, pulse: Pulse, melody_late_s: Array) -> Draft:
    """Every note at its full written length. A note's end moves with the start of the next."""
    lines, asked = performer.context.lines, performer.interpretation
    amount = asked.timing * (1 - asked.tightness)
    onset_beats, end_beats = swung_beats(lines, performer.structure.score.bars)
    beats = onset_beats[lines.chord_starts]
    chord_s = pulse.tempo.seconds_at(beats)
    steps_s = np.diff(chord_s, prepend=-np.inf, append=np.inf)
    room_s = np.minimum(steps_s[:-1], steps_s[1:])
    late_s = soft_limit(
        _lateness_s(performer, melody_late_s), np.minimum(MAX_SHIFT_S, MAX_SHIFT_SHARE * room_s)
    )
    late_s = np.clip(amount * late_s, -FARTHEST_SHIFT_SHARE * room_s, FARTHEST_SHIFT_SHARE * room_s)
    late_s = np.maximum(late_s, -chord_s)
    end_s = pulse.tempo.seconds_at(end_beats) - pulse.silence_before(lines.end_beats)
    return Draft(performer, (chord_s + late_s)[lines.chord], end_s + np.interp(end_beats, beats, late_s))


def melody_lateness_s(performers: Sequence[Performer]) -> Array:
    """For each of the score's distinct onsets, how late it is made by whoever has the melody."""
    structure = performers[0].structure
    times_s, leaders = structure.texture.times_s, structure.melody.part
    late_s = np.zeros(len(times_s))
    for leader in (performers[index] for index in np.unique(leaders)):
        lines, leads = leader.context.lines, leaders == leader.index
        own_s = (leader.mean(Quantity.ONSET) + leader.residual(Quantity.ONSET))[lines.chord_tops]
        if leader.style.struck:  # no strict music was there to learn from
            own_s *= leader.shapes.freedom(leader.phrasing)[leader.onsets[lines.chord_tops]]
        late_s[leads] = np.interp(times_s[leads], times_s[leader.onsets[lines.chord_tops]], own_s)
    return late_s


def _lateness_s(performer: Performer, melody_late_s: Array) -> Array:
    """For each of the part's distinct onsets."""
    lines, late_s = performer.context.lines, melody_late_s[performer.onsets]
    if performer.in_ensemble:
        follows = performer.structure.melody.part[performer.onsets] != performer.index
        looseness_s = performer.generator("looseness").normal(0, ENSEMBLE_LOOSENESS_S, len(late_s))
        late_s = ENSEMBLE_FREEDOM * late_s + looseness_s + FOLLOWING_S * (follows - 0.5)
    waits = lines.has(Mark.TENUTO)[lines.previous] & ~lines.after_rest
    late_s += waits * np.minimum(TENUTO_SHARE * lines.length_s[lines.previous], MAX_TENUTO_S)
    return late_s[lines.chord_tops]


def tune(draft: Draft) -> None:
    performer, lines = draft.performer, draft.lines
    cents = performer.mean(Quantity.TUNING) + performer.residual(Quantity.TUNING)
    cents = soft_limit(cents, np.interp(lines.length_s, TUNING_LENGTHS_S, TUNING_LIMITS_CENTS))
    if performer.in_ensemble:
        generator = performer.generator("detune")
        own_cents = generator.normal(0, ENSEMBLE_DETUNE_CENTS, len(cents) + 1)
        cents = ENSEMBLE_FREEDOM * cents + own_cents[0] + own_cents[1:]
    cents[lines.chord_sizes[lines.chord] > 1] *= ENSEMBLE_FREEDOM  # a double stop is tuned to itself
    cents = _keep_fingers_down(lines, cents)
    draft.tuning_cents = np.clip(performer.interpretation.intonation * cents, -MAX_CENTS, MAX_CENTS)


def _keep_fingers_down(lines: Lines, cents: Array) -> Array:
    """A repeated note is not tuned anew: each run of one pitch takes its mean."""
    order = np.argsort(lines.pitch, kind="stable")
    gap_s = lines.onset_s[order][1:] - lines.end_s[order][:-1]
    run = np.empty_like(order)
    run[order] = np.cumsum(np.append(False, (np.diff(lines.pitch[order]) != 0) | (gap_s > FINGER_STAYS_S)))
    return (np.bincount(run, cents) / np.bincount(run))[run]
