"""Compilation by numba, cached on disk outside the install."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from lemjoint.kernels.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# A number from an array as a plain integer, so that helpers are compiled for one type.
wide: Callable[[Any], int] = cast(Any, np.int64)

_REORDER = {"reassoc", "contract", "nsz", "arcp"}
_COMPILING = "Compiling what this command needs. That takes up to a minute, and happens once."


def kernel(function: Function) -> Function:
    """Compile a function on first use. It releases the GIL and does not check its indices."""
    return _compile(function)


def bare(function: Function) -> Function:
    """A kernel that allocates nothing, so counts no references. Its sums may be reordered."""
    return _compile(function, _nrt=False, fastmath=_REORDER, no_cfunc_wrapper=True)


def bare_inlined(function: Function) -> Function:
    """A helper of bare kernels, compiled with them: once, rather than for each constant passed."""
    options = {"_nrt": False, "fastmath": _REORDER, "error_model": "numpy", "forceinline": True}
    return cast(Function, register_jitable(no_cfunc_wrapper=True, **options)(function))


def bare_view(function: Function) -> Function:
    """A helper of bare kernels that returns a slice, which only pasting it into them allows."""
    return cast(Function, numba.njit(inline="always")(function))


def _compile(function: Function, **options: Any) -> Function:
    jit = partial(numba.njit, function, nogil=True, error_model="numpy", **options)
    folder = cache_folder(function.__module__)
    return cast(Function, (folder and _cached_in(folder, jit)) or jit())


def _cached_in(folder: str, jit: Callable[..., Any]) -> Any:
    """None if numba will not use that folder: any other would keep stale callees."""
    try:
        # numba reads this setting when it decorates; other users of numba keep their own.
        config: Any = numba.config
        before, config.CACHE_DIR = config.CACHE_DIR, folder
        try:
            compiled = jit(cache=True)
        finally:
            config.CACHE_DIR = before
        if not compiled.stats.cache_path.startswith(folder):
            return None
    except (AttributeError, OSError, RuntimeError):
        return None
    if hasattr(compiled, "_cache"):
        compiled._cache = _TolerantCache(compiled._cache)
    return compiled


class _TolerantCache:
    """numba's cache of one function, where a damaged or unwritable file is only a miss."""

    def __init__(self, stored: Any) -> None:
        self._stored = stored

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stored, name)

    def load_overload(self, *arguments: Any) -> Any:
        for load in self._load_quickly, self._stored.load_overload:
            with suppress(Exception):  # Unpickling a damaged file may raise anything.
                return load(*arguments)
        return None

    def save_overload(self, *arguments: Any) -> None:
        # Emptying the index mends a damaged one, and drops an entry whose code was not written.
        for _attempt in range(2):
            with suppress(Exception):
                self._stored.save_overload(*arguments)
                return
            with suppress(Exception):
                self._stored.flush()

    def _load_quickly(self, signature: Any, context: Any) -> Any:
        """By private names, without importing numba's whole compiler: a third of start-up."""
        from numba.core.runtime import rtsys

        rtsys.initialize(context)
        return self._stored._load_overload(signature, context)


def _announce_compiling() -> None:
    from numba.core import event

    class Announcer(event.Listener):
        announced = False

        def on_start(self, compilation: Any) -> None:
            function = getattr(compilation.data.get("dispatcher"), "py_func", None)
            module = getattr(function, "__module__", None) or ""
            if not self.announced and module.startswith("lemjoint."):
                self.announced = True
                logging.getLogger("lemjoint").warning(_COMPILING)

        def on_end(self, compilation: Any) -> None:
            pass

    event.register("numba:compile", Announcer())


with suppress(ImportError, AttributeError):  # Only the notice depends on numba's events.
    _announce_compiling()
