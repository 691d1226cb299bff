import numpy as np
import pytest

from agogic.synth import machine_code
from agogic.synth import precompiled as calling
from agogic.synth.precompiled import aligned, precompiled


@precompiled
def _twice(value):
    return 2 * value


def affine(values, gain, offset, out):
    for row in range(values.shape[0]):
        for column in range(values.shape[1]):
            out[row, column] = gain * np.cos(_twice(values[row, column])) + offset


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    return tmp_path


def check(kernel, values=None):
    values = np.arange(12.0).reshape(3, 4) if values is None else values
    out = np.empty(values.shape, np.float32)
    kernel(values, 0.5, np.int32(3), out)
    assert out == pytest.approx(0.5 * np.cos(2.0 * values) + 3)


def test_each_type_and_layout_gets_its_own_code(cache):
    kernel, values = precompiled(affine), np.arange(24).reshape(4, 6)
    for each in (values, values.astype(np.float32), values[::-1, ::2], values.T, values[:0]):
        check(kernel, each)
    assert len(list(cache.glob("*.o"))) == 3


def test_cached_code_is_not_compiled_again_unless_it_is_damaged(cache, monkeypatch):
    check(precompiled(affine))
    (path,) = cache.glob("*.o")
    whole = path.read_bytes()
    path.write_bytes(whole[:-20])
    check(precompiled(affine))
    assert len(path.read_bytes()) == len(whole)
    monkeypatch.delattr(machine_code, "compile_object")
    check(precompiled(affine))


def test_nowhere_to_write_is_no_error(cache, monkeypatch):
    (cache / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(cache / "file"))
    check(precompiled(affine))


def test_code_that_cannot_stand_alone_is_left_to_numba(cache, monkeypatch):
    monkeypatch.setattr(machine_code, "compile_object", lambda *_: None)
    check(precompiled(affine))
    assert not list(cache.glob("*.o"))


def test_code_with_another_calling_convention_is_left_to_numba(cache, monkeypatch):
    monkeypatch.setattr(calling, "_field_types", lambda _: [])
    check(precompiled(affine))
    assert not list(cache.glob("*.o"))


def test_code_that_does_not_load_is_left_to_numba(monkeypatch):
    monkeypatch.setattr(machine_code, "load_object", lambda *_: 0)
    check(precompiled(affine))


def test_an_array_with_no_dimensions_is_refused():
    with pytest.raises(TypeError, match="no dimensions"):
        precompiled(affine)(np.ones((1, 1)), np.array(0.5), 3, np.ones((1, 1)))


@pytest.mark.parametrize(
    ("shape", "widened"), [((1,), (16,)), ((7, 254), (7, 256)), ((2, 3, 32), (2, 3, 32))]
)
def test_aligned_rows_begin_on_cache_lines(shape, widened):
    for array in [aligned(*shape) for _ in range(8)]:
        assert (array.shape, array.ctypes.data % 64, array.flags.c_contiguous) == (widened, 0, True)
