"""From played notes to audio in memory."""

from dataclasses import replace

from agogic.api.arguments import checked
from agogic.api.inputs import AudioLike, TableLike, name_of, sounded
from agogic.api.options import Styles, check_seed, style_requests
from agogic.models.audio import Audio
from agogic.models.formats.rendering_table import read_rendering_table
from agogic.models.performance import Performance
from agogic.rendering.output.audio_output import AudioOutput, performance_audio, with_styles


@checked
def synthesize(
    performance: TableLike,
    *,
    style: Styles = None,
    seed: int | None = None,
    room: AudioLike = "hall",
    sample_rate: int = 44100,
    loudness: float | None = None,
    ceiling: float | None = None,
) -> Audio:
    """Turn played notes into stereo audio. From `perform`'s notes it makes the samples that `render` does.

    Args:
        performance: A `Performance` or a note table's file. The notes may be in any order. Those that
            `align` found to be left out of a take are left out here too.
        style: As for `perform`. By default a part keeps the style that performed it, or else gets that of
            its instrument.
        seed: For vibrato, noise and the choice of recorded notes. By default, the performance's own.
        room: "none", "studio", "chamber", "hall", "church", or an impulse response as a file or `Audio`.
        sample_rate: In Hz.
        loudness: A target in LUFS. By default the level is only lowered, if the peaks need it.
        ceiling: The highest true peak in dBTP, by default -1.

    Example:
        >>> notes = [agogic.PlayedNote(69, 0.0, 0.5, "Violin"), agogic.PlayedNote(71, 0.5, 1.0, "Violin")]
        >>> audio = agogic.synthesize(agogic.Performance(notes), room="none", sample_rate=48000)
        >>> audio.samples.shape[1], audio.sample_rate, round(audio.duration_s)
        (2, 48000, 1)

    Source:
        The expression ratios of Yasuraoka and others, and Koizumi's bow models; see docs/methods/README.md.
    """
    source = name_of(performance)
    table = None
    if not isinstance(performance, Performance):
        table = read_rendering_table(performance)
        performance = table.performance
    given = sounded(performance, source)
    played = replace(given, seed=check_seed(given.seed if seed is None else seed))
    output = AudioOutput(room=room, sample_rate=sample_rate, loudness=loudness, ceiling=ceiling)
    played = with_styles(played, style_requests(style), source)
    return performance_audio(table.seated(played) if table else played, output, source)
