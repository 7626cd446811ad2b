"""Which outputs in a folder need not be made again."""

import json
import os
from contextlib import suppress
from pathlib import Path

from lemjoint.base.types import Source
from lemjoint.tagging.documents import Document

DONE = ".lemjoint-done"


class Done:
    """The folder's log of finished outputs, and of what each was made from."""

    def __init__(self, folder: Path, digest: str) -> None:
        self._folder, self._path, self._digest = folder, folder / DONE, digest
        self._entries: dict[str, list[object]] = {}
        for line in self._path.read_bytes().splitlines() if self._path.exists() else ():
            with suppress(ValueError, TypeError):  # A kill may have cut a line.
                name, *entry = json.loads(line)
                self._entries[name] = entry

    def stamp(self, source: Source, document: Document | None) -> str | None:
        """None for a pipe, which may hold anything the next time."""
        if not os.path.isfile(source):
            return None
        status = os.stat(source)
        stamp = f"{self._digest} {status.st_size} {status.st_mtime_ns}"
        return f"{stamp} {document.id}" if document else stamp

    def has(self, output: Path, stamp: str | None) -> bool:
        if stamp is None or not output.is_file():
            return False
        return self._entries.get(self._name(output)) == [stamp, output.stat().st_size]

    def add(self, output: Path, stamp: str | None) -> None:
        with open(self._path, "a", encoding="ascii") as log:
            log.write("\n" + json.dumps([self._name(output), stamp, output.stat().st_size]))

    def _name(self, output: Path) -> str:
        return output.relative_to(self._folder).as_posix()
