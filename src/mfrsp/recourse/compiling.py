"""Compile kernels once, and keep them on disk."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])
_PACKAGE = Path(__file__).parent

# Numba's annotations omit some of its options.
_njit: Any = numba.njit


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    folder = _cache_folder()
    # Numba reads its cache folder when a function is decorated; other libraries keep their own.
    config: Any = numba.config
    theirs, config.CACHE_DIR = config.CACHE_DIR, folder or ""
    try:
        options = {"cache": folder is not None, "nogil": True, "error_model": "numpy"}
        return cast(Function, _njit(no_cfunc_wrapper=True, **options)(function))
    finally:
        config.CACHE_DIR = theirs


def routine(function: Function) -> Function:
    """Compile a function that only kernels call, and that allocates nothing.

    Reference counting is off: with a workspace of many arrays it costs more than the work.
    """
    return cast(Function, _inner(_nrt=False)(function))


def inlined(function: Function) -> Function:
    """Like `routine`, for one so short that passing it a workspace would take most of its time."""
    return cast(Function, _inner(_nrt=False, forceinline=True)(function))


def allocator(function: Function) -> Function:
    """Compile a function that only kernels call, and that makes arrays."""
    return cast(Function, _inner()(function))


def _lowest_bit(_typing: Any, word: Any) -> Any:
    """In a kernel: the place of the lowest bit that is set in an integer other than 0."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(numba.boolean, True))

    return word(word), generate


lowest_bit: Any = intrinsic(_lowest_bit)


def _inner(**options: bool) -> Any:
    return _njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)


@cache
def _cache_folder() -> str | None:
    """The first writable place, in a folder named after the kernels' source."""
    name = f"kernels-{source_hash(_PACKAGE)}"
    for root in _cache_roots():
        try:
            (root / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root / name).close()
        except OSError:
            continue
        return str(root / name)
    return None


def source_hash(package: Path) -> str:
    """Numba notices an edit only in a kernel's own file, not in the routines that it calls."""
    source = b"".join(path.read_bytes() for path in sorted(package.rglob("*.py")))
    return hashlib.sha256(source).hexdigest()[:16]


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "mfrsp"
    yield _PACKAGE / "__pycache__"
    own_site = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    if own_site.is_absolute():
        yield own_site / "mfrsp"
    if hasattr(os, "getuid"):
        # Cached kernels are code, so a folder in a shared place must belong to this user alone.
        private = Path(tempfile.gettempdir()) / f"mfrsp-{os.getuid()}"
        try:
            private.mkdir(mode=0o700, exist_ok=True)
            status = private.lstat()
        except OSError:
            return
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            yield private
