import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import agogic
from agogic.models.formats.style_file import BUILT_IN, load_style, write_style
from tests.sound.playing import between, cents_near, line, mono

STORED = Path(__file__).parents[1] / "stored" / "small-1.style"
CURRENT = STORED.with_name("small-2.style")


def rewritten(path, **changes):
    with zipfile.ZipFile(STORED) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            data = old.read(name)
            new.writestr(name, json.dumps(json.loads(data) | changes) if name == "style.json" else data)
    return path


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_style_opens_whole_and_plays(version):
    style = load_style(STORED.with_name(f"small-{version}.style"))
    assert (style.name, style.instrument.name, style.lowest_pitch, style.highest_pitch) == (
        "small",
        "violin",
        55,
        100,
    )
    assert len(style.timbre.notes) == 16
    assert style.credits[0].licence == "CC BY 3.0"
    cents = cents_near(between(mono(line([69], 1.5), style=style), 0.5, 1.4), 440)[20:-20]
    assert abs(cents.mean()) < 15 and cents.std() > 4


def test_writing_and_reading_change_nothing(tmp_path):
    write_style(load_style(CURRENT), tmp_path / "again.style")
    notes = line([60, 67, 76], 0.4)
    assert np.array_equal(
        *(mono(notes, style=load_style(path)) for path in (CURRENT, tmp_path / "again.style"))
    )
    assert agogic.styles([tmp_path / "again.style"]) == agogic.styles([CURRENT])


@pytest.mark.parametrize(
    ("member", "change"),
    [
        ("notes/ratios/frames", lambda values: values + 1),
        ("notes/ratios/partials", lambda values: values * 0),
        ("notes/ratios/colour", lambda values: values[1:]),
        ("notes/context", lambda values: values[1:]),
        ("sustains/ratios/controls", lambda values: values * np.nan),
    ],
)
def test_tables_that_do_not_fit_each_other_are_refused(tmp_path, member, change):
    with zipfile.ZipFile(CURRENT) as old, zipfile.ZipFile(tmp_path / "bad.style", "w") as new:
        for name in old.namelist():
            with new.open(name, "w") as file:
                if name == f"{member}.npy":
                    np.save(file, change(np.load(old.open(name))))
                else:
                    file.write(old.read(name))
    with pytest.raises(agogic.AgogicError, match=r"bad\.style.*damaged"):
        load_style(tmp_path / "bad.style")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": 99}, "newer"),
        ({"statistics": {}}, "damaged"),
        ({"range": "x"}, "damaged"),
        ({"format": 1}, "not a"),
    ],
)
def test_a_bad_header_is_named(tmp_path, changes, cause):
    with pytest.raises(agogic.AgogicError, match=rf"bad\.style.*{cause}"):
        load_style(rewritten(tmp_path / "bad.style", **changes))


@given(
    st.lists(st.tuples(st.integers(-2500, 2500), st.integers(0, 255)), min_size=1, max_size=4), st.booleans()
)
def test_damage_is_refused_or_harmless(tmp_path_factory, damage, cut):
    data, path = bytearray(STORED.read_bytes()), tmp_path_factory.getbasetemp() / "fuzzed.style"
    for place, byte in damage:
        data[place] = byte
    path.write_bytes(data[: damage[0][0]] if cut else data)
    try:
        style = load_style(path)
    except agogic.AgogicError as error:
        assert str(error).startswith(str(path))
    else:
        assert np.array_equal(style.timbre.means.source_db, load_style(STORED).timbre.means.source_db)


def test_a_mistyped_name_gets_the_nearest(cli):
    result = cli("styles", "violin-por")
    assert (
        result.returncode and result.stderr.count("\n") == 1 and "did you mean violin_pro?" in result.stderr
    )


def test_built_in_styles_are_small_and_say_what_they_borrow():
    styles = {style.name: style for style in agogic.styles()}
    assert sum(path.stat().st_size for path in BUILT_IN.iterdir()) < 60e6
    assert (BUILT_IN / "violin_pro.style").stat().st_size < 15e6
    assert not any(origin.startswith("borrowed") for origin in styles["violin_pro"].origins.values())
    assert all(next(iter(style.origins.values())).startswith("learned") for style in styles.values())
    assert styles["oboe_pro"].origins["tone by dynamic"] == "borrowed from saxophone_pro"
    for name in ("cello_pro", "flute_pro"):
        assert styles[name].origins["tone"].startswith("learned")
        assert styles[name].origins["swells"] == "borrowed from violin_pro"
    assert styles["flute_pro"].origins["note shapes"].endswith("joined by rule")
    assert all("Werner Goebl" in str(style) for style in styles.values())
    assert all("John Garner" in str(style) for name, style in styles.items() if name != "piano_pro")


def test_a_style_loads_as_itself_and_a_wrong_type_is_named():
    style = load_style(STORED)
    assert load_style(style) is style
    assert len(repr(style)) < 80
    with pytest.raises(agogic.AgogicError, match="a name, a path or a Style, not int"):
        load_style(3)
