"""What a channel's controllers do to level, pitch, place and pedals."""

import math
from collections import Counter, defaultdict
from collections.abc import Container, Sequence

from agogic.models.formats.midi.chunks import BEND, CONTROL, KEY_PRESSURE, PRESSURE, PROGRAM, Message
from agogic.models.formats.midi.steps import Steps, combine
from agogic.models.formats.midi.wheel import Wheel
from agogic.models.score import Curve
from agogic.models.units import MEZZO_FORTE_VELOCITY, VELOCITY_PER_DB

BANK, MODULATION, BREATH, VOLUME, PAN, EXPRESSION = 0, 1, 2, 7, 10, 11
SUSTAIN_PEDAL, SOSTENUTO_PEDAL, SOFT_PEDAL, LEGATO_PEDAL = 64, 66, 67, 68
SWITCHED_ON = 64

_PEDALS = (SUSTAIN_PEDAL, SOSTENUTO_PEDAL, SOFT_PEDAL, LEGATO_PEDAL)
_RESET = 121
# A registered parameter (RPN) or a maker's own (NRPN) is chosen by two controllers, then set by two more.
DATA_ENTRY, DATA_ENTRY_FINE = 6, 38
NRPN_FINE, NRPN, RPN_FINE, RPN = 98, 99, 100, 101
BEND_RANGE, FINE_TUNING, COARSE_TUNING = (0, 0), (0, 1), (0, 2)
NO_PARAMETER = (127, 127)
_UNPLAYED_SWITCHES = {65: "portamento", 69: "second hold pedal"}
_UNPLAYED_SOUND = {71: "resonance", 72: "release time", 73: "attack time", 74: "brightness"}  # 64 is neutral

_USUAL = {VOLUME: 100, EXPRESSION: 127, MODULATION: 80, BREATH: MEZZO_FORTE_VELOCITY}
_MODULATION_RANGE_DB = 24.0  # as sample libraries use it: from pianississimo to fortissimo
_FAINT_BREATH = 16  # below this the tone fades to nothing
_QUIETEST_DB = -80.0
_STEP_BEATS = 0.02  # a change takes this long, so that a curve can hold a level and then step
_STEP_FRACTION = 0.002


class Controls:
    """The state of one channel over time."""

    def __init__(self, messages: Sequence[Message], unplayed: Counter[str], bend_semitones: int = 2) -> None:
        self.programs = Steps()  # one more than the program, so that zero is none
        self.bend = Steps()  # in cents
        self._tuning = Steps()  # in semitones
        # Unlike `Steps`, these keep a release and a press at one tick, which damp a piano's strings.
        self._moves: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self._parameter = NO_PARAMETER
        self._parameters = {BEND_RANGE: (bend_semitones, 0), FINE_TUNING: (64, 0), COARSE_TUNING: (64, 0)}
        self._wheel = 0.0
        for tick, kind, first, second in messages:
            if kind == CONTROL:
                self._control(tick, first, second, unplayed)
            elif kind == BEND:
                self._wheel = ((second << 7 | first) - 8192) / 8192
                self._set_pitch(tick)
            elif kind == PROGRAM:
                self.programs.set(tick, first + 1)
            elif kind in (PRESSURE, KEY_PRESSURE):
                unplayed["aftertouch"] += (first if kind == PRESSURE else second) > 0

    def pitch(self, key: int, tick: int) -> float:
        return min(max(key + self._tuning.at(tick), 0.0), 127.0)

    def steps(self, number: int) -> Steps:
        """It is empty for a controller that is only ever put back to zero."""
        steps = Steps()
        for tick, value in self._moves[number]:
            steps.set(tick, max(value, 0))
        return steps

    def volume_db(self, ticks_per_beat: float, wheel: Wheel | None, edges: Container[float]) -> Curve:
        """A change at one of `edges`, the ticks where notes end, is kept out of the note before."""
        numbers = [VOLUME, EXPRESSION, *[MODULATION] * (wheel is Wheel.DYNAMICS)]
        numbers += [BREATH] * bool(self.steps(BREATH).ticks)
        levels = []
        for number in numbers:
            levels.append(Steps())
            for tick, value in self._moves[number]:
                levels[-1].set(tick, _level_db(number, value) if value >= 0 else 0.0)
        level = combine(levels, lambda each_db: max(sum(each_db), _QUIETEST_DB))
        return level.curve(0, math.inf, ticks_per_beat, _STEP_BEATS, edges)

    def vibrato(self, ticks_per_beat: float) -> Curve:
        curve = self.steps(MODULATION).curve(0, math.inf, ticks_per_beat, _STEP_BEATS)
        return tuple((beats, value / 127) for beats, value in curve)

    def pan(self, tick: int) -> float | None:
        """Where the part is at that tick, or is first put after it."""
        moves = self._moves[PAN]
        values = [value for at, value in moves if at <= tick] or [value for _, value in moves[:1]]
        return max((values[-1] - 64) / 63, -1.0) if values else None

    def pedal(self, number: int, ticks_per_beat: float) -> Curve:
        return tuple((tick / ticks_per_beat, value / 127) for tick, value in self._moves[number])

    def spans_down(self, number: int) -> list[tuple[int, float]]:
        """In ticks, for a pedal taken as a switch."""
        spans: list[tuple[int, float]] = []
        for tick, value in self._moves[number]:
            down = bool(spans) and spans[-1][1] == math.inf
            if value >= SWITCHED_ON and not down:
                spans.append((tick, math.inf))
            elif value < SWITCHED_ON and down:
                spans[-1] = (spans[-1][0], tick)
        return spans

    def _control(self, tick: int, number: int, value: int, unplayed: Counter[str]) -> None:
        if number in (RPN, RPN_FINE):
            self._parameter = (value, self._parameter[1]) if number == RPN else (self._parameter[0], value)
        elif number in (NRPN, NRPN_FINE):
            self._parameter = NO_PARAMETER
        elif number in (DATA_ENTRY, DATA_ENTRY_FINE) and self._parameter in self._parameters:
            coarse = self._parameters[self._parameter][0]
            self._parameters[self._parameter] = (value, 0) if number == DATA_ENTRY else (coarse, value)
            self._set_pitch(tick)
        elif number == _RESET:
            self._reset(tick)
        elif number in _PEDALS:
            self._set_pedal(tick, number, value)
        elif number in _UNPLAYED_SWITCHES:
            unplayed[_UNPLAYED_SWITCHES[number]] += value >= SWITCHED_ON
        elif number in _UNPLAYED_SOUND:
            unplayed[f"change of {_UNPLAYED_SOUND[number]}"] += value != 64
        else:
            self._moves[number].append((tick, value))

    def _reset(self, tick: int) -> None:
        self._wheel, self._parameter = 0.0, NO_PARAMETER
        self._set_pitch(tick)
        for number in (MODULATION, BREATH, EXPRESSION):
            self._moves[number].append((tick, -1))  # as if it had never been sent
        for pedal in _PEDALS:
            self._set_pedal(tick, pedal, 0)

    def _set_pedal(self, tick: int, number: int, value: int) -> None:
        moves = self._moves[number]
        if value != (moves[-1][1] if moves else 0):
            moves.append((tick, value))

    def _set_pitch(self, tick: int) -> None:
        semitones, cents = self._parameters[BEND_RANGE]
        high, low = self._parameters[FINE_TUNING]
        fine_cents = 100 * ((high << 7 | low) - 8192) / 8192
        self.bend.set(tick, self._wheel * (100 * semitones + cents) + fine_cents)
        self._tuning.set(tick, self._parameters[COARSE_TUNING][0] - 64)


def bend_cents(bend: Steps, start: float, end: float) -> Curve:
    return bend.curve(start, end, end - start, _STEP_FRACTION) if bend.ticks else ()


def _level_db(number: int, value: int) -> float:
    """Volume and expression follow General MIDI's 40 log10 law, and breath counts as velocity does."""
    if number == MODULATION:
        return _MODULATION_RANGE_DB * (value - _USUAL[number]) / 127
    if not value:
        return 2 * _QUIETEST_DB  # whatever the others add
    if number == BREATH:
        return (value - _USUAL[number]) / VELOCITY_PER_DB + 40 * math.log10(min(value / _FAINT_BREATH, 1))
    return 40 * math.log10(value / _USUAL[number])
