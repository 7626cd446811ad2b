"""Text input: any compression, encoding and line end in, UTF-8 with LF out."""

import codecs
import errno
import io
import os
import re
import select
import sys
import threading
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, suppress
from importlib import import_module
from typing import Any

import numpy as np

from lemjoint.base.errors import LemjointError
from lemjoint.base.types import Source

CHUNK_BYTES = 1 << 18
PARQUET_MAGIC = b"PAR1\x15"

_COMPRESSED = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "bz2": re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"),
    "lzma": re.compile(rb"\xfd7zXZ\x00"),
}
_FOREIGN = {
    b"PK\x03\x04": "a zip archive or an Office document; unpack it or save it as plain text",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it, or use gzip, bzip2 or xz",
    b"%PDF-": "a PDF document; save it as plain text",
    PARQUET_MAGIC: "a Parquet table, which is read only from a file, and as texts to tag",
}
# The mark of UTF-32 LE begins with that of UTF-16 LE, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_HEAD_BYTES = 10
# Rows take some ten times the space of their text, and tagging them as much again.
_LONGEST_LINE_BYTES = 1 << 22


def display_name(path: Source) -> str:
    """What messages call this input."""
    return "<stdin>" if path == "-" else os.fspath(path)


def open_binary(path: Source) -> io.BufferedReader:
    """The decompressed bytes of a file, a pipe, or "-". Compression is told by content."""
    name = display_name(path)
    with ExitStack() as opened:
        if path == "-" and (not hasattr(sys.stdin, "buffer") or sys.stdin.closed):
            raise LemjointError("this is closed; name a file, or send the input by a pipe", name)
        try:
            source = sys.stdin.buffer if path == "-" else opened.enter_context(open(path, "rb"))
        except OSError as error:
            # Windows has EACCES for a folder, and EINVAL for a wildcard that fits no file.
            if os.path.isdir(path):
                raise LemjointError("this is a folder; name the files in it", name) from None
            cause = os.strerror(errno.ENOENT) if error.errno == errno.EINVAL else error.strerror
            raise LemjointError(f"cannot be read: {cause}", name) from None
        stream: io.BufferedReader = io.BufferedReader(_Reader(source, name, opened.pop_all()))
        opened.enter_context(stream)
        head = stream.peek(_HEAD_BYTES)
        for module, magic in _COMPRESSED.items():
            if magic.match(head):
                unpacked = opened.enter_context(import_module(module).open(stream))
                return io.BufferedReader(_Reader(unpacked, name, opened.pop_all()))
        opened.pop_all()
        return stream


def read_chunks(path: Source, encoding: str | None = None) -> Iterator[bytes]:
    """Valid UTF-8 in pieces of whole lines, each ended by LF. A pipe is read as it arrives."""
    return whole_lines(read_pieces(path, encoding))


def whole_lines(pieces: Iterable[bytes]) -> Iterator[bytes]:
    unfinished: list[bytes] = []
    for piece in pieces:
        end = piece.rfind(b"\n") + 1
        if end:
            yield b"".join([*unfinished, piece[:end]])
            unfinished.clear()
        unfinished.append(piece[end:])
    if any(unfinished):
        yield b"".join([*unfinished, b"\n"])


def short_lines(pieces: Iterable[bytes], name: str) -> Iterator[bytes]:
    """The same pieces, each far shorter than the limit, until a line exceeds it."""
    line, size = 1, 0
    for piece in pieces:
        first_end = piece.find(b"\n")
        size += len(piece) if first_end < 0 else first_end
        if size > _LONGEST_LINE_BYTES:
            cause = f"this line is over {_LONGEST_LINE_BYTES >> 20} MB long, and so no sentence"
            raise LemjointError(f"{cause}; put each on a line, or use --input text", name, line)
        if first_end >= 0:
            line, size = line + count_lines(piece), len(piece) - piece.rfind(b"\n") - 1
        yield piece


def read_lines(path: Source, encoding: str | None = None) -> Iterator[str]:
    """Each line without its end. Only CR and LF end a line."""
    return lines_of(read_pieces(path, encoding))


def lines_of(pieces: Iterable[bytes]) -> Iterator[str]:
    for chunk in whole_lines(pieces):
        yield from chunk[:-1].decode().split("\n")


def read_side_lines(path: Source, encoding: str | None = None) -> Iterator[str]:
    """Of a small file beside the input. Valid UTF-8 wins over `encoding`, which is the input's."""
    with open_binary(path) as stream:
        data = stream.read()
    with suppress(UnicodeDecodeError):
        encoding = encoding if "\0" in data.decode() else None
    return lines_of(_plain_pieces(io.BufferedReader(io.BytesIO(data)), path, encoding))


def side_encoding(path: Source, encoding: str | None) -> str | None:
    """The same choice for a large file: None if it is UTF-8. A pipe cannot be tried first."""
    if encoding is None or not os.path.isfile(path):
        return encoding
    try:
        deque(read_pieces(path, "utf-8"), 0)
    except LemjointError:
        return encoding
    return None


def read_pieces(path: Source, encoding: str | None = None) -> Generator[bytes, None, None]:
    """Valid UTF-8 with LF, in pieces of bounded size that may end anywhere between characters."""
    yield from _plain_pieces(open_binary(path), path, encoding)


def _plain_pieces(stream: io.BufferedReader, path: Source, encoding: str | None) -> Iterator[bytes]:
    with stream:
        name = display_name(path)
        yield from plain(decoded(stream, name, choose_encoding(stream, encoding, name)))


def decoded(stream: io.BufferedReader, name: str, encoding: str) -> Iterator[bytes]:
    """Valid UTF-8, with line ends and byte-order marks as typed. No piece ends inside a CRLF."""
    decoder = codecs.getincrementaldecoder(encoding)()
    is_utf8 = encoding == "utf-8"
    line, held, ended = 1, b"", False
    while not ended:
        raw = stream.read1(CHUNK_BYTES)
        ended = not raw
        before = decoder.getstate()[0]
        try:
            text = decoder.decode(raw, ended)
            # Valid UTF-8 is passed on as it came, less a character cut by the read.
            size = len(before) + len(raw) - len(decoder.getstate()[0])
            piece = held + ((before + raw)[:size] if is_utf8 else text.encode())
        except UnicodeError as error:
            raise _undecodable(error, encoding, name, line, held) from None
        # A final CR may be the first half of CRLF.
        cut = len(piece if ended else piece.rstrip(b"\r"))
        piece, held = piece[:cut], piece[cut:]
        if (nul := piece.find(b"\0")) >= 0:
            cause = "a NUL byte: this is not text, or it needs a flag such as --encoding utf-16"
            raise LemjointError(cause, name, line + count_lines(_with_lf(piece[:nul])))
        if piece:
            line += count_lines(_with_lf(piece))
            yield piece


def plain(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """What `decoded` gives, with LF and without byte-order marks."""
    at_line_start = True
    for piece in map(_with_lf, pieces):
        if at_line_start:
            piece = piece.removeprefix(codecs.BOM_UTF8)
        # One byte is sought far faster than three.
        if b"\xef" in piece:
            # Files joined by `cat` have a mark at each seam.
            piece = piece.replace(b"\n" + codecs.BOM_UTF8, b"\n")
        if piece:
            at_line_start = piece.endswith(b"\n")
            yield piece


def count_lines(data: bytes) -> int:
    """Its line feeds, several times as fast as `bytes.count` finds them."""
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))


def _with_lf(text: bytes) -> bytes:
    if b"\r" not in text:
        return text
    # CR CR LF is what a second conversion to CRLF leaves.
    return text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def choose_encoding(stream: io.BufferedReader, chosen: str | None, name: str) -> str:
    """A byte-order mark wins over the flag, which may be meant for another file."""
    head = stream.peek(_HEAD_BYTES)
    try:
        if chosen is not None:
            "a".encode(chosen)
    except (LookupError, UnicodeError):
        raise LemjointError(f"unknown encoding {chosen!r}; try utf-8, cp1250 or cp1251") from None
    for magic, kind in _FOREIGN.items():
        if head.startswith(magic):
            raise LemjointError(f"this is {kind}", name)
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    chosen = chosen and codecs.lookup(chosen).name
    if chosen in (None, "utf-16"):
        # Without a mark, UTF-16 shows in the zero half of each space, tab and digit.
        even, odd = head[0:4096:2].count(0), head[1:4096:2].count(0)
        if max(even, odd) > max(1, 8 * min(even, odd), len(head[:4096]) // 40):
            return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8" if chosen in (None, "utf-8-sig") else chosen


def _undecodable(
    error: UnicodeError, encoding: str, name: str, line: int, held: bytes
) -> LemjointError:
    culprit = "this"
    if isinstance(error, UnicodeDecodeError):
        good = error.object[: error.start].decode(error.encoding, "replace")
        line += _with_lf(held + good.encode(errors="replace")).count(b"\n")
        culprit = f"byte 0x{error.object[error.start]:02x}"
    return LemjointError(
        f"{culprit} is not valid {encoding.upper()}; name the file's code page with "
        "--encoding, such as --encoding cp1250, cp1251 or latin-1",
        name,
        line,
    )


class _Reader(io.RawIOBase):
    """Reads what a source has ready, and turns its faults into messages."""

    def __init__(self, source: Any, name: str, opened: ExitStack) -> None:
        self._source, self._name, self._opened = source, name, opened
        self._started = False

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._read(len(buffer))
        # A pipe may deliver less than a magic number; a whole line is never held back.
        while not self._started and 0 < len(data) < min(_HEAD_BYTES, len(buffer)):
            if data.endswith(b"\n") or not (more := self._read(len(buffer) - len(data))):
                break
            data += more
        self._started = True
        buffer[: len(data)] = data
        return len(data)

    def _read(self, size: int) -> bytes:
        read = self._source.read1
        is_stdin = self._source is getattr(sys.stdin, "buffer", None)
        if is_stdin and threading.current_thread().daemon:
            # Python aborts if it ends while such a thread waits inside the buffer's lock.
            try:
                select.select([self._source], [], [])
            except (OSError, ValueError):
                # Windows can wait only on sockets, so it reads past the buffer.
                read = getattr(self._source, "raw", self._source).read
        try:
            return read(size)
        except LemjointError:
            raise
        except EOFError:
            raise LemjointError("the compressed file is cut short", self._name) from None
        except Exception as error:  # Each decompressor has error classes of its own.
            raise LemjointError(f"cannot be read, or is damaged: {error}", self._name) from None

    def close(self) -> None:
        self._opened.close()
        super().close()
