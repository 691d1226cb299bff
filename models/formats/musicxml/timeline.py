"""Directions and tempo marks in playing order. A jump brings back what held at its target."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from agogic.models.formats.musicxml.layout import Layout
from agogic.models.formats.musicxml.page import HEADING, WORDS, Instruction, Measure, Tempo
from agogic.models.formats.musicxml.tempo_marks import usable_qpm
from agogic.models.score import BEAT_TOLERANCE, DEFAULT_QPM, Bar, Direction, Mark, Sign, TempoMark

_TEMPO_CHANGES = (Sign.RITARDANDO, Sign.ACCELERANDO, Sign.A_TEMPO)
_LASTING_DYNAMICS = {"mp", "mf", *("p" * n for n in range(1, 7)), *("f" * n for n in range(1, 7))}
_OPENING_BARS = 2  # a tempo mark this early also holds for the pickup before it


def unfold_directions(measures: Sequence[Measure], layout: Layout) -> tuple[Direction, ...]:
    _measure_lines(measures, layout.written)
    written = [
        sorted(_instructions(m, bar), key=_place) for m, bar in zip(measures, layout.written, strict=False)
    ]
    written += [[]] * (len(layout.written) - len(written))
    dynamic_before = _dynamics_in_force(written)
    run_ends = _run_ends(layout)
    directions = []
    changing_tempo = False
    for place, (index, bar) in enumerate(zip(layout.order, layout.played, strict=True)):
        instructions = [each for each in written[index] if layout.plays(place, each.passes)]
        if layout.follows_jump(place) and index <= layout.order[place - 1]:
            restated = {i.staff for i in instructions if i.sign is Sign.DYNAMIC and i.beats < BEAT_TOLERANCE}
            directions += [
                Direction(bar.onset_beats, Sign.DYNAMIC, text, staff=staff)
                for staff, text in dynamic_before[index].items()
                if not restated & {None, staff}
            ]
            if changing_tempo:
                directions.append(Direction(bar.onset_beats, Sign.A_TEMPO))
            changing_tempo = False
        for instruction in instructions:
            onset = min(bar.onset_beats + instruction.beats, run_ends[place])
            length = instruction.length_beats
            end = min(onset + length, run_ends[place]) if length else None
            end = end if end and end > onset else None
            directions.append(Direction(onset, instruction.sign, instruction.text, end, instruction.staff))
            if instruction.sign in _TEMPO_CHANGES:
                changing_tempo = instruction.sign is not Sign.A_TEMPO
    return tuple(sorted(dict.fromkeys(directions), key=lambda direction: direction.onset_beats))


def unfold_tempos(columns: Sequence[Sequence[Measure]], layout: Layout) -> tuple[TempoMark, ...]:
    written = _written_tempos(columns, layout.written)
    limited = [[t for measure in column for t in measure.tempos if t.passes] for column in columns]
    # Until a tempo that holds only on a later pass, there must be another.
    marks: dict[float, float] = {0.0: DEFAULT_QPM} if any(limited) else {}
    for place, (index, bar) in enumerate(zip(layout.order, layout.played, strict=True)):
        at_start, changes = written[index]
        if marks and layout.follows_jump(place) and at_start not in (None, next(reversed(marks.values()))):
            marks[round(bar.onset_beats, 9)] = at_start or DEFAULT_QPM
        for beats, qpm in changes:
            marks[round(bar.onset_beats + beats, 9)] = qpm
        for tempo in _strongest([each for each in limited[index] if layout.plays(place, each.passes)]):
            if tempo.qpm:
                marks[round(bar.onset_beats + min(tempo.beats, bar.duration_beats), 9)] = tempo.qpm
    return tuple(TempoMark(beats, qpm) for beats, qpm in sorted(marks.items()))


def _place(instruction: Instruction) -> tuple[float, bool]:
    """In "p cresc." the dynamic comes first, however the file orders them."""
    return instruction.beats, instruction.sign is not Sign.DYNAMIC


def _instructions(measure: Measure, bar: Bar) -> Iterator[Instruction]:
    yield from measure.instructions
    for chord in measure.chords:
        if Mark.FERMATA in chord.marks and not chord.heads:
            beats = min(chord.duration_beats, bar.duration_beats - chord.beats)
            yield Instruction(chord.beats, Sign.FERMATA, length_beats=beats)
    if measure.closing_fermata:
        yield Instruction(bar.duration_beats, Sign.FERMATA)


def _measure_lines(measures: Sequence[Measure], bars: Sequence[Bar]) -> None:
    """Give each hairpin and dashed line its length. They pair by time, which is not the file's order."""
    events: dict[str, list[tuple[float, Instruction | None]]] = defaultdict(list)
    for measure, bar in zip(measures, bars, strict=False):
        for beats, line in measure.line_ends:
            events[line].append((bar.onset_beats + beats, None))
        for instruction in measure.instructions:
            if instruction.line:
                events[instruction.line].append((bar.onset_beats + instruction.beats, instruction))
    for line_events in events.values():
        opened: tuple[float, Instruction] | None = None
        for beats, start in sorted(line_events, key=lambda event: (round(event[0], 7), event[1] is not None)):
            if opened and not start:
                opened[1].length_beats = beats - opened[0]
            opened = (beats, start) if start else None


def _dynamics_in_force(written: list[list[Instruction]]) -> list[dict[int | None, str]]:
    """For each bar, the last lasting dynamic on the page before it: for all staves, then for single ones."""
    in_force: list[dict[int | None, str]] = [{}]
    for instructions in written:
        held = in_force[-1]
        for each in instructions:
            if each.sign is Sign.DYNAMIC and each.text in _LASTING_DYNAMICS:
                held = (held if each.staff else {}) | {each.staff: each.text}
        in_force.append(held)
    return in_force


def _run_ends(layout: Layout) -> list[float]:
    """For each played bar, the beat at which playing next leaves the order of the page."""
    ends = [bar.end_beats for bar in layout.played]
    for place in reversed(range(len(ends) - 1)):
        if not layout.follows_jump(place + 1):
            ends[place] = ends[place + 1]
    return ends


def _written_tempos(
    columns: Sequence[Sequence[Measure]], bars: Sequence[Bar]
) -> list[tuple[float | None, list[tuple[float, float]]]]:
    """For each bar of the page, the tempo that holds as it begins and the changes within it."""
    stated = [_strongest(_on_every_pass(column, bar)) for column, bar in zip(columns, bars, strict=True)]
    _cover_pickups(stated, bars)
    any_stated = any(stated)
    result = []
    qpm: float | None = None
    first_qpm: float | None = None
    for tempos, bar in zip(stated, bars, strict=True):
        at_start, changes = qpm, []
        if bar.starts_movement:
            first_qpm = None
            if any_stated and qpm is None and not (tempos and tempos[0].beats == 0):
                tempos = [Tempo(0.0, WORDS, DEFAULT_QPM), *tempos]
        for tempo in tempos:
            relative = usable_qpm((qpm or DEFAULT_QPM) * tempo.ratio) if tempo.ratio else first_qpm
            qpm = tempo.qpm or relative or qpm or DEFAULT_QPM
            first_qpm = first_qpm or qpm
            changes.append((min(tempo.beats, bar.duration_beats), qpm))
        result.append((at_start, changes))
    return result


def _on_every_pass(column: Sequence[Measure], bar: Bar) -> list[Tempo]:
    tempos = (tempo for measure in column for tempo in measure.tempos if not tempo.passes)
    return [tempo for tempo in tempos if tempo.rank != HEADING or bar.starts_movement]


def _strongest(tempos: list[Tempo]) -> list[Tempo]:
    """One bar's marks, of the most exact kind that it has, one to a place."""
    exact = [tempo for tempo in tempos if tempo.rank < WORDS] or tempos
    by_place = {round(tempo.beats, 7): tempo for tempo in sorted(exact, key=lambda tempo: tempo.rank)[::-1]}
    return [by_place[beats] for beats in sorted(by_place)]


def _cover_pickups(stated: list[list[Tempo]], bars: Sequence[Bar]) -> None:
    """Let a movement begin in the tempo of a mark in its opening bars."""
    for start, bar in enumerate(bars):
        if bar.starts_movement:
            following = stated[start + 1] if start + 1 < len(bars) else []
            if bar.pickup_beats and following and following[0].rank < WORDS:
                stated[start] = [tempo for tempo in stated[start] if tempo.rank < WORDS]
            first = next((tempos[0] for tempos in stated[start : start + _OPENING_BARS] if tempos), None)
            if first and first.qpm and not (stated[start] and stated[start][0].beats == 0):
                stated[start].insert(0, replace(first, beats=0.0))
