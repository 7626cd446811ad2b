"""Compilation by numba, cached on disk outside the install."""

import hashlib
import logging
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(rb"^from (lemjoint[\w.]*) import ", re.MULTILINE)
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
    folder = _cache_folder(function.__module__)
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


@cache
def _cache_folder(module: str) -> str:
    """A folder named after the module's source and all that it imports from this package.

    numba notices a change in a function's own file only, and would keep stale callees.
    """
    root = _cache_root()
    if root is None:
        return ""
    seen, pending = {module}, [module]
    while pending:
        imported = {name.decode() for name in _IMPORT.findall(_source(pending.pop()))}
        pending += imported - seen
        seen |= imported
    digest = hashlib.sha256(b"".join(_source(name) for name in sorted(seen)))
    return str(root / digest.hexdigest()[:16])


@cache
def _source(module: str) -> bytes:
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_bytes() if path.is_file() else b""


@cache
def _cache_root() -> Path | None:
    """The first writable place that is the user's own, since its files are run as code."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    places = [Path(base, "lemjoint") for base in (chosen, home) if base and os.path.isabs(base)]
    for place in [*places, Path(tempfile.gettempdir(), f"lemjoint-{user}")]:
        try:
            place.mkdir(mode=0o700, parents=True, exist_ok=True)
            if place.stat().st_uid == user and os.access(place, os.W_OK):
                return place
        except OSError:
            continue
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
