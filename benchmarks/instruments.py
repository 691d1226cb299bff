"""The winds, brass and bass beside real players and FluidSynth, all dry. Needs what benchmarks.sound does."""

import logging
import tempfile
from pathlib import Path

import agogic
from agogic.analysis.transcription.audio_notes import detect_notes
from agogic.models.formats.audio import read_audio
from agogic.models.instruments import instrument_named
from benchmarks.common import run_fluidsynth, write_plain_midi
from benchmarks.sound import SEEDS, find, sampled, with_seeds
from benchmarks.yardsticks import ear

CHORALES = {"clarinet": "Clarinet", "saxophone": "Saxophone", "bassoon": "Wind"}
#: URMP's abbreviation, and the classifier's label. These clips have no scores, so they are transcribed.
CLIPS = {
    "violin": ("vn", "Violin"),
    "flute": ("fl", "Flute"),
    "trumpet": ("tpt", "Trumpet"),
    "trombone": ("tbn", "Trombone"),
    "bassoon": ("bn", "Wind"),
    "bass": ("db", "Double bass"),
}


def show(name: str, label: str, *sides: list[Path]) -> None:
    real, ours, theirs = (ear.judge(label, paths)[0] for paths in sides)
    print(f"{name:26} {label:12} real {real:.2f}  rendered {ours:.2f}  FluidSynth {theirs:.2f}", flush=True)


def replay(clip: Path, name: str, folder: Path) -> tuple[list[Path], Path]:
    played = agogic.Performance(tuple(detect_notes(read_audio(clip))))
    ours, theirs = [folder / f"{clip.stem}.{seed}.wav" for seed in SEEDS], folder / f"{clip.stem}.wav"
    for seed, path in zip(SEEDS, ours, strict=True):
        agogic.synthesize(played, style=f"{name}_pro", room="none", seed=seed).write(path)
    write_plain_midi(played, {"": instrument_named(name).programs[0]}, folder / "plain.mid")
    run_fluidsynth(folder / "plain.mid", theirs)
    return ours, theirs


def main() -> None:
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for name, label in CHORALES.items():
            takes = find(f"chorales/*{name}.flac")
            _, ours = with_seeds(takes, [f"{name}_pro"] * len(takes), folder, "none")
            theirs = [sampled(take, instrument_named(name).programs[0], folder) for take in takes]
            show(f"chorales, {name}", label, takes, ours, theirs)
        for name, (short, label) in CLIPS.items():
            clips = find(f"urmp-clips/*_{short}_*.flac")
            ours, theirs = zip(*(replay(clip, name, folder) for clip in clips), strict=True)
            show(
                f"{len(clips)} of URMP, {name}",
                label,
                clips,
                [path for own in ours for path in own],
                list(theirs),
            )


if __name__ == "__main__":
    main()
