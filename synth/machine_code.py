"""A kernel's machine code: made by numba, kept on disk, and loaded with llvmlite alone.

numba's own cache needs numba to read it, which takes 0.8 s and 130 MB: more than all the rest of a short
rendering. Code that calls nothing but the C library needs none of that.
"""

import hashlib
import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from numbers import Number
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite
from llvmlite import binding as llvm

from agogic.models.errors import AgogicError
from agogic.models.files import atomic_path

_NUMBAS_OWN = re.compile(r"_*(numba|NRT|svml|Py)")  # functions that only a loaded numba provides
_DIGEST_BYTES = 32
_COMPILING_MODULES = ("jit", "machine_code", "precompiled")


@cache
def source_digest(filename: str) -> str:
    """Of a kernel's file and those that compile it. Ask on import: an upgrade may change them later."""
    paths = [Path(filename), *(Path(__file__).with_name(f"{name}.py") for name in _COMPILING_MODULES)]
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


def entry_name(function: FunctionType, source: str, kinds: object) -> str:
    """It changes with whatever the code depends on: source, constants, arguments' kinds and processor."""
    constants = [each for each in function.__globals__.items() if isinstance(each[1], Number)]
    described = repr((source, constants, kinds, _processor(), llvmlite.__version__))
    return f"{function.__name__}_{hashlib.sha256(described.encode()).hexdigest()[:20]}"


def compile_object(dispatcher: Any, types: Sequence[Any], name: str, fields: int) -> bytes | None:
    """An object file with one function of that name, which takes so many numbers and pointers.

    None if it could not run without numba, or if this numba passes arguments in another way.
    """
    dispatcher.compile(tuple(types))
    module = llvm.parse_assembly(dispatcher.inspect_llvm(tuple(types)))
    entry = module.get_function(dispatcher.overloads[tuple(types)].fndesc.mangled_name)
    entry.name = name
    if len(list(entry.arguments)) != fields:
        return None
    if any(each.is_declaration and _NUMBAS_OWN.match(each.name) for each in module.functions):
        return None
    return _target_machine().emit_object(module)


def load_object(code: bytes, name: str) -> int:
    """The function's address, or 0. Not for two threads at once."""
    _engine().add_object_file(llvm.ObjectFileRef.from_data(code))
    _engine().finalize_object()
    return _engine().get_function_address(name)


def read_cached(function: FunctionType, name: str) -> bytes | None:
    for folder in _cache_folders(function):
        with suppress(OSError):
            data = (folder / f"{name}.o").read_bytes()
            digest, code = data[:_DIGEST_BYTES], data[_DIGEST_BYTES:]
            if hashlib.sha256(code).digest() == digest:  # damaged code would crash
                return code
    return None


def write_cached(function: FunctionType, name: str, code: bytes) -> None:
    """With nowhere to write, every run compiles."""
    for folder in _cache_folders(function):
        with suppress(OSError, AgogicError):
            folder.mkdir(parents=True, exist_ok=True)
            with atomic_path(folder / f"{name}.o") as temporary:
                temporary.write_bytes(hashlib.sha256(code).digest() + code)
            return


def _cache_folders(function: FunctionType) -> Iterator[Path]:
    """As for numba's own cache."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
        return
    yield Path(function.__code__.co_filename).parent / "__pycache__"
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    with suppress(RuntimeError):  # no home
        yield Path(os.environ.get("XDG_CACHE_HOME") or usual).expanduser() / "agogic"


@cache
def _processor() -> tuple[str, str, str]:
    features = ""
    with suppress(RuntimeError):  # LLVM cannot list them on every system
        features = llvm.get_host_cpu_features().flatten()
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def _target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, cpu, features = _processor()
    return llvm.Target.from_triple(triple).create_target_machine(cpu, features, opt=3, jit=True)


@cache
def _engine() -> Any:
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())
