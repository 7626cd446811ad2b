"""The files in a folder."""

import os
from collections.abc import Iterator

from lemjoint.base.types import Source


def walk(source: Source, but: Source | None = None) -> list[Source]:
    """Any other source stands for itself. `but` is a file or a folder to leave out.

    Files come in the order of their paths. Hidden ones and links to folders are passed over.
    """
    if source == "-" or not os.path.isdir(source):
        return [source]
    return list(_files_in(os.fspath(source), but and os.path.realpath(but)))


def _files_in(folder: str, but: object) -> Iterator[str]:
    real = os.path.realpath(folder)
    with os.scandir(folder) as listing:
        entries = sorted(listing, key=lambda entry: entry.name)
    for entry in entries:
        if entry.name.startswith(".") or os.path.join(real, entry.name) == but:
            continue
        if entry.is_dir(follow_symlinks=False):
            yield from _files_in(entry.path, but)
        # A broken link is kept, to be reported.
        elif entry.is_file() or not os.path.exists(entry.path):
            yield entry.path
