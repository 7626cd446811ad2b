"""Where the output goes: standard output, or a file that is compressed as its name says."""

import errno
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path
from typing import BinaryIO

from lemjoint.base.errors import LemjointError
from lemjoint.base.types import Source
from lemjoint.store.atomic import atomic_file

_STDOUT = "<stdout>"


@contextmanager
def open_output(output: Source | None) -> Iterator[Callable[[bytes], None]]:
    """Gives the function that writes a block. A file appears only when it is whole."""
    if output is None:
        yield write_stdout
        return
    with ExitStack() as opened:
        plain = opened.enter_context(atomic_file(output))
        packed = _compressor(Path(output).suffix.lower(), plain)
        file = opened.enter_context(packed) if packed else plain

        def write(data: bytes) -> None:
            file.write(data)
            # The reader of a pipe may be waiting for this answer.
            plain.flush()

        yield write


def write_stdout(data: bytes) -> None:
    """Write UTF-8 at once, whatever the stream's own encoding and line end."""
    if sys.stdout is None or getattr(sys.stdout, "closed", False):
        raise LemjointError("this is closed; send the output to a file or a pipe", _STDOUT)
    try:
        if hasattr(sys.stdout, "buffer"):
            sys.stdout.flush()
            sys.stdout.buffer.write(data)
        else:
            # A notebook's standard output takes only text.
            sys.stdout.write(data.decode(errors="replace"))
        sys.stdout.flush()
    except OSError as error:
        # Windows has EINVAL for a pipe whose reader has gone.
        if sys.platform == "win32" and error.errno == errno.EINVAL:
            raise BrokenPipeError(errno.EPIPE, "Broken pipe", _STDOUT) from None
        error.filename = _STDOUT
        raise


def _compressor(suffix: str, file: BinaryIO) -> BinaryIO | None:
    if suffix == ".gz":
        # By default the header holds the time and the temporary file's name.
        return import_module("gzip").GzipFile("", "wb", fileobj=file, mtime=0)
    module = {".bz2": "bz2", ".xz": "lzma"}.get(suffix)
    return import_module(module).open(file, "wb") if module else None
