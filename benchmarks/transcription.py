"""How well `transcribe` finds bar lines, note values and like bars, and the notes of a recording.

python -m benchmarks.transcription [bars] [hands] [tunes] [folk] [audio] [speed]
"""

import tempfile
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from agogic.analysis.transcription.audio_notes import (
    detect_notes,
)
from agogic.analysis.transcription.barring import Hints
from agogic.analysis.transcription.phrases import Likeness
from agogic.analysis.transcription.transcription import transcribe_notes
from agogic.models.formats.midi_writer import write_midi
from agogic.models.performance import Performance
from benchmarks.common import AGOGIC, corpora, named_sections, run_measured
from benchmarks.hard_takes import real_cases
from benchmarks.melodies import (
    Melody,
    bar_line_f,
    familiar_tunes,
    folk_songs,
    share_found,
    vienna_both_hands,
    vienna_melodies,
)

# How many of metre, pickup and tempo are given, and whether the phrase step is used.
CONDITIONS = {
    "nothing given": (0, True),
    "metre": (1, True),
    "metre, no phrase step": (1, False),
    "metre, pickup": (2, True),
    "metre, pickup, tempo": (3, True),
}
COLUMNS = ("bar-line F", "metre right", "values right", "identical", "contour", "similar")
UNSEEN_SONGS = ("erk20", "boehme10", "lux")  # no setting was chosen on these
SONGS_A_FILE = 30
SAME_ONSET_S = 0.07
TAKE_FOLDERS = ("flute-solo", "chorales", "violin-bach")


def measure(melody: Melody, given: int, phrases: bool) -> list[float]:
    hints = Hints(*(melody.meter, melody.pickup_beats, round(melody.qpm, -1))[:given])
    written = transcribe_notes(melody.notes, hints, phrases=phrases).performance
    first = written.bars[0]
    beats = {(note.onset_s, note.pitch): note.onset_beats for note in written.notes}
    found = np.array([beats[note.onset_s, note.pitch] for note in melody.notes])[melody.measured]
    found = (found + first.pickup_beats) * first.meter[1] / (4 * first.meter[0])
    true = melody.bars[melody.measured]
    pitch = np.array([note.pitch for note in melody.notes])[melody.measured]
    values_right = np.mean(np.abs(np.diff(found) - np.diff(true)) < 1e-4)
    shares = [share_found(found, true, pitch, likeness) for likeness in Likeness]
    return [bar_line_f(found, true), first.meter == melody.meter, values_right, *shares]


def tabulate(
    title: str, melodies: Iterable[Melody], by_name: bool = False, labels: Iterable[str] = CONDITIONS
) -> None:
    melodies = list(melodies)
    print(f"\n{title}\n{'':63}" + "".join(f"{column:>14}" for column in COLUMNS))
    for label in labels:
        rows = defaultdict(list)
        for melody in melodies:
            row = measure(melody, *CONDITIONS[label])
            for name in ("all", melody.name) if by_name else ("all",):
                rows[name].append(row)
        for name, own in sorted(rows.items()):
            means = np.ma.masked_invalid(own).mean(axis=0).filled(np.nan)
            print(f"{label:38}{name:20}{len(own):5}" + "".join(f"{mean:14.3f}" for mean in means), flush=True)


def bars() -> None:
    tabulate("Vienna, top voice", vienna_melodies(corpora()), by_name=True)


def hands() -> None:
    tabulate("Vienna, both hands", vienna_both_hands(corpora()), by_name=True, labels=["metre"])


def tunes() -> None:
    tabulate("Familiar tunes, simulated playing", familiar_tunes(playings=2, seed=1))


def folk() -> None:
    songs = (song for name in UNSEEN_SONGS for song in folk_songs(name, SONGS_A_FILE, seed=1))
    tabulate("Folk songs, simulated playing", songs)


def audio() -> None:
    print("\nNotes heard with the labelled pitch, within 70 ms of the labelled onset")
    for folder in TAKE_FOLDERS:
        counts = np.zeros(4)
        for case in real_cases(folder):
            heard = np.array([(note.onset_s, note.pitch) for note in detect_notes(case.audio)])
            true = np.array([(note.onset_s, round(note.pitch)) for note in case.labels])
            near = np.abs(heard[:, :1] - true[:, 0]) < SAME_ONSET_S
            intervals = heard[:, 1:] - true[:, 1]
            right = near & (intervals == np.median(intervals[near]))  # one take is at baroque pitch
            found = min(right.any(axis=0).sum(), right.any(axis=1).sum())
            counts += [found, near.any(axis=1).sum(), len(heard), len(true)]
        found, timely, heard_count, true_count = counts
        print(f"{folder:12} F {2 * found / (heard_count + true_count):.3f}, pitch right {found / timely:.3f}")


def speed() -> None:
    melody = next(each for each in vienna_melodies(corpora()) if "Mozart" in each.name)
    period_s = melody.notes[-1].onset_s - melody.notes[0].onset_s + 1.5
    print("\nThe whole command, writing MusicXML")
    with tempfile.TemporaryDirectory() as folder:
        played, output = Path(folder, "played.mid"), Path(folder, "out.musicxml")
        for count in (100, 1000, 10_000):  # the first run also fills numba's cache
            repeats = (divmod(index, len(melody.notes)) for index in range(count))
            shifted = ((melody.notes[index], repeat * period_s) for repeat, index in repeats)
            notes = (replace(n, onset_s=n.onset_s + s, offset_s=n.offset_s + s) for n, s in shifted)
            write_midi(Performance(tuple(notes)), played)
            for options in (("--meter", "6/8"), ()):
                cost = run_measured(*AGOGIC, "transcribe", played, "-o", output, *options)
                print(f"{count:6} notes, metre {'given' if options else 'guessed'}: {cost}", flush=True)


if __name__ == "__main__":
    for section in named_sections(bars, hands, tunes, folk, audio, speed):
        section()
