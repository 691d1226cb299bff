import logging
import random

import numpy as np
import pytest

import agogic
from agogic.models.formats.scores import read_score
from tests.performing.pages import SCALE, articulation, chord, dynamic, grace, hairpin, ornament, run, tune
from tests.scores.build import FORWARD, backward, note, words

VIOLIN, VIOLA, CELLO, FLUTE = 40, 41, 42, 73


@pytest.mark.parametrize(
    ("style", "programs"),
    [
        (None, [VIOLIN, VIOLIN, CELLO]),
        ("cello_pro", [VIOLIN, VIOLIN, CELLO]),
        ("flute_pro", [FLUTE, VIOLIN, CELLO]),
        (["2=viola_pro", "violin_pro"], [VIOLIN, VIOLA, CELLO]),
        ({"violin": "flute_pro"}, [FLUTE, FLUTE, CELLO]),
    ],
)
def test_styles_go_to_their_parts(page, style, programs):
    trio = page([run()], [run()], [run()], names=["Violin I", "Violin II", "Violoncello"])
    assert list(agogic.render(trio, style=style).midi_programs.values()) == programs


def test_an_unknown_instrument_is_cast_by_range_with_a_notice(page, caplog):
    with caplog.at_level(logging.WARNING, logger="agogic"):
        played = agogic.render(page([run()], [note("D2", 4)], names=["Theremin", "Serpent"]))
    assert played.midi_programs == {"Theremin": VIOLIN, "Serpent": CELLO}
    assert "cello_pro plays 'Serpent'" in caplog.text


def test_two_violins_are_together_but_never_doubled(page):
    notes = agogic.render(page(tune(), tune())).notes
    first, second = (
        np.array([(n.onset_s, n.tuning_cents, n.level_db) for n in notes if n.part == name])
        for name in ("Violin", "Violin 2")
    )
    apart_s, cents, level_db = np.abs(first - second).T
    assert 0.004 < apart_s.mean() < 0.025 and apart_s.max() < 0.09
    assert cents.mean() > 2 and level_db.mean() > 0.5


def test_a_part_with_no_dynamic_follows_the_others_until_it_has_one(page):
    marked = [dynamic("pp") + hairpin("crescendo", run()), dynamic("mf") + run(), dynamic("p") + run()]
    duo = page([run(), run(), dynamic("ff") + run()], marked, names=["Violin", "Viola"])
    notes = agogic.render(duo, part="Violin", expression=0).notes
    assert [each.level_db for each in notes[::2]] == [-12, -6, 0, 0, 8, 8]


def test_the_highest_line_is_brought_out(page):
    high, low = run(("E5", "G5") * 2), run(("G4", "B4") * 2)
    mark = dynamic("mf")
    duo = page([mark + high, *[high] * 3, mark + low, *[low] * 3], [low] * 4 + [high] * 4)
    notes = agogic.render(duo).notes
    tune_db, under_db = (
        np.mean([n.level_db for n in notes if (n.pitch > 72) == top]) for top in (True, False)
    )
    assert 3 < tune_db - under_db < 6


def test_a_part_alone_is_what_it_plays_with_the_others(page):
    duo = page(tune(), tune()[::-1], names=["Violin", "Viola"])
    whole = agogic.render(duo).notes
    assert agogic.render(duo, part="viola").notes == tuple(each for each in whole if each.part == "Viola")


def test_bars_are_cut_from_the_whole_performance(page):
    score = page(tune())
    whole = [each for each in agogic.render(score).notes if 5 <= each.bar <= 8]
    excerpt = agogic.render(score, bars=(5, 8)).notes
    assert [(each.bar, each.level_db) for each in excerpt] == [(each.bar, each.level_db) for each in whole]
    assert np.ptp([a.onset_s - b.onset_s for a, b in zip(whole, excerpt, strict=True)]) < 1e-9
    assert excerpt[0].onset_s < 0.05 and excerpt[0].onset_beats == 0


@pytest.mark.parametrize(
    ("bars", "played"), [("2-3", [2, 3, 2, 3]), ("3-", [3, 4]), ("1", [1]), ("-2", [1, 2])]
)
def test_bars_through_a_repeat(page, bars, played):
    score = page([note(), FORWARD + note(), note() + backward(), note()])
    assert [each.bar for each in agogic.render(score, bars=bars).notes] == played


def test_every_quartet_is_performed_whole(corpora):
    paths = sorted((corpora / "scores" / "quartets").glob("*.mxl"))
    assert len(paths) == 8
    for path in paths:
        score = read_score(path)
        played = agogic.perform(score)
        assert list(played.midi_programs.values()) == [VIOLIN, VIOLIN, VIOLA, CELLO]
        assert len({id(each.written) for each in played.notes}) == sum(
            len(part.notes) for part in score.parts
        )
        assert all(each.onset_s >= 0 and each.length_s > 0 for each in played.notes)
        written_s = score.written_tempo().seconds_at(score.bars[-1].end_beats)
        assert 0.95 < played.notes[-1].offset_s / written_s < 1.15


@pytest.mark.parametrize("seed", range(12))
def test_any_mixture_of_marks_gives_playable_notes(page, seed):
    chance = random.Random(seed)
    said = ["", "swing", "straight", "legato", "stacc.", "sim.", "ten.", "cresc.", "dim.", "rit.", "pizz."]
    said += ["arco", "pp", "fff", "sffz", "fp", "mfp"]
    signs = [
        "",
        "",
        "<fermata/>",
        ornament("trill-mark"),
        articulation("strong-accent"),
        '<slide type="start"/>',
    ]

    def event():
        names, beats = (
            chance.sample(SCALE, chance.choice([1, 1, 1, 4])),
            chance.choice([0.25, 1 / 3, 0.5, 0.5, 2]),
        )
        music = chord(names, beats, chance.choice(signs)) if chance.random() < 0.85 else note("rest", beats)
        return words(chance.choice(said)) + grace("A4") * (chance.random() < 0.1) + music

    trio = page(*([event() + event() + event() + event() for _ in range(6)] for _ in range(3)))
    notes = agogic.render(trio, expression=seed % 5, tempo=chance.choice([30, 100, 400])).notes
    assert all(0 <= each.onset_s < each.offset_s < 1000 for each in notes)
    assert all(-60 <= each.level_db <= 22 and abs(each.tuning_cents) <= 18 for each in notes)
