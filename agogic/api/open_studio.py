"""The studio in the browser."""

import threading
from pathlib import Path

from agogic.api.arguments import checked
from agogic.api.options import check_range
from agogic.models.files import PathLike
from agogic.models.formats.project_file import read_project
from agogic.models.formats.scores import is_project
from agogic.models.progress import gathered_warnings, notices
from agogic.studio.app import USUAL_PORT, create_app
from agogic.studio.folder import Folder
from agogic.studio.warm_up import warm_up
from agogic.web.server import MAX_MINUTES, bind, serve

LOOPBACK = "127.0.0.1"


@checked
def open_studio(
    score: PathLike | None = None,
    *,
    port: int | None = None,
    browser: bool = True,
    minutes: float | None = None,
) -> Path | None:
    """Serve a page on which a performance is heard, shaped and exported, until Ctrl-C.

    Returns the file of the score's project, if a score is given. `render` plays such a file.

    Args:
        score: A MusicXML or MIDI file, whose project is made or resumed in the current folder; or a project.
        port: By default 8441, or any free one if that is taken.
        browser: Open the page in the default browser.
        minutes: Stop after this long. With 0, the project is only made.

    Example:
        >>> project = agogic.open_studio("air.musicxml", browser=False, minutes=0)
        >>> project.name
        'air.agogic'
        >>> agogic.render(project, midi="air.mid").notes[0].part
        'Violin'
    """
    if minutes is not None:
        check_range("minutes", minutes, 0, MAX_MINUTES)
    with bind(LOOPBACK, port, USUAL_PORT) as listening:
        with gathered_warnings() as said:
            folder, first = _opened(None if score is None else Path(score))
        notices.info(f"work is saved in {folder.path / (first or '')}")
        if minutes != 0:
            threading.Thread(target=warm_up, daemon=True).start()
        serve(create_app(folder, first, said), listening, browser, minutes, "studio")
    return folder.path / first if first else None


def _opened(path: Path | None) -> tuple[Folder, str | None]:
    if path is not None and is_project(path):
        read_project(path)  # so that a bad one is refused here, under the name that it was given by
        return Folder(path.resolve().parent), path.resolve().name
    folder = Folder(Path.cwd())
    return folder, None if path is None else folder.open_file(path)
