"""Some seconds of one part become note features: the style's means, times the chosen ratios."""

from collections.abc import Iterator, Sequence

import numpy as np

from agogic.models.features import FRAME_S, TOP_HZ, FeatureBatch, NoteFeatures, partial_count
from agogic.models.instruments import Family
from agogic.models.performance import PlayedNote
from agogic.models.style import Style
from agogic.models.timbre.ratios import (
    CENTS,
    COLOUR,
    COUPLED_PARTIALS,
    DEPTH,
    LEVEL,
    NOISE,
    RATE,
    TILT,
    for_all_partials,
    vibrato_waves,
)
from agogic.models.timbre.tables import PITCHES, TAIL, body_at
from agogic.models.timbre.transitions import Transition
from agogic.models.units import Array, pitch_to_hz
from agogic.rendering.timbre.attack_transients import draw_transients
from agogic.rendering.timbre.breath import breath
from agogic.rendering.timbre.frames import (
    MEZZO_FORTE_DB,
    TIMBRE_RANGE_DB,
    Layout,
    dynamics_db,
    pitch_cents,
    to_power,
)
from agogic.rendering.timbre.line import lay_out
from agogic.rendering.timbre.long_notes import play_long
from agogic.rendering.timbre.plan import Plan, plan_line
from agogic.rendering.timbre.playback import Played, play_whole
from agogic.rendering.timbre.plucks import pluck
from agogic.rendering.timbre.ringing import ring_out
from agogic.rendering.timbre.techniques import with_techniques
from agogic.synth.mixing import small_calls
from agogic.synth.precompiled import precompiled
from agogic.synth.tone import Tone, add_up, synthesize, synthesize_batch

TUNED_SPAN = (0.25, 0.85)  # of a note: scoops and part cycles of vibrato must not put this out of tune
MAX_LEAD_S = 0.4  # a breath
GLIDE_CENTS = 50.0  # a wider bend carries the partials across the body's resonances


class Passage:
    """It has a seed of its own, so passages can be played in any order or at once."""

    def __init__(self, notes: Sequence[PlayedNote], plan: Plan, style: Style, seed: tuple[int, ...]) -> None:
        self._notes, self._plan, self._style, self.seed = notes, plan, style, seed
        self._rng = np.random.default_rng(seed)
        self._layout, self._pitch = Layout(plan.frames), np.array([note.pitch for note in notes], float)
        self._partials = partial_count(self._pitch.min())
        self._rows = np.clip(self._pitch.round(), 0, PITCHES - 1).astype(int)  # of the style's means
        self._plucked = np.array([note.stroke.traits.plucked for note in notes])

    @property
    def start_s(self) -> float:
        """Nothing of it sounds earlier."""
        return self._notes[0].onset_s - MAX_LEAD_S

    def notes(self) -> Iterator[NoteFeatures]:
        """Each note from its onset to its offset."""
        held = None if self._plucked.all() else self._held()
        for k, note in enumerate(self._notes):
            yield self._note(held, k) if held and not self._plucked[k] else self._pluck(note)

    def sound(self, sample_rate: int) -> Tone:
        """The notes with their ring, and the breaths between them."""
        plan, tones = self._plan, []
        variants = np.random.default_rng([*self.seed, 1]).integers(0, 2**31, (2, len(self._notes)))
        if not self._plucked.all():
            ring_db = self._style.line_timbre.notes.ring_db[plan.recorded[:, TAIL]]
            blown = self._style.instrument.family is Family.BLOWN
            with small_calls:
                rung = ring_out(self._held(), ring_db, plan.context, blown)
            tones.append(synthesize_batch(rung, sample_rate, variants[0]))
        for k in np.flatnonzero(self._plucked).tolist():
            tones.append(synthesize(self._pluck(self._notes[k]), sample_rate, variants[0, k]))
        for k in np.flatnonzero(plan.breath_s).tolist():
            drawn = breath(self._notes[k], plan.breath_s[k], MEZZO_FORTE_DB)
            tones.append(synthesize(drawn, sample_rate, variants[1, k]))
        return add_up(tones)

    def _held(self) -> FeatureBatch:
        """The notes as a bow or a breath holds them. Plucked ones are silent."""
        plan, noise_model = self._plan, self._style.line_timbre.attack_noise
        f0_hz, partials, noise, opening_db = self._features()
        drawn = draw_transients(noise_model, plan.bowing, self._pitch, opening_db, self._rng)
        attacked = ~self._plucked & (plan.context[:, Transition.SLUR_IN] == 0)
        transients = [own if kept else own[:0] for own, kept in zip(drawn, attacked.tolist(), strict=True)]
        onset_s = np.array([note.onset_s for note in self._notes])
        held = FeatureBatch(onset_s, plan.frames, f0_hz, partials, noise, 0.0, transients)
        for k, note in enumerate(self._notes):
            if self._plucked[k]:
                partials[self._layout.note(k)] = noise[self._layout.note(k)] = 0
            elif note.techniques:
                plain = self._note(held, k)
                filtered = with_techniques(plain, note, self._style.instrument)
                plain.partials[:], plain.noise[:] = filtered.partials, filtered.noise
                transients[k] = filtered.transients
        return held

    def _note(self, held: FeatureBatch, index: int) -> NoteFeatures:
        """Its arrays are views."""
        own, note = self._layout.note(index), self._notes[index]
        partials = held.partials[own, : partial_count(note.pitch)]
        return NoteFeatures(
            note.onset_s, held.f0_hz[own], partials, held.noise[own], 0.0, held.transients[index]
        )

    def _pluck(self, note: PlayedNote) -> NoteFeatures:
        return with_techniques(pluck(self._style.line_timbre, note, self._rng), note, self._style.instrument)

    def _features(self) -> tuple[Array, Array, Array, Array]:
        """Fundamental, partials and noise by frame, and each note's opening level."""
        layout, means = self._layout, self._style.line_timbre.means
        played, swell_db = self._ratios()
        frames, level_db = played.frames, dynamics_db(self._notes, layout) + swell_db
        bend_cents = pitch_cents(self._notes, layout)
        self._colour(frames, level_db - swell_db, swell_db, bend_cents)
        vibrato_cents, vibrato_gain = self._vibrato(played)
        partials = to_power(frames[:, COLOUR])
        partials *= layout.spread(self._mean_spectra())
        partials *= (to_power(frames[:, LEVEL]) / partials.sum(axis=1))[:, None]
        partials *= vibrato_gain
        level_db += layout.spread(MEZZO_FORTE_DB + means.level_db[self._rows])
        mean_power = layout.mean(partials.sum(axis=1) * to_power(swell_db))
        gain = (to_power(level_db) / layout.spread(mean_power)).astype(np.float32)[:, None]
        centres = layout.median(frames[:, CENTS], *TUNED_SPAN) + layout.mean(vibrato_cents, *TUNED_SPAN)
        cents = frames[:, CENTS] + vibrato_cents + bend_cents - layout.spread(centres)
        f0_hz = pitch_to_hz(layout.spread(self._pitch) + cents / 100)
        partials *= gain
        return f0_hz, partials, gain * to_power(frames[:, NOISE]), level_db[layout.starts]

    def _ratios(self) -> tuple[Played, Array]:
        """Each note's ratio, and each frame's recorded swell in dB."""
        plan, count = self._plan, self._plan.frames.sum()
        frames, swell_db = (
            np.empty((count, COLOUR.start + self._partials), np.float32),
            np.zeros(count, np.float32),
        )
        coupling, turns = np.empty((len(plan), 4, COUPLED_PARTIALS), np.float32), np.empty(len(plan))
        for whole in np.unique(plan.whole):
            chosen = plan.whole == whole
            own = self._layout.spread(chosen)
            if whole:
                played = play_whole(self._style.line_timbre.notes, plan[chosen], self._partials)
            else:
                played, swell_db[own] = play_long(self._style, plan[chosen], self._partials, self._rng)
            frames[own], coupling[chosen], turns[chosen] = played.frames, played.coupling, played.turns
        return Played(frames, coupling, turns), swell_db

    def _colour(self, frames: Array, level_db: Array, swell_db: Array, bend_cents: Array) -> None:
        """In place: what dynamics, character and slides do to the partials and the noise."""
        layout, plan, means, bowings = (
            self._layout,
            self._plan,
            self._style.line_timbre.means,
            self._style.line_timbre.bowings,
        )
        timbre_db = np.clip(level_db, *TIMBRE_RANGE_DB)
        # A quick note that stands out does not change as it would at a louder dynamic.
        tilt_db = plan.uneven_db * np.diff(means.tilt_per_db) + np.einsum(
            "nb,b->n", plan.bowing, bowings.tilt_db
        )
        noise_db = plan.uneven_db[:, None] * np.diff(means.noise_per_db, axis=0)
        noise_db += np.einsum("nb,bk->nk", plan.bowing, bowings.noise_db)
        # Nor does a long note's own swell, in the takes.
        tilt_db = layout.spread(tilt_db) + np.column_stack([timbre_db, swell_db]) @ means.tilt_per_db
        frames[:, COLOUR] += np.outer(tilt_db, TILT[: self._partials])
        frames[:, NOISE] += layout.spread(noise_db) + np.outer(timbre_db + swell_db, means.noise_per_db[0])
        for k, note in enumerate(self._notes):
            if note.bend_cents and np.ptp(bent := bend_cents[layout.note(k), None]) > GLIDE_CENTS:
                moved_db = body_at(means.body_db, note.pitch + bent / 100, self._partials)
                frames[layout.note(k), COLOUR] += moved_db - body_at(
                    means.body_db, note.pitch, self._partials
                )

    def _mean_spectra(self) -> Array:
        """(notes, partials) of power."""
        means, pitch, count = self._style.line_timbre.means, self._pitch[:, None], self._partials
        mean_db = means.source_db[self._rows, :count] + body_at(means.body_db, pitch, count)
        sounding = np.arange(count) < np.maximum(TOP_HZ // pitch_to_hz(pitch), 1)
        return (sounding * to_power(mean_db)).astype(np.float32)

    def _vibrato(self, played: Played) -> tuple[Array, Array]:
        """Cents by frame, and the gain in power of each partial."""
        layout, amount, depth_cents = self._layout, self._plan.vibrato, played.frames[:, DEPTH]
        turns = FRAME_S * np.cumsum(played.frames[:, RATE], dtype=float)
        turns += layout.spread(played.turns - turns[layout.starts])
        waves = (depth_cents[:, None] * vibrato_waves(turns)).astype(np.float32)
        # A very wide vibrato crosses whole resonances, and its partials swing no further.
        coupling = np.minimum(amount, 1).astype(np.float32)[:, None, None] * played.coupling
        gain_db = np.empty((len(waves), self._partials), np.float32)
        _couple(
            waves, np.ascontiguousarray(for_all_partials(coupling, self._partials)), layout.frames, gain_db
        )
        return waves[:, 0] * layout.spread(amount), to_power(gain_db)


@precompiled
def _couple(waves: Array, coupling: Array, frames: Array, out: Array) -> None:
    """Each frame's four waves times its own note's (4, partials)."""
    first = 0
    for note in range(len(frames)):
        own = coupling[note]
        for t in range(first, first + frames[note]):
            a, b, c, d, now = waves[t, 0], waves[t, 1], waves[t, 2], waves[t, 3], out[t]
            for n in range(len(now)):
                now[n] = a * own[0, n] + b * own[1, n] + c * own[2, n] + d * own[3, n]
        first += frames[note]


def divide(
    notes: Sequence[PlayedNote], style: Style, expression: float, seed: Sequence[int]
) -> list[Passage]:
    """One part's notes, in time order, as passages that can each be played alone."""
    line = lay_out(notes)
    plan = plan_line(line, style, expression, np.random.default_rng([*seed, 0]))
    return [
        Passage([notes[index] for index in own], plan[own], style, (*seed, 1 + k))
        for k, own in enumerate(line.passages())
    ]
