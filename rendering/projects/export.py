"""A project's files: what is heard of it as a `Performance`, and as audio."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from operator import attrgetter

from agogic.models.errors import AgogicError
from agogic.models.formats.style_file import load_style
from agogic.models.performance import Performance
from agogic.models.progress import track
from agogic.models.project import Project
from agogic.models.units import Array
from agogic.rendering.output.audio_output import AudioOutput
from agogic.rendering.projects.mixer import Mixer
from agogic.rendering.projects.notes import NamedNote, bars_of, edited_notes, pulse_of
from agogic.rendering.projects.sounds import SoundCache
from agogic.rendering.projects.warp import Warp

BLOCK_FRAMES = 2**19
CACHED_BYTES = 64 * 2**20  # only the notes that reach into the next block are used again


def heard_performance(project: Project, source: str) -> Performance:
    parts, piece, warp = {part.name: part for part in project.heard_parts}, project.piece, Warp.of(project)
    notes = [NamedNote.of(note) for note in edited_notes(project).values() if note.part in parts]
    if not notes:
        raise AgogicError(f"{source}: every note is muted or deleted")
    return Performance(
        tuple(warp.notes(sorted(notes, key=attrgetter("onset_s")))),
        bars_of(project.take),
        warp.pulse(pulse_of(project.take)),
        midi_programs={name: part.midi_program for name, part in parts.items()},
        styles={name: load_style(part.style) for name, part in parts.items()},
        seed=piece.seed,
        expression=piece.expression,
        players={name: part.players for name, part in parts.items() if part.players > 1},
        pans={name: part.pan for name, part in parts.items()},
        gains_db={name: part.gain_db for name, part in parts.items() if part.gain_db},
    )


def write_project_audio(
    project: Project, output: AudioOutput, source: str, on_progress: Callable[[float], None] | None = None
) -> None:
    """The mix and the stems of the parts that are heard. `on_progress` is given the share that is done."""
    mixer, parts = Mixer(project, SoundCache(output.sample_rate, CACHED_BYTES), source), project.heard_parts
    stems = None if output.stems is None else [[part] for part in parts]

    def blocks() -> Iterator[Array]:
        for start in track(range(0, mixer.frames, BLOCK_FRAMES), "Rendering"):
            if on_progress:
                on_progress(start / mixer.frames)
            yield mixer.span(start, min(start + BLOCK_FRAMES, mixer.frames), stems).stems

    # The mix is limited already. A stem may peak a little higher, which must not turn them all down.
    ceiling = 0.0 if output.ceiling is None and output.loudness is None else output.ceiling
    replace(output, ceiling=ceiling).deliver(blocks(), [part.name for part in parts])
