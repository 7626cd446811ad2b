"""Compilation by numba, cached on disk outside the install."""

import hashlib
import logging
import os
import re
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from itertools import accumulate
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent
_COMMENT = re.compile(r"#.*")
# What follows `from`, if anything, and what follows `import`: in brackets, or to the line's end.
_IMPORT = re.compile(r"^ *(?:from +([\w.]+) +)?import +(\([^)]*|(?:.*\\\r?\n)*.*)", re.MULTILINE)
_NAME = re.compile(r"\w[\w.]*")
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
        imported = imports_of(pending.pop())
        pending += imported - seen
        seen |= imported
    digest = hashlib.sha256(b"".join(_source(name) for name in sorted(seen)))
    return str(root / digest.hexdigest()[:16])


@cache
def imports_of(module: str) -> frozenset[str]:
    """The modules and packages of this project that a module's import statements name.

    A pattern finds the statements, since parsing every file would slow each start.
    """
    package = module if _is_package(module) else module.rpartition(".")[0]
    named: set[str] = set()
    for origin, listed in _IMPORT.findall(_COMMENT.sub("", _source(module).decode())):
        names = _NAME.findall(listed)
        if not origin:
            # `import a.b.c` also gives access to whatever a and a.b hold.
            named.update(*(accumulate(name.split("."), "{}.{}".format) for name in names))
            continue
        with suppress(ImportError):  # Prose that only looks like a relative import.
            origin = resolve_name(origin, package)
        named.add(origin)
        if _is_package(origin):
            named.update(f"{origin}.{name}" for name in names)
    return frozenset(filter(_file, named))


@cache
def _file(module: str) -> str:
    """The path of a module of this project, or "" for any other name."""
    top, *rest = module.split(".")
    stem = os.path.join(_PACKAGE, *rest)
    paths = (f"{stem}.py", os.path.join(stem, "__init__.py")) if top == _PACKAGE.name else ()
    return next(filter(os.path.isfile, paths), "")


def _is_package(module: str) -> bool:
    return _file(module).endswith("__init__.py")


@cache
def _source(module: str) -> bytes:
    return Path(_file(module)).read_bytes() if _file(module) else b""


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
