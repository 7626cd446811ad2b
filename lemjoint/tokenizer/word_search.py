"""The known words in a run of letters or syllables, and the likeliest path through them."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel
from lemjoint.tokenizer.letters import extend_hash

# No word is looked for that has more units.
LONGEST = 16
# A cost is -log2 of a word's probability, in halves. A slot has these bits below a hash's.
COST_BITS, _OUTSIDE, _CHECK = 0x3F, 0x40, 0xFFFFFF00
_OUTSIDE_COST, _UNKNOWN_COST = 34, 40
_FAR = 1 << 40

# What is found out about the place after each unit. `left` and `right` are the words of the best
# path that is cut there, `across` is that of the best one that is not, and `margin` is how much
# better the first path is. The rest are the sizes of the longest words at that place.
COLUMNS = (
    *("margin", "left", "left_size", "left_cost", "right", "right_size", "right_cost"),
    *("across", "across_cost", "ending", "starting", "covering"),
    *("outside_ending", "outside_starting", "outside_covering"),
)
_MARGIN, _LEFT, _RIGHT, _ACROSS, _OWN, _FOREIGN = 0, 1, 4, 7, 9, 12
EVEN = 8
_MARGINS = np.searchsorted(
    [-40, -30, -22, -16, -11, -7, -3, 0, 3, 7, 11, 16, 22, 30], range(-64, 64), "right"
)


class Units(NamedTuple):
    """Spans of letters, from which words are made."""

    starts: Array
    ends: Array
    closed: Array  # bool: whether no word goes on to the next


class _Matches(NamedTuple):
    """Words, in the order of their first unit."""

    starts: Array
    ends: Array
    hashes: Array
    slots: Array


class WordSearch:
    def __init__(self, keys: Array, costs: Array, outside: Array, longest: int) -> None:
        """Words that cost 0 are left out. `outside` holds the hashes of a lexicon's words."""
        self._longest = longest
        self._table = np.zeros(1 << (3 * (len(keys) + len(outside)) + 1).bit_length(), np.uint32)
        _insert(self._table, keys[costs & COST_BITS > 0], costs[costs & COST_BITS > 0] & COST_BITS)
        _insert(self._table, outside, np.full(len(outside), _OUTSIDE, np.uint8))

    def columns(self, hashes: Array, units: Units) -> dict[str, Array]:
        matches = _match(self._table, hashes, units, self._longest)
        return dict(zip(COLUMNS, _describe(matches, len(units.starts)), strict=True))


@kernel
def _insert(table: Array, keys: Array, values: Array) -> None:
    for index in range(len(keys)):
        at = keys[index] & (len(table) - 1)
        while table[at] and (table[at] ^ keys[index]) & _CHECK:
            at = (at + 1) & (len(table) - 1)
        table[at] |= keys[index] & _CHECK | values[index]


@kernel
def _match(table: Array, hashes: Array, units: Units, longest: int) -> _Matches:
    """Each unit is a word too, known or not."""
    room, mask = len(units.starts) * longest, len(table) - 1
    starts, ends = np.empty(room, np.int32), np.empty(room, np.int32)
    keys, slots = np.empty(room, np.uint32), np.empty(room, np.uint8)
    count = 0
    for first in range(len(units.starts)):
        state = 0
        for last in range(first, min(first + longest, len(units.starts))):
            for letter in range(units.starts[last], units.ends[last]):
                state = extend_hash(state, hashes[letter])
            key = state >> 32 & 0xFFFFFFFF
            at = key & mask
            while table[at] and (table[at] ^ key) & _CHECK:
                at = (at + 1) & mask
            starts[count], ends[count], keys[count], slots[count] = first, last + 1, key, table[at]
            count += (table[at] != 0) | (last == first)
            if units.closed[last]:
                break
    return _Matches(starts[:count], ends[:count], keys[:count], slots[:count])


@kernel
def _describe(matches: _Matches, count: int) -> Array:
    starts, ends, hashes, slots = matches
    costs = np.empty(len(slots), np.int64)
    # The least cost up to each place and from it on, and of a path with no cut there.
    before, after, uncut = np.full((3, count + 1), _FAR)
    before[0] = after[count] = 0
    out = np.zeros((len(COLUMNS), count), np.uint32)
    for word in range(len(slots)):
        start, end, slot = starts[word], ends[word], slots[word]
        cost = slot & COST_BITS
        costs[word] = cost = cost if cost else _OUTSIDE_COST if slot else _UNKNOWN_COST
        if before[start] + cost < before[end]:
            before[end] = before[start] + cost
            out[_LEFT, end - 1], out[_LEFT + 1, end - 1] = hashes[word], end - start
            out[_LEFT + 2, end - 1] = cost // 4
    for word in range(len(slots) - 1, -1, -1):
        start, end, cost = starts[word], ends[word], costs[word]
        size = end - start
        if after[end] + cost < after[start]:
            after[start] = after[end] + cost
            if start:
                out[_RIGHT, start - 1], out[_RIGHT + 1, start - 1] = hashes[word], size
                out[_RIGHT + 2, start - 1] = cost // 4
        for inside in range(start + 1, end):
            if before[start] + cost + after[end] < uncut[inside]:
                uncut[inside] = before[start] + cost + after[end]
                out[_ACROSS, inside - 1], out[_ACROSS + 1, inside - 1] = hashes[word], cost // 4
        for row, bits in (_OWN, COST_BITS), (_FOREIGN, _OUTSIDE):
            if slots[word] & bits:
                out[row, end - 1] = max(out[row, end - 1], min(size, 6))
                if start:
                    out[row + 1, start - 1] = max(out[row + 1, start - 1], min(size, 6))
                for inside in range(start, end - 1):
                    out[row + 2, inside] = max(out[row + 2, inside], min(size, 6))
    for place in range(1, count + 1):
        margin = uncut[place] - before[place] - after[place]
        out[_MARGIN, place - 1] = _MARGINS[min(max(margin, -64), 63) + 64] + (margin > _FAR // 2)
    return out
