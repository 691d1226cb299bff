import numpy as np
import pytest

from agogic.models.phrasing.kernels import after, before
from agogic.models.phrasing.shapes import Shapes
from agogic.models.phrasing.sizes import RULES
from tests.phrasing.music import TUNE, line, score_of, song, structure_of, wandering


@pytest.mark.parametrize("leader", range(3))
@pytest.mark.parametrize("figure", [[(0, 0.5)] * 64, [(0, 0.5), (3, 0.5)] * 32, [(0, 8)] * 4])
def test_the_melody_is_found_wherever_it_lies(leader, figure):
    lines = [line(TUNE * 4 if at == leader else figure, pitch) for at, pitch in enumerate((76, 62, 48))]
    assert np.mean(structure_of(score_of(*lines)).melody.part == leader) > 0.9


def test_the_melody_changes_hands():
    figure = [(0, 0.5), (7, 0.5)] * 16
    structure = structure_of(score_of(line(TUNE * 2 + figure, 72), line(figure + TUNE * 2, 50)))
    beats, part = structure.texture.beats, structure.melody.part
    assert (part[beats < 14] == 0).all() and (part[beats > 17] == 1).all()


def test_a_dominant_before_its_tonic_is_a_cadence():
    chords = [(48, 64, 67), (53, 65, 69), (55, 62, 71), (48, 64, 72), (50, 65, 69), (52, 67, 71)]
    structure = structure_of(
        score_of(*(line([(pitch, 4) for pitch in voice]) for voice in np.transpose(chords)))
    )
    cadence = structure.progression.cadence
    assert cadence[3] > 0.5 and cadence[[0, 2, 4, 5]].max() < 0.2


def test_a_chord_from_a_far_key_is_remote():
    chords = [(60, 64, 67), (60, 65, 69), (59, 62, 67)] * 2
    chords = [*chords, (61, 66, 70), *chords]
    structure = structure_of(
        score_of(*(line([(pitch, 2) for pitch in voice]) for voice in np.transpose(chords)))
    )
    assert structure.progression.remoteness.argmax() == 6


def test_phrases_begin_after_long_notes_and_rests_and_nest():
    structure = structure_of(score_of(line(song(6, 0), 64)))
    grouping, starts = structure.grouping, structure.texture.beats % 16 == 0
    assert list(structure.texture.beats[grouping.phrase_starts]) == [0, 16, 32, 48, 64, 80]
    assert grouping.phrase[starts][1:].min() > 0.8 > 0.2 > grouping.phrase[~starts].max()
    assert (grouping.section <= grouping.phrase).all() and (grouping.phrase <= grouping.motif).all()


def test_a_repeat_is_an_echo_only_when_it_follows_at_once():
    structure = structure_of(score_of(line(TUNE * 2 + wandering(32, 1, 0) + TUNE, 64)))
    beats, found = structure.texture.beats, structure.repetition
    assert found.echo[(beats >= 8) & (beats < 16)].all() and not found.echo[(beats < 8) | (beats >= 48)].any()
    assert list(found.origin[-len(TUNE) :]) == list(range(len(TUNE)))


def test_counterpoint_and_running_notes_are_played_more_strictly_than_a_song():
    def freedom(*lines):
        return Shapes(structure_of(score_of(*lines))).freedom(RULES).mean()

    tune = line(song(4, 0), 72)
    over_chords = freedom(tune, line([(0, 2), (7, 2)] * 16, 48))
    over_figures = freedom(tune, line([(0, 0.25), (7, 0.25), (16, 0.25), (7, 0.25)] * 64, 48))
    invention = freedom(line(wandering(128, 0.5, 1), 72), line(wandering(256, 0.25, 2), 48))
    assert over_chords > over_figures > 1.5 * invention


@pytest.mark.parametrize("seed", range(4))
def test_the_kernels_are_their_sums(seed):
    source = np.random.default_rng(seed)
    times_s, strength = source.exponential(2, 600).cumsum(), np.maximum(source.normal(size=600), 0)
    fades = np.exp(-np.abs(times_s - times_s[:, None]) / 0.7)
    assert after(times_s, strength, 0.7) == pytest.approx(np.tril(fades) @ strength, abs=1e-9)
    assert before(times_s, strength, 0.7) == pytest.approx(np.triu(fades) @ strength, abs=1e-9)
