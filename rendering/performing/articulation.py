"""How each note begins and how much of its value it sounds: slurs, dots, accents, breaths and slides."""

import numpy as np

from agogic.models.lines import NO_NOTE
from agogic.models.performance import Stroke
from agogic.models.score import Mark
from agogic.models.statistics import Quantity
from agogic.models.structure.written_dynamics import ACCENTS_DB
from agogic.models.units import Array
from agogic.rendering.performing.breathing import steal_breaths
from agogic.rendering.performing.draft import Draft

# The share of its value that a note sounds, and the longest that this may be.
SHORT_STROKES = {Mark.STACCATO: (0.5, 0.3), Mark.STACCATISSIMO: (0.33, 0.15)}
PORTATO_SHARE = 0.75  # dots under a slur, or with a tenuto line
MARCATO_SHARE = 0.8
SHORTEST_STROKE_S = 0.05

MIN_LEARNED_SHARE = 0.6
MAX_LEARNED_GAP_S = 0.04  # before another note; the synthesizer makes the bow change out of it
MAX_EARLY_RELEASE_S = 0.25  # before a rest
BREATH_S, MAX_BREATH_SHARE = 0.14, 0.35
SHORTEST_BEFORE_BREATH_S = 0.3  # a wind player takes no unmarked breath out of a shorter note
WIDEST_SLURRED_GAP_S = 0.08

SLIDE_SHARE, LONGEST_SLIDE_S = 0.6, 1.5


def articulate(draft: Draft) -> None:
    lines = draft.lines
    for stroke in Stroke:
        draft.stroke[lines.has(*stroke.traits.marks)] = stroke
    short, plucked = draft.short, draft.plucked
    _shorten(draft)
    steal_breaths(draft, BREATH_S * min(draft.performer.interpretation.timing, 1.0))
    gap_s = draft.onset_s - draft.offset_s[lines.previous]
    joinable = (
        (lines.previous != NO_NOTE) & (gap_s < WIDEST_SLURRED_GAP_S) & ~(short | plucked)[lines.previous]
    )
    # A pitch repeated under a slur needs a new impulse, or the two would be one note.
    moves = np.logical_or.reduceat(lines.pitch != lines.pitch[lines.previous], lines.chord_starts)[
        lines.chord
    ]
    draft.stroke[short & _portato(draft)] = Stroke.DETACHED
    draft.stroke[lines.slurred & joinable & moves & ~plucked] = Stroke.SLURRED
    for mark, (level_db, accent_db) in ACCENTS_DB.items():
        marked = lines.has(mark)
        draft.level_db[marked] += draft.performer.mark_size("accents") * level_db
        draft.accent_db[marked] = np.maximum(draft.accent_db[marked], accent_db)
    _slide(draft)


def _portato(draft: Draft) -> Array:
    lines = draft.lines
    dotted = lines.has(Mark.STACCATO)
    slurred_on = lines.slurred[lines.following] & ~lines.before_rest
    return dotted & (lines.has(Mark.TENUTO) | slurred_on | (lines.slurred & dotted[lines.previous]))


def _shorten(draft: Draft) -> None:
    performer, lines, full_s = draft.performer, draft.lines, draft.length_s
    slurred_on = (lines.slurred[lines.following] | lines.has(Mark.GLISSANDO)) & ~lines.before_rest
    sustained = slurred_on | draft.plucked | lines.has(Mark.TENUTO, Mark.FERMATA)
    amount = min(performer.interpretation.timing, 1.0)
    length_s = full_s - np.where(sustained, 0.0, amount * _learned_gap_s(draft))

    breath_s = np.minimum(BREATH_S, MAX_BREATH_SHARE * full_s)
    breathes = lines.has(Mark.BREATH, Mark.CAESURA) * 1.0
    if performer.style.instrument.breathes:
        phrases = performer.context.phrases
        last = (lines.onset_s >= phrases.last_onset_s[phrases.index]) & (full_s > SHORTEST_BEFORE_BREATH_S)
        breathes = np.maximum(breathes, amount * (last & ~slurred_on & ~lines.before_rest))
    length_s = np.minimum(length_s, full_s - breathes * breath_s)

    length_s = np.where(lines.has(Mark.MARCATO) & ~sustained, MARCATO_SHARE * full_s, length_s)
    for mark, (share, longest_s) in SHORT_STROKES.items():
        short_s = np.minimum(np.clip(share * full_s, SHORTEST_STROKE_S, longest_s), PORTATO_SHARE * full_s)
        length_s = np.where(lines.has(mark) & ~lines.has(Mark.FERMATA), short_s, length_s)
    length_s = np.where(_portato(draft), PORTATO_SHARE * full_s, length_s)
    draft.offset_s = np.where(length_s < full_s, draft.onset_s + length_s, draft.offset_s)


def _learned_gap_s(draft: Draft) -> Array:
    """How early the style's player lets go of a note that carries no mark."""
    performer, lines = draft.performer, draft.lines
    log_share = performer.style.statistics.expected(Quantity.LENGTH, performer.context)
    log_share = log_share + lines.before_rest * performer.residual(Quantity.LENGTH)
    log_share = log_share[lines.chord_tops][lines.chord]  # one bow leaves both strings at once
    gap_s = draft.length_s * (1 - np.exp(np.clip(log_share, np.log(MIN_LEARNED_SHARE), 0.0)))
    return np.minimum(gap_s, np.where(lines.before_rest, MAX_EARLY_RELEASE_S, MAX_LEARNED_GAP_S))


def _slide(draft: Draft) -> None:
    """A glissando holds its first pitch, then slides, and arrives as the next note begins."""
    lines = draft.lines
    for index in lines.marked.get(Mark.GLISSANDO, []):
        goal = lines.following[index]
        if goal == NO_NOTE:
            continue
        # In a double stop each finger keeps its place in the chord.
        voice = lines.notes[index].voice
        sources = [other for other in draft.chord_of(index) if lines.notes[other].voice == voice]
        goals = [other for other in draft.chord_of(goal) if lines.notes[other].voice == voice]
        if len(goals) == len(sources):
            goal = goals[sources.index(index)]
        length_s = max(float(draft.offset_s[index] - draft.onset_s[index]), 1e-3)
        start = 1 - min(SLIDE_SHARE, LONGEST_SLIDE_S / length_s)
        draft.bend_cents[index] = ((start, 0.0), (1.0, 100 * float(lines.pitch[goal] - lines.pitch[index])))
        touches = draft.onset_s[goal] - draft.offset_s[index] < WIDEST_SLURRED_GAP_S
        if touches and not draft.stroke[goal].traits.plucked:
            draft.stroke[goal] = Stroke.SLURRED
