"""Blind listening tests."""

import hashlib
import json
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from agogic.api.arguments import checked
from agogic.api.options import check_range
from agogic.listening.answers import SUFFIX, AnswersFile
from agogic.listening.app import USUAL_PORT, create_app
from agogic.listening.quick_study import quick_study
from agogic.listening.results import ListeningResults, median_times_s, write_answers_csv
from agogic.listening.significance import find
from agogic.listening.stimuli import Stimuli
from agogic.listening.study import Study
from agogic.listening.study_file import read_study
from agogic.models.errors import AgogicError
from agogic.models.files import PathLike, check_outputs
from agogic.models.progress import notices
from agogic.reports.plot_names import check_plot_name
from agogic.web.server import MAX_MINUTES, bind, serve


@checked
def listen(
    *files: PathLike,
    test: str | None = None,
    reference: PathLike | None = None,
    repeats: int | None = None,
    settings: Mapping[str, Sequence[Any] | str | float] | None = None,
    answers: PathLike | None = None,
    host: str = "127.0.0.1",
    port: int | None = None,
    browser: bool = True,
    min_listening_s: float = 0.0,
    minutes: float | None = None,
) -> Path:
    """Serve a blind test until Ctrl-C, and return the path of its answers file.

    The same call resumes the same test.

    Args:
        files: Audio files and scores, or one study in TOML, which names its own tests and settings.
        test: "ab" (the default), "abx", "mos" or "closeness" (the default with a `reference`).
        reference: The recording that the others are compared with.
        repeats: How often each question comes. By default, enough for one listener to reach a result.
        settings: Keywords of `render`, each with one value for all versions of a score or one for each:
            `{"expression": [1, 0], "room": "none"}` gives two, both dry.
        min_listening_s: No answer is taken until each sound has played this long, or whole if it is shorter.
        answers: The answers file. By default it is beside the study, or else in the current folder.
        host: Only this machine can reach the test, unless this is another address such as "0.0.0.0".
        port: By default 8440, or any that is free.
        browser: Whether to open the test.
        minutes: Stop after this long. With 0, the sounds are checked and the answers file is made.

    Example:
        >>> versions = {"expression": [1, 0], "bars": "1-2"}
        >>> agogic.listen(
        ...     "air.musicxml", settings=versions, answers="air.sqlite", browser=False, minutes=0
        ... ).name
        'air.sqlite'
    """
    if minutes is not None:
        check_range("minutes", minutes, 0, MAX_MINUTES)
    paths = [Path(file) for file in files]
    if not paths:
        raise AgogicError("give audio files, a score or a study to listen to")
    versions = {
        key: [each] if isinstance(each, str | int | float) else each for key, each in (settings or {}).items()
    }
    has_options = test or reference or repeats is not None or min_listening_s or any(versions.values())
    if not any(map(_is_study, paths)):
        study = quick_study(
            paths, versions, test, Path(reference) if reference else None, repeats, min_listening_s
        )
    elif len(paths) > 1 or has_options:
        raise AgogicError("a study names its own files, tests and settings, so give it alone")
    else:
        study = read_study(paths[0])
        answers = answers or paths[0].with_suffix(SUFFIX)
    check_outputs([answers], [*paths, *(source.path for named in study.sources for source in named.values())])

    with bind(host, port, USUAL_PORT) as listening, tempfile.TemporaryFile() as sounds:
        stimuli = Stimuli(study, sounds)
        fingerprint = _fingerprint(study, stimuli)
        path = Path(answers or f"listening-{fingerprint[:8]}{SUFFIX}")
        answers_file = AnswersFile.resume_or_create(path, study.title, study.trials, fingerprint)
        notices.info(f"answers go to {path}; `agogic results` reports on that file at any time")
        serve(create_app(study, stimuli, answers_file, host), listening, browser, minutes, "test")
    return path


@checked
def listening_results(
    answers: PathLike, *, plot: PathLike | None = None, csv: PathLike | None = None
) -> ListeningResults:
    """Count and test the answers in an answers file, or in the one beside a study. Print it for a report.

    Args:
        answers: The file that `listen` returned, or the study. It can be read while the test runs.
        plot: A picture of the estimates and their intervals: PNG, SVG or PDF.
        csv: A table of every answer, with its listening and response times.

    Example:
        >>> versions = {"expression": [1, 0], "bars": "1-2"}
        >>> answers = agogic.listen("air.musicxml", settings=versions, browser=False, minutes=0)
        >>> print(agogic.listening_results(answers, csv="answers.csv"))
        Listening test
        0 listeners, 0 finished
        <BLANKLINE>
        Which do you prefer? (ab)
          no answers yet: too few to tell
    """
    path = Path(answers).with_suffix(SUFFIX) if _is_study(Path(answers)) else Path(answers)
    check_outputs([plot, csv], [answers, path])
    check_plot_name(plot)
    file = AnswersFile(path)
    given = file.answers()
    listeners = {answer.listener.number: answer.listener for answer in given}.values()
    response_s, listening_s = median_times_s(given)
    results = ListeningResults(
        title=file.title,
        listeners=len(listeners),
        finished=sum(listener.answered == len(listener.pages) for listener in listeners),
        automated=sum(listener.automated for listener in listeners),
        findings=find(file.trials, given),
        median_response_s=response_s,
        median_listening_s=listening_s,
    )
    if csv is not None:
        write_answers_csv(file.trials, given, csv)
    if plot is not None:
        from agogic.listening.results_plot import plot_results  # matplotlib is slow to load

        plot_results(results, plot)
    return results


def _is_study(path: Path) -> bool:
    return path.suffix.lower() == ".toml"


def _fingerprint(study: Study, stimuli: Stimuli) -> str:
    """Changes with the questions and the sounds, so that answers to different tests are never pooled."""
    trials = [{**asdict(trial), "names": sorted(trial.names)} for trial in study.trials]
    for trial in trials:
        if not trial["min_listening_s"]:
            del trial["min_listening_s"]  # answers files of version 1 were made without it
    return hashlib.sha256(json.dumps([trials, stimuli.digests()], sort_keys=True).encode()).hexdigest()
