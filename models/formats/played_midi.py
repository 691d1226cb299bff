"""A MIDI file as what was played: notes in seconds, whatever its bars and tempo claim."""

from pathlib import Path

from agogic.models.chords import CHORDAL_SHARE, chordal_share
from agogic.models.errors import AgogicError
from agogic.models.files import PathLike, describe
from agogic.models.formats.midi.chunks import MIDI_SUFFIXES
from agogic.models.instruments import instrument_named, instrument_of
from agogic.models.pedals import with_soft_pedal, with_sustain_pedal
from agogic.models.performance import PlayedNote
from agogic.models.score import Part, Score
from agogic.models.tempo import TempoMap


def is_midi(path: PathLike) -> bool:
    """By its name or its first bytes, so that a damaged file is still reported as MIDI."""
    try:
        with Path(path).open("rb") as file:
            head = file.read(12)
    except OSError as error:
        raise AgogicError(f"{path}: {describe(error)}") from error
    return head.startswith(b"MThd") or head.endswith(b"RMID") or Path(path).suffix.lower() in MIDI_SUFFIXES


def played_notes(score: Score) -> list[PlayedNote]:
    """The notes of all parts of a MIDI file that `read_score` read, by onset."""
    played = [note for part in score.parts for note in _played_part(part, score.written_tempo())]
    return sorted(played, key=lambda note: (note.onset_s, note.pitch))


def _played_part(part: Part, tempo: TempoMap) -> list[PlayedNote]:
    """A keyboard says piano unless told otherwise, so that is believed only of pedals or chords."""
    times_s = tempo.seconds_at([(note.onset_beats, note.end_beats) for note in part.notes])
    piano = instrument_named("piano")
    struck = instrument_of(part) in (piano, None) and part.midi_program in (None, *piano.programs)
    style = piano.style_name if struck and (part.sustain_pedal or chordal_share(part) > CHORDAL_SHARE) else ""
    notes = [
        PlayedNote(
            note.pitch,
            onset_s,
            offset_s,
            part=part.name,
            voice=note.voice,
            bend_cents=note.bend_cents,
            velocity=note.velocity,
            style=style,
        )
        for note, (onset_s, offset_s) in zip(part.notes, times_s.tolist(), strict=True)
    ]
    sustain_s, soft_s = (
        tuple((float(tempo.seconds_at(beats)), depth) for beats, depth in steps)
        for steps in (part.sustain_pedal, part.soft_pedal)
    )
    return with_soft_pedal(with_sustain_pedal(notes, sustain_s), soft_s)
