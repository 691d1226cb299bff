"""From a score to a performance: first the pulse that all share, then each part around it."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from agogic.models.performance import Performance, PlayedNote
from agogic.models.phrasing.shapes import Shapes
from agogic.models.progress import track
from agogic.models.score import Score
from agogic.models.structure.reading import read_structure
from agogic.models.style import Style
from agogic.models.tempo import TempoMap
from agogic.models.units import Array
from agogic.rendering.performing.articulation import articulate
from agogic.rendering.performing.character import set_character
from agogic.rendering.performing.chords import spread_chords
from agogic.rendering.performing.graces import make_room_for_graces, play_graces
from agogic.rendering.performing.levels import set_levels
from agogic.rendering.performing.modulation import follow_wheel
from agogic.rendering.performing.ornaments import add_ornaments
from agogic.rendering.performing.placing import melody_lateness_s, place_notes, tune
from agogic.rendering.performing.players import Interpretation, Performer
from agogic.rendering.performing.pulse import Pulse, shape_pulse


def perform(
    score: Score,
    styles: Mapping[str, Style],
    interpretation: Interpretation,
    *,
    speed: float = 1.0,
    heard: Collection[str] | None = None,
    players: Mapping[str, int] | None = None,
) -> Performance:
    """Play the score at `speed` times its tempo, with a style for each part's name.

    Only the `heard` parts' notes are returned, but they are those that the whole ensemble would play.
    """
    written = score.written_tempo()
    steady = TempoMap(written.beats, written.seconds / speed)
    if score.played_freely:
        interpretation = replace(interpretation, timing=0.0)
    structure = read_structure(score, steady, [styles[part.name].struck for part in score.parts])
    shapes = Shapes(structure)
    performers = [
        Performer(shapes, index, styles[part.name], interpretation, (players or {}).get(part.name, 1))
        for index, part in enumerate(score.parts)
    ]
    pulse = shape_pulse(structure, performers, 0.0 if interpretation.grid else interpretation.timing)
    notes, late_s = [], melody_lateness_s(performers)
    for performer in track(performers, "performing parts"):
        if heard is None or performer.part.name in heard:
            notes += _play(performer, pulse, late_s)
    notes.sort(key=lambda note: note.onset_s)
    return Performance(tuple(notes), score.bars, pulse.tempo)


def _play(performer: Performer, pulse: Pulse, melody_late_s: Array) -> list[PlayedNote]:
    form, bars = performer.structure.form, performer.structure.score.bars
    draft = place_notes(performer, pulse, melody_late_s)
    if not performer.style.struck:
        tune(draft)
    set_character(draft, form)
    articulate(draft)
    set_levels(draft, pulse.tempo)
    if performer.style.struck:  # a struck note can neither swell nor bend
        draft.swell_db.clear()
        draft.bend_cents = dict.fromkeys(range(len(draft.onset_s)), ())
    spread_chords(draft)
    graces = make_room_for_graces(draft, pulse.tempo)
    played = follow_wheel(draft.played_notes(bars), performer.part.vibrato)
    return play_graces(graces, played, bars) + add_ornaments(draft, played)
