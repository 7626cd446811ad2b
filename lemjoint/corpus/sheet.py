"""Rows of text pasted together from columns, by compiled code."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.ragged import offsets_of

# How a cell is written. The first five are of text, and index `_ESCAPES`.
PLAIN, JSON, CSV, XML, ATTRIBUTE, INTEGER, FRACTION = range(7)
_REPLACEMENTS = {
    JSON: {'"': '\\"', "\\": "\\\\"} | {chr(code): f"\\u{code:04x}" for code in range(32)},
    CSV: {'"': '""'},
    XML: {"&": "&amp;", "<": "&lt;", ">": "&gt;"},
    ATTRIBUTE: {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"},
}
# JSON allows these in a string, but some readers end a line at them.
JSON_LINE_ENDS = {end: f"\\u{ord(end):04x}" for end in "\x85\u2028\u2029"}
# What XML 1.0 forbids, even as an entity, and UTF-8 can hold.
_CONTROLS = bytes(code for code in range(32) if code not in b"\t\n\r")
_NOT_XML = re.compile(rb"[%s]|\xef\xbf[\xbe\xbf]" % _CONTROLS)
# A spreadsheet may take a cell that starts so for a formula, and so it gets a ' before it. So does
# a cell that would look guarded, so that a reader can take one guard off each.
FORMULA_SIGNS = "=+-@ \t\r＝＋－＠"
NEEDS_GUARD = re.compile(f"'*[{re.escape(FORMULA_SIGNS)}]")
_LONGEST_ESCAPE, _LONGEST_NUMBER = 6, 19
_DECIMALS = 4
_WHOLE = 10**_DECIMALS
_ZERO, _POINT = b"0."


def _escape_table() -> Array:
    """(styles, 256, 8) uint8: how many bytes stand for this one, or 0 for itself; then those."""
    table = np.zeros((INTEGER, 256, 8), np.uint8)
    for style, replacements in _REPLACEMENTS.items():
        for letter, escape in replacements.items():
            table[style, ord(letter), : 1 + len(escape)] = len(escape), *escape.encode()
    return table


_ESCAPES = _escape_table()


class Column(NamedTuple):
    # (2, rows) int64: where each text starts and ends in the sheet. A number is held in both.
    spans: Array
    style: int = PLAIN

    def styled(self, style: int) -> "Column":
        return Column(self.spans, style)

    def only(self, rows: Array) -> "Column":
        """Of text: empty but in the rows of this mask."""
        return Column(self.spans * rows, self.style)


def integers(values: Array) -> Column:
    """A negative one is left out."""
    return Column(values[None], INTEGER)


def fractions(values: Array) -> Column:
    return Column(np.rint(values * _WHOLE).astype(np.int64)[None], FRACTION)


class Sheet:
    """The bytes that columns of text point into: `data`, and whatever is added to it."""

    def __init__(self, data: bytes) -> None:
        self._parts, self._size = [data], len(data)

    def add(self, texts: Sequence[bytes], chosen: Array | None = None) -> Column:
        """A column of the texts, or of the one that `chosen` names for each row."""
        offsets = self._size + offsets_of(list(map(len, texts)), np.int64)
        self._parts += texts
        self._size = int(offsets[-1])
        spans = np.stack([offsets[:-1], offsets[1:]])
        return Column(spans if chosen is None else spans.take(chosen, 1))

    def paste(self, rows: int, columns: Sequence[Column | bytes]) -> bytes:
        """Row by row. Plain bytes stand in every row."""
        cells, styles = np.empty((len(columns), 2, rows), np.int64), []
        room = 0
        for cell, column in zip(cells, columns, strict=True):
            if isinstance(column, bytes):
                cell[0], cell[1] = self._size, self._size + len(column)
                self._parts.append(column)
                self._size += len(column)
                room += rows * len(column)
                styles.append(PLAIN)
                continue
            cell[:], style = column
            letters = int((cell[1] - cell[0]).sum()) * (_LONGEST_ESCAPE if style else 1)
            room += rows * _LONGEST_NUMBER if style >= INTEGER else letters
            styles.append(style)
        out, pool = np.empty(room, np.uint8), np.frombuffer(b"".join(self._parts), np.uint8)
        return out[: _paste(pool, cells, np.array(styles, np.int64), _ESCAPES, out)].tobytes()


def fit_for_xml(data: bytes) -> bytes:
    """With U+FFFD for each character that XML forbids."""
    # The pattern takes far longer to find nothing.
    if len(data.translate(None, _CONTROLS)) == len(data) and b"\xef\xbf" not in data:
        return data
    return _NOT_XML.sub("\ufffd".encode(), data)


def as_attribute(text: bytes) -> bytes:
    """One value in the style ATTRIBUTE."""
    for sign, escape in _REPLACEMENTS[ATTRIBUTE].items():
        text = text.replace(sign.encode(), escape.encode())
    return text


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def csv_cell(text: str) -> str:
    """In quotes, and so that a spreadsheet takes it for no formula."""
    return quoted("'" + text if NEEDS_GUARD.match(text) else text)


@helper
def _digits(out: Array, at: int, value: int, least: int) -> int:
    count, rest = 0, value
    while rest > 0 or count < least:
        count, rest = count + 1, rest // 10
    for place in range(count - 1, -1, -1):
        out[at + place], value = _ZERO + value % 10, value // 10
    return at + count


@kernel
def _paste(pool: Array, cells: Array, styles: Array, escapes: Array, out: Array) -> int:
    at = 0
    for row in range(cells.shape[2]):
        for column in range(len(styles)):
            style, start, end = styles[column], cells[column, 0, row], cells[column, 1, row]
            if style == PLAIN:
                for offset in range(end - start):
                    out[at + offset] = pool[start + offset]
                at += end - start
            elif style < INTEGER:
                for place in range(start, end):
                    code = out[at] = pool[place]
                    length = np.int64(escapes[style, code, 0])
                    for offset in range(length):
                        out[at + offset] = escapes[style, code, 1 + offset]
                    at += max(int(length), 1)
            elif start >= 0 and style == INTEGER:
                at = _digits(out, at, start, 1)
            elif start >= 0:
                at = _digits(out, at, start // _WHOLE, 1)
                out[at] = _POINT
                at = _digits(out, at + 1, start % _WHOLE, _DECIMALS)
    return at
