"""The order in which bars are played: repeats, endings, D.C., D.S., coda and Fine."""

from collections import Counter
from collections.abc import Iterator, Sequence

from agogic.models.formats.musicxml.page import Flow
from agogic.models.formats.musicxml.repeats import Repeat, find_repeats


def playing_order(flows: Sequence[Flow]) -> Iterator[int]:
    """The bar indices of one movement."""
    player = _Player(flows)
    bar = player.enter(0)
    while bar < len(flows):
        yield bar
        bar = player.enter(player.leave(bar))


class _Player:
    """Remembers what a player must: how often each repeat was taken, and which jumps."""

    def __init__(self, flows: Sequence[Flow]) -> None:
        repeats = find_repeats(flows)
        self._flows = flows
        self._plain = {repeat.end: repeat for repeat in repeats if not repeat.endings}
        self._forks = {repeat.endings[0].first: repeat for repeat in repeats if repeat.endings}
        self._jumps = _jumps(flows)  # these and the leaps are removed as they are taken
        self._leaps = _leaps_to_coda(flows)
        self._fines = _fines(flows)
        self._has_coda = bool(self._leaps)
        self._taken: Counter[Repeat] = Counter()
        self._exits: dict[int, tuple[int, bool]] = {}  # from the ending being played: where to, and if back
        self._jumped_from = -1
        self._repeats_again = False  # after the latest jump

    def enter(self, bar: int) -> int:
        """The bar that is played on arriving at `bar`, which may be the first of several endings."""
        while repeat := self._forks.get(bar):
            number, again = self._next_pass(repeat)
            ending = repeat.ending_for(number)
            if ending:
                self._exits[ending.last] = (repeat.start if again else repeat.end + 1, again)
                return ending.first
            self._taken.pop(repeat, None)
            bar = repeat.end + 1
        return bar

    def leave(self, bar: int) -> int:
        following, back = self._exits.pop(bar, (bar + 1, False))
        if bar in self._plain and self._next_pass(self._plain[bar])[1]:
            return self._plain[bar].start
        # In an ending with no dots, a jump is itself the way back.
        if back and (self._flows[bar].backward or bar not in self._jumps):
            return following
        # Between "D.S. al Coda" and a later "D.C. al Fine", the Fine is passed.
        if self._jumped_from >= 0 and bar in self._fines and not (self._jumps and self._leaps):
            # What follows the D.C., such as a coda or a second trio, would otherwise never be played.
            goes_on = (
                bar <= self._jumped_from and not self._has_coda and self._flows[self._jumped_from].da_capo
            )
            return self._jumped_from + 1 if goes_on else len(self._flows)
        if self._jumped_from >= bar and bar in self._leaps:
            return self._leaps.pop(bar)
        if bar in self._jumps:
            self._taken.clear()
            self._jumped_from = max(bar, self._jumped_from)
            self._repeats_again = self._flows[bar].jump_repeats
            return self._jumps.pop(bar)
        return following

    def _next_pass(self, repeat: Repeat) -> tuple[int, bool]:
        """The number of this pass, and whether another follows. After a jump, only the last is played."""
        if repeat.start <= self._jumped_from and not (repeat.after_jump or self._repeats_again):
            closing = (min(ending.passes) for ending in repeat.endings if ending.last in self._fines)
            return next(closing, repeat.times), False
        number = self._taken[repeat] + 1
        self._taken[repeat] = number % repeat.times  # ready to start again inside an outer repeat
        return number, number < repeat.times


def _jumps(flows: Sequence[Flow]) -> dict[int, int]:
    """From each D.S. to the segno of its name, else the nearest; from each D.C. to the dance it names."""
    jumps = {}
    segnos: dict[str, int] = {}
    headings: dict[str, int] = {}
    nearest = None
    for bar, flow in enumerate(flows):
        if flow.heading and (bar == 0 or flows[bar - 1].final_barline):
            headings[flow.heading] = bar
        if flow.segno is not None:
            segnos[flow.segno] = nearest = bar
        if flow.dal_segno is not None and nearest is not None:
            jumps[bar] = segnos.get(flow.dal_segno, nearest)
        elif flow.da_capo:
            jumps[bar] = headings.get(flow.jump_to, 0)
    return jumps


def _leaps_to_coda(flows: Sequence[Flow]) -> dict[int, int]:
    """From each "To Coda" to its coda. A bare coda sign is the first before a jump, the second after it."""
    leaps = {}
    codas: dict[str, int] = {}
    nearest = marked = None  # the closest coda ahead: beyond a jump, and with none between
    for bar in reversed(range(len(flows))):
        flow = flows[bar]
        if flow.jumps:
            # With no sign of its own, the coda is what follows the jump.
            nearest, marked = bar + 1 if marked is None else marked, None
        if flow.to_coda is not None and nearest is not None:
            leaps[bar] = codas.get(flow.to_coda, nearest)
        elif flow.coda is not None or flow.coda_sign:
            codas[flow.coda or ""] = marked = bar
            if nearest is not None and not (bar and flows[bar - 1].jumps):
                leaps[bar] = nearest
    return {bar: coda for bar, coda in leaps.items() if coda < len(flows)}


def _fines(flows: Sequence[Flow]) -> set[int]:
    """With no Fine, a minuet played again ends where its trio begins, or else at a final bar line."""
    fines = {bar for bar, flow in enumerate(flows) if flow.fine}
    jump = next((bar for bar, flow in enumerate(flows) if flow.da_capo), None)
    if fines or jump is None or _leaps_to_coda(flows):
        return fines
    inner = range(_jumps(flows)[jump] + 1, jump + 1)
    trios = [bar for bar in inner if flows[bar].trio or flows[bar].second_dance]
    trios += [bar for bar in inner if flows[bar - 1].final_barline and not flows[bar - 1].backward]
    return {trios[0] - 1} if trios else set()
