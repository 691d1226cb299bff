"""The studio's speed in headless Chromium, on a quartet of 20 minutes: opening, editing and scrolling.

Usage: python -m benchmarks.studio [SCORE]

Each figure is given by the clock, which needs an idle machine, and as the CPU time of the server and of the
page's main thread. Chromium has no graphics card here, so that thread paints as well.
"""

import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil
from numpy.typing import ArrayLike

from benchmarks.browsing import NEEDED, start_chromium, start_server
from benchmarks.common import corpora
from benchmarks.studio_page import Page

ROUNDS, EDITS, FRAMES = 5, 16, 60

HELPERS = """
const edits = await import("/static/model/note_edits.js");
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const untilSound = async () => {
  while (player.waiting || !player.upToDate) await pause(4);
};
const untilOpen = async () => {
  while (!player.playing) await pause(4);
  await untilSound();
};
const space = new KeyboardEvent("keydown", { key: " ", bubbles: true });
const pressSpace = () => document.body.dispatchEvent(space);
"""

OPEN = """document.querySelector("#projects button").click(); pressSpace(); await untilOpen();"""

# A script can hold a file only once the user has chosen it.
KEEP_CHOSEN = (
    "addEventListener('change', (e) => ((window.chosen = e.target.files[0]), e.stopPropagation()), true)"
)
DROP = """
const dataTransfer = new DataTransfer();
dataTransfer.items.add(window.chosen);
dispatchEvent(new DragEvent("drop", { dataTransfer }));
pressSpace();
await untilOpen();
"""

# Notes that have just been heard are selected; or, if the piece plays, those that are about to be.
PREPARE = """
const [share, count] = arguments;
const notes = project.after.notes.slice(Math.floor(share * project.after.notes.length)).slice(0, count);
player.seek(notes[0].onset_beats - 1);
selection.set(notes.map((note) => note.id));
viewport.reveal(notes[0].onset_beats);
if (!player.playing) player.audition(selection.span);
await untilSound();
await pause(600);
if (!player.playing) player.pause();
"""
NOTE_EDITS = [
    f"edits.shape('edit', edits.{plan})"
    for plan in ("louder(3)", "moved(0, 5)", "moved(0.1)", "withStroke('pizzicato')")
]
PASSAGE_EDITS = ["edits.shape('edit', edits.hairpin(1))", "edits.changeTempo(0.9)"]

ZOOM = """
viewport.fitPiece();
if (arguments[0]) viewport.zoomTime(1 / arguments[0], 0);
else viewport.reset(0);
await pause(300);
return viewport.notesOf(project.after).length;
"""
SCROLL = f"""
for (let frame = 0; frame < {FRAMES}; frame++) {{
  await new Promise(requestAnimationFrame);
  const turn = new WheelEvent("wheel", {{ deltaX: frame % 10 < 5 ? 9 : -9 }});
  document.getElementById("roll").dispatchEvent(turn);
}}
"""


def _cpu_s(page: Page) -> tuple[float, float]:
    (server,) = (each for each in psutil.Process().children() if "studio" in each.cmdline())
    metrics = page.browser.execute_cdp_cmd("Performance.getMetrics", {})["metrics"]
    return sum(server.cpu_times()[:2]), next(
        each["value"] for each in metrics if each["name"] == "TaskDuration"
    )


def timed(page: Page, code: str) -> list[float]:
    """Milliseconds by the clock, of the server's CPU, and of the page's."""
    start_s = _cpu_s(page)
    wall_ms = page.run(
        f"{HELPERS} const startMs = performance.now(); {code}; return performance.now() - startMs"
    )
    return [wall_ms, *(1000 * np.subtract(_cpu_s(page), start_s))]


def report(name: str, costs_ms: ArrayLike) -> None:
    (wall, server, own), slowest = np.median(costs_ms, axis=0), np.max(costs_ms, axis=0)[0]
    print(
        f"{name}: {wall:.0f} ms, at most {slowest:.0f}; CPU: server {server:.0f}, page {own:.0f}", flush=True
    )


@contextmanager
def new_server(page: Page, folder: Path) -> Iterator[None]:
    """With nothing rendered yet, and its first page open."""
    process, address = start_server(folder, "studio")
    try:
        page.browser.get(address)
        page.browser.execute_cdp_cmd("Performance.enable", {"timeDomain": "threadTicks"})
        while psutil.Process(process.pid).cpu_percent(0.5):  # it loads its styles while the user chooses
            pass
        yield
    finally:
        page.browser.execute_cdp_cmd("Performance.disable", {})
        page.browser.get("about:blank")
        process.kill()
        process.communicate()


def edit_along(page: Page, name: str, edits: Sequence[str], notes: int, count: int) -> None:
    costs_ms = []
    for k in range(count):
        page.run(HELPERS + PREPARE, (k + 0.5) / count, notes)
        costs_ms.append(timed(page, f"await {edits[k % len(edits)]}; await untilSound()"))
    report(f"{name}, to its audio", costs_ms)


def opening(page: Page, folder: Path, score: Path) -> None:
    with new_server(page, folder):
        page.run(KEEP_CHOSEN)
        page.find("#file").send_keys(str(score.resolve()))
        report("dropping the score, to sound", [timed(page, DROP)])
        print(f"{score.name}: {page.value('project.after.notes.length')} notes, {page.find('#length').text}")
    costs_ms = []
    for _ in range(ROUNDS):
        with new_server(page, folder):
            costs_ms.append(timed(page, OPEN))
    report("opening its project, to sound", costs_ms)


def working(page: Page) -> None:
    page.run(f"{HELPERS} {OPEN} player.pause()")
    for share in (0, 0.06, 0.95):  # of the piece on the screen; 0 is as it opens
        shown = page.run(HELPERS + ZOOM, share)
        report(
            f"a frame of scrolling {shown} notes", np.array([timed(page, SCROLL) for _ in range(3)]) / FRAMES
        )
    page.run("viewport.reset(0); player.play()")
    edit_along(page, "an edit of one note while the piece plays", NOTE_EDITS, 1, EDITS)
    page.run("player.pause()")
    edit_along(page, "an edit of one note", NOTE_EDITS, 1, EDITS)
    edit_along(page, "a crescendo or tempo over 50 notes", PASSAGE_EDITS, 50, 6)
    edit_along(page, "tightening 50 notes", ["edits.tighten()"], 50, ROUNDS)
    edit_along(page, "another take of 50 notes", ["edits.retake()"], 50, ROUNDS)
    page.run(f"{HELPERS} selection.selectAll(); await {NOTE_EDITS[0]}")
    edit_along(page, "an edit of one note, once all are edited", NOTE_EDITS, 1, EDITS // 2)


def main(score: str | None = None) -> None:
    path = Path(score) if score else corpora() / "scores" / "quartets" / "haydn-op64-5.mxl"
    browser = start_chromium("--autoplay-policy=no-user-gesture-required", "--window-size=1440,1000")
    with browser or sys.exit(NEEDED), tempfile.TemporaryDirectory() as folder:
        page = Page(browser)
        opening(page, Path(folder), path)
        with new_server(page, Path(folder)):
            working(page)


if __name__ == "__main__":
    main(*sys.argv[1:])
