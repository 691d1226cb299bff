"""The statistics, on answers made up here."""

import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import agogic
from agogic.listening.answers import Answer, Listener
from agogic.listening.significance import find
from agogic.listening.study import Page, make_trial
from agogic.models.errors import AgogicError

STORED = Path(__file__).parents[1] / "stored" / "made-up-1.answers.sqlite"


def finding(test, names, values_by_listener, reference=None):
    page = Page(0, names, x=names[0] if test == "abx" else None)
    answers = [
        Answer(Listener(number, "", True, [page], 1), 0, value, "", "")
        for number, values in enumerate(values_by_listener)
        for value in values
    ]
    return find([make_trial(test, None, names, reference, 1)], answers)[0]


def rated(columns, reference=None, repeats=1):
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return finding("mos", list(columns), [[row] * repeats for row in rows], reference)


def test_nine_in_ten_by_the_binomial():
    ab, abx = (finding(test, "ab", ["aaaaaaaaab"]) for test in ("ab", "abx"))
    assert ab.estimates[0].interval == pytest.approx((0.555, 0.9975), abs=1e-3)
    assert (ab.comparisons[0].p, abx.comparisons[0].p) == pytest.approx((22 / 1024, 11 / 1024))
    assert ab.comparisons[0].verdict.startswith("a is preferred")


@pytest.mark.parametrize(
    ("test", "choices", "verdict"),
    [
        ("ab", "aaaaa", "too few answers to tell"),
        ("abx", "aaaaa", "they can be told apart"),
        ("abx", "b" * 12, "no difference shown"),
        ("ab", "aab" * 3, "no difference shown, but too few answers to rule one out"),
        ("ab", "ab" * 30, "no difference shown"),
    ],
)
def test_verdicts(test, choices, verdict):
    assert finding(test, "ab", [choices]).comparisons[0].verdict == verdict


def test_two_keen_listeners_are_not_a_population():
    pooled, by_listener = finding("ab", "ab", ["a" * 10] * 2).comparisons
    assert pooled.p < 0.001
    assert by_listener.verdict == "too few answers to tell"


@pytest.mark.parametrize("repeats", [1, 4])
def test_paired_t_counts_each_listener_once(repeats):
    result = rated({"a": [5, 4, 5, 4, 4, 5], "b": [3, 3, 4, 2, 4, 2]}, repeats=repeats)
    t = 1.5 / np.sqrt(1.1 / 6)
    assert result.comparisons[0].p == pytest.approx(2 * stats.t.sf(t, 5))
    assert result.estimates[1].interval == pytest.approx((2.061, 3.939), abs=1e-3)
    assert result.estimates[1].counts == tuple(np.array([0, 2, 2, 2, 0]) * repeats)


def test_several_are_compared_by_dunnett_with_a_reference_and_by_holm_without():
    columns = {"a": [5, 4, 5, 4, 4, 5], "b": [3, 3, 4, 2, 4, 2], "real": [5, 5, 4, 4, 5, 5]}
    expected = stats.dunnett(columns["a"], columns["b"], control=columns["real"]).pvalue
    comparisons = rated(columns, "real").comparisons
    assert [one.p for one in comparisons] == pytest.approx(expected, abs=2e-3)
    assert [(one.test, one.verdict) for one in comparisons] == [
        ("Dunnett", "no difference shown"),
        ("Dunnett", "real is rated higher"),
    ]
    least = stats.ttest_rel(columns["b"], columns["real"]).pvalue
    assert rated(columns).comparisons[2].p == pytest.approx(3 * least)


@pytest.mark.filterwarnings("error")
@given(
    st.lists(st.tuples(*[st.sampled_from([1, 5])] * 3), min_size=1, max_size=4),
    st.integers(1, 6),
    st.booleans(),
)
def test_unanimous_or_scarce_ratings_give_no_nan(rows, copies, with_reference):
    result = rated(
        dict(zip("abc", zip(*rows * copies, strict=True), strict=True)), "c" if with_reference else None
    )
    assert all(one.p is None or 0 <= one.p <= 1 for one in result.comparisons)
    assert len(rows) * copies >= 5 or all(one.p is None for one in result.comparisons)


def test_stored_answers_open_print_plot_and_export(tmp_path, cli):
    done = cli("results", STORED, "--plot", tmp_path / "a.png", "--csv", tmp_path / "a.csv")
    assert done.stderr == ""
    assert "Not listeners' results: 6 of 6" in done.stdout
    assert "a chosen over b  5 of 6, 83% (95% CI 36% to 100%)" in done.stdout
    assert "Dunnett" in done.stdout
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 1 + 6 * (2 + 2 + 3)


def test_a_newer_file_says_so(tmp_path):
    path = shutil.copy(STORED, tmp_path)
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 3")
    with pytest.raises(AgogicError, match="newer"):
        agogic.listening_results(path)


@given(st.integers(0, STORED.stat().st_size), st.binary(min_size=1, max_size=3))
def test_damage_gives_a_report_or_a_clear_error(tmp_path_factory, at, junk):
    path, data = tmp_path_factory.mktemp("answers") / "a.sqlite", STORED.read_bytes()
    path.write_bytes(data[:at] + junk + data[at + len(junk) :])
    with suppress(AgogicError):
        assert "finished" in str(agogic.listening_results(path))


def test_stored_answers_of_version_2_keep_their_times(tmp_path):
    results = agogic.listening_results(STORED.with_name("made-up-2.answers.sqlite"), csv=tmp_path / "a.csv")
    assert "median times: 11.0 s to answer, 3.0 s with each sound" in str(results)
    header, first, second, *_ = (tmp_path / "a.csv").read_text().splitlines()
    assert header.endswith("time,listening_s,target_listening_s,response_s")
    assert [[float(cell) for cell in row.split(",")[-3:]] for row in (first, second)] == [
        [2, 4, 10],
        [3, 4, 10],
    ]


def test_trials_are_pooled_whatever_their_repeats_and_listening_times():
    trials = [make_trial("ab", None, "ab", None, 1, 0.0), make_trial("ab", None, "ba", None, 2, 5.0)]
    listener = Listener(1, "", True, [Page(0, "ab"), Page(1, "ab")], 2)
    (pooled,) = find(trials, [Answer(listener, step, "a", "", "") for step in range(2)])
    assert pooled.estimates[0].counts == (2, 0)
