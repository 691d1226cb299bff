"""From a score to its played notes."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from agogic.api.arguments import checked
from agogic.api.inputs import AudioLike, ScoreLike, TableLike, name_of
from agogic.api.options import (
    Bars,
    Parts,
    Players,
    Styles,
    check_range,
    check_seed,
    choose_bars,
    chosen_parts,
    player_counts,
    style_requests,
)
from agogic.models.errors import AgogicError
from agogic.models.formats.given_performance import check_performance
from agogic.models.formats.note_table import columns_set, read_notes_and_columns
from agogic.models.formats.scores import read_score
from agogic.models.performance import Performance
from agogic.models.progress import notices
from agogic.models.score import Score
from agogic.models.style import Style
from agogic.models.timbre.tables import CHARACTERS
from agogic.rendering.accompaniment.lead_sheet import accompany
from agogic.rendering.performing.job import PerformanceJob
from agogic.rendering.performing.lead_in import MAX_COUNT_IN_BARS
from agogic.rendering.performing.orchestration import count_players, finish_parts, with_plucking
from agogic.rendering.performing.players import MAX_AMOUNT, Interpretation
from agogic.rendering.performing.portamento import add_portamento
from agogic.rendering.performing.style_assignment import assign_styles, requested_styles
from agogic.rendering.performing.transposing import MAX_SEMITONES, transposed

TEMPO_RANGE_QPM = (1.0, 2000.0)
MAX_LISTED = 8


@checked
def perform(
    score: ScoreLike,
    *,
    style: Styles = None,
    players: Players = None,
    part: Parts = None,
    bars: Bars = None,
    tempo: float | None = None,
    expression: float = 1.0,
    timing_scale: float = 1.0,
    dynamics_scale: float = 1.0,
    vibrato_scale: float | None = None,
    portamento: float = 1.0,
    character: str | float | None = None,
    chords: str | None = None,
    cc1: str | None = None,
    seed: int = 0,
    timing: TableLike | None = None,
    like: AudioLike | None = None,
    tighten: float = 0.0,
    grid: bool | None = None,
    count_in: int = 0,
    transpose: int = 0,
) -> Performance:
    """Decide when, how long, how loud and how each note of a score is played. `synthesize` makes the audio.

    Args:
        score: Anything that `read_score` takes.
        style: A built-in name, a file or a `Style`; a mapping from parts to those; or a list, whose strings
            may be "PART=NAME". By default each part gets the style of its instrument.
        players: How many play each part: a number, a mapping from parts to numbers, or a list of "PART=N".
            By default an orchestra's string parts have sections, and all others one player.
        part: Only this part or these, by name or by number from 1.
        bars: Only these, such as "9-16" or (9, 16).
        tempo: Replaces the first tempo, in quarter notes a minute. Later ones keep their proportion.
        expression: Scales all that the player adds, from 0 (the written times and dynamics) to 4.
        timing_scale: Multiplies `expression` for time alone.
        dynamics_scale: Multiplies `expression` for the player's own dynamics alone.
        vibrato_scale: Times the style's depth, from 0 to 4. By default it is `expression`, up to 1.
        portamento: How often a bowed line slides on a slow, slurred leap, from 0 (never) to 4.
        character: "dolce", "marcato", "feroce", or a blend from -1 (dolce) to 1 (feroce).
        chords: How a piano plays the chord symbols: "block", "pulse", "broken", "oompah", "swing" or "none".
            By default it suits the metre and tempo, and plays only where no part accompanies.
        cc1: As in `read_score`.
        seed: The same seed gives the same performance.
        timing: A note table or a `Performance`, whose times and other values are played as they are.
        like: A recording of the score, as a file or `Audio`, whose tempo curve is followed.
        tighten: From 0 to 1, pulls the notes toward their own smooth curve.
        grid: Keep the marked tempo, and pad a pickup to a whole bar, so as to line up with a DAW. By default
            only a quantised MIDI file with drums does.
        count_in: Bars of silence before the first, up to 16. `render`'s click counts them.
        transpose: Semitones up, or down if negative, as far as 48.

    Example:
        >>> played = agogic.perform("air.musicxml", style="violin_pro", tempo=60, expression=0)
        >>> [note.onset_s == note.onset_beats for note in played.notes[:3]]
        [True, True, True]

    Source:
        Regressions learned from real playing, and the rules in docs/marks.md. `like` and `tighten` build
        on Koizumi and Itou's estimate of the intended tempo curve.
    """
    requests = style_requests(style)
    interpretation = _interpretation(seed, expression, timing_scale, dynamics_scale, vibrato_scale, character)
    check_range("tighten", tighten, 0, 1)
    slides = min(expression, 1.0) * check_range("portamento", portamento, 0, MAX_AMOUNT)
    if like is not None and (timing is not None or tempo is not None):
        raise AgogicError("like: it sets the tempo by itself, so leave out timing and tempo")
    if like is not None and grid:
        raise AgogicError("like: it sets the tempo by itself, so leave out grid")
    check_range("count-in", count_in, 0, MAX_COUNT_IN_BARS)
    check_range("transpose", transpose, -MAX_SEMITONES, MAX_SEMITONES)
    page = read_score(score, cc1)
    if grid or (grid is None and like is None and _keeps_to_drums(page)):
        interpretation = replace(interpretation, grid=True)
    # The performer tightens toward a curve of its own making. Anyone else's is estimated afterwards.
    own_timing = timing is None and like is None and (interpretation.grid or not page.played_freely)
    if own_timing:
        interpretation = replace(interpretation, tightness=tighten)
    written = transposed(accompany(page, chords, _speed(page, tempo)), transpose)
    source = written.name
    heard = chosen_parts([each.name for each in written.parts], part, source)
    excerpt, speed = choose_bars(written, bars, source), _speed(written, tempo)
    chosen = requested_styles(written.parts, requests, heard, source)
    styles = assign_styles(written.parts, chosen, heard, source)
    counts = count_players(written.parts, styles, player_counts(players, list(styles), source))
    written = with_plucking(written, styles)
    job = PerformanceJob(written, source, styles, heard, excerpt, interpretation, counts, count_in)
    job.check_size(speed)

    columns: set[str] = set()
    if timing is not None:
        table, columns = _read_timing(timing)
        performance = job.play_table(table, columns, name_of(timing), speed)
    else:
        performance = job.play(speed) if like is None else _play_like(job, like, page)
    if tighten and not own_timing:
        from agogic.analysis.tempo.curve import estimate_tempo_curve
        from agogic.rendering.editing import edit

        curve = estimate_tempo_curve(performance, written if excerpt is None else None)
        performance = edit.tighten(performance, curve, tighten)
    notes = finish_parts(
        add_portamento(performance.notes, styles, slides, seed),
        written,
        styles,
        chosen=chosen,
        pedals="pedal_s" not in columns,
        by_harmony=expression > 0,
    )
    _report_unplayed(written, source)
    seated = {name: styles[name] for name in heard}
    return replace(
        performance,
        notes=notes,
        players={name: count for name, count in counts.items() if name in heard},
        midi_programs=_programs(written, seated),
        pans=_pans(written, heard),
        styles=seated,
        seed=seed,
        expression=interpretation.dynamics,
    )


def has_drum_grid(score: Score) -> bool:
    """The drums are left out, so whoever adds them back needs the rest to be in time with them."""
    return score.has_drums and not score.played_freely


def _keeps_to_drums(score: Score) -> bool:
    keeps = has_drum_grid(score)
    if keeps:
        notices.warning(f"{score.name}: quantised and with drums, so kept on its grid; --no-grid frees it")
    return keeps


def _pans(score: Score, heard: Collection[str]) -> dict[str, float]:
    """Where a file places any part, those that it does not are in the centre, as in a DAW."""
    if all(part.pan is None for part in score.parts):
        return {}
    return {part.name: round(part.pan or 0.0, 3) for part in score.parts if part.name in heard}


def _read_timing(timing: TableLike) -> tuple[Performance, set[str]]:
    if not isinstance(timing, Performance):
        return read_notes_and_columns(timing)
    table = check_performance(timing)
    # Only a performer sets these on every note. From anywhere else, a default means not known.
    return table, {*columns_set(table), *(("stroke", "accent_db", "character") if table.styles else ())}


def _play_like(job: PerformanceJob, take: AudioLike, page: Score) -> Performance:
    """The take is of the `page`, which lacks any accompaniment that the job's score has gained."""
    from agogic.analysis.alignment.take import align_take
    from agogic.analysis.tempo.curve import estimate_tempo_curve
    from agogic.models.formats.audio import read_audio
    from agogic.models.timing.onset_groups import group_onsets
    from agogic.rendering.editing.edit import follow
    from agogic.rendering.editing.targets import mean_qpm

    reference = align_take(read_audio(take), page)
    if group_onsets(reference).trusted.sum() < 2:
        raise AgogicError(f"{name_of(take)}: a single note has no tempo to follow")
    whole = job.whole(mean_qpm(reference, page) / page.written_tempo().qpm[0])
    return job.excerpt(follow(whole, estimate_tempo_curve(reference, page)))


def _interpretation(
    seed: int,
    expression: float,
    timing: float,
    dynamics: float,
    vibrato: float | None,
    character: str | float | None,
) -> Interpretation:
    check_range("expression", expression, 0, MAX_AMOUNT)
    depth = min(expression, 1.0) if vibrato is None else check_range("vibrato scale", vibrato, 0, MAX_AMOUNT)
    return Interpretation(
        check_seed(seed),
        timing=min(expression * check_range("timing scale", timing, 0, MAX_AMOUNT), MAX_AMOUNT),
        dynamics=min(expression * check_range("dynamics scale", dynamics, 0, MAX_AMOUNT), MAX_AMOUNT),
        intonation=expression,
        vibrato=depth,
        vibrato_asked=vibrato is not None,
        character=None if character is None else _character(character),
    )


def _character(character: str | float) -> float:
    try:
        value = float(CHARACTERS.get(str(character).casefold(), character))
    except ValueError:
        raise AgogicError(f"character: {character!r} is not {', '.join(CHARACTERS)} or a number") from None
    return check_range("character", value, -1, 1)


def _speed(score: Score, tempo: float | None) -> float:
    if tempo is None:
        return 1.0
    return check_range("tempo", tempo, *TEMPO_RANGE_QPM) / float(score.written_tempo().qpm[0])


def _report_unplayed(score: Score, source: str) -> None:
    for guess in score.guesses:
        notices.warning(f"{source}: {guess}")
    if score.unplayed:
        kinds = ", ".join(f"{kind} ({count})" for kind, count in score.unplayed[:MAX_LISTED])
        others = len(score.unplayed) - MAX_LISTED
        rest = sum(count for _, count in score.unplayed[MAX_LISTED:])
        notices.warning(
            f"{source}: not played: {kinds}" + f", and {rest} of {others} other kinds" * (others > 0)
        )


def _programs(score: Score, styles: Mapping[str, Style]) -> dict[str, int]:
    """The instrument that played each part, or else the one that the score names."""
    written = {part.name: part.midi_program or 0 for part in score.parts}
    return {name: next(iter(style.instrument.programs), written[name]) for name, style in styles.items()}
