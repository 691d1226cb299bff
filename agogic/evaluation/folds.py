"""Five-fold evaluation: each fifth of each take's bars is rendered by a style that has not heard it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from agogic.analysis.features.spectra import RATE_HZ, note_frames
from agogic.analysis.learning.examples import Example, Take
from agogic.analysis.learning.instrument import infer_instrument
from agogic.analysis.learning.sources import Corpus
from agogic.analysis.learning.style import PART_NAMES, build_style
from agogic.analysis.learning.timbre import Methods
from agogic.evaluation.baselines import NearestNote, mean_note
from agogic.evaluation.distances import envelope_distance, mel_spectrogram_db, spectral_distance
from agogic.models.features import TINY_POWER, NoteFeatures
from agogic.models.formats.audio import read_audio
from agogic.models.formats.style_file import load_style
from agogic.models.performance import PlayedNote
from agogic.models.progress import notices, track
from agogic.models.style import Style
from agogic.models.units import Array
from agogic.rendering.timbre.passage import divide

FOLDS = 5
DRAWS = 12  # renderings whose mean gives the expected ratios
# Each player has styles of their own, so with all the others time would grow as a square.
MAX_OTHER_PLAYERS = 3


def cross_validate(
    corpus: Corpus, takes: Sequence[Take], notes: Sequence[Example], methods: Methods, seed: int
) -> Array:
    """(held-out notes, ways, 3 distances). The ways are the fields of `Evaluation`."""
    if not corpus.instrument:  # settled here, or every fold would announce it
        instrument, _ = infer_instrument(corpus, takes, notes)
        corpus = replace(corpus, instrument=instrument.name)
    # Named by default, the fallback would give way to the instrument's own, which may be a keyboard's, or
    # have learned from these takes.
    fallback = load_style(corpus.fallback.style)
    corpus = replace(corpus, fallback=replace(corpus.fallback, style=fallback))
    spectrograms = [_spectrograms(take) for take in takes]
    rows = []
    heard: set[str] = set()
    players = list(dict.fromkeys(take.source.player for take in takes))
    for fold, player in track(list(product(range(FOLDS), players)), "Evaluating"):
        training = [
            replace(take, examples=_split(take, fold, held_out=False))
            for take in takes
            if (players.index(take.source.player) - players.index(player)) % len(players) <= MAX_OTHER_PLAYERS
        ]
        own = [each for take in training if take.source.player == player for each in take.examples.values()]
        if not own:
            continue
        style = build_style(replace(corpus, voice=player), training, notes, [], methods)
        heard |= borrowed_from_player(style, fallback, player)
        baseline = NearestNote(own)
        for take, real_db in zip(takes, spectrograms, strict=True):
            if take.source.player == player:
                rows += _score_fifth(take, _split(take, fold, held_out=True), real_db, style, baseline, seed)
    if heard:
        notices.warning(
            f"the figures may flatter: some folds borrow {', '.join(sorted(heard))} from {fallback.name},"
            " which learned that from the same player; more takes would leave less to borrow"
        )
    return np.array(rows)


def borrowed_from_player(style: Style, fallback: Style, player: str) -> set[str]:
    """The parts of its tone that may hold the very notes on which it is to be scored."""
    theirs = dict(fallback.origins)
    return {
        part
        for part, origin in style.origins
        if part in PART_NAMES.values()
        and origin.startswith("borrowed")
        and _letters(player) in map(_letters, re.findall(r"in takes \((.*?)\)", theirs.get(part, "")))
    }


def _letters(name: str) -> str:
    """A file's name spells a player's in its own way."""
    return re.sub(r"[\W_]", "", name).casefold()


def _split(take: Take, fold: int, held_out: bool) -> dict[int, Example]:
    """By printed bar, so that a repeat lies in the same fold as its first time through."""
    bars = [note.bar or 0 for note in take.performance.notes]
    folds = np.searchsorted(np.sort(bars), bars) * FOLDS // len(bars)
    return {k: example for k, example in take.examples.items() if (folds[k] == fold) == held_out}


def _spectrograms(take: Take) -> dict[int, Array]:
    """Of the notes that are scored: those not in chords, whose features are their own."""
    samples = read_audio(take.source.audio).mono(RATE_HZ)
    return {
        k: mel_spectrogram_db(samples, note_frames(each.note))
        for k, each in take.examples.items()
        if not each.in_chord and not each.note.stroke.traits.plucked
    }


def _score_fifth(
    take: Take,
    wanted: dict[int, Example],
    real_db: dict[int, Array],
    style: Style,
    baseline: NearestNote,
    seed: int,
) -> list[list[tuple[float, float, float]]]:
    scored = [k for k in wanted if k in real_db]
    if not scored:
        return []
    near = sorted({k + step for k in scored for step in (-1, 0, 1)} & set(range(len(take.performance.notes))))
    notes = [_as_written(take.performance.notes[k], take.performance.tuning_cents) for k in near]
    draws = [_render(notes, style, (seed, draw)) for draw in range(DRAWS)]
    rows = []
    for k, drawn in zip(near, zip(*draws, strict=True), strict=True):
        if k in wanted and k in real_db:
            ways = (
                drawn[0],
                _expected(drawn),
                mean_note(wanted[k], style.line_timbre),
                baseline.play(wanted[k]),
            )
            rows.append([_distances(wanted[k].features, real_db[k], features) for features in ways])
    return rows


def _as_written(note: PlayedNote, tuning_cents: float) -> PlayedNote:
    """The real note's times and the take's tuning, and nothing else that was measured."""
    return replace(
        note,
        pitch=note.pitch + tuning_cents / 100,
        level_db=None,
        tuning_cents=None,
        attack_s=None,
        release_s=None,
    )


def _render(notes: Sequence[PlayedNote], style: Style, seed: tuple[int, int]) -> list[NoteFeatures]:
    return [features for passage in divide(notes, style, 1.0, seed) for features in passage.notes()]


def _expected(drawn: Sequence[NoteFeatures]) -> NoteFeatures:
    """The note with the mean of the ratios that were drawn for it, which is a mean in dB."""
    f0_hz, partials, noise = (
        np.exp(np.mean([np.log(getattr(each, name) + TINY_POWER) for each in drawn], axis=0))
        for name in ("f0_hz", "partials", "noise")
    )
    return NoteFeatures(drawn[0].start_s, f0_hz, partials, noise)


def _distances(real: NoteFeatures, real_db: Array, rendered: NoteFeatures) -> tuple[float, float, float]:
    rows = np.minimum(np.arange(len(real.f0_hz)), len(rendered.f0_hz) - 1)  # closing a gap adds frames
    fitted = replace(
        rendered, f0_hz=rendered.f0_hz[rows], partials=rendered.partials[rows], noise=rendered.noise[rows]
    )
    return (
        envelope_distance(real.partials, fitted.partials),
        envelope_distance(real.noise, fitted.noise),
        spectral_distance(real_db, fitted),
    )
