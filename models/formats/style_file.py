"""Style files: a zip of `style.json` and one NumPy array for each field of the timbre's tables."""

import difflib
import io
import json
import os
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import asdict, fields, is_dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from agogic.models.errors import AgogicError
from agogic.models.files import PathLike, atomic_path, read_bytes
from agogic.models.instruments import instrument_named
from agogic.models.statistics import DeviationStatistics
from agogic.models.style import Credit, Style
from agogic.models.timbre.columns import ROWS
from agogic.models.timbre.keyboard import Keyboard
from agogic.models.timbre.tables import AttackNoise, Plucks, Timbre
from agogic.models.units import Array

FORMAT, VERSION = "agogic-style", 2
SUFFIX = ".style"
KEYBOARD = "keyboard/"  # the folder of a struck style's only table
BUILT_IN = Path(__file__).parents[1] / "styles"
MAX_BYTES = 512 * 2**20  # packed or unpacked: over a day of recordings
MAX_VALUE = 1e6  # no table holds more; a file that does is damaged

_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    KeyError,
    TypeError,
    ValueError,
    RuntimeError,
    OverflowError,
)


def built_in_names() -> list[str]:
    return sorted(path.stem for path in BUILT_IN.glob(f"*{SUFFIX}"))


def load_style(style: Style | PathLike) -> Style:
    """Load a style once, to play many scores with it.

    Args:
        style: The name of a built-in style, or else the path of a style file. A `Style` is returned as it is.

    Example:
        >>> import agogic
        >>> cello = agogic.load_style("cello_pro")
        >>> agogic.load_style(cello) is cello
        True
    """
    if isinstance(style, Style):
        return style
    if not isinstance(style, str | os.PathLike):
        raise AgogicError(f"style: expected a name, a path or a Style, not {type(style).__name__}")
    name, names = os.fsdecode(style), built_in_names()
    if name in names:
        return _built_in(name)
    if not Path(name).exists() and Path(name).name == name and not name.endswith(SUFFIX):
        nearest = difflib.get_close_matches(name.lower(), names, n=1, cutoff=0.4)
        advice = f"did you mean {nearest[0]}?" if nearest else f"built in: {', '.join(names)}"
        raise AgogicError(f"{name}: no such style or file; {advice}")
    return _read(name)


@lru_cache
def _built_in(name: str) -> Style:
    return _read(BUILT_IN / f"{name}{SUFFIX}")


def write_style(style: Style, path: PathLike) -> None:
    """The same style always gives the same bytes."""
    header = {
        "format": FORMAT,
        "version": VERSION,
        "name": style.name,
        "instrument": style.instrument.name,
        "range": [style.lowest_pitch, style.highest_pitch],
        "origins": dict(style.origins),
        "credits": [asdict(credit) for credit in style.credits],
        "statistics": style.statistics.to_json(),
    }
    members = {"style.json": json.dumps(header, indent=1, ensure_ascii=False).encode(errors="replace")}
    members |= _packed(KEYBOARD if style.struck else "", style.timbre)
    with atomic_path(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)


def _packed(folder: str, table: Any) -> Iterator[tuple[str, bytes]]:
    for column in fields(table):
        values = getattr(table, column.name)
        if is_dataclass(values):
            yield from _packed(f"{folder}{column.name}/", values)
        else:
            yield f"{folder}{column.name}.npy", _pack(values, column.metadata["dtype"])


def _pack(values: Array, dtype: type) -> bytes:
    # Half precision is a hundredth of a dB on these tables.
    stored = np.float16 if dtype is np.float32 and values.ndim > 1 else dtype
    buffer = io.BytesIO()
    np.save(buffer, np.ascontiguousarray(values, stored), allow_pickle=False)
    return buffer.getvalue()


def _read(path: PathLike) -> Style:
    data = read_bytes(path, MAX_BYTES)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise AgogicError(f"{path}: unpacks to more than the limit of {MAX_BYTES // 2**20} MB")
            header = json.loads(archive.read("style.json"))
            _check_version(header, path)
            timbre = _read_format_1(archive) if header["version"] == 1 else _read_format_2(archive)
        return _style(header, timbre)
    except _DAMAGE as error:
        raise AgogicError(f"{path}: not a style file, or a damaged one") from error


def _check_version(header: Any, path: PathLike) -> None:
    if header["format"] != FORMAT:
        raise ValueError("another format")
    if header["version"] > VERSION:
        raise AgogicError(f"{path}: made by a newer Agogic (style format {header['version']}); upgrade")


def _read_format_2(archive: zipfile.ZipFile) -> Timbre | Keyboard:
    struck = f"{KEYBOARD}pitch.npy" in archive.namelist()
    return _read_table(archive, KEYBOARD, Keyboard, {}) if struck else _read_table(archive, "", Timbre, {})


def _read_format_1(archive: zipfile.ZipFile) -> Timbre:
    from agogic.models.formats.style_format_1 import migrate_timbre

    attack_noise = _read_table(
        archive, "attack_noise/", AttackNoise, {}
    )  # these two are alike in both formats
    plucks = _read_table(archive, "plucks/", Plucks, {})
    return migrate_timbre(partial(_read_array, archive), attack_noise, plucks)


def _read_table(archive: zipfile.ZipFile, folder: str, kind: Any, sizes: dict[int, int]) -> Any:
    """`sizes` gathers the table's free sizes, such as its ROWS, which a table inside it shares."""
    columns = {}
    for column in fields(kind):
        name = folder + column.name
        if is_dataclass(column.type):
            columns[column.name] = _read_table(archive, f"{name}/", column.type, sizes if folder else {})
        else:
            first, *others = column.metadata["shape"]
            values = _read_array(archive, name, (sizes.get(first, first), *others), column.metadata["dtype"])
            columns[column.name], sizes[first] = values, len(values)
    return kind(**columns)


def _read_array(
    archive: zipfile.ZipFile, name: str, shape: tuple[int, ...], dtype: type = np.float32
) -> Array:
    values: Array = _unpack(archive.read(f"{name}.npy")).astype(dtype)
    wanted = (len(values) if shape[0] <= ROWS else shape[0], *shape[1:])
    # Kernels index these tables unchecked.
    if values.shape != wanted or not -MAX_VALUE < float(values.min()) <= float(values.max()) < MAX_VALUE:
        raise ValueError(name)
    return values


def _unpack(data: bytes) -> Array:
    """Unlike np.load, this never allocates what a header merely claims."""
    buffer = io.BytesIO(data)
    np.lib.format.read_magic(buffer)
    shape, _, dtype = np.lib.format.read_array_header_1_0(buffer)
    return np.frombuffer(data, dtype, offset=buffer.tell()).reshape(shape)


def _style(header: Any, timbre: Timbre | Keyboard) -> Style:
    lowest, highest = map(int, header["range"])
    return Style(
        str(header["name"]),
        instrument_named(str(header["instrument"])),
        lowest,
        highest,
        DeviationStatistics.from_json(header["statistics"]),
        timbre,
        tuple((str(part), str(origin)) for part, origin in dict(header["origins"]).items()),
        tuple(Credit(**credit) for credit in header["credits"]),
    )
