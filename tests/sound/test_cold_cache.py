from pathlib import Path

import numpy as np
import soundfile

AIR = Path(__file__).parents[2] / "examples" / "air.musicxml"


def test_the_run_that_compiles_gives_the_samples_of_later_runs(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    samples = []
    for name, compiles in (("cold.wav", True), ("warm.wav", False)):
        options = ["--bars", "1-2", "--bit-depth", 32, "--loudness", -16]
        result = cli("render", AIR, "-o", tmp_path / name, *options)
        assert result.returncode == 0, result.stderr
        assert ("compiling" in result.stderr) == ("numba" in result.stderr) == compiles
        samples.append(soundfile.read(tmp_path / name)[0])
    assert samples[0].any() and np.array_equal(*samples)
