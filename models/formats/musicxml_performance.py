"""Reads MusicXML as it says it was played: the pair of `musicxml_writer`."""

from dataclasses import dataclass

from agogic.models.errors import AgogicError
from agogic.models.files import PathLike, read_bytes
from agogic.models.formats.musicxml.document import parse_document
from agogic.models.formats.musicxml.reader import read_musicxml
from agogic.models.formats.musicxml.values import Element, optional_number, text_of
from agogic.models.formats.musicxml_writer import FORMAT_FIELD, FORMAT_VERSION, START_FIELD
from agogic.models.formats.notation.elements import PEDAL_FIELDS
from agogic.models.formats.score_limits import MAX_FILE_BYTES, MAX_HOURS, UnreadableScore
from agogic.models.performance import Performance, PlayedNote, Stroke
from agogic.models.score import Note, Score, locate
from agogic.models.tempo import TempoMap
from agogic.models.units import FORTE_VELOCITY


@dataclass
class _Deviation:
    attack_beats: float
    release_beats: float
    velocity: int | None
    pedals: dict[str, float]  # by PEDAL_FIELDS


def read_musicxml_performance(path: PathLike) -> Performance:
    """Notes at the file's tempo, moved by their `attack` and `release`, with `dynamics` as velocity."""
    try:
        root = parse_document(read_bytes(path, MAX_FILE_BYTES))
        if (_field(root, FORMAT_FIELD) or 0) > FORMAT_VERSION:
            raise UnreadableScore("written by a newer version of Agogic; upgrade to read it")
        deviations = _label_notes(root)
        score = read_musicxml(root)
        written = score.written_tempo()
        tempo = TempoMap(written.beats, written.seconds + (_field(root, START_FIELD) or 0.0))
        notes = [
            _played(note, part.name, deviations[note.id], score, tempo)
            for part in score.parts
            for note in part.notes
        ]
        if max(note.offset_s for note in notes) > MAX_HOURS * 3600:
            raise UnreadableScore(f"its notes are moved past the limit of {MAX_HOURS} hours")
    except UnreadableScore as error:
        raise AgogicError(f"{path}: {error}") from error
    notes.sort(key=lambda note: (note.onset_s, note.pitch))
    programs = {part.name: part.midi_program for part in score.parts if part.midi_program is not None}
    return Performance(tuple(notes), score.bars, tempo, midi_programs=programs)


def _field(root: Element, name: str) -> float | None:
    return optional_number(root.findtext(f"identification/miscellaneous/miscellaneous-field[@name='{name}']"))


def _label_notes(root: Element) -> dict[str, _Deviation]:
    """Give every note an id, by which the score's notes find their deviations. Tied notes share one."""
    deviations: dict[str, _Deviation] = {}
    divisions: dict[str | None, float] = {}
    tied: dict[tuple[str | None, ...], _Deviation] = {}
    for part in root.iter("part"):
        part_id = part.get("id")
        for element in part.iter("divisions", "note"):
            if element.tag == "divisions":
                divisions[part_id] = optional_number(element.text) or 1.0
                continue
            deviation = _deviation(element, divisions.get(part_id, 1.0))
            key = (part_id, element.findtext("voice"), *map(text_of, element.iterfind("pitch/*")))
            ties = {tie.get("type") for tie in element.iterchildren("tie")}
            if "stop" in ties and key in tied:
                tied[key].release_beats = deviation.release_beats
                deviation = tied.pop(key)
            if "start" in ties:
                tied[key] = deviation
            element.set("id", str(len(deviations)))
            deviations[str(len(deviations))] = deviation
    return deviations


def _deviation(note: Element, divisions: float) -> _Deviation:
    attack, release, dynamics = (
        optional_number(note.get(name)) for name in ("attack", "release", "dynamics")
    )
    velocity = None if dynamics is None else min(max(round(dynamics * FORTE_VELOCITY / 100), 1), 127)
    pedals = {
        name: min(max(optional_number(note.findtext(f"play/other-play[@type='{name}']")) or 0.0, 0.0), most)
        for name, most in PEDAL_FIELDS.items()
    }
    return _Deviation((attack or 0.0) / divisions, (release or 0.0) / divisions, velocity, pedals)


def _played(note: Note, part: str, deviation: _Deviation, score: Score, tempo: TempoMap) -> PlayedNote:
    moved = [note.onset_beats + deviation.attack_beats, note.end_beats + deviation.release_beats]
    onset_s, offset_s = tempo.seconds_at(moved).tolist()
    bar, beat_in_bar = locate(score.bars, note.onset_beats)
    return PlayedNote(
        pitch=note.pitch,
        onset_s=max(onset_s, 0.0),
        offset_s=max(offset_s, onset_s, 0.0),
        part=part,
        bar=bar.number,
        beat_in_bar=beat_in_bar,
        onset_beats=note.onset_beats,
        duration_beats=note.duration_beats,
        voice=note.voice,
        written=note,
        stroke=Stroke.SLURRED if note.slurred else Stroke.marked(note),
        velocity=deviation.velocity,
        pedal_s=deviation.pedals["pedal_s"],
        damping_s=deviation.pedals["damping_s"],
        soft_pedal=deviation.pedals["soft_pedal"],
    )
