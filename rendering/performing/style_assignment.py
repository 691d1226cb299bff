"""Which style plays which part."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from agogic.models.errors import AgogicError
from agogic.models.files import PathLike
from agogic.models.formats.style_file import built_in_names, load_style
from agogic.models.instruments import INSTRUMENTS, Family, Instrument, is_for
from agogic.models.progress import notices
from agogic.models.score import Part
from agogic.models.style import Style
from agogic.models.units import Array
from agogic.rendering.performing.excerpt import find_parts
from agogic.rendering.performing.stand_ins import (
    KEYBOARD,
    VOICE,
    by_texture,
    nearest,
    spans_the_strings,
    written_for,
)

#: A part's name or number, or None for every part of the style's instrument; and what `load_style` takes.
Request = tuple[str | None, Style | PathLike]


def assign_styles(
    parts: Sequence[Part], settled: Mapping[str, Style], heard: Collection[str], source: str
) -> dict[str, Style]:
    """For each part the style that is `settled`, or that of its instrument, or else the nearest to that."""
    styles = dict(settled)
    built_in = _with_built_in_styles()
    if not built_in and any(part.name not in styles for part in parts):
        raise AgogicError("no built-in style is installed; give a style file")
    guesses = []
    for part in (part for part in parts if part.name not in styles):
        what = written_for(part, built_in)
        if not isinstance(what, Instrument):
            what = nearest(what or by_texture(part), [note.pitch for note in part.notes], built_in)
            guesses += [f"{what.style_name} plays {part.name!r}"] * (part.name in heard)
        styles[part.name] = load_style(what.style_name)
    if guesses:
        notices.warning(
            f"{source}: no style for the instrument, so the nearest stands in: {', '.join(guesses)}"
        )
    _report_range([part for part in parts if part.name in heard], styles, source)
    return {part.name: styles[part.name] for part in parts}


def requested_styles(
    parts: Sequence[Part], requests: Sequence[Request], heard: Collection[str], source: str
) -> dict[str, Style]:
    loaded = [(wanted, load_style(style)) for wanted, style in requests]
    styles: dict[str, Style] = {}
    for wanted, style in loaded:
        if wanted is not None:
            styles |= dict.fromkeys(find_parts([part.name for part in parts], wanted, source), style)
    bare = [style for wanted, style in loaded if wanted is None]
    named, rivals = set(styles), _with_built_in_styles()
    unplaced = []
    for style in bare:
        own = [part.name for part in parts if _is_for(style, part, rivals)]
        styles |= {name: style for name in own if name not in named}
        if not any(name in heard for name in own):
            unplaced.append(style)
    free = [part.name for part in parts if part.name in heard and part.name not in styles]
    styles |= dict(zip(free, unplaced, strict=False))
    for style in unplaced[len(free) :]:
        notices.warning(
            f"{source}: no part is left for the style {style.name}; name one, as in --style 1=NAME"
        )
    return styles


def _is_for(style: Style, part: Part, rivals: Collection[Instrument]) -> bool:
    """A voice that its editor gave an oboe's sound is no oboe, and any keyboard is a struck style's."""
    what = written_for(part, [*rivals, style.instrument])
    if style.instrument.family and (what is VOICE or what is KEYBOARD):
        return what is KEYBOARD and style.instrument.family is Family.STRUCK
    return is_for(style.instrument, part, rivals)


def _with_built_in_styles() -> list[Instrument]:
    names = built_in_names()
    return [instrument for instrument in INSTRUMENTS if instrument.style_name in names]


def _semitones_outside(part: Part, style: Style) -> Array:
    pitch = np.array([note.pitch for note in part.notes])
    return np.abs(pitch - np.clip(pitch, style.lowest_pitch, style.highest_pitch))


def _report_range(parts: Sequence[Part], styles: Mapping[str, Style], source: str) -> None:
    parts = [part for part in parts if not spans_the_strings(part, styles[part.name])]
    counts = {part.name: np.count_nonzero(_semitones_outside(part, styles[part.name]) >= 1) for part in parts}
    outside = [f"{count} in {name!r} ({styles[name].name})" for name, count in counts.items() if count]
    if outside:
        notices.warning(
            f"{source}: notes outside the style's range are played all the same: {', '.join(outside)}"
        )
