"""Install a wheel, an sdist and a git URL of the last commit, and render the example outside the checkout.

Usage: python -m benchmarks.installs PYTHON...   Dependencies must come as wheels, so no compiler is used.
The git install is then rendered from as if its folder could not be written to.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import soundfile

from benchmarks.common import run_measured

ROOT = Path(__file__).parents[1]
_SECOND_RUN = """
import sys, agogic
agogic.render(sys.argv[1], sys.argv[2])
assert "numba" not in sys.modules, "a second run imported numba"
assert "site-packages" in agogic.__file__
"""
_STUDIO = """
import pathlib, re, tempfile
from agogic.studio.app import create_app
from agogic.studio.folder import Folder
page = create_app(Folder(pathlib.Path(tempfile.mkdtemp(dir=".")))).test_client()
linked = re.findall(r'(?:src|href)="(?!data:|https?:|#)/?([^"]+)"', page.get("/").text)
assert linked and all(page.get(f"/{path}").status_code == 200 for path in linked), linked
"""


def run(*command: object, folder: Path) -> None:
    subprocess.run([str(part) for part in command], cwd=folder, check=True, stdout=subprocess.DEVNULL)


def packages(folder: Path) -> dict[str, str]:
    run("git", "clone", "--quiet", ROOT, "clone", folder=folder)
    run(sys.executable, "-m", "venv", "builder", folder=folder)
    run("builder/bin/pip", "install", "build", folder=folder)
    run("builder/bin/python", "-m", "build", "--outdir", "dist", "clone", folder=folder)
    (wheel,), (sdist,) = folder.glob("dist/*.whl"), folder.glob("dist/*.tar.gz")
    return {"wheel": str(wheel), "sdist": str(sdist), "git": f"git+{(folder / 'clone').as_uri()}"}


def check_files(package: Path) -> None:
    """All that the commit has of the package, its pages and its examples."""
    clone = package.parents[4] / "clone" / "agogic"
    wanted = [Path(top, name) for top, _, names in os.walk(clone, followlinks=True) for name in names]
    if missing := [path for path in wanted if not (package / path.relative_to(clone)).is_file()]:
        sys.exit(f"not installed: {missing}")


def first_and_second_run(folder: Path) -> str:
    score, audio = folder / "air.musicxml", folder / "air.wav"
    cost = run_measured(folder / "venv/bin/render", score, "--style", "violin_pro", "-o", audio)
    samples, rate = soundfile.read(audio)
    audio.unlink()
    run("venv/bin/python", "-c", _SECOND_RUN, score, audio, folder=folder)
    return f"{len(samples) / rate:.1f} s, RMS {samples.std():.4f}; first run {cost.cpu_s:.1f} s of CPU"


def forbid_caches(package: Path) -> None:
    """With a file in each cache folder's place, which stops even the superuser."""
    for cache in {path.with_name("__pycache__") for path in package.rglob("*.py")}:
        shutil.rmtree(cache, ignore_errors=True)
        cache.touch()


def main(*pythons: str) -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        forms = packages(folder)
        for name in ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "NUMBA_CACHE_DIR"):
            os.environ.pop(name, None)
        os.environ["XDG_CACHE_HOME"] = str(folder / "cache")
        shutil.copy(ROOT / "examples" / "air.musicxml", folder)
        for python in pythons:
            run(python, "-m", "venv", "--clear", "venv", folder=folder)
            for form, source in forms.items():
                only_wheels = ["--only-binary=:all:"] if form == "wheel" else []  # the first brings them all
                run("venv/bin/pip", "install", "--no-compile", *only_wheels, source, folder=folder)
                (package,) = folder.glob("venv/lib/*/site-packages/agogic")
                check_files(package)
                run("venv/bin/python", "-c", _STUDIO, folder=folder)
                if form == "git":
                    forbid_caches(package)
                print(f"{python}, {form}: {first_and_second_run(folder)}", flush=True)
                run("venv/bin/pip", "uninstall", "--yes", "agogic", folder=folder)
                for left in (package, folder / "cache" / "agogic"):
                    shutil.rmtree(left, ignore_errors=True)


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) > 1 else sys.exit(__doc__)
