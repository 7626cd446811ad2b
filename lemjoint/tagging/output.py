"""Where the output goes: standard output, or a file that is compressed as its name says."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path
from typing import BinaryIO

from lemjoint.base.types import Source
from lemjoint.store.atomic import atomic_file


@contextmanager
def open_output(output: Source | None) -> Iterator[Callable[[bytes], None]]:
    """Gives the function that writes a block. A file appears only when it is whole."""
    if output is None and not hasattr(sys.stdout, "buffer"):
        # A notebook's standard output takes only text.
        yield lambda data: print(data.decode(), end="", flush=True)
        return
    with ExitStack() as opened:
        if output is None:
            sys.stdout.flush()
        plain = sys.stdout.buffer if output is None else opened.enter_context(atomic_file(output))
        packed = None if output is None else _compressor(Path(output).suffix.lower(), plain)
        file = opened.enter_context(packed) if packed else plain

        def write(data: bytes) -> None:
            file.write(data)
            # The reader of a pipe may be waiting for this answer.
            plain.flush()

        yield write


def _compressor(suffix: str, file: BinaryIO) -> BinaryIO | None:
    if suffix == ".gz":
        # By default the header holds the time and the temporary file's name.
        return import_module("gzip").GzipFile("", "wb", fileobj=file, mtime=0)
    module = {".bz2": "bz2", ".xz": "lzma"}.get(suffix)
    return import_module(module).open(file, "wb") if module else None
