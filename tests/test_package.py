"""The public API as its page describes it, and what importing it costs."""

import doctest
import inspect
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import agogic

ROOT = Path(__file__).parents[1]
API_PAGE = ROOT / "docs" / "api.md"


def python(code, folder, **environment):
    environment = {**os.environ, "PYTHONPATH": str(ROOT), **environment}
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, cwd=folder, env=environment
    )


@pytest.mark.parametrize(
    "page", [API_PAGE, ROOT / "docs" / "guides" / "python.md"], ids=lambda page: page.name
)
def test_the_documented_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "examples", tmp_path / "examples"))
    failed, attempted = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert attempted and not failed


@pytest.mark.parametrize("name", agogic.__all__)
def test_the_docstrings_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "examples", tmp_path / "examples"))
    public, runner = getattr(agogic, name), doctest.DocTestRunner()
    for test in doctest.DocTestFinder().find(public, globs={"agogic": agogic}):
        runner.run(test)
    assert not runner.failures
    assert runner.tries or not inspect.isfunction(public)


def test_every_public_name_is_documented():
    page = API_PAGE.read_text(encoding="utf-8")
    assert [name for name in agogic.__all__ if not re.search(rf"`{name}[`(]", page)] == []


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))], ids=lambda page: page.name
)
def test_links_between_pages_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{name}#{anchor}"


def test_help_has_whole_summaries_and_lists_only_options_as_options(tmp_path):
    code = "import sys; sys.argv[1:] = {}; from agogic.cli.main import agogic_main; agogic_main()"
    commands = python(code.format(["--help"]), tmp_path, COLUMNS="80").stdout.partition("Commands:")[2]
    assert "render" in commands and "..." not in commands
    others = python(code.format(["render", "--help"]), tmp_path).stdout.partition("Other options:")[2]
    assert [line.split()[0] for line in others.strip().splitlines()] == ["--version", "-h,"]


def test_a_users_own_modules_live_beside_agogic(tmp_path):
    for name in ("analysis", "rendering", "synth", "models"):
        (tmp_path / f"{name}.py").write_text("MINE = True")
    code = "import agogic, analysis, models; agogic.align, agogic.styles(); print(analysis.MINE, models.MINE)"
    assert python(code, tmp_path).stdout.split() == ["True", "True"]


@pytest.mark.parametrize(
    ("arguments", "spared"),
    [
        (["--help"], {"numpy", "numba", "rich"}),
        (
            ["render", str(ROOT / "examples" / "air.musicxml"), "--bars=1"],
            {"scipy.signal", "sklearn", "matplotlib", "pretty_midi", "music21"},
        ),
    ],
)
def test_slow_imports_stay_off_the_path(tmp_path, arguments, spared):
    code = (
        f"import atexit, sys; atexit.register(lambda: print(*sys.modules)); sys.argv[1:] = {arguments}\n"
        "from agogic.cli.main import agogic_main; agogic_main()"
    )
    result = python(code, tmp_path)
    assert result.returncode == 0 and "click" in result.stdout.split()
    assert not spared & set(result.stdout.split())
