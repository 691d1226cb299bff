"""Pedals in any order, matched or not, hold notes for a bounded time and never move them."""

from hypothesis import given
from hypothesis import strategies as st

import agogic
from agogic.models.pedals import LONGEST_S
from tests.scores.build import backward, direction, document, midi_bytes, note, press, words

TYPES = ["start", "stop", "change", "continue", "sostenuto", "discontinue", "resume", "", "x"]
SIGNS = [
    *(direction(f'<pedal type="{kind}"{more}/>') for kind in TYPES for more in ("", ' number="2"')),
    *(direction('<pedal type="start"/>', f"<offset>{offset}</offset>") for offset in (-999, 5, 999)),
    *(
        f'<sound {pedal}-pedal="{depth}"/>'
        for pedal in ("damper", "soft", "sostenuto")
        for depth in ("yes", "no", "50", "-5", "1e400", "nan", "")
    ),
    *map(words, ["una corda", "tre corde", "con ped.", "senza ped.", "Ped.", "*", "simile"]),
]


def check(played):
    for each in played.notes:
        assert 0 <= each.pedal_s <= LONGEST_S + 0.01
        assert 0 <= each.damping_s <= LONGEST_S
        assert 0 <= each.soft_pedal <= 1


def times(played):
    return [(each.pitch, each.onset_s) for each in played.notes]


@given(st.lists(st.lists(st.sampled_from(SIGNS), max_size=3), min_size=9, max_size=9), st.booleans())
def test_any_pedal_marks(signs, repeated):
    def play(signs):
        halves = ["".join(own) + note(name, 2) for own, name in zip(signs, ["C4", "E4"] * 4, strict=False)]
        bars = [first + second for first, second in zip(halves[::2], halves[1::2], strict=True)]
        bars[1] += backward() * repeated
        bars[-1] += "".join(signs[-1])
        return agogic.perform(document(bars, names=["Piano"]).encode(), expression=0)

    check(played := play(signs))
    assert times(played) == times(play([[]] * 9))


@given(st.lists(st.tuples(st.integers(0, 5000), st.sampled_from([64, 66, 67, 121]), st.integers(0, 127))))
def test_any_pedal_controls(controls):
    notes = [event for k in range(8) for event in press(480 * k, 480 * k + 300, 60 + k % 3)]

    def play(events):
        return agogic.perform(midi_bytes([(0, 0xC0, 0), *notes, *events]), expression=0)

    check(played := play([(tick, 0xB0, number, value) for tick, number, value in controls]))
    assert times(played) == times(play([]))
