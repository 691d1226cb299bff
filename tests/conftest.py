import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# A shell starts background jobs with Ctrl-C ignored, which the commands under test would inherit.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def corpora():
    """The folder of real recordings and scores."""
    folder = os.environ.get("AGOGIC_CORPORA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs real recordings and scores: set AGOGIC_CORPORA to their folder")
    return Path(folder)


@pytest.fixture(scope="session")
def cli():
    """Run `agogic ARGS...` as a user would, and return the finished process."""

    def run(*args, **options):
        command = [sys.executable, "-m", "agogic", *map(str, args)]
        environment = {**os.environ, "PYTHONPATH": str(ROOT)}
        return subprocess.run(command, capture_output=True, text=True, env=environment, **options)

    return run


@pytest.fixture(scope="session")
def browser():
    """Headless Chromium under selenium."""
    from benchmarks.browsing import NEEDED, start_chromium

    with start_chromium() or pytest.skip(NEEDED) as driver:
        yield driver


@pytest.fixture
def serving(tmp_path):
    """Start a command that serves a page, as a user would, and return the process and its address."""
    from benchmarks.browsing import start_server

    started = []

    def start(*args, port=0):
        started.append(start_server(tmp_path, *args, port=port))
        return started[-1]

    yield start
    for process, _ in started:
        process.kill()
        process.communicate()
