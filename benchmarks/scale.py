"""How the time and memory of whole processes grow, from a usual job to one ten times as large.

Usage: python -m benchmarks.scale [JOB]...   By default, all of JOBS. Analysis is kept to one process.
"""

import random
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable
from copy import deepcopy
from pathlib import Path

from lxml import etree

from agogic.listening.answers import AnswersFile, Times
from agogic.listening.study import draw_pages, make_trial
from benchmarks.common import AGOGIC, corpora, run_measured

EXAMPLES = Path(__file__).parents[1] / "examples"
LARGER = 10
_OPEN_IN_STUDIO = """
import pathlib, sys
from agogic.studio.app import create_app
from agogic.studio.folder import Folder
path = pathlib.Path(sys.argv[1])
page = create_app(Folder(path.parent)).test_client()
name = page.post("/api/projects", query_string={"name": path.name}, data=path.read_bytes()).json["name"] \
    if path.suffix != ".agogic" else path.name
assert all(page.get(f"/api/projects/{name}{route}").status_code == 200 for route in ("", "/after/0"))
"""

Commands = dict[str, tuple[object, ...]]


def document(path: Path) -> etree._Element:
    parser = etree.XMLParser(resolve_entities=False)
    if path.suffix != ".mxl":
        return etree.fromstring(path.read_bytes(), parser)
    with zipfile.ZipFile(path) as archive:
        name = next(name for name in archive.namelist() if name.endswith("xml") and "META-INF" not in name)
        return etree.fromstring(archive.read(name), parser)


def _repeated(score: Path, times: int, folder: Path) -> Path:
    whole, path = document(score), folder / "a.musicxml"
    for part in whole.iter("part"):
        part.extend([deepcopy(bar) for _ in range(times - 1) for bar in part])
    path.write_bytes(etree.tostring(whole))
    return path


def _copies(files: Iterable[Path], times: int, folder: Path) -> Path:
    (copies := folder / "copies").mkdir()
    for path in files:
        for copy in range(times):
            (copies / f"{path.stem}-{copy}{path.suffix}").symlink_to(path.resolve())
    return copies


def _learning(sources: Path, folder: Path) -> Commands:
    return {
        "learn": (*AGOGIC, "learn", sources, "-o", folder / "a.style", "--jobs", 1),
        "evaluate": (*AGOGIC, "evaluate", sources, "--jobs", 1),
    }


def _render(score: Path, *options: object) -> tuple[object, ...]:
    return *AGOGIC, "render", score, "-o", score.with_suffix(".wav"), *options


def piano(times: int, folder: Path) -> Commands:
    """A pedalled étude."""
    return {
        "render": _render(_repeated(corpora() / "piano-vienna/Chopin_op10_no3.musicxml", 2 * times, folder))
    }


def sections(times: int, folder: Path) -> Commands:
    """A quartet with eight players to a part."""
    return {"render": _render(_repeated(EXAMPLES / "quartet.musicxml", 2 * times, folder), "--players", 8)}


def long_score(times: int, folder: Path) -> Commands:
    """A whole quartet, as far as its note table."""
    score = _repeated(corpora() / "scores/quartets/haydn-op64-5.mxl", times, folder)
    return {"render": (*AGOGIC, "render", score, "--notes", folder / "notes.csv")}


def studio(times: int, folder: Path) -> Commands:
    """A quartet. Importing and opening end with the page's data and its first block of sound."""
    score, project = _repeated(EXAMPLES / "quartet.musicxml", 4 * times, folder), folder / "a.agogic"
    return {
        "import": (sys.executable, "-c", _OPEN_IN_STUDIO, score),
        "open": (sys.executable, "-c", _OPEN_IN_STUDIO, project),
        "render": _render(project),
    }


def played_midi(times: int, folder: Path) -> Commands:
    """Three pieces, by one pianist."""
    source = corpora() / "piano-vienna"
    copies = _copies(source.glob("*_p01.mid"), times, folder)
    for score in source.glob("*.musicxml"):
        (copies / score.name).symlink_to(score.resolve())
    return _learning(copies, folder)


def single_notes(times: int, folder: Path) -> Commands:
    """Named by pitch."""
    source = corpora() / "violin-iowa-notes"
    (copies := folder / "copies").mkdir()
    for row in (source / "notes.csv").read_text().splitlines()[1:]:
        name, pitch = row.split(",")[:2]
        octave, step = divmod(int(pitch), 12)
        key = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"][step] + str(octave - 1)
        for copy in range(times):
            (copies / f"Violin_{key}_ff_rr{copy}{Path(name).suffix}").symlink_to((source / name).resolve())
    return {"learn": _learning(copies, folder)["learn"]}


def unscored_takes(times: int, folder: Path) -> Commands:
    """A flute."""
    return _learning(
        _copies(corpora().glob("flute-solo/allemande_first*larrieu.flac"), times, folder), folder
    )


def players(times: int, folder: Path) -> Commands:
    """Two flautists, with a take each."""
    (takes := folder / "takes").mkdir()
    for player in range(2 * times):
        for suffix in (".flac", ".mid"):
            take = corpora() / "flute-solo" / f"syrinx_first_fragment_bernold{suffix}"
            (takes / f"{player}_syrinx{suffix}").symlink_to(take.resolve())
    return _learning(takes, folder)


def long_take(times: int, folder: Path) -> Commands:
    """A rendering stands in for the take."""
    (takes := folder / "takes").mkdir()
    score, take = _repeated(EXAMPLES / "air.musicxml", times, takes), takes / "a.wav"
    run_measured(*_render(score, "--midi", folder / "played.mid"))
    run_measured(*AGOGIC, "deviations", folder / "played.mid", "--guide", score, "-o", folder / "placed.csv")
    return {
        "resynth": (*AGOGIC, "resynth", take, score, "-o", folder / "out.wav"),
        "evaluate": _learning(takes, folder)["evaluate"],
        "play": (*AGOGIC, "play", folder / "placed.csv", "-o", folder / "out.wav"),
    }


def listening(times: int, folder: Path) -> Commands:
    """Four pairs of renderings to prepare, and the answers of twenty listeners to forty questions."""
    trial = "[[trial]]\nstimuli = {{ a = {{ seed = {0} }}, b = {{ seed = {0}, expression = 0 }} }}\n"
    study = folder / "a.toml"
    study.write_text(
        f"score = '{EXAMPLES / 'air.musicxml'}'\n" + "".join(map(trial.format, range(4 * times)))
    )
    trials = [make_trial(test, None, "abc", None, repeats) for test, repeats in (("ab", 10), ("mos", 10))]
    answers, rng = AnswersFile.resume_or_create(folder / "a.sqlite", "", trials, ""), random.Random(0)
    for _ in range(20 * times):
        listener = answers.listener(answers.add_listener("", True, draw_pages(trials)))
        for step, page in enumerate(listener.pages):
            value = {name: rng.randint(1, 5) for name in page.order} if page.trial else page.order[0]
            heard_s = dict.fromkeys(page.sounds(trials[page.trial]), 3.0)
            answers.add_answer(listener, step, value, "", Times(9.0, heard_s))
    return {
        "listen": (*AGOGIC, "listen", study, "--minutes", 0, "--no-browser", "--port", 0),
        "results": (*AGOGIC, "results", answers.path, "--csv", folder / "a.csv"),
    }


JOBS: dict[str, Callable[[int, Path], Commands]] = {
    job.__name__: job
    for job in (
        piano,
        sections,
        long_score,
        studio,
        played_midi,
        single_notes,
        unscored_takes,
        players,
        long_take,
        listening,
    )
}


def main(*names: str) -> None:
    for name in names or JOBS:
        costs = []
        for times in (1, 1, LARGER):  # the first may compile
            with tempfile.TemporaryDirectory() as folder:
                costs.append(
                    {step: run_measured(*each) for step, each in JOBS[name](times, Path(folder)).items()}
                )
        for step, usual in costs[1].items():
            large = costs[2][step]
            print(
                f"{name}, {step}: {usual.cpu_s:.1f} to {large.cpu_s:.1f} s of CPU"
                f" ({large.cpu_s / usual.cpu_s:.1f}x); {usual.peak_mb:.0f} to {large.peak_mb:.0f} MB"
                f" ({large.peak_mb / usual.peak_mb:.1f}x)",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
