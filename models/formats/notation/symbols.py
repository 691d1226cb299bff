"""What one voice shows in each bar: heads and rests, with their ties, brackets, beams and accidentals."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby

from agogic.models.formats.notation.values import Meter, Value, beat_length, find_tuplets, spell_length
from agogic.models.formats.notation.voices import BarLines, Chord, Voice
from agogic.models.performance import PlayedNote
from agogic.models.score import Bar
from agogic.models.spelling import Spelling, alter_in_key, spell


@dataclass
class Head:
    note: PlayedNote
    spelling: Spelling
    shows_accidental: bool = False


@dataclass
class Symbol:
    """A chord, or a rest if it has no heads. Its value counts from the bar's downbeat."""

    value: Value
    heads: list[Head] = field(default_factory=list)
    tied_from: bool = False
    tied_on: bool = False
    slur: str | None = None  # "start" or "stop"
    bracket: list[str] = field(default_factory=list)  # "start", "stop" or both
    beams: list[str] = field(default_factory=list)
    stem: str | None = None  # "up" or "down", where voices share a staff

    @property
    def is_grace(self) -> bool:
        return self.value.start == self.value.end


def draw_voice(voice: Voice, lines: BarLines) -> dict[int, list[Symbol]]:
    """The symbols of each bar in which the voice has a note."""
    in_bar: dict[int, list[int]] = defaultdict(list)
    spellings: list[list[Spelling]] = []
    for number, chord in enumerate(voice.chords):
        first = min(bisect_right(lines.lines, chord.start), len(lines.bars)) - 1
        following = voice.chords[number + 1].notes if number + 1 < len(voice.chords) else []
        next_pitch = following[-1].pitch if following else None
        spellings.append([_spell(note, lines.bars[first], next_pitch) for note in chord.notes])
        in_bar[first].append(number)
        for index in range(first + 1, len(lines.bars)):
            if lines.lines[index] >= chord.end:
                break
            in_bar[index].append(number)
    slurs = _slurs(voice.chords)
    return {
        index: _draw_bar([(voice.chords[n], spellings[n], slurs[n]) for n in numbers], lines, index)
        for index, numbers in in_bar.items()
    }


def draw_silence(lines: BarLines, index: int) -> list[Symbol]:
    """Rests for a short bar. None for a full one, which takes the whole-bar rest."""
    count, unit = lines.bars[index].meter
    is_full = lines.lines[index + 1] - lines.lines[index] == Fraction(4 * count, unit)
    return [] if is_full else _draw_bar([], lines, index)


def mark_accidentals(symbols: Iterable[Symbol], fifths: int) -> None:
    """Given all that one staff shows in a bar, mark the heads that differ from what is in force."""
    in_force: dict[tuple[str, int], float] = {}
    for symbol in sorted(symbols, key=lambda each: (each.value.start, each.value.end)):
        for head in () if symbol.tied_from else symbol.heads:
            step, alter, octave = head.spelling.step, head.spelling.alter, head.spelling.octave
            head.shows_accidental = alter != in_force.get((step, octave), alter_in_key(step, fifths))
            in_force[step, octave] = alter


def mark_stems(voices: Sequence[Sequence[Symbol]]) -> None:
    """Given the voices that share a staff in a bar, turn the highest one's stems up and the others' down."""
    drawn = [[symbol for symbol in own if symbol.heads and not symbol.is_grace] for own in voices]
    for own in drawn:
        # Voices are compared where they sound together, since one may run on into the other's range.
        above = [
            symbol.heads[-1].note.pitch - other.heads[-1].note.pitch
            for symbol in own
            for others in drawn
            if others is not own
            for other in others
            if other.value.start < symbol.value.end and symbol.value.start < other.value.end
        ]
        for symbol in own if above else ():
            symbol.stem = "up" if (sum(above), own is drawn[0]) > (0, False) else "down"


def _spell(note: PlayedNote, bar: Bar, next_pitch: float | None) -> Spelling:
    own = note.written and note.written.spelling
    return own if own and own.pitch == note.pitch else spell(note.pitch, bar.fifths, next_pitch, bar.minor)


def _slurs(chords: Sequence[Chord]) -> list[str | None]:
    joined = [False, *(any(not n.stroke.traits.attacked for n in chord.notes) for chord in chords[1:]), False]
    ends = {(False, True): "start", (True, False): "stop"}
    return [ends.get((joined[number], joined[number + 1])) for number in range(len(chords))]


def _draw_bar(
    entries: Sequence[tuple[Chord, list[Spelling], str | None]], lines: BarLines, index: int
) -> list[Symbol]:
    meter, downbeat = lines.bars[index].meter, lines.downbeat(index)
    now, bar_end = lines.lines[index] - downbeat, lines.lines[index + 1] - downbeat
    spans = [(max(c.start - downbeat, now), min(c.end - downbeat, bar_end)) for c, _, _ in entries]
    tuplets = find_tuplets([now, bar_end, *(edge for span in spans for edge in span)], meter)
    symbols: list[Symbol] = []
    for (chord, spellings, slur), (start, end) in zip(entries, spans, strict=True):
        symbols += map(Symbol, spell_length(now, start, meter, tuplets, rest=True))
        for value in list(spell_length(start, end, meter, tuplets, rest=False)) or [Value(start, end)]:
            heads = [Head(note, spelling) for note, spelling in zip(chord.notes, spellings, strict=True)]
            tied_from, tied_on = value.start + downbeat > chord.start, value.end + downbeat < chord.end
            carries_slur = not (tied_from if slur == "start" else tied_on)
            symbols.append(Symbol(value, heads, tied_from, tied_on, slur if carries_slur else None))
        now = end
    symbols += map(Symbol, spell_length(now, bar_end, meter, tuplets, rest=True))
    timed = [symbol for symbol in symbols if not symbol.is_grace]
    _mark_brackets(timed)
    _mark_beams(timed, meter)
    return symbols


def _mark_brackets(symbols: Sequence[Symbol]) -> None:
    for tuplet, group in groupby(symbols, key=lambda symbol: symbol.value.tuplet):
        if tuplet is not None:
            members = list(group)
            members[0].bracket.append("start")
            members[-1].bracket.append("stop")


def _flags(symbol: Symbol) -> int:
    drawn = symbol.value.drawn
    return max(drawn.denominator.bit_length() - drawn.numerator.bit_length(), 0) if symbol.heads else 0


def _mark_beams(symbols: Sequence[Symbol], meter: Meter) -> None:
    """Beam neighbouring flagged notes within each beat."""
    beat = max(beat_length(meter), Fraction(1))
    for (_, flagged), group in groupby(
        symbols, key=lambda each: (each.value.start // beat, _flags(each) > 0)
    ):
        members = list(group)
        if not flagged or len(members) < 2:
            continue
        flags = [0, *map(_flags, members), 0]
        for symbol, before, own, after in zip(members, flags, flags[1:], flags[2:], strict=False):
            hook = "backward hook" if before else "forward hook"
            kinds = {(True, True): "continue", (False, True): "begin", (True, False): "end"}
            symbol.beams = [kinds.get((before > level, after > level), hook) for level in range(own)]
