"""How far each note strays from its written place and length, under the performance's own tempo."""

from dataclasses import dataclass, replace

import numpy as np

from agogic.models.performance import Performance
from agogic.models.score import Grace, Note, Part, Score, TempoMark
from agogic.models.tempo import TempoMap
from agogic.models.units import Array

UNNAMED_PART = "Part"


@dataclass(frozen=True, eq=False)
class Deviations:
    """A value for each note, in the performance's order. Late and long are positive."""

    tempo: TempoMap
    onset_beats: Array
    duration_beats: Array
    onset_deviation_beats: Array
    length_deviation_beats: Array
    pedal_beats: Array  # from its offset until its damper falls

    @classmethod
    def of(cls, performance: Performance) -> "Deviations":
        """The performance needs a tempo map, and each note a position and a written length."""
        tempo, notes = performance.tempo, performance.notes
        if tempo is None:
            raise ValueError("deviations are measured against a tempo map")
        onsets, durations = np.array([(n.onset_beats, n.duration_beats) for n in notes], dtype=float).T
        starts, ends, damped = tempo.beats_at(
            [(n.onset_s, n.offset_s, n.offset_s + n.pedal_s) for n in notes]
        ).T
        return cls(tempo, onsets, durations, starts - onsets, ends - starts - durations, damped - ends)

    @property
    def local_qpm(self) -> Array:
        span = np.searchsorted(self.tempo.beats, self.onset_beats + 1e-5) - 1
        return self.tempo.qpm[np.clip(span, 0, len(self.tempo.beats) - 2)]

    def steady_tempo(self) -> TempoMap:
        """One tempo throughout, which reaches the first and the last note when the player did."""
        first = self.onset_beats.min()
        ends = np.array([first, max(self.onset_beats.max(), first + 0.25)])
        return TempoMap(ends, self.tempo.seconds_at(ends))

    def times_s(self) -> tuple[Array, Array]:
        """The onsets and offsets that these deviations give."""
        starts = self.onset_beats + self.onset_deviation_beats
        lengths = np.maximum(self.duration_beats + self.length_deviation_beats, 0.0)
        return self.tempo.seconds_at(starts), self.tempo.seconds_at(starts + lengths)


def written_score(performance: Performance) -> Score:
    """The performance without its deviations, at its mean tempo. Its first bar moves to beat 0."""
    found, origin = Deviations.of(performance), performance.bars[0].onset_beats
    parts: dict[str, list[Note]] = {}
    for note, onset, duration in zip(
        performance.notes, found.onset_beats.tolist(), found.duration_beats.tolist(), strict=True
    ):
        grace = None if duration else Grace.ACCIACCATURA
        written = Note(onset - origin, duration, note.pitch, note.voice, grace=grace)
        parts.setdefault(note.part, []).append(written)
    return Score(
        tuple(
            Part(
                name or UNNAMED_PART,
                tuple(sorted(notes, key=lambda n: (round(n.onset_beats, 6), n.grace is None, n.pitch))),
                midi_program=performance.midi_programs.get(name),
            )
            for name, notes in parts.items()
        ),
        tuple(replace(bar, onset_beats=bar.onset_beats - origin) for bar in performance.bars),
        (TempoMark(0.0, float(found.steady_tempo().qpm[0])),),
    )
