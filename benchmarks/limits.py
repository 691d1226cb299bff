"""How soon scores beyond each limit are refused, by the whole `render` process under a cap on memory.

The last few are within the limits, and are rendered.

python -m benchmarks.limits [WORD]...   By default, every case.
"""

import io
import json
import re
import resource
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path

from benchmarks.common import AGOGIC
from tests.scores.build import backward, chunk, direction, document, midi_bytes, note, press, tempo_event

MEMORY_CAP_BYTES = 2 * 2**30
QUICK = note("A4", 0.25, inside="<type>16th</type>") * 16
FAST = '<sound tempo="400"/>' + QUICK

PROJECT = Path(__file__).parents[1] / "tests" / "stored" / "project-1.agogic"
TICKS_PER_S = 960


def _xml(bars: list[str]) -> bytes:
    return document(bars).encode()


def _midi(notes: int, ticks: int, last_ticks: bytes = b"\0") -> bytes:
    """With two changes of expression to a note."""
    one = b"\0\x90\x45\x50\0\xb0\x0b\x70\0\x0b\x60" + bytes([ticks]) + b"\x80\x45\0"
    track = one * notes + b"\0\x90\x47\x50" + last_ticks + b"\x47\0\0\xff\x2f\0"
    return midi_bytes([tempo_event(0, 120)], resolution=96) + chunk(b"MTrk", track)


def _zipped(data: bytes) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("score.xml", data)
    return packed.getvalue()


def _between_keys(count: int, beats: float, joint: str = "") -> list[str]:
    """Notes that all differ in pitch."""
    plain = note("C#4", beats, before="{}").replace("<alter>1<", "<alter>{}<")
    return [plain.format(joint * (k > 0), k / count) for k in range(count)]


def _chord(count: int) -> bytes:
    return _xml(["".join(_between_keys(count, 4, "<chord/>"))])


def _held(keys: int, hours: float) -> bytes:
    presses = (press(0, round(hours * 3600 * TICKS_PER_S), 55 + key) for key in range(keys))
    return midi_bytes([(0, 0xC0, 40), *(event for each in presses for event in each)])


def _pedalled(bars: int) -> bytes:
    notes = [direction('<pedal type="start"/>'), *_between_keys(16 * bars, 0.25)]
    measures = [notes[0] * (k == 1) + "".join(notes[k : k + 16]) for k in range(1, len(notes), 16)]
    return document(measures, names=["Piano"]).encode()


def _project(notes: int, length_s: float, **fields: object) -> bytes:
    """The stored one, with so many copies of its first note and no others."""
    file = json.loads(PROJECT.read_bytes())
    take, part = file["project"]["take"], file["project"]["parts"][0]["name"]
    one = {"part": part, "pitch": 60, "onset_s": 0, "offset_s": length_s}
    take["notes"] = [one | {"id": str(k)} for k in range(notes)]
    file["project"] |= fields
    return json.dumps(file).encode()


CASES: dict[str, Callable[[], bytes]] = {
    "100 MB of XML": lambda: b"<score-partwise>" + b" " * 10**8,
    "unpacks to 200 MB": lambda: _zipped(b"<score-partwise>" + b" " * 2 * 10**8),
    "nested 100,000 deep": lambda: b"<score-partwise>" + b"<a>" * 10**5,
    "300,000 notes": lambda: _xml([note("A4", 0.25) * 16] * 18750),
    "a million repeats": lambda: _xml([QUICK + backward('times="1000000"')]),
    "240,000 notes, 17 hours": lambda: _xml(['<sound tempo="60"/>' + QUICK, *[QUICK] * 14999]),
    "240,000 notes, played 3 times": lambda: _xml([FAST, *[QUICK] * 14998, QUICK + backward('times="3"')]),
    "29,000 bars, 19 hours": lambda: _xml([note()] * 29_000),
    "MIDI, 300,000 notes": lambda: _midi(300_000, 12),
    "MIDI, 240,000 notes, 33 hours": lambda: _midi(240_000, 96),
    "MIDI, 240,000 notes, the last held for days": lambda: _midi(240_000, 12, b"\xff\xff\xff\x7f"),
    "192,000 notes played twice, by 24 players": lambda: _xml([FAST, *[QUICK] * 11998, QUICK + backward()]),
    "a chord of 12,000 notes": lambda: _chord(12_000),
    "8 notes held for 3 hours, by 24 players": lambda: _held(8, 3),
    "project, 120,000 notes": lambda: _project(120_000, 1),
    "project, 12,000 notes at once": lambda: _project(12_000, 1),
    "project, a note slowed to an hour": lambda: _project(1, 60, drawn_qpm=dict.fromkeys(range(240), 1)),
    "a chord of 9,000 notes": lambda: _chord(9_000),
    "a note held for an hour": lambda: _held(1, 1),
    "2,000 pitches under one pedal": lambda: _pedalled(125),
}


def _cap_memory() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP_BYTES, MEMORY_CAP_BYTES))


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name, make in CASES.items():
            if not re.search("|".join(sys.argv[1:]), name):
                continue
            file = "a.agogic" if name.startswith("project") else "score"
            Path(folder, file).write_bytes(make())
            start_s = _children_cpu_s()
            command = [
                *AGOGIC,
                "render",
                file,
                "-o",
                "out.wav",
                *["--players", "24"] * ("24 players" in name),
            ]
            ended = subprocess.run(
                command, cwd=folder, capture_output=True, text=True, preexec_fn=_cap_memory
            )
            outcome = ended.stderr.strip() if ended.returncode else "rendered"
            print(f"{name}: {_children_cpu_s() - start_s:.1f} s of CPU; {outcome}", flush=True)
