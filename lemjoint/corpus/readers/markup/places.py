"""From offsets in the text of some paragraphs to places in the file."""

import re
from collections.abc import Sequence

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.ragged import offsets_of

# A parser gives what each of these stands for as a piece of its own.
REFERENCE = re.compile(rb"&#?[\w.:\x80-\xff-]+;|&#?\w+|\r\n")
_AMPERSAND, _RETURN, _NEWLINE = b"&\r\n"


class Places:
    """Bytes count from the start of `typed`, which is the stretch of the file in UTF-8."""

    def __init__(self, typed: bytes, pieces: Sequence[str], starts: Array, before: int) -> None:
        """`starts` is negative for a piece that is not in the file. `before` counts characters."""
        self._data, self._before = np.frombuffer(typed, np.uint8), before
        self.text = "".join(pieces)
        # (pieces + 1,) where each starts in the text
        self.offsets = offsets_of(list(map(len, pieces)), np.int64)
        # (characters + 1,) where each starts in the text's UTF-8
        self._bytes = np.flatnonzero(_is_first_byte(f"{self.text} ".encode()))
        self._starts = starts
        self._ends = starts + np.diff(self._bytes[self.offsets])
        # A piece that is written otherwise than it reads is placed only as a whole.
        self._is_whole = np.zeros(len(pieces), bool)
        firsts = self._data[np.clip(starts, 0, len(typed) - 1)] if typed else starts
        is_odd = (starts >= 0) & ((firsts == _AMPERSAND) | (firsts == _RETURN))
        for piece, start in zip(
            np.flatnonzero(is_odd).tolist(), starts[is_odd].tolist(), strict=True
        ):
            found = REFERENCE.match(typed, start)
            if found and not pieces[piece].encode().startswith(found[0]):
                is_line_end = found[0] == b"\r\n"
                if not is_line_end or len(pieces[piece]) == 1:
                    self._is_whole[piece], self._ends[piece] = True, found.end()

    def in_bytes(self, spans: Array) -> Array:
        """(2, tokens), as `spans` is. No token is empty, or has white space at an end."""
        first, last = pieces = self._pieces_of(spans)
        within = self._starts[pieces] + self._bytes[spans] - self._bytes[self.offsets[pieces]]
        wholes = np.stack([self._starts[first], self._ends[last]])
        return np.where(self._is_whole[pieces], wholes, within)

    def in_characters(self, spans: Array) -> Array:
        """From the file's start, with a line end as one character and a byte-order mark as none."""
        places = self.in_bytes(spans)
        return self._before + places - uncounted(self._data).searchsorted(places)

    def parts(self, spans: Array) -> dict[int, list[tuple[int, int]]]:
        """For each token that markup runs through, the bytes of its parts."""
        first, last = self._pieces_of(spans)
        found = {}
        crossing = np.flatnonzero(first != last)
        outer = self.in_bytes(spans[:, crossing]).tolist()
        for token, start, end in zip(crossing.tolist(), *outer, strict=True):
            parts: list[tuple[int, int]] = []
            for piece in range(first[token], last[token] + 1):
                left, right = max(int(self._starts[piece]), start), min(int(self._ends[piece]), end)
                if self._starts[piece] < 0 or self.offsets[piece] == self.offsets[piece + 1]:
                    continue
                if parts and left <= parts[-1][1]:
                    left = parts.pop()[0]
                parts.append((left, right))
            if len(parts) > 1:
                found[token] = parts
        return found

    def _pieces_of(self, spans: Array) -> Array:
        """(2, tokens): those that hold the first and the last character."""
        return self.offsets.searchsorted(spans - np.array([[0], [1]]), "right") - 1


def uncounted(data: Array) -> Array:
    """The places of the bytes that start no character, and of each CR before an LF."""
    is_extra = (data & 0xC0) == 0x80
    is_extra[:-1] |= (data[:-1] == _RETURN) & (data[1:] == _NEWLINE)
    return np.flatnonzero(is_extra)


def _is_first_byte(text: bytes) -> Array:
    return (np.frombuffer(text, np.uint8) & 0xC0) != 0x80
