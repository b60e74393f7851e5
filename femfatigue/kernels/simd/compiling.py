"""How the kernels are compiled and cached.

No kernel allocates: callers pass scratch in. Reference counting is therefore switched off, which
would otherwise cost more than the arithmetic in the small functions.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from femfatigue_readers.io.jit_cache import attach_cache, find_cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-add is the only liberty taken with IEEE arithmetic, so NaN stays NaN.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
_njit: Any = numba.njit  # its stubs lack the internal options
_SOURCES = b"".join(file.read_bytes() for file in sorted(Path(__file__).parents[1].rglob("*.py")))
_DIGEST = hashlib.sha256(_SOURCES).hexdigest()[:12]


def inlined(function: Function) -> Function:
    """Compile a small formula into each kernel that calls it."""
    return cast(Function, _njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def compiled(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return cast(Function, _njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk.

    numba notices changes to the function's own file only. The cache is named after the function,
    so a digest of all kernel sources in that name keeps an upgrade from running stale code.
    Beside a read-only install, numba caches in the user's own cache folder.
    """
    function.__qualname__ += f"_{_DIGEST}"
    return cast(Function, attach_cache(_njit(nogil=True, **_OPTIONS)(function), function))


def find_kernel_cache() -> str | None:
    """Return the folder that keeps the compiled kernels, or None if no folder is writable."""
    return find_cache_folder(entry_point)  # All files of one package share a cache folder.


def is_cached(kernel: Any) -> bool:
    """Whether an entry point is in memory or on disk, so that calling it compiles nothing."""
    folder = kernel.stats.cache_path
    pattern = f"*.{kernel.py_func.__qualname__}-*.nbc"
    return bool(kernel.signatures) or (folder is not None and any(Path(folder).glob(pattern)))
