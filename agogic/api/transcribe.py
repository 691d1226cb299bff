"""`agogic transcribe`: notation from a melody, or two hands, played with no metronome and no guide."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from agogic.analysis.deviations.levels import with_measured_levels
from agogic.analysis.transcription.barring import Hints
from agogic.analysis.transcription.transcription import Transcription, alike_bars, transcribe_notes
from agogic.api.arguments import checked
from agogic.api.inputs import (
    AudioLike,
    ScoreLike,
    as_heard,
    check_outputs,
    name_of,
    read_played_midi,
)
from agogic.api.options import Parts, chosen_parts
from agogic.models.audio import Audio
from agogic.models.errors import AgogicError
from agogic.models.files import PathLike
from agogic.models.formats.midi_writer import write_midi
from agogic.models.formats.musicxml_writer import write_musicxml
from agogic.models.formats.note_table import write_note_table
from agogic.models.formats.played_midi import is_midi, played_notes
from agogic.models.meter import full_bar_beats, parse_meter
from agogic.models.performance import Performance, PlayedNote
from agogic.models.progress import notices

MAX_NOTES = 50_000  # hours of playing
MAX_METER_COUNT = 24  # the search grows with the square of the bar
SLOWEST_QPM, FASTEST_QPM = 10, 600
MAX_OTHER_READINGS, MIN_CHANCE = 3, 0.01
TAKE_PART = "Melody"


@checked
def transcribe(
    played: ScoreLike | Audio | Performance,
    output: PathLike | None = None,
    *,
    meter: str | None = None,
    pickup: float | None = None,
    tempo: float | None = None,
    part: Parts = None,
) -> Performance:
    """Find the bar lines, note values, rests and key of a freely played melody or piano piece.

    In the result a grace note's `duration_beats` is 0, and each note of two hands has its `staff`. The
    next-best readings are logged, each with the options that give it.

    Args:
        played: MIDI (a file, bytes or a PrettyMIDI) or a `Performance`, whose own bars and tempo are
            ignored; or a solo recording, as a file or `Audio`.
        output: MusicXML (.musicxml or .xml), MIDI with a tempo map (.mid) or a note table (.csv). Each
            keeps the times at which the notes were played.
        meter: A time signature such as "3/4". Without it 2/4, 3/4, 4/4 or 6/8 is guessed.
        pickup: The quarter notes before the first bar line, 0 for none. Without it that is guessed too.
        tempo: Roughly the quarter notes a minute, for when the values come out halved or doubled.
        part: Only these tracks, by name or by number from 1.

    Example:
        >>> notes = [agogic.PlayedNote(60 + k, 0.6 * k, 0.6 * k + 0.55) for k in range(9)]
        >>> written = agogic.transcribe(agogic.Performance(notes), meter="3/4", pickup=0, tempo=100)
        >>> [note.bar for note in written.notes]
        [1, 1, 1, 2, 2, 2, 3, 3, 3]

    Source:
        A thesis on transcribing piano playing by its similar phrases; see docs/methods/README.md.
    """
    signature = None if meter is None else parse_meter(meter)
    _check_choices(signature, pickup, tempo)
    writer = None if output is None else _WRITERS.get(Path(output).suffix.lower())
    if output is not None and writer is None:
        raise AgogicError(f"{output}: the name of a transcription ends in one of {', '.join(_WRITERS)}")
    check_outputs([output], [played])

    notes, programs = _read_melody(played, part)
    if len(notes) > MAX_NOTES:
        raise AgogicError(f"{name_of(played)}: more than the limit of {MAX_NOTES:,} notes")
    transcription = transcribe_notes(notes, Hints(signature, pickup, tempo))
    performance = replace(transcription.performance, midi_programs=programs)
    if writer and output is not None:
        writer(performance, output)
    _report(performance, name_of(played), guessed=meter is None)
    _offer_others(transcription)
    return performance


def _check_choices(signature: tuple[int, int] | None, pickup: float | None, tempo: float | None) -> None:
    if tempo is not None and not SLOWEST_QPM <= tempo <= FASTEST_QPM:
        raise AgogicError(f"tempo: must be from {SLOWEST_QPM} to {FASTEST_QPM} quarter notes a minute")
    if signature and signature[0] > MAX_METER_COUNT:
        raise AgogicError(f"meter: a bar to transcribe has at most {MAX_METER_COUNT} counts")
    if pickup is None:
        return
    if signature is None:
        raise AgogicError("pickup: give the meter as well")
    bar_beats = full_bar_beats(signature)
    if not 0 <= pickup < bar_beats:
        raise AgogicError(f"pickup: must be at least 0 and less than the bar's {bar_beats:g} quarter notes")


def _read_melody(
    played: ScoreLike | Audio | Performance, part: Parts
) -> tuple[Sequence[PlayedNote], dict[str, int]]:
    """The chosen parts' notes as one part, and its program."""
    if isinstance(played, Audio) or (isinstance(played, str | os.PathLike) and not is_midi(played)):
        return _hear(played), {}
    programs: dict[str, int | None]
    if isinstance(played, Performance):
        notes = as_heard(played)
        programs = {note.part: played.midi_programs.get(note.part) for note in notes}
    else:
        score = read_played_midi(played)
        notes, programs = played_notes(score), {each.name: each.midi_program for each in score.parts}
    chosen = chosen_parts(list(programs), part, name_of(played))
    if len(chosen) > 1:
        notices.warning(f"{name_of(played)}: its {len(chosen)} parts are written as one; --part picks some")
    name, program = chosen[0] or TAKE_PART, programs[chosen[0]]
    melody = [replace(note, part=name) for note in notes if note.part in chosen]
    return melody, {} if program is None else {name: program}


def _hear(take: AudioLike) -> Sequence[PlayedNote]:
    # These are slow to load, and MIDI does without them.
    from agogic.analysis.transcription.audio_notes import detect_notes
    from agogic.models.formats.audio import read_audio

    audio = read_audio(take)
    notes = tuple(replace(note, part=TAKE_PART) for note in detect_notes(audio))
    if not notes:
        raise AgogicError(f"{audio.name}: no pitched notes found")
    return with_measured_levels(Performance(notes), audio).notes


def _write_table(performance: Performance, path: PathLike) -> None:
    columns = {
        f"{likeness}_bar": [firsts.get(note.bar or 0) for note in performance.notes]
        for likeness, firsts in alike_bars(performance).items()
    }
    write_note_table(performance, path, columns)


_WRITERS = {
    ".musicxml": write_musicxml,
    ".xml": write_musicxml,
    ".mid": write_midi,
    ".midi": write_midi,
    ".csv": _write_table,
}


def _report(performance: Performance, played: str, guessed: bool) -> None:
    first = performance.bars[0]
    staves = ", on two staves" if {note.staff for note in performance.notes} == {1, 2} else ""
    quarters = f"{first.duration_beats:.3g} quarter note{'s' * (first.duration_beats != 1)}"
    pickup = f"a pickup of {quarters}" if first.pickup_beats else "no pickup"
    identical, contour, similar = map(len, alike_bars(performance).values())
    notices.info(
        f"{played}: {len(performance.bars)} bars of {first.meter[0]}/{first.meter[1]}"
        f"{' (guessed)' if guessed else ''}, {pickup}{staves}; "
        f"{similar} share a rhythm, {contour} a contour too, {identical} are identical to another"
    )


def _offer_others(transcription: Transcription) -> None:
    for number, (hints, chance) in enumerate(transcription.ranking[1 : 1 + MAX_OTHER_READINGS]):
        if hints.meter and hints.qpm and (chance >= MIN_CHANCE or number == 0):
            qpm = min(max(round(hints.qpm), SLOWEST_QPM), FASTEST_QPM)
            options = (
                f"--meter {hints.meter[0]}/{hints.meter[1]} --pickup {hints.pickup_beats:.4g} --tempo {qpm}"
            )
            notices.info(f"another reading ({chance:.0%} likely): {options}")
