"""Performing some parts and bars of a score, at the styles' own times or at a note table's."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from agogic.models.errors import AgogicError
from agogic.models.formats.csv_text import DECIMALS
from agogic.models.formats.score_limits import MAX_HOURS
from agogic.models.performance import Performance
from agogic.models.progress import notices
from agogic.models.score import Bar, Score
from agogic.models.style import Style
from agogic.rendering.performing.excerpt import cut_out
from agogic.rendering.performing.lead_in import with_lead_in
from agogic.rendering.performing.ornaments import TRILL_NOTE_S, ornamented_s
from agogic.rendering.performing.perform import perform
from agogic.rendering.performing.players import Interpretation

MAX_ORNAMENT_NOTES = 500_000
MAX_PLAYER_NOTES = 6_000_000  # each note once for each who plays it; the usual sections never come to more
OTHER_PACE = 1.15  # a table this much slower or faster than the score asks for other playing


def check_duration(seconds: float, hours: float, source: str) -> None:
    if not seconds <= hours * 3600:
        raise AgogicError(f"{source}: would last {seconds / 3600:.1f} hours; the limit is {hours:g} hours")


def check_player_notes(notes: Mapping[str, int], players: Mapping[str, int], source: str) -> None:
    """Both are counts by part."""
    if (total := sum(count * players.get(part, 1) for part, count in notes.items())) > MAX_PLAYER_NOTES:
        raise AgogicError(
            f"{source}: its players have {total:,} notes between them; the limit is {MAX_PLAYER_NOTES:,},"
            " so give fewer players"
        )


@dataclass(frozen=True)
class PerformanceJob:
    """A speed is a multiple of the written tempo. Slow imports are made only where they are needed."""

    score: Score
    source: str
    styles: Mapping[str, Style]
    heard: Sequence[str]
    bars: Sequence[Bar] | None
    interpretation: Interpretation
    players: Mapping[str, int]
    count_in_bars: int = 0

    def check_size(self, speed: float) -> None:
        """The whole score is performed in any case, so the limits hold for it and not for the excerpt."""
        written_s = float(self.score.written_tempo().seconds_at(self.score.bars[-1].end_beats))
        check_duration(written_s / speed, MAX_HOURS, self.source)
        if ornamented_s(self.score) / speed > MAX_ORNAMENT_NOTES * TRILL_NOTE_S:
            raise AgogicError(
                f"{self.source}: its trills and tremolos have over {MAX_ORNAMENT_NOTES:,} notes"
            )
        if self.bars is None:  # only an excerpt's own notes are given to its players
            notes = {part.name: len(part.notes) for part in self.score.parts if part.name in self.heard}
            check_player_notes(notes, self.players, self.source)

    def play(self, speed: float) -> Performance:
        return self.excerpt(self.whole(speed))

    def play_table(
        self, table: Performance, columns: Collection[str], name: str, speed: float
    ) -> Performance:
        from agogic.rendering.performing.given_timing import apply_timing

        whole = self.whole(speed)
        excerpt = self.excerpt(whole)
        # With a range of bars, the table may be that of the range or of the whole piece.
        of_excerpt = len(table.notes) <= (len(excerpt.notes) + len(whole.notes)) / 2
        given = apply_timing(excerpt if of_excerpt else whole, table, name, columns)
        if not 1 / OTHER_PACE < given.pace < OTHER_PACE:
            # Stresses, graces and the evenness of the notes all depend on how long the notes really are.
            self.check_size(speed / given.pace)
            whole = self.whole(speed / given.pace)
            given = apply_timing(self.excerpt(whole) if of_excerpt else whole, table, name, columns)
        if given.misfits:
            misfits = "; ".join(f"{kind}: {n}" for kind, n in given.misfits.items())
            notices.warning(f"{name}: {misfits}; `agogic play` plays a table exactly as it stands")
        return given.performance if of_excerpt else self.excerpt(given.performance)

    def whole(self, speed: float) -> Performance:
        return perform(
            self.score, self.styles, self.interpretation, speed=speed, heard=self.heard, players=self.players
        )

    def excerpt(self, whole: Performance) -> Performance:
        excerpt = whole if self.bars is None else cut_out(_in_microseconds(whole), self.bars)
        if not excerpt.notes:
            raise AgogicError(f"{self.source}: those bars have only rests")
        if self.interpretation.grid or self.count_in_bars:
            excerpt = with_lead_in(excerpt, self.count_in_bars)
        return _in_microseconds(excerpt)


def _in_microseconds(performance: Performance) -> Performance:
    """As the note table holds them, or playing that would put some notes in another frame."""
    notes = [
        note
        if (on_s, off_s) == (note.onset_s, note.offset_s)
        else replace(note, onset_s=on_s, offset_s=off_s)
        for note in performance.notes
        for on_s, off_s in [(round(note.onset_s, DECIMALS), round(note.offset_s, DECIMALS))]
    ]
    return replace(performance, notes=tuple(notes))
