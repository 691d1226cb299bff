"""The answers file: SQLite, so that an answer is whole and on disk when its transaction returns."""

import json
import secrets
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path

import msgspec

from agogic.listening.study import MAX_TIME_S, RATINGS, SCALES, Page, Trial
from agogic.models.errors import AgogicError
from agogic.models.files import atomic_path

VERSION = 2
SUFFIX = ".answers.sqlite"
MAX_LISTENERS = 10_000

_APPLICATION_ID = int.from_bytes(b"Agog")
_SCHEMA = f"""
PRAGMA page_size = 1024;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {VERSION};
CREATE TABLE study (id TEXT, title TEXT, trials TEXT, fingerprint TEXT);
CREATE TABLE listener (
    number INTEGER PRIMARY KEY, token TEXT UNIQUE, name TEXT, automated INTEGER, pages TEXT
);
CREATE TABLE answer (
    listener INTEGER, step INTEGER, value TEXT, comment TEXT, time TEXT, times TEXT,
    PRIMARY KEY (listener, step)
);
"""
_FROM_VERSION_1 = "BEGIN; ALTER TABLE answer ADD COLUMN times TEXT; PRAGMA user_version = 2; COMMIT;"

Value = str | dict[str, int]  # the name of the stimulus chosen, or a rating by name


@dataclass(frozen=True)
class Listener:
    number: int
    name: str
    automated: bool  # the browser said that a program was driving it
    pages: Sequence[Page]
    answered: int


@dataclass(frozen=True)
class Times:
    """As the listener's browser measured them."""

    response_s: float  # from when the sounds were ready until the answer was given
    listening_s: dict[str, float]  # by label

    def fit(self, labels: Iterable[str]) -> bool:
        if not isinstance(self.listening_s, dict) or set(self.listening_s) != set(labels):
            return False
        values = (self.response_s, *self.listening_s.values())
        return all(type(value) in (int, float) and 0 <= value <= MAX_TIME_S for value in values)


@dataclass(frozen=True)
class Answer:
    listener: Listener
    step: int
    value: Value
    comment: str
    time: str
    times: Times | None = None  # not known in files of version 1

    @property
    def page(self) -> Page:
        return self.listener.pages[self.step]


class AnswersFile:
    """Safe to share between threads and processes: each call is a transaction on a connection of its own."""

    def __init__(self, path: Path) -> None:
        self.path = path
        if not path.is_file():
            raise AgogicError(f"{path}: no such answers file")
        with self._transaction() as database:
            if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
                raise AgogicError(f"{path}: not the answers to a listening test")
            self._version = database.execute("PRAGMA user_version").fetchone()[0]
            if self._version > VERSION:
                raise AgogicError(f"{path}: written by a newer Agogic; upgrade to read it")
            row = database.execute("SELECT id, title, trials, fingerprint FROM study").fetchone()
            self.id, self.title, trials, self.fingerprint = msgspec.convert(row, tuple[str, str, str, str])
            self.trials = msgspec.json.decode(trials, type=list[Trial])

    @classmethod
    def resume_or_create(
        cls, path: Path, title: str, trials: Sequence[Trial], fingerprint: str
    ) -> "AnswersFile":
        if path.exists():
            earlier = cls(path)
            if earlier.fingerprint == fingerprint:
                if earlier._version < VERSION:
                    with earlier._transaction() as database:
                        database.executescript(_FROM_VERSION_1)
                return cls(path)
            if earlier.answers():
                raise AgogicError(
                    f"{path}: holds answers to other sounds or questions; move it, or give --answers"
                )
        study = (secrets.token_hex(8), title, json.dumps([asdict(trial) for trial in trials]), fingerprint)
        try:
            with atomic_path(path) as temporary, closing(sqlite3.connect(temporary)) as database, database:
                database.executescript(_SCHEMA)
                database.execute("INSERT INTO study VALUES (?, ?, ?, ?)", study)
        except sqlite3.Error as error:
            raise AgogicError(f"{path}: cannot write: {error}") from error
        return cls(path)

    def add_listener(self, name: str, automated: bool, pages: Sequence[Page]) -> str:
        """Returns the secret by which the listener's browser is known from now on."""
        token = secrets.token_hex(16)
        row = (token, name, automated, json.dumps([asdict(page) for page in pages]))
        with self._transaction() as database:
            if (
                database.execute("INSERT INTO listener VALUES (NULL, ?, ?, ?, ?)", row).lastrowid or 0
            ) > MAX_LISTENERS:
                raise AgogicError(f"{self.path}: more than the limit of {MAX_LISTENERS} listeners")
        return token

    def listener(self, token: str) -> Listener | None:
        with self._transaction() as database:
            return next(_listeners(database, "WHERE token = ?", token), None)

    def add_answer(
        self, listener: Listener, step: int, value: Value, comment: str, times: Times | None
    ) -> None:
        """The first answer to a page stands; another is passed over."""
        row = (
            listener.number,
            step,
            json.dumps(value),
            comment,
            datetime.now(UTC).isoformat(timespec="seconds"),
            times and json.dumps(asdict(times)),
        )
        with self._transaction() as database:
            database.execute("INSERT OR IGNORE INTO answer VALUES (?, ?, ?, ?, ?, ?)", row)

    def answers(self) -> list[Answer]:
        with self._transaction() as database:
            # Answers first: by then, all who gave them have joined.
            times_column = "times" if self._version > 1 else "NULL"
            rows = database.execute(
                f"SELECT listener, step, value, comment, time, {times_column} FROM answer ORDER BY 1, 2"
            ).fetchall()
            listeners = {listener.number: listener for listener in _listeners(database, "")}
            answers = [
                Answer(listeners[number], step, json.loads(value), comment, time, _times(times))
                for number, step, value, comment, time, times in rows
            ]
            if not all(_fits(answer, self.trials[answer.page.trial]) for answer in answers):
                raise ValueError("an answer does not fit its question")
            return answers

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            # Never "create": if the file has gone, saving must fail rather than start an empty one.
            with closing(sqlite3.connect(f"{self.path.resolve().as_uri()}?mode=rw", uri=True)) as database:
                database.execute("PRAGMA synchronous = EXTRA")
                with database:
                    yield database
        except sqlite3.Error as error:
            raise AgogicError(f"{self.path}: cannot be used as an answers file: {error}") from error
        except (ValueError, TypeError, LookupError, msgspec.DecodeError) as error:
            raise AgogicError(f"{self.path}: the answers file is damaged") from error


def _listeners(database: sqlite3.Connection, where: str, *values: str) -> Iterator[Listener]:
    count = "SELECT count(*) FROM answer WHERE answer.listener = number"
    query = f"SELECT number, name, automated, pages, ({count}) FROM listener {where}"
    for number, name, automated, pages, answered in database.execute(query, values).fetchall():
        yield Listener(number, name, bool(automated), [Page(**page) for page in json.loads(pages)], answered)


def _times(text: str | None) -> Times | None:
    return None if text is None else Times(**json.loads(text))


def _fits(answer: Answer, trial: Trial) -> bool:
    if answer.times and not answer.times.fit(answer.page.sounds(trial)):
        return False
    if not any(set(answer.page.order) == set(group) for group in trial.groups):
        return False
    if trial.method not in SCALES:
        return answer.value in answer.page.order
    ratings = answer.value if isinstance(answer.value, dict) else {}
    return set(ratings) == set(trial.names) and set(ratings.values()) <= set(RATINGS)
