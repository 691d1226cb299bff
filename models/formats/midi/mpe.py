"""MIDI Polyphonic Expression: one instrument whose notes each have a channel, so that they can bend alone."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from agogic.models.formats.midi.chunks import BEND, CONTROL, NOTE_ON, PRESSURE, PROGRAM, Message, Track
from agogic.models.formats.midi.controls import (
    BEND_RANGE,
    DATA_ENTRY,
    NO_PARAMETER,
    NRPN,
    NRPN_FINE,
    RPN,
    RPN_FINE,
)

MEMBER_BEND_SEMITONES = 48
_CONFIGURATION = (0, 6)  # the registered parameter that gives a zone its number of members
_SLIDE = 74
_MIN_UNDECLARED_MEMBERS = 3


class Zone(NamedTuple):
    manager: int  # its channel, from 0; what is sent there holds for all the members
    members: range


def find_zones(tracks: Sequence[Track]) -> list[Zone]:
    """Of the tracks of one port."""
    lower, upper = _declared_members(tracks, 0), _declared_members(tracks, 15)
    if not (lower or upper) and _undeclared(tracks):
        lower = 15
    upper = min(upper, 14 - lower) if lower else upper
    zones = Zone(0, range(1, lower + 1)), Zone(15, range(15 - upper, 15))
    return [zone for zone in zones if zone.members]


def member_bend_semitones(members: Iterable[Sequence[Message]]) -> int:
    """A range that is sent to one member holds for them all."""
    return next((n for messages in members for n in _values(messages, BEND_RANGE)), MEMBER_BEND_SEMITONES)


def _declared_members(tracks: Sequence[Track], manager: int) -> int:
    counts = (n for track in tracks for n in _values(track.channels.get(manager, ()), _CONFIGURATION))
    return min(max(counts, default=0), 15)


def _values(messages: Iterable[Message], parameter: tuple[int, int]) -> Iterator[int]:
    """The coarse values that a registered parameter is given."""
    chosen = NO_PARAMETER
    for _, kind, number, value in messages:
        if kind != CONTROL:
            continue
        if number in (RPN, RPN_FINE):
            chosen = (value, chosen[1]) if number == RPN else (chosen[0], value)
        elif number in (NRPN, NRPN_FINE):
            chosen = NO_PARAMETER
        elif number == DATA_ENTRY and chosen == parameter:
            yield value


def _undeclared(tracks: Sequence[Track]) -> bool:
    """DAWs leave the configuration out. Then one track has bend, and pressure or slide, on every channel."""
    playing = [track for track in tracks if track.channels]
    if len(playing) != 1:
        return False
    members = [messages for channel, messages in playing[0].channels.items() if channel]
    sent = [{kind if kind != CONTROL else number for _, kind, number, _ in each} for each in members]
    sent = [kinds for kinds in sent if NOTE_ON in kinds]
    return len(sent) >= _MIN_UNDECLARED_MEMBERS and all(
        BEND in kinds and PROGRAM not in kinds and kinds & {PRESSURE, _SLIDE} for kinds in sent
    )
