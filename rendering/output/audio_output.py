"""The audio output of a finished performance.

Synthesis is imported late: it is slow to load, and tables and MIDI do without it.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from agogic.models.audio import Audio
from agogic.models.errors import AgogicError
from agogic.models.files import PathLike, check_outputs, describe
from agogic.models.formats.part_names import unique_names
from agogic.models.formats.style_file import built_in_names, load_style
from agogic.models.performance import Performance, PlayedNote
from agogic.models.score import Note, Part
from agogic.models.units import Array
from agogic.rendering.output.workload import check_workload
from agogic.rendering.performing.job import check_duration
from agogic.rendering.performing.style_assignment import Request, assign_styles, requested_styles

MAX_AUDIO_HOURS = 4  # about what a 24-bit WAV file holds
LONGEST_STEM_NAME = 60


@dataclass(frozen=True)
class AudioOutput:
    """Where the audio goes, and in what form."""

    path: PathLike | None = None
    stems: PathLike | None = None  # a folder, made if need be
    room: PathLike | Audio = "hall"
    sample_rate: int = 44100
    bit_depth: int | None = None  # 32 is floating point
    loudness: float | None = None
    ceiling: float | None = None
    stem_suffix: str = ".wav"  # where there is no `path` to give it

    @property
    def wanted(self) -> bool:
        return self.path is not None or self.stems is not None

    def stem_paths(self, parts: Sequence[str]) -> list[Path]:
        """Files named after the parts, in the output's format, with nothing a file system could misread."""
        if self.stems is None:
            return []
        words = [re.sub(r"[^\w ]+", " ", name)[:LONGEST_STEM_NAME] for name in parts]
        suffix = self.stem_suffix if self.path is None else Path(self.path).suffix
        return [Path(self.stems, name + suffix) for name in unique_names(words)]

    def check(
        self, parts: Sequence[str], others: Sequence[PathLike | None], inputs: Sequence[PathLike | None]
    ) -> None:
        """Before any long work: refuse bad options, and outputs, these or `others`, that would fail."""
        stems = self.stem_paths(parts)
        if self.wanted:
            from agogic.rendering.output.delivery import check_delivery

            check_delivery(
                self.path,
                stems,
                sample_rate=self.sample_rate,
                bit_depth=self.bit_depth,
                loudness_lufs=self.loudness,
                ceiling_dbtp=self.ceiling,
            )
        if self.stems is not None:
            _make_folder(self.stems)
        check_outputs(
            [self.path, *stems, *others], [*inputs, None if isinstance(self.room, Audio) else self.room]
        )

    def deliver(self, blocks: Iterable[Array], parts: Sequence[str]) -> None:
        from agogic.rendering.output.delivery import deliver

        deliver(
            blocks,
            self.path,
            self.stem_paths(parts),
            sample_rate=self.sample_rate,
            bit_depth=self.bit_depth,
            loudness_lufs=self.loudness,
            ceiling_dbtp=self.ceiling,
        )


def _make_folder(folder: PathLike) -> None:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise AgogicError(f"{folder}: is a file; stems need a folder") from None
    except OSError as error:
        raise AgogicError(f"{folder}: cannot make the folder: {describe(error)}") from error


def with_styles(performance: Performance, requests: Sequence[Request], source: str) -> Performance:
    """A style for each part: the one asked for, else the one that it has, else that of its instrument.

    Parts that have lost all their notes keep their seats, so that the others stay where they were.
    """
    notes: dict[str, list[PlayedNote]] = {name: [] for name in performance.styles}
    for note in performance.notes:
        notes.setdefault(note.part, []).append(note)
    parts = [
        Part(name, tuple(Note(n.onset_s, n.length_s, n.pitch) for n in own), midi_program=program)
        for name, own in notes.items()
        for program in [performance.midi_programs.get(name)]
    ]
    heard = [part.name for part in parts if part.notes]
    chosen = requested_styles(parts, requests, heard, source)
    named = {name: load_style(style) for name, own in notes.items() if (style := _usual_style(own))}
    styles = assign_styles(parts, {**named, **performance.styles, **chosen}, heard, source)
    played = [replace(n, style="") if n.style and n.part in chosen else n for n in performance.notes]
    players = {name: count for name, count in performance.players.items() if name in styles}
    return replace(performance, notes=tuple(played), styles=styles, players=players)


def _usual_style(notes: Sequence[PlayedNote]) -> str:
    """The built-in style that most of a part's notes name, if any."""
    names = Counter(note.style for note in notes)
    return max(built_in_names(), key=names.__getitem__) if names.keys() & built_in_names() else ""


def write_performance(performance: Performance, output: AudioOutput, source: str) -> None:
    """Synthesize a performance that has its styles, and write the mix and the stems."""
    output.deliver(_blocks(performance, output, source), list(performance.styles))


def performance_audio(performance: Performance, output: AudioOutput, source: str) -> Audio:
    """Synthesize a performance that has its styles, and keep the mix in memory."""
    from agogic.rendering.output.delivery import check_delivery, deliver_to_memory

    rate, loudness, ceiling = output.sample_rate, output.loudness, output.ceiling
    check_delivery(None, sample_rate=rate, loudness_lufs=loudness, ceiling_dbtp=ceiling)
    blocks = _blocks(performance, output, source)
    return deliver_to_memory(blocks, sample_rate=rate, loudness_lufs=loudness, ceiling_dbtp=ceiling)


def _blocks(performance: Performance, output: AudioOutput, source: str) -> Iterator[Array]:
    from agogic.rendering.output.mixdown import mix_down

    onset_s, offset_s = np.array([(note.onset_s, note.offset_s) for note in performance.notes]).T
    check_duration(offset_s.max(), MAX_AUDIO_HOURS, source)
    check_workload([note.part for note in performance.notes], onset_s, offset_s, performance.players, source)
    return mix_down(
        performance,
        room=output.room if isinstance(output.room, Audio) else str(output.room),
        sample_rate=output.sample_rate,
        stems=output.stems is not None,
    )
