"""What a kernel's machine code depends on: the source of its module, and of all that it imports."""

import hashlib
import os
import re
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from itertools import accumulate
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_COMMENT = re.compile(r"#.*")
# What follows `from`, if anything, and what follows `import`: in brackets, or to the line's end.
_IMPORT = re.compile(r"^ *(?:from +([\w.]+) +)?import +(\([^)]*|(?:.*\\\r?\n)*.*)", re.MULTILINE)
_NAME = re.compile(r"\w[\w.]*")


@cache
def digest_of(module: str) -> str:
    """Empty for a module that is not this project's."""
    if not _file(module):
        return ""
    seen, pending = {module}, [module]
    while pending:
        imported = imports_of(pending.pop())
        pending += imported - seen
        seen |= imported
    return hashlib.sha256(b"".join(_source(name) for name in sorted(seen))).hexdigest()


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
