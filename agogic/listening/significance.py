"""From answers to estimates, 95% confidence intervals, and what the right test says of them."""

import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import cast

import numpy as np
from scipy import stats

from agogic.listening.answers import Answer
from agogic.listening.study import RATINGS, SCALES, Method, Trial
from agogic.models.units import Array

ALPHA = 0.05
MIN_RATINGS = 5  # below this, a t test on a five-point scale rests on its assumptions alone

# Without significance, an interval that reaches these is no evidence of sameness either.
_LARGE_SHARE = 0.25  # from a half
_LARGE_RATING = 1.0


@dataclass(frozen=True)
class Estimate:
    """A share of answers or a mean rating. With one rating there is no interval."""

    name: str
    value: float
    interval: tuple[float, float] | None
    counts: tuple[int, ...]  # for and against, or of each rating from 1 to 5


@dataclass(frozen=True)
class Comparison:
    subject: str
    test: str
    p: float | None  # None where there are too few answers to test
    claim: str  # what a significant result shows
    precise: bool = False  # the interval rules out a large difference

    @property
    def verdict(self) -> str:
        if self.p is None:
            return "too few answers to tell"
        if self.p < ALPHA:
            return self.claim
        return (
            "no difference shown"
            if self.precise
            else "no difference shown, but too few answers to rule one out"
        )


@dataclass(frozen=True)
class Finding:
    """What the trials with the same test, question and stimulus names show together."""

    test: str
    question: str
    listeners: int
    answers: int
    estimates: tuple[Estimate, ...]
    comparisons: tuple[Comparison, ...]


def find(trials: Sequence[Trial], answers: Sequence[Answer]) -> tuple[Finding, ...]:
    kinds = [Trial(each.method, each.question, tuple(sorted(each.names)), each.reference) for each in trials]
    pooled: dict[Trial, list[Answer]] = {kind: [] for kind in kinds}
    for answer in answers:
        pooled[kinds[answer.page.trial]].append(answer)
    findings = []
    for trial, given in pooled.items():
        analyse = _ratings if trial.method in SCALES else _choices
        estimates, comparisons = analyse(trial, given) if given else ([], [])
        listeners = len({answer.listener.number for answer in given})
        findings.append(
            Finding(trial.method, trial.question, listeners, len(given), tuple(estimates), tuple(comparisons))
        )
    return tuple(findings)


def _choices(trial: Trial, answers: Sequence[Answer]) -> tuple[list[Estimate], list[Comparison]]:
    abx = trial.method is Method.ABX
    estimates, by_answer, by_listener = [], [], []
    for first, second in trial.groups:
        hits: dict[int, list[bool]] = defaultdict(list)
        for answer in answers:
            if set(answer.page.order) == {first, second}:
                hits[answer.listener.number].append(answer.value == (answer.page.x if abx else first))
        won, total = sum(map(sum, hits.values())), sum(map(len, hits.values()))
        if not total:
            continue
        low, high = stats.binomtest(won, total).proportion_ci(1 - ALPHA)
        name = f"{first} told from {second}" if abx else f"{first} chosen over {second}"
        estimates.append(Estimate(name, won / total, (float(low), float(high)), (won, total - won)))
        precise = high < 0.5 + _LARGE_SHARE and (abx or low > 0.5 - _LARGE_SHARE)
        pooled = Comparison(f"{first} against {second}", "binomial", None, "they can be told apart", precise)
        if abx:
            by_answer.append(replace(pooled, test="one-sided binomial", p=_binomial_p(won, total, "greater")))
            continue
        claim = f"{first if 2 * won > total else second} is preferred in these answers"
        by_answer.append(replace(pooled, p=_binomial_p(won, total), claim=claim))
        if 1 < len(hits) < total:
            by_listener.append(_by_listener(first, second, hits))
    return estimates, [*_holm(by_answer), *_holm(by_listener)]


def _by_listener(first: str, second: str, hits: Mapping[int, Sequence[bool]]) -> Comparison:
    """Repeats show one person's taste more surely, but only more people show that it is shared."""
    won = sum(2 * sum(own) > len(own) for own in hits.values())
    lost = sum(2 * sum(own) < len(own) for own in hits.values())
    subject = f"{first} against {second}, one vote a listener ({won} to {lost})"
    claim = f"most listeners prefer {first if won > lost else second}"
    return Comparison(subject, "binomial", _binomial_p(won, won + lost), claim)


def _binomial_p(won: int, total: int, alternative: str = "two-sided") -> float | None:
    """None if not even unanimous answers would be significant."""
    if not total or stats.binomtest(total, total, alternative=alternative).pvalue >= ALPHA:
        return None
    return float(stats.binomtest(won, total, alternative=alternative).pvalue)


def _ratings(trial: Trial, answers: Sequence[Answer]) -> tuple[list[Estimate], list[Comparison]]:
    rated = np.array([[cast(dict, answer.value)[name] for name in trial.names] for answer in answers])
    who = np.array([answer.listener.number for answer in answers])
    # A listener counts once, by their mean. With only one, their repeats are the sample.
    units = rated if len(set(who)) == 1 else np.array([rated[who == one].mean(axis=0) for one in set(who)])
    scores = dict(zip(trial.names, units.T.astype(float), strict=True))
    estimates = []
    for name, column in zip(trial.names, rated.T, strict=True):
        mean, margin = float(scores[name].mean()), _margin(scores[name])
        interval = (
            None if margin is None else (max(mean - margin, RATINGS[0]), min(mean + margin, RATINGS[-1]))
        )
        estimates.append(Estimate(name, mean, interval, tuple(int(np.sum(column == r)) for r in RATINGS)))
    return estimates, _compare_ratings(scores, trial.reference)


def _compare_ratings(scores: Mapping[str, Array], reference: str | None) -> list[Comparison]:
    if reference is None:
        return _holm([_paired(first, second, scores) for first, second in combinations(scores, 2)])
    others = [name for name in scores if name != reference]
    paired = [_paired(name, reference, scores) for name in others]
    if len(others) < 2 or paired[0].p is None or not any(np.ptp(values) for values in scores.values()):
        return _holm(paired)
    samples = [scores[name] for name in others]
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a reference rated 5 by all
        result = stats.dunnett(*samples, control=scores[reference], random_state=0)
    return [replace(one, test="Dunnett", p=float(p)) for one, p in zip(paired, result.pvalue, strict=True)]


def _paired(first: str, second: str, scores: Mapping[str, Array]) -> Comparison:
    differences = scores[first] - scores[second]
    mean = float(differences.mean())
    claim = f"{first if mean > 0 else second} is rated higher"
    untested = Comparison(f"{first} against {second} ({mean:+z.2f})", "paired t", None, claim)
    if len(differences) < MIN_RATINGS:
        return untested
    precise = abs(mean) + (_margin(differences) or 0.0) < _LARGE_RATING
    if not np.allclose(differences, mean):
        return replace(
            untested, p=float(stats.ttest_rel(scores[first], scores[second]).pvalue), precise=precise
        )
    # With no spread t is not defined, but the signs can still be counted.
    p = 1.0 if np.isclose(mean, 0) else _binomial_p(len(differences), len(differences))
    return replace(untested, test="sign test", p=p, precise=precise)


def _margin(values: Array) -> float | None:
    """Half of the mean's confidence interval."""
    if len(values) < 2:
        return None
    return float(stats.t.ppf(1 - ALPHA / 2, len(values) - 1) * values.std(ddof=1) / np.sqrt(len(values)))


def _holm(comparisons: Sequence[Comparison]) -> list[Comparison]:
    """Adjust for asking several questions of the same answers."""
    adjusted = list(comparisons)
    tested = sorted((one.p, index) for index, one in enumerate(comparisons) if one.p is not None)
    highest = 0.0
    for rank, (p, index) in enumerate(tested if len(tested) > 1 else []):
        highest = min(max(highest, p * (len(tested) - rank)), 1.0)
        adjusted[index] = replace(adjusted[index], p=highest, test=f"{adjusted[index].test}, Holm-adjusted")
    return adjusted
