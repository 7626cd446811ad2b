"""Compilation by numba, cached on disk outside the install."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import register_jitable

from lemjoint.kernels.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_REORDER = {"reassoc", "contract", "nsz", "arcp"}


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
    folder = cache_folder(function.__module__)
    # numba reads this setting when it decorates; other users of numba keep their own.
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, folder
    try:
        decorate = numba.njit(cache=bool(folder), nogil=True, error_model="numpy", **options)
        compiled = decorate(function)
    finally:
        config.CACHE_DIR = before
    stored = getattr(compiled, "_cache", None)
    if type(stored) is FunctionCache and hasattr(stored, "_load_overload"):
        stored.__class__ = _QuickCache
    return cast(Function, compiled)


class _QuickCache(FunctionCache):
    """Loads machine code without first importing numba's whole compiler: a third of start-up."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        try:
            return self._load_overload(sig, target_context)
        except OSError:
            return None


class _Announcer(event.Listener):
    announced = False

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if not self.announced and module.startswith("lemjoint."):
            self.announced = True
            logging.getLogger("lemjoint").warning(
                "Compiling what this command needs. That takes up to a minute, and happens once."
            )

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
