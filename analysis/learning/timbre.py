"""Examples become a timbre. What they do not show comes from a fallback style, and is listed as such."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from agogic.analysis.bowing.attack_noise import learn_attack_noise
from agogic.analysis.bowing.characters import Strokes, choose_members, learn_bowings
from agogic.analysis.bowing.source_filter import factor_spectra, unfactored_spectra
from agogic.analysis.learning.borrowing import as_own_wind
from agogic.analysis.learning.contours import (
    MIN_CONTOURS,
    MIN_VARIED_CONTOURS,
    learn_contours,
    long_notes,
    vibrato_size,
)
from agogic.analysis.learning.examples import Example
from agogic.analysis.learning.means import (
    TILT_PER_DB,
    at_one_level,
    learn_means,
    mean_spectra,
    shows_swell,
    swell_tilt,
    uneven_db,
    usual_dynamics_db,
    with_dynamics_of,
    with_noise_of,
)
from agogic.analysis.learning.notes import chosen, is_single, learn_notes, noise_level_db, playable
from agogic.analysis.learning.plucks import learn_plucks
from agogic.analysis.learning.ratios import RatioNote, measure_ratio, tilt_db
from agogic.analysis.learning.sources import Articulation
from agogic.analysis.learning.sustains import choose_sustains, coloured, learn_sustains, resized, with_vibrato
from agogic.models.dynamics import DYNAMIC_STEP_DB
from agogic.models.errors import AgogicError
from agogic.models.timbre.ratios import LEVEL, NOISE
from agogic.models.timbre.tables import Means, Timbre
from agogic.models.units import Array

MIN_NOTES = 12  # in takes, to give joins; or of any kind, to show characters
MIN_SWELLS = 5
ATTACK_FRAMES = 12
#: What users call each field of Methods.
METHOD_NAMES = {"segments": "segments", "loudness": "loudness", "technique": "source_filter"}


@dataclass(frozen=True)
class Methods:
    """The bow models. Evaluation turns each off to show what it adds."""

    segments: bool = True  # else attack and release have one fixed length
    loudness: bool = True  # else shapes keep the phrase's dynamics
    source_filter: bool = True  # else there is no body response and no attack noise

    @classmethod
    def without(cls, names: Collection[str]) -> "Methods":
        """All but those named as `evaluate` names them."""
        if unknown := [name for name in names if name not in METHOD_NAMES]:
            raise AgogicError(f"without: {unknown[0]!r} is not one of {', '.join(METHOD_NAMES)}")
        return cls(**{METHOD_NAMES[name]: False for name in names})


@dataclass(eq=False)
class Learned:
    tables: dict[str, Any] = field(default_factory=dict)  # by field of Timbre
    #: What each was learned from. Also "joins", "vibrato" and "dynamics", which the tables may lack.
    origins: dict[str, str] = field(default_factory=dict)
    means: dict[str, Means] = field(default_factory=dict)  # by player
    usual_db: float = 0.0  # the dynamic at which the voice was recorded
    vibrato_size: Array | None = None  # the usual rate and depth in the takes
    swell_tilt: float | None = None  # of the voice's single notes

    def completed(self, fallback: Callable[[], Timbre], blown: bool = False) -> Timbre:
        tables = dict(self.tables)
        if "notes" in tables and "joins" not in self.origins:
            joined = np.flatnonzero(~is_single(fallback().notes))
            borrowed_notes = chosen(fallback().notes, joined) if len(joined) else fallback().notes
            tables["notes"] += as_own_wind(borrowed_notes, tables["notes"]) if blown else borrowed_notes
        if "vibrato" not in self.origins or "sustains" not in tables:
            borrowed = resized(fallback().sustains, self.vibrato_size)
            tables["sustains"] = (
                with_vibrato(tables["sustains"], borrowed) if "sustains" in tables else borrowed
            )
        if "means" in tables and "dynamics" not in self.origins:
            tables["means"] = with_dynamics_of(fallback().means, tables["means"], self.usual_db)
        if blown and self.swell_tilt is not None:  # a bow has speed and force apart, but a breath is one
            tilt_per_db = np.array([tables["means"].tilt_per_db[0], self.swell_tilt], np.float32)
            tables["means"] = replace(tables["means"], tilt_per_db=tilt_per_db)
        return Timbre(
            *(tables.get(table.name) or getattr(fallback(), table.name) for table in fields(Timbre))
        )


def learn_timbre(examples: Sequence[Example], voice: str, methods: Methods, noise_voice: str = "") -> Learned:
    learned = Learned()
    plucked = [each for each in examples if each.articulation is Articulation.PIZZICATO]
    bowed = [each for each in examples if not each.note.stroke.traits.plucked]
    if plucked:
        learned.tables["plucks"] = learn_plucks(plucked)
        moved = " of another instrument, transposed" if any(each.pluck_semitones for each in plucked) else ""
        learned.origins["plucks"] = _count(plucked) + moved
    if bowed:
        voice = recorded_voice(bowed, voice)
        ratio_notes = _learn_means(bowed, voice, methods, learned)
        ratio_notes = with_noise_of(noise_voice if noise_voice in learned.means else voice, ratio_notes)
        _learn_notes(playable(ratio_notes), methods, learned)
        _learn_contours(ratio_notes, voice, learned)
        _learn_sustains(ratio_notes, learned)
    return learned


def recorded_voice(examples: Sequence[Example], voice: str) -> str:
    """The player who is named, or else the one with most notes."""
    notes: dict[str, float] = defaultdict(float)
    for example in examples:
        notes[example.player] += example.weight
    return voice if voice in notes else max(notes, key=notes.__getitem__)


def _learn_means(
    examples: Sequence[Example], voice: str, methods: Methods, learned: Learned
) -> list[RatioNote]:
    """Returns every note as a ratio to its own player's mean."""
    held = {each.player for each in examples if each.articulation is not Articulation.STACCATO}
    steady = [
        each for each in examples if each.articulation is not Articulation.STACCATO or each.player not in held
    ]
    filters = (factor_spectra if methods.source_filter else unfactored_spectra)(mean_spectra(steady))
    ratio_notes = {each: measure_ratio(each, filters[each.player], methods.loudness) for each in examples}
    usual_db = {}
    for player, source_filter in filters.items():
        own = [each for each in steady if each.player == player]
        learned.means[player] = learn_means([ratio_notes[each] for each in own], source_filter)
        usual_db[player] = usual_dynamics_db(own)
    learned.tables["means"], learned.usual_db = learned.means[voice], usual_db[voice]
    _learn_dynamics(steady, voice, learned)
    voiced = [each for each in steady if each.player == voice]
    swelling = [each for each in voiced if shows_swell(each)]
    if len(swelling) >= MIN_SWELLS and (tilt := swell_tilt(swelling)) > TILT_PER_DB[0]:
        learned.swell_tilt, learned.origins["swell_tilt"] = tilt, _count(swelling)
    learned.origins["means"] = _count(voiced)
    if others := [each for each in steady if each.player != voice]:
        learned.origins["means"] += f"; the bowing filter also from {_count(others)}"
    return [
        at_one_level(ratio_notes[each], learned.means[each.player], usual_db[each.player])
        for each in examples
    ]


def _learn_dynamics(examples: Sequence[Example], voice: str, learned: Learned) -> None:
    """How the tone changes with level comes from the voice, or else from a player who shows it."""
    for player in sorted(learned.means, key=lambda player: player != voice):
        own = [each for each in examples if each.player == player]
        if np.ptp([each.dynamics_db.mean() for each in own]) >= DYNAMIC_STEP_DB:
            learned.origins["dynamics"] = _count(own)
            learned.tables["means"] = with_dynamics_of(
                learned.means[player], learned.means[voice], learned.usual_db
            )
            return


def _learn_notes(ratio_notes: Sequence[RatioNote], methods: Methods, learned: Learned) -> None:
    if not ratio_notes:
        return
    examples, strokes = [each.example for each in ratio_notes], _strokes(ratio_notes)
    fresh = np.array([each.note.stroke.traits.attacked for each in examples])
    members = choose_members(strokes, fresh, [each.character for each in examples])
    above_db = np.array([uneven_db(each, learned.means[each.player]) for each in examples])
    learned.tables["notes"] = learn_notes(ratio_notes, above_db, members, methods.segments)
    learned.tables["attack_noise"] = learn_attack_noise([each.features for each in examples], members)
    if not methods.source_filter:
        learned.tables["attack_noise"].count[..., 0] = 0
    learned.origins["notes"] = learned.origins["attack_noise"] = _count(examples)
    if len(in_takes := [each for each in examples if each.in_take]) >= MIN_NOTES:
        learned.origins["joins"] = _count(in_takes)
    if len(examples) >= MIN_NOTES:
        labels = ", ".join(sorted({each.character for each in examples if each.character}))
        labelled = f"takes labelled {labels}; others from " if labels else ""
        learned.tables["bowings"] = learn_bowings(strokes, members)
        learned.origins["bowings"] = labelled + "the gentlest and fiercest notes"


def _strokes(ratio_notes: Sequence[RatioNote]) -> Strokes:
    notes, middles = [each.ratio.frames for each in ratio_notes], [each.middle for each in ratio_notes]
    return Strokes(
        early_db=np.array([frames[:ATTACK_FRAMES, LEVEL].mean() for frames in notes]),
        late_db=np.array([frames[len(frames) * 3 // 5 :, LEVEL].mean() for frames in notes]),
        scratch_db=np.array([noise_level_db(frames[:ATTACK_FRAMES]).mean() for frames in notes]),
        tilt_db=np.array([tilt_db(middle) for middle in middles]),
        noise_db=np.array([middle[NOISE] for middle in middles]),
    )


def _learn_contours(ratio_notes: Sequence[RatioNote], voice: str, learned: Learned) -> None:
    long = long_notes(ratio_notes, voice)
    if len(long) >= (MIN_CONTOURS if any(each.player == voice for each in long) else MIN_VARIED_CONTOURS):
        learned.vibrato_size = vibrato_size(long, voice)
    if len(long) >= MIN_VARIED_CONTOURS:
        learned.tables["contours"] = learn_contours(long)
        learned.origins["contours"] = _count([each.ratio_note.example for each in long])


def _learn_sustains(ratio_notes: Sequence[RatioNote], learned: Learned) -> None:
    if not (held := choose_sustains(ratio_notes)):
        return
    examples = [each.example for each in held]
    sustains = resized(learn_sustains(held), learned.vibrato_size)
    from_takes = any(each.in_take for each in examples)
    learned.tables["sustains"] = sustains if from_takes else coloured(sustains, ratio_notes)
    learned.origins["sustains"] = _count(examples)
    vibrated = [each for each, has in zip(examples, sustains.vibrated, strict=True) if has]
    if vibrated or from_takes:  # a player whose long notes are plain is not given another's vibrato
        sized = "; rate and depth from the takes" * (learned.vibrato_size is not None and not from_takes)
        learned.origins["vibrato"] = _count(vibrated or examples) + sized


def _count(examples: Sequence[Example]) -> str:
    players = Counter(
        (each.player, "notes in takes" if each.articulation is None else "single notes") for each in examples
    )
    return " and ".join(f"{count} {kind} ({player})" for (player, kind), count in players.items())
