"""The results of a listening test as a picture: one panel a question."""

from textwrap import fill

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from agogic.listening.results import ListeningResults
from agogic.listening.significance import Finding
from agogic.listening.study import RATINGS, SCALES, Method
from agogic.models.files import PathLike, atomic_path
from agogic.models.wording import counted

_INK = "#1f5c8b"
_ROW_INCHES = 0.55
_PANEL_ROWS = 2  # what a panel's title and axis take


def plot_results(results: ListeningResults, path: PathLike) -> None:
    heights = [_ROW_INCHES * (len(finding.estimates) + _PANEL_ROWS) for finding in results.findings]
    with rc_context({"text.parse_math": False}):  # a dollar sign in a name is only that
        figure = Figure(figsize=(9, sum(heights) + 0.8), layout="constrained")
        figure.suptitle(f"{fill(results.title, 80)}\n{results.caution}".strip(), weight="bold")
        rows = [max(len(finding.estimates), 1) for finding in results.findings]
        panels = figure.subplots(len(rows), squeeze=False, height_ratios=rows)[:, 0]
        for axes, finding in zip(panels, results.findings, strict=True):
            _draw(axes, finding)
        with atomic_path(path) as temporary:
            figure.savefig(temporary, dpi=120)


def _draw(axes: Axes, finding: Finding) -> None:
    sample = f"{counted(finding.answers, 'answer')} from {counted(finding.listeners, 'listener')}"
    if all(comparison.p is None for comparison in finding.comparisons) and len(finding.comparisons):
        sample += ": too few to tell"
    axes.set_title(f"{fill(finding.question, 70)}\n{sample}; bars are 95% intervals", loc="left", fontsize=10)
    labels = []
    for row, estimate in enumerate(finding.estimates):
        axes.plot(estimate.value, row, "o", color=_INK)
        if estimate.interval:
            axes.plot(estimate.interval, [row, row], "|-", color=_INK)
        counts = (
            " ".join(map(str, estimate.counts))
            if finding.test in SCALES
            else "{} to {}".format(*estimate.counts)
        )
        labels.append(f"{fill(estimate.name, 36, max_lines=2)}\n({counts})")
    axes.set_yticks(range(len(labels)), labels, fontsize=9)
    axes.set_ylim(max(len(labels), 1) - 0.5, -0.5)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="x", color="0.9")
    if finding.test in SCALES:
        words = SCALES[Method(finding.test)]
        axes.set_xticks(RATINGS, [f"{rating} {word}" for rating, word in zip(RATINGS, words, strict=True)])
        axes.set_xlim(RATINGS[0] - 0.1, RATINGS[-1] + 0.1)
    else:
        axes.axvline(0.5, color="0.4", linestyle=":")  # chance
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.set_xlim(-0.025, 1.025)
