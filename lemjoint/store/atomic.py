"""Writes that leave either the old file or the whole new one."""

import errno
import os
import shutil
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from lemjoint.base.errors import LemjointError
from lemjoint.base.types import Source

PARTIAL = ".partial"


@contextmanager
def atomic_file(path: Source) -> Iterator[BinaryIO]:
    """A file that takes `path`'s place when the block ends without an error."""
    if os.path.isdir(path):
        raise LemjointError("this is a folder; name a file to write", path)
    if os.path.exists(path) and (not os.path.isfile(path) or _is_descriptor(path)):
        # A device or a pipe cannot be replaced.
        with open(path, "ab") as device:
            yield device
        return
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}{PARTIAL}")
    try:
        with _create(partial, path) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, partial)
        os.replace(partial, target)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            error.filename = os.fspath(path)
        raise
    finally:
        with suppress(OSError):
            partial.unlink()


def write_atomically(path: Source, content: bytes) -> None:
    with atomic_file(path) as file:
        file.write(content)


def refuse_overwriting(output: Source | int, inputs: Iterable[Source | None]) -> None:
    """Stop if the output, a path or a descriptor, is one of the files being read."""
    written = _identity(output)
    for source in inputs:
        if written and source is not None and written == _identity(0 if source == "-" else source):
            place = source if isinstance(output, int) else output
            raise LemjointError("the output would replace this input; write elsewhere", place)


def _identity(file: Source | int) -> tuple[int, int] | None:
    try:
        status = os.stat(file)
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _is_descriptor(path: Source) -> bool:
    return os.fspath(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/"))


def _create(partial: Path, path: Source) -> BinaryIO:
    try:
        partial.parent.mkdir(parents=True, exist_ok=True)
        return open(partial, "xb")
    except OSError as error:
        raise LemjointError(f"cannot be written: {error.strerror}", path) from None
