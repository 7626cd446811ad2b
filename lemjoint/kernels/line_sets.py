"""Which lines of a text are in a set, with no Python object for each line.

Python folds the case of a whole text far faster than that of its words, one by one.
"""

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel
from lemjoint.kernels.hashing import find, mix, roll, table_of
from lemjoint.kernels.strings import Strings, encode, text_of

_LINE_FEED = ord("\n")


def as_lines(strings: Strings) -> str:
    """Each string, and a line feed after it."""
    return text_of(np.insert(strings.items, strings.offsets[1:], _LINE_FEED))


class LineSet:
    """Every line of the texts here ends in a line feed. Lines are told apart by their hashes."""

    def __init__(self, text: str) -> None:
        self._table = table_of(_hashes_of_lines(encode([text]).items))

    def has_each(self, text: str) -> Array:
        """(lines,) bool."""
        return _are_in(self._table, _hashes_of_lines(encode([text]).items))


@kernel
def _hashes_of_lines(codes: Array) -> Array:
    """(lines,) int64: what `hash_of` gives for each line, without its line feed."""
    hashes, state, lines = np.empty(len(codes) + 1, np.int64), np.int64(0), 0
    for code in codes:
        # Each letter overwrites the line's hash, so the one at its line feed stays. No branch.
        hashes[lines] = mix(state, 0)
        is_end = code == _LINE_FEED
        state = np.int64(0) if is_end else roll(state, code)
        lines += is_end
    return hashes[:lines]


@kernel
def _are_in(table: Array, hashes: Array) -> Array:
    found = np.empty(len(hashes), bool)
    for line, key in enumerate(hashes):
        found[line] = find(table, key) >= 0
    return found
