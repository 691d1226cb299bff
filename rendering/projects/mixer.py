"""Any span of a project's audio, made without the rest. The page and the exports both play through this."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from agogic.models.errors import AgogicError
from agogic.models.project import MAX_HOURS, MAX_NOTE_S, PartSettings, Project, ProjectNote
from agogic.models.units import Array, db_to_gain
from agogic.rendering.output.delivery import DEFAULT_CEILING_DBTP
from agogic.rendering.output.mixdown import open_room
from agogic.rendering.output.workload import check_workload
from agogic.rendering.performing.job import check_duration
from agogic.rendering.projects.notes import edited_notes
from agogic.rendering.projects.sounds import SoundCache
from agogic.rendering.projects.voicing import LEAD_S, RING_S, Casting, Placed, Voicer, voicer
from agogic.rendering.projects.warp import Warp
from agogic.rendering.projects.windows import Windows
from agogic.synth.mastering import limiter
from agogic.synth.mixing import stereo_gains

#: One gain for the whole piece would be known only once all is rendered, so a limiter keeps the ceiling.
#: It holds peaks a little lower, so that writing the file has nothing to add.
LIMIT_DBTP = DEFAULT_CEILING_DBTP - 0.1
FADE_OUT_S = 0.2  # for undamped strings that outlast the last note


class Span(NamedTuple):
    stems: Array  # (stems, frames, 2)
    limited_db: float  # the most that the limiter took off


class Mixer:
    def __init__(self, project: Project, cache: SoundCache, source: str) -> None:
        self.project, self.notes, self.warp = project, edited_notes(project), Warp.of(project)
        self._cache, self.sample_rate = cache, cache.sample_rate
        self._room = open_room(project.piece.room, self.sample_rate)
        self._edited = {part: Windows(notes) for part, notes in _by_part(self.notes.values()).items()}
        end_s = float(self.warp(max((each.ends_s[-1] for each in self._edited.values()), default=0.0)))
        check_duration(end_s, MAX_HOURS, source)
        self._check_notes(source)
        self._tail = self._room.response.shape[1] - 1 if self._room else 0
        self.frames = round((end_s + RING_S) * self.sample_rate) + self._tail

    def span(self, start: int, stop: int, stems: Sequence[Sequence[PartSettings]] | None = None) -> Span:
        """Frames from a multiple of the limiter's cell. By default the one stem is all that is heard."""
        context = limiter.context_frames(self.sample_rate)
        first, last = start - context, stop + context
        wet = np.stack([self._in_room(parts, first, last) for parts in stems or [self.project.heard_parts]])
        gains = limiter.limiting_gain([wet.sum(axis=0)], float(db_to_gain(LIMIT_DBTP)), self.sample_rate)
        gains = gains[context:-context]
        fade = np.clip((self.frames - np.arange(start, stop)) / (FADE_OUT_S * self.sample_rate), 0, 1)
        mastered = wet[:, context:-context] * (gains * fade.astype(np.float32))[:, None]
        return Span(mastered, -20 * float(np.log10(gains.min())))

    def sounds(self, part: str, first_s: float, last_s: float) -> Iterator[Placed]:
        """Those that may be heard between two times."""
        if (windows := self._edited.get(part)) is None:
            return
        own = self._voicers[part]
        begun = self.warp(windows.starts_s - LEAD_S) - LEAD_S < last_s
        ringing = self.warp(windows.ends_s + LEAD_S) + own.ring_s > first_s
        for window in windows.numbers[begun & ringing].tolist():
            for placed in own.sounds(windows, window, self.warp):
                if placed.onset_s - LEAD_S < last_s and placed.end_s > first_s:
                    yield placed

    def _check_notes(self, source: str) -> None:
        """As they are edited, and at the drawn tempo."""
        notes = self.notes.values()
        onset_s, offset_s = self.warp([[note.onset_s for note in notes], [note.offset_s for note in notes]])
        if np.any(offset_s - onset_s > MAX_NOTE_S + 1e-3):
            raise AgogicError(f"{source}: at that tempo a note would last over the limit of {MAX_NOTE_S:g} s")
        players = {part.name: part.players for part in self.project.parts}
        check_workload([note.part for note in notes], onset_s, offset_s, players, source)

    @cached_property
    def _voicers(self) -> dict[str, Voicer]:
        piece, performed = self.project.piece, _by_part(self.project.take.notes)
        return {
            part.name: voicer(
                Casting(part.name, part.style, part.players, piece.expression, piece.seed),
                tuple(performed[part.name]),
            )
            for part in self.project.parts
        }

    def _in_room(self, parts: Sequence[PartSettings], start: int, stop: int) -> Array:
        """(frames, 2)"""
        dry = np.zeros((2, stop - start + self._tail), np.float32)
        for part in parts:
            self._add_part(part, dry, start - self._tail)
        return (self._room.reverberate_within(dry) if self._room else dry).T

    def _add_part(self, part: PartSettings, dry: Array, start: int) -> None:
        rate, frames = self.sample_rate, dry.shape[1]
        places: dict[tuple[float, float], Array] = defaultdict(lambda: np.zeros(frames, np.float32))
        for placed in self.sounds(part.name, start / rate, (start + frames) / rate):
            mono = places[placed.pan(part.pan), placed.gain_db + part.gain_db + self.project.piece.gain_db]
            self._cache.tone(placed.sound).add_to(mono, start - round(placed.onset_s * rate))
        for (pan, gain_db), mono in places.items():
            dry += stereo_gains(np.array([pan]), np.array([gain_db])).T * mono


def _by_part(notes: Iterable[ProjectNote]) -> dict[str, list[ProjectNote]]:
    parts = defaultdict(list)
    for note in notes:
        parts[note.part].append(note)
    return parts
