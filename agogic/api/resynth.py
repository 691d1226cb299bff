"""Analysis, then synthesis, with nothing changed."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from agogic.analysis.alignment.take import align_take
from agogic.analysis.features.notes import analyse_take
from agogic.api.arguments import checked
from agogic.api.inputs import AudioLike, ScoreLike, check_outputs
from agogic.models.audio import BLOCK_FRAMES, Audio
from agogic.models.files import PathLike
from agogic.models.formats.audio import read_audio, write_audio
from agogic.models.formats.audio_writer import check_audio_output
from agogic.models.formats.scores import read_score
from agogic.models.performance import Performance
from agogic.models.spooling import blocks, release, spool
from agogic.models.units import Array
from agogic.rendering.output.resynthesis import MAX_PEAK, SAMPLE_RATE, resynthesize

SECTION_S = 120.0  # a longer take is rebuilt so much at a time, since its features are large
CONTEXT_S = 1.0  # notes this near a section still ring in it
FADE_S = 0.01
HEADROOM = 4.0  # sections are rebuilt this much softer, so that none is turned down alone for its peak


@checked
def resynth(take: AudioLike, score: ScoreLike, output: PathLike, *, ringing: bool = True) -> Performance:
    """Rebuild a take from its note features alone, write it in mono, and return its aligned notes.

    This is what a style can keep of a recording at best. `resynth_audio` returns the audio instead.

    Args:
        take: A recording, as a file or `Audio`.
        score: Its score: anything that `read_score` takes.
        output: The audio: WAV, FLAC, AIFF, OGG or MP3.
        ringing: Without it, each note stops at its offset, as it is learned.

    Example:
        >>> take = agogic.synthesize(agogic.perform("air.musicxml", tempo=160))
        >>> agogic.resynth(take, "air.musicxml", "rebuilt.flac").notes[0].part
        'Violin'

    Source:
        The note features of Yasuraoka and others; see docs/methods/README.md.
    """
    check_outputs([output], [take, score])
    check_audio_output(output, SAMPLE_RATE, channels=1)
    performance, rebuilt = _rebuild(take, score, ringing)
    write_audio(rebuilt, output)
    return performance


@checked
def resynth_audio(take: AudioLike, score: ScoreLike, *, ringing: bool = True) -> Audio:
    """The audio that `resynth` would write, given the same arguments.

    Example:
        >>> take = agogic.synthesize(agogic.perform("air.musicxml", tempo=160))
        >>> agogic.resynth_audio(take, "air.musicxml").samples.shape == (len(take.samples), 1)
        True
    """
    return _rebuild(take, score, ringing)[1]


def _rebuild(take: AudioLike, score: ScoreLike, ringing: bool) -> tuple[Performance, Audio]:
    written, audio = read_score(score), read_audio(take)
    performance = align_take(audio, written)
    if audio.duration_s <= 2 * SECTION_S:
        return performance, _rebuild_whole(audio, performance, ringing)
    samples = spool(_rebuild_sections(audio, performance, ringing), 1, audio.name)
    peak = max(float(np.abs(block).max()) for block in blocks(samples, BLOCK_FRAMES))
    for block in blocks(samples, BLOCK_FRAMES):
        block *= MAX_PEAK / max(peak, MAX_PEAK)
    return performance, Audio(samples, SAMPLE_RATE)


def _rebuild_sections(audio: Audio, performance: Performance, ringing: bool) -> Iterator[Array]:
    """End to end. Each fades into the next just before an onset."""
    played = [note for note in performance.notes if not note.skipped]
    onsets_s = np.array([note.onset_s for note in played])
    firsts = np.unique(onsets_s // SECTION_S, return_index=True)[1][1:]
    fade = round(FADE_S * SAMPLE_RATE)
    rise, tail = np.sin(np.linspace(0, np.pi / 2, fade))[:, None], None
    for start_s, end_s in pairwise([0.0, *(onsets_s[firsts] - FADE_S), audio.duration_s]):
        near = [n for n in played if n.offset_s > start_s - CONTEXT_S and n.onset_s < end_s + CONTEXT_S]
        zero_s = max(int(min(start_s, near[0].onset_s) - CONTEXT_S), 0)  # whole seconds are whole samples
        last_s = max(end_s, *(note.offset_s for note in near)) + CONTEXT_S
        samples = audio.samples[zero_s * audio.sample_rate : round(last_s * audio.sample_rate)]
        notes = tuple(replace(n, onset_s=n.onset_s - zero_s, offset_s=n.offset_s - zero_s) for n in near)
        section = replace(audio, samples=samples / HEADROOM)
        release(audio.samples)
        piece = HEADROOM * _rebuild_whole(section, replace(performance, notes=notes), ringing).samples
        first, stop = (round(time_s * SAMPLE_RATE) - zero_s * SAMPLE_RATE for time_s in (start_s, end_s))
        if tail is not None:
            piece[first : first + fade] = rise * piece[first : first + fade] + rise[::-1] * tail
        yield piece[first:stop]
        tail = piece[stop : stop + fade]


def _rebuild_whole(audio: Audio, performance: Performance, ringing: bool) -> Audio:
    analysed = analyse_take(audio, performance)
    notes = [
        replace(note.rung, transients=note.features.transients) if ringing else note.features
        for note in analysed.notes
    ]
    return resynthesize(notes, analysed.noise if ringing else None, audio.duration_s)
