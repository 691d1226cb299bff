"""Putting a style together from observed takes, single notes and deviation data."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from agogic.analysis.learning.borrowing import refit, with_noise_like, without_usual_swell
from agogic.analysis.learning.examples import Example, Take
from agogic.analysis.learning.instrument import infer_instrument
from agogic.analysis.learning.keyboard import Strike, learn_keyboard
from agogic.analysis.learning.means import TILT_PER_DB, equalised
from agogic.analysis.learning.notes import is_single, slowed, with_mirrored_stops
from agogic.analysis.learning.observations import PlayedScore
from agogic.analysis.learning.played_scores import played_scores
from agogic.analysis.learning.sources import BY_RULE, Corpus, FallbackStyle
from agogic.analysis.learning.statistics import learn_statistics
from agogic.analysis.learning.timbre import Learned, Methods, learn_timbre
from agogic.models.files import PathLike
from agogic.models.formats.style_file import built_in_names, load_style
from agogic.models.instruments import INSTRUMENTS, Family, Instrument, instrument_named
from agogic.models.phrasing.sizes import RULES, Phrasing
from agogic.models.progress import notices
from agogic.models.style import Style
from agogic.models.timbre.keyboard import Keyboard
from agogic.models.timbre.tables import Timbre
from agogic.models.wording import counted

#: What `agogic styles` calls each part of a style.
PART_NAMES = {
    "means": "tone",
    "dynamics": "tone by dynamic",
    "joins": "note shapes",
    "notes": "attacks and releases",
    "bowings": "dolce, marcato, feroce",
    "attack_noise": "attack noise",
    "vibrato": "vibrato",
    "sustains": "sustain",
    "contours": "swells",
    "plucks": "pizzicato",
}
PHRASING = "timing and dynamics"
STRUCK_TONE = "tone, tuning and decay"
STRUCK_RULES, LINE_RULES = "dampers and pedals", "marks and balance"
#: Recordings that start no further above the fallback style's lowest note are in its range.
SAME_INSTRUMENT_SEMITONES = 12


def build_style(
    corpus: Corpus,
    takes: Sequence[Take],
    notes: Sequence[Example],
    played: Sequence[PlayedScore],
    methods: Methods,
    strikes: Sequence[Strike] = (),
) -> Style:
    """`played` is deviation data. Where there is any, it alone gives the timing and dynamics."""
    instrument = _instrument(corpus, takes, notes, strikes)
    examples = [*(example for take in takes for example in take.examples.values()), *notes]
    learned = learn_timbre(examples, corpus.voice, methods, corpus.noise_voice)
    performances, phrasing_origin = _performances(corpus, takes, played, learned, methods)
    fallback = cache(lambda: load_style(_fallback_style(corpus, instrument, strikes)))
    recorded = [each.row for each in examples if not each.pluck_semitones]
    recorded += [round(each.source.pitch) for each in strikes]
    lowest, highest = (
        corpus.pitch_range or _range(recorded) or (fallback().lowest_pitch, fallback().highest_pitch)
    )
    timbre: Timbre | Keyboard
    if strikes or (instrument.family is Family.STRUCK and fallback().struck):
        timbre = learn_keyboard(strikes) if strikes else fallback().timbre
        origins = {STRUCK_TONE: f"{len(strikes)} single notes" if strikes else None}
        if not (strikes or corpus.pitch_range):
            lowest, highest = fallback().lowest_pitch, fallback().highest_pitch
    else:
        timbre, origins = _line_timbre(learned, fallback, corpus, instrument, lowest)
    struck, origins[PHRASING] = isinstance(timbre, Keyboard), phrasing_origin
    model = _phrasing_model(corpus, struck, fallback) if performances else None
    prior = phrasing_for(model, struck) if model else RULES
    owed = fallback().credits if None in origins.values() else ()
    if model and prior != RULES:
        origins[PHRASING] = f"{phrasing_origin}, starting from {model.name}"
        owed += model.credits
    worded = [
        (part, f"learned from {origin}" if origin else f"borrowed from {fallback().name}")
        for part, origin in origins.items()
    ]
    if isinstance(timbre, Timbre):
        worded += _tone_rules(corpus, timbre, origins)
    return Style(
        corpus.name,
        instrument,
        lowest,
        highest,
        learn_statistics(performances, prior, struck) if performances else fallback().statistics,
        timbre,
        (*worded, (STRUCK_RULES if struck else LINE_RULES, "by rule")),
        tuple(dict.fromkeys([*corpus.credits, *owed])),
    )


def _fallback_style(corpus: Corpus, instrument: Instrument, strikes: Sequence[Strike]) -> Style | PathLike:
    """Unless one is chosen, the instrument's own. A keyboard can borrow its tone only from another."""
    style, toneless = corpus.fallback.style, instrument.family is Family.STRUCK and not strikes
    own = next((each.style_name for each in INSTRUMENTS if each == instrument), None)
    free = style == FallbackStyle.style and (toneless or not corpus.fallback.chosen)
    return own if free and own and own in built_in_names() else style


def _phrasing_model(corpus: Corpus, struck: bool, fallback: Callable[[], Style]) -> Style | None:
    """The style whose phrasing learning starts from, unless it starts from the rules."""
    named = corpus.fallback.phrasing
    if named == BY_RULE:
        return None
    if named is None and struck and not fallback().struck:
        named = instrument_named("piano").style_name
    return load_style(named) if named else fallback()


def phrasing_for(style: Style, struck: bool) -> Phrasing:
    phrasing = style.statistics.phrasing
    return phrasing if style.struck == struck else phrasing.for_another_instrument()


def _line_timbre(
    learned: Learned, fallback: Callable[[], Style], corpus: Corpus, instrument: Instrument, lowest: int
) -> tuple[Timbre, dict[str, str | None]]:
    """And what each part of it was learned from, if anything."""
    tongued = (
        instrument.family is Family.BLOWN and "notes" in learned.origins and "joins" not in learned.origins
    )
    if tongued and (
        fallback().instrument.family is not Family.BLOWN or is_single(fallback().line_timbre.notes).all()
    ):
        # A tongue is nothing like a bow change, so a wind's joins are made from its own single notes.
        learned.origins["joins"] = learned.origins["notes"] + ", joined by rule"
    refitted = cache(lambda: _refitted(fallback(), corpus, instrument, lowest))
    origins = {name: learned.origins.get(part) for part, name in PART_NAMES.items()}
    if instrument.family is Family.BLOWN and "swell_tilt" in learned.origins:
        origins["tone in a swell"] = learned.origins["swell_tilt"]
    if corpus.noise_voice and corpus.noise_voice == corpus.fallback.style:
        origins["noise spectrum"] = None
        for name in {"notes", "sustains"} & learned.tables.keys():
            own, other = learned.tables[name], getattr(refitted(), name)
            learned.tables[name] = replace(own, ratios=with_noise_like(other.ratios, own.ratios))
    timbre = learned.completed(refitted, instrument.family is Family.BLOWN)
    if corpus.mirrored_stops and "notes" in learned.origins:
        timbre = replace(timbre, notes=with_mirrored_stops(timbre.notes))
    if corpus.equaliser:
        timbre = replace(timbre, means=equalised(timbre.means, corpus.equaliser))
    return timbre, origins


def _tone_rules(corpus: Corpus, timbre: Timbre, origins: dict[str, str | None]) -> list[tuple[str, str]]:
    """What was set by hand, and not as the recordings or the fallback style have it."""
    least, rules = TILT_PER_DB[0], {}
    if np.isclose(timbre.means.tilt_per_db[0], least):
        rules["brightness by dynamic"] = f"{least:g} dB an octave for each dB"
    if corpus.equaliser:
        rules["equaliser"] = ", ".join(f"{db:+g} dB at {hz:g} Hz" for hz, db in corpus.equaliser)
    if corpus.mirrored_stops and origins[PART_NAMES["notes"]]:
        rules["tongued stops"] = "the attacks, backwards"
    if corpus.fallback.slower != 1 and not origins[PART_NAMES["joins"]]:
        rules["slower joins"] = f"stretched up to {corpus.fallback.slower:g} times"
    if corpus.fallback.keep and None in origins.values():
        shares = (f"{group} times {share:g}" for group, share in corpus.fallback.keep.items())
        rules["size of what is borrowed"] = ", ".join(shares)
    return [(part, f"by rule: {what}") for part, what in rules.items()]


def _performances(
    corpus: Corpus, takes: Sequence[Take], played: Sequence[PlayedScore], learned: Learned, methods: Methods
) -> tuple[list[PlayedScore], str | None]:
    """What the phrasing is learned from, and words for it. A take with no score cannot show any."""
    scored = [take for take in takes if take.source.score]
    if played or not scored:
        return list(played), counted(len(played), "performance") if played else None
    return played_scores(scored, learned, corpus.voice, methods), counted(len(scored), "take")


def _instrument(
    corpus: Corpus, takes: Sequence[Take], notes: Sequence[Example], strikes: Sequence[Strike]
) -> Instrument:
    if corpus.instrument or strikes:
        return instrument_named(corpus.instrument or "piano")
    instrument, reason = infer_instrument(corpus, takes, notes)
    if instrument.name:
        notices.warning(
            f"{corpus.name}: the instrument is taken to be {instrument.name}, {reason}; "
            "--instrument names another"
        )
    return instrument


def _range(rows: Sequence[int]) -> tuple[int, int] | None:
    return (min(rows), max(rows)) if rows else None


def _refitted(fallback: Style, corpus: Corpus, instrument: Instrument, lowest_pitch: int) -> Timbre:
    fitting, semitones = corpus.fallback, lowest_pitch - fallback.lowest_pitch
    same = instrument.family is not None and instrument == fallback.instrument
    if fitting.semitones is not None:
        semitones = fitting.semitones
    elif semitones > 0 and (semitones <= SAME_INSTRUMENT_SEMITONES or same):
        semitones = 0
    from_bow = instrument.family is Family.BLOWN and fallback.instrument.family is Family.BOWED
    timbre = refit(
        without_usual_swell(fallback.line_timbre) if from_bow else fallback.line_timbre,
        semitones,
        semitones if fitting.body_semitones is None else fitting.body_semitones,
        fitting.keep,
    )
    return timbre if fitting.slower == 1 else replace(timbre, notes=slowed(timbre.notes, fitting.slower))
