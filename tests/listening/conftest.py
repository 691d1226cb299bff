from functools import partial

import numpy as np
import pytest
import soundfile

from agogic.api import listen as listen_api


@pytest.fixture
def sounds(tmp_path):
    """Tones known by their pitch, and unlike in everything that must not give them away."""
    kinds = {"secret-low.wav": (300, 44100, 4.0, 2, 0.8), "secret-high.flac": (900, 22050, 2.5, 1, 0.01)}
    kinds["secret-middle.wav"] = (600, 96000, 3.0, 4, 0.1)
    for name, (hz, rate, seconds, channels, level) in kinds.items():
        tone = level * np.sin(2 * np.pi * hz * np.arange(int(rate * seconds)) / rate) + 0.1
        soundfile.write(tmp_path / name, np.tile(tone[:, None], channels), rate)
    return [tmp_path / name for name in kinds]


@pytest.fixture
def in_process(monkeypatch, tmp_path):
    """Call `listen`, with a function of a Flask test client in place of the wait for Ctrl-C."""
    monkeypatch.chdir(tmp_path)

    def run(visit, *files, **options):
        monkeypatch.setattr(listen_api, "serve", lambda app, *_: visit(app.test_client()))
        return listen_api.listen(*files, port=0, **options)

    return run


@pytest.fixture
def server(serving):
    return partial(serving, "listen")
