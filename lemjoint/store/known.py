"""The case-folded forms that a model was trained on, exactly and in little space.

Sorted forms are cut into blocks. In a block, each line says how many letters it shares with the
line above and then gives the rest. Paradigms repeat, so xz takes this to a few bits a form.
"""

import lzma
import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from typing import TypeVar

import numpy as np

from lemjoint.base.casing import scorer_fold
from lemjoint.base.errors import DamagedModel
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel
from lemjoint.kernels.line_sets import LineSet
from lemjoint.kernels.strings import copy_into, encode, text_of

T = TypeVar("T")

_BLOCK_FORMS = 128
_BLOCKS_CACHED, _FORMS_CACHED = 2048, 1 << 14
_BLOCKS_COUNTED = 1024
# A count is written as one printable ASCII letter.
_NONE_SHARED, _MOST_SHARED = ord("!"), 90
_LINE_FEED = ord("\n")
_LARGEST_BYTES = 1 << 29


def pack_forms(forms: Iterable[str]) -> Array:
    """(bytes,) uint8"""
    ordered = sorted(set(map(scorer_fold, forms)))
    starts = range(0, len(ordered), _BLOCK_FORMS)
    text = "\n\n".join(_pack_block(ordered[at : at + _BLOCK_FORMS]) for at in starts)
    # xz's higher presets take ten times as long on such text, and gain little.
    return np.frombuffer(lzma.compress(text.encode(), preset=3), np.uint8)


class KnownForms:
    """Unpacks a block when a form falls in it."""

    def __init__(self, packed: Array) -> None:
        try:
            decompressor = lzma.LZMADecompressor(lzma.FORMAT_XZ, _LARGEST_BYTES)
            text = decompressor.decompress(packed.tobytes(), _LARGEST_BYTES).decode()
        except (lzma.LZMAError, UnicodeDecodeError):
            raise DamagedModel("the list of known forms cannot be unpacked") from None
        if not decompressor.eof:
            raise DamagedModel("the list of known forms is incomplete")
        self._packed = blocks = text.split("\n\n")
        self._firsts = [block.partition("\n")[0][1:] for block in blocks]
        self._block = lru_cache(_BLOCKS_CACHED)(lambda index: _unpack_block(blocks[index]))
        self.has = lru_cache(_FORMS_CACHED)(self.__contains__)

    def __contains__(self, form: str) -> bool:
        folded = scorer_fold(form)
        block = self._block(bisect_right(self._firsts, folded) - 1)
        return f"\n{folded}\n" in block and "\n" not in folded

    def has_each(self, lines: str) -> Array:
        """(lines,) bool, of a form on each line."""
        return self._every.has_each(scorer_fold(lines))

    @cached_property
    def _every(self) -> LineSet:
        return LineSet("".join(_unpack_block(block)[1:] for block in self._packed))

    def __iter__(self) -> Iterator[str]:
        forms = (form for block in self._packed for form in _unpack_block(block).split("\n"))
        return filter(None, forms)

    def __len__(self) -> int:
        return (len(self._packed) - 1) * _BLOCK_FORMS + self._block(-1).count("\n") - 1

    @cached_property
    def letter_counts(self) -> dict[str, int]:
        """How often each character occurs. A beginning that forms share counts about once."""
        counts = np.zeros(0, np.int64)
        for at in range(0, len(self._packed), _BLOCKS_COUNTED):
            text = "".join("\n" + block for block in self._packed[at : at + _BLOCKS_COUNTED])
            codes = np.frombuffer(text.encode("utf-32-le"), np.int32)
            letters = codes[1:][(codes[:-1] != ord("\n")) & (codes[1:] != ord("\n"))]
            counts, earlier = np.bincount(letters, minlength=len(counts)), counts
            counts[: len(earlier)] += earlier
        return {chr(code): int(counts[code]) for code in np.flatnonzero(counts).tolist()}

    def containing(self, letters: str, most: int) -> list[str]:
        """Forms with any of the letters, spread over the alphabet."""
        search = re.compile(f"[{re.escape(letters)}]").search
        blocks = _spread([at for at, block in enumerate(self._packed) if search(block)], most)
        forms = "".join(map(self._block, blocks)).split("\n")
        return _spread(list(filter(search, forms)), most)


def _spread(items: list[T], most: int) -> list[T]:
    return items[:: len(items) // most + 1]


def _pack_block(forms: list[str]) -> str:
    lines, above = [], ""
    for form in forms:
        shared = min(len(above), len(form), _MOST_SHARED)
        while not form.startswith(above[:shared]):
            shared -= 1
        lines.append(chr(_NONE_SHARED + shared) + form[shared:])
        above = form
    return "\n".join(lines)


def _unpack_block(block: str) -> str:
    """Its forms, each between two line feeds."""
    return text_of(_unpacked(encode([block + "\n"]).items))


@kernel
def _unpacked(packed: Array) -> Array:
    lines = 0
    for code in packed:
        lines += code == _LINE_FEED
    out = np.empty(len(packed) + lines * _MOST_SHARED + 1, np.int32)
    out[0], above, end, start = _LINE_FEED, 1, 1, 0
    for at, code in enumerate(packed):
        if code == _LINE_FEED and at > start:
            shared = min(
                max(packed[start] - _NONE_SHARED, 0), _MOST_SHARED, max(end - 1 - above, 0)
            )
            above, end = end, copy_into(out, end, out[above : above + shared])
            end = copy_into(out, end, packed[start + 1 : at + 1])
        start = at + 1 if code == _LINE_FEED else start
    return out[:end]
