"""The results of a listening test as text and as a table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median

from agogic.listening.answers import Answer
from agogic.listening.significance import Estimate, Finding
from agogic.listening.study import LABELS, SCALES, Trial
from agogic.models.files import PathLike
from agogic.models.formats.csv_text import write_table
from agogic.models.wording import counted

_COLUMNS = (
    "listener", "name", "automated", "step", "trial", "test", "question", "stimulus", "label", "reference",
    "chosen", "is_x", "rating", "comment", "time", "listening_s", "target_listening_s", "response_s",
)  # fmt: skip


@dataclass(frozen=True)
class ListeningResults:
    """Printing it gives the report."""

    title: str
    listeners: int  # who gave at least one answer
    finished: int
    automated: int  # of them, browsers driven by a program
    findings: tuple[Finding, ...]
    median_response_s: float | None = None  # None if no answer has its times
    median_listening_s: float | None = None  # to one sound of one page

    @property
    def caution(self) -> str:
        if not self.automated:
            return ""
        return (
            f"Not listeners' results: {self.automated} of {self.listeners} were browsers driven by a program."
        )

    def __str__(self) -> str:
        lines = [self.title, f"{counted(self.listeners, 'listener')}, {self.finished} finished"]
        lines += [self.caution] if self.caution else []
        if self.median_response_s is not None:
            lines.append(
                f"median times: {self.median_response_s:.1f} s to answer, "
                f"{self.median_listening_s:.1f} s with each sound"
            )
        for finding in self.findings:
            lines += ["", *_describe(finding)]
        return "\n".join(lines)


def median_times_s(answers: Sequence[Answer]) -> tuple[float | None, float | None]:
    """Of responses, and of listening to one sound."""
    timed = [answer.times for answer in answers if answer.times]
    if not timed:
        return None, None
    listening_s = (seconds for times in timed for seconds in times.listening_s.values())
    return median(times.response_s for times in timed), median(listening_s)


def write_answers_csv(trials: Sequence[Trial], answers: Sequence[Answer], path: PathLike) -> None:
    """A row for each stimulus of each answer."""
    write_table(path, _COLUMNS, (row for one in answers for row in _rows(one, trials[one.page.trial])))


def _rows(answer: Answer, trial: Trial) -> Iterator[list[object]]:
    listener, page, value = answer.listener, answer.page, answer.value
    listening_s = answer.times.listening_s if answer.times else {}
    target_s = listening_s.get("X", listening_s.get("R"))
    for label, name in zip(LABELS, page.order, strict=False):
        yield [
            *(listener.number, listener.name, listener.automated),
            *(answer.step + 1, page.trial + 1, trial.method, trial.question, name, label),
            None if trial.reference is None else name == trial.reference,
            name == value if isinstance(value, str) else None,
            None if page.x is None else name == page.x,
            value[name] if isinstance(value, dict) else None,
            *(answer.comment, answer.time),
            *(listening_s.get(label), target_s, answer.times and answer.times.response_s),
        ]


def _describe(finding: Finding) -> Iterator[str]:
    yield f"{finding.question} ({finding.test})"
    if not finding.answers:
        yield "  no answers yet: too few to tell"
        return
    alone = ", so this speaks for that listener alone" if finding.listeners == 1 else ""
    yield f"  {counted(finding.answers, 'answer')} from {counted(finding.listeners, 'listener')}{alone}"
    width = max(len(estimate.name) for estimate in finding.estimates)
    for estimate in finding.estimates:
        figures = _rating(estimate) if finding.test in SCALES else _share(estimate)
        yield f"  {estimate.name:{width}}  {figures}"
    for comparison in finding.comparisons:
        test = "" if comparison.p is None else f" ({comparison.test}, p = {comparison.p:.2g})"
        yield f"  {comparison.subject}: {comparison.verdict}{test}"


def _share(estimate: Estimate) -> str:
    return (
        f"{estimate.counts[0]} of {sum(estimate.counts)}, {estimate.value:.0%} ({_interval(estimate, '.0%')})"
    )


def _rating(estimate: Estimate) -> str:
    counts = " ".join(map(str, estimate.counts))
    return f"mean {estimate.value:.2f} ({_interval(estimate, '.2f')}); ratings of 1 to 5: {counts}"


def _interval(estimate: Estimate, form: str) -> str:
    if estimate.interval is None:
        return "too few answers for an interval"
    return f"95% CI {estimate.interval[0]:{form}} to {estimate.interval[1]:{form}}"
