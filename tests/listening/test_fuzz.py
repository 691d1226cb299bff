"""Any value, anywhere in a study or an answers file of version 2, is used or refused in one line."""

import json
import re
import shutil
import sqlite3
from contextlib import closing

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agogic
from agogic.listening.study import MAX_TIME_S
from agogic.listening.study_file import read_study
from tests.conftest import ROOT
from tests.learning.test_fuzz import TOML_VALUES, or_refused
from tests.studio.test_project_file import ODD_VALUES, places

STORED = ROOT / "tests" / "stored"
STUDY = (STORED / "study-2.toml").read_text()
COLUMNS = {
    "study": ("title", "trials"),
    "listener": ("name", "automated", "pages"),
    "answer": ("listener", "step", "value", "comment", "time", "times"),
}


def test_any_value_in_a_study(tmp_path):
    for name in ("air.musicxml", "take.wav", "my.style"):
        (tmp_path / name).touch()
    for found in re.finditer(r'(?<== )("[^"]*"|[\d.]+|\{\})', STUDY):
        for value in TOML_VALUES:
            (tmp_path / "a.toml").write_text(STUDY[: found.start()] + value + STUDY[found.end() :])
            with or_refused(tmp_path / "a.toml"):
                trials = read_study(tmp_path / "a.toml").trials
                assert all(0 <= trial.min_listening_s <= MAX_TIME_S for trial in trials)


def changed(cell, data):
    """One of the values inside it if it is JSON, or else all of it."""
    value = data.draw(st.sampled_from([*ODD_VALUES, float("nan"), "A"]))
    if not (isinstance(cell, str) and cell[:1] in ("[", "{")):
        return value if value is None or isinstance(value, str) or value in (-1, 127) else json.dumps(value)
    inner = outer = [json.loads(cell)]
    *steps, key = data.draw(st.sampled_from(list(places(outer))[1:]))
    for step in steps:
        inner = inner[step]
    inner[key] = value
    return json.dumps(outer[0])


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("table", COLUMNS)
@settings(max_examples=100)
@given(data=st.data())
def test_any_value_in_an_answers_file(tmp_path_factory, table, data):
    path = tmp_path_factory.getbasetemp() / "odd.sqlite"
    shutil.copy(STORED / "made-up-2.answers.sqlite", path)
    column = data.draw(st.sampled_from(COLUMNS[table]))
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("PRAGMA synchronous = OFF")
        (cell,) = database.execute(f"SELECT {column} FROM {table} WHERE rowid = 1").fetchone()
        database.execute(f"UPDATE OR IGNORE {table} SET {column} = ? WHERE rowid = 1", [changed(cell, data)])
    with or_refused(path):
        assert "finished" in str(agogic.listening_results(path, csv=path.with_suffix(".csv")))
