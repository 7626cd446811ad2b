"""An open input whose beginning can be looked at before it is read, as a pipe's must be."""

import codecs
import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain
from typing import Self

from lemjoint.base.types import Source
from lemjoint.corpus.textio import (
    choose_encoding,
    decoded,
    display_name,
    lines_of,
    open_binary,
    plain,
)

HEAD_LINES = 500
_HEAD_BYTES = 1 << 20
_TEXT_BYTES = 1 << 16
_SPACE = re.compile(rb"[ \n>]")
_DECLARATION = re.compile(
    rb"""\s*(?=<)(?:<\?xml[^>]*encoding|[^\0]*?<meta\s[^>]*charset)\s*=\s*["']?([\w-]+)""",
    re.IGNORECASE,
)
_COMPRESSED = re.compile(r"\.(gz|bz2|xz)$")


def is_file(source: Source) -> bool:
    """Rather than a pipe or a terminal, which may keep its reader waiting."""
    return source != "-" and os.path.isfile(source)


def has_suffix(path: str, *suffixes: str) -> bool:
    return _COMPRESSED.sub("", path.lower()).endswith(suffixes)


class InputFile:
    def __init__(self, source: Source, encoding: str | None = None) -> None:
        self.source, self.name = source, display_name(source)
        self._stream, self._chosen = open_binary(source), encoding
        # Known once the file has been looked at.
        self.encoding = "utf-8"
        # What has been looked at, with LF and without a byte-order mark.
        self.head = b""
        self.is_all_seen = False
        self._seen: list[bytes] = []
        self._rest: Iterator[bytes] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stream.close()

    def starts_with(self, magic: bytes) -> bool:
        return self._rest is None and self._stream.peek().startswith(magic)

    def look(self, is_enough: Callable[[bytes], object] | None = None) -> None:
        """Read on until `head` is enough: by default, some hundred lines."""
        is_enough = is_enough or (lambda head: head.count(b"\n") > HEAD_LINES)
        while not (self.is_all_seen or len(self.head) > _HEAD_BYTES or is_enough(self.head)):
            piece = next(self._unseen(), None)
            self.is_all_seen = piece is None
            self._seen += [piece] if piece else []
            self.head = b"".join(plain(self._seen))

    @property
    def first_lines(self) -> list[str]:
        """The whole lines that have been looked at, or the first, be it whole or not."""
        lines = self.head.split(b"\n", HEAD_LINES)
        is_last_whole = self.is_all_seen and len(lines) <= HEAD_LINES and lines[-1]
        return [line.decode() for line in (lines if is_last_whole else lines[:-1] or lines)]

    @property
    def line_end(self) -> bytes:
        """That of the first line."""
        found = re.search(rb"\r*\n|\r", b"".join(self._seen))
        return found[0] if found else b"\n"

    @property
    def mark(self) -> bytes:
        """The byte-order mark, if the file has one, in UTF-8."""
        return codecs.BOM_UTF8 if b"".join(self._seen[:1]).startswith(codecs.BOM_UTF8) else b""

    def typed(self) -> Iterator[bytes]:
        """The whole file as pieces of UTF-8, with its own line ends and byte-order marks."""
        return chain(self._seen, self._unseen())

    def typed_text(self) -> Iterator[bytes]:
        """The same in smaller pieces, for running text, which grows thirtyfold as it is tagged."""
        for piece in self.typed():
            start = 0
            while start < len(piece):
                space = _SPACE.search(piece, start + _TEXT_BYTES)
                yield piece[start : (start := space.end() if space else len(piece))]

    def pieces(self) -> Iterator[bytes]:
        """The same with LF, and without the marks."""
        return plain(self.typed())

    def lines(self) -> Iterator[str]:
        return lines_of(self.pieces())

    def _unseen(self) -> Iterator[bytes]:
        if self._rest is None:
            chosen = self._chosen or _declared_encoding(self._stream.peek())
            self.encoding = choose_encoding(self._stream, chosen, self.name)
            self._rest = decoded(self._stream, self.name, self.encoding)
        return self._rest


def _declared_encoding(opening: bytes) -> str | None:
    """The code page that XML or HTML names."""
    found = _DECLARATION.match(opening[:2000])
    # Whatever this pattern can read is not UTF-16, though a converted file may still say so.
    if not found or found[1].lower().startswith(b"utf"):
        return None
    name = found[1].decode()
    with suppress(LookupError, UnicodeError):
        "a".encode(name)
        # Pages that say Latin-1 have Windows' quotation marks, and browsers read them so.
        is_page = not found[0].lstrip().startswith(b"<?")
        return "cp1252" if is_page and codecs.lookup(name).name in ("iso8859-1", "ascii") else name
    return None
