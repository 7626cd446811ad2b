"""The known words in a run of letters or syllables, and the likeliest path through them."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.ragged import fill
from lemjoint.tokenizer.text.letters import extend_hash, finished_hash

# No word is looked for that has more units.
LONGEST = 16
# A word's cost is -log2 of its probability, in half bits. A slot of the table holds that cost, a
# bit for being in an outside lexicon, and the upper bits of the word's hash as a check.
COST_BITS, _OUTSIDE, _CHECK = 0x3F, 0x40, 0xFFFFFF00
# The costs of a word that only an outside lexicon has, and of a unit that is no known word.
_OUTSIDE_COST, _UNKNOWN_COST = 34, 40
# The cost of a path that does not exist.
_FAR = 1 << 40

# What is found out about the place after each unit. `left` and `right` are the words of the best
# path that is cut there, `across` is that of the best one that is not, and `margin` is how much
# better the first path is. The rest are the sizes of the longest words at that place.
COLUMNS = (
    *("margin", "left", "left_size", "left_cost", "right", "right_size", "right_cost"),
    *("across", "across_cost", "ending", "starting", "covering"),
    *("outside_ending", "outside_starting", "outside_covering"),
)
# The first row of each group of those. A word's size and cost follow its own row.
MARGIN, LEFT, RIGHT, ACROSS, _OWN, _FOREIGN = 0, 1, 4, 7, 9, 12
# Margins are put into bins. From this bin on, the path with a cut is at least as good.
EVEN = 8
_MARGINS = np.searchsorted(
    [-40, -30, -22, -16, -11, -7, -3, 0, 3, 7, 11, 16, 22, 30], range(-64, 64), "right"
)


class Units(NamedTuple):
    """Consecutive spans of letters, from which words are made."""

    starts: Array
    ends: Array
    closed: Array  # bool: whether no word goes on to the next


class _Matches(NamedTuple):
    """Words, in the order of their first unit."""

    starts: Array
    ends: Array
    hashes: Array
    slots: Array


class _Table(NamedTuple):
    slots: Array  # open addressing
    sieve: Array  # a bit for each word, which rules out most spans without a branch


class WordSearch:
    def __init__(self, keys: Array, costs: Array, outside: Array, longest: int) -> None:
        """Words that cost 0 are left out. `outside` holds the hashes of a lexicon's words."""
        size, costs = 1 << (2 * (len(keys) + len(outside)) + 1).bit_length(), costs & COST_BITS
        self._table, self._longest = (
            _Table(np.zeros(size, np.uint32), np.zeros(size, np.uint8)),
            longest,
        )
        _insert(self._table, keys[costs > 0], costs[costs > 0])
        _insert(self._table, outside, np.full(len(outside), _OUTSIDE, np.uint8))

    def rows(self, hashes: Array, units: Units) -> Array:
        """(COLUMNS, units)"""
        return _describe(_match(self._table, hashes, units, self._longest), len(units.starts))


@helper
def _slot(slots: Array, key: int) -> int:
    """The index of the slot that holds this key, or of the empty one that would."""
    at = key & (len(slots) - 1)
    while slots[at] and (slots[at] ^ key) & _CHECK:
        at = (at + 1) & (len(slots) - 1)
    return at


@kernel
def _insert(table: _Table, keys: Array, values: Array) -> None:
    for index, key in enumerate(keys):
        table.slots[_slot(table.slots, key)] |= key & _CHECK | values[index]
        table.sieve[key & (len(table.sieve) - 1)] |= 1 << (key >> 29)


@kernel
def _match(table: _Table, hashes: Array, units: Units, longest: int) -> _Matches:
    """Every known word among the units. Each unit is a word too, known or not.

    The first loop keeps the spans that pass the sieve, and the second looks only those up.
    """
    count, mask = len(units.starts), len(table.sieve) - 1
    starts, ends = np.empty(count * longest, np.int32), np.empty(count * longest, np.int32)
    keys, slots = np.empty(count * longest, np.uint32), np.empty(count * longest, np.uint8)
    found = stop = 0
    for first in range(count):
        while stop <= first or (stop < min(first + longest, count) and not units.closed[stop - 1]):
            stop += 1
        state, letter = 0, units.starts[first]
        for last in range(first, stop):
            while letter < units.ends[last]:
                state = extend_hash(state, hashes[letter])
                letter += 1
            key, at = finished_hash(state), np.uint64(found)
            starts[at], ends[at], keys[at] = first, last + 1, key
            may_be_word = table.sieve[np.uint64(key & mask)] >> (key >> 29) & 1
            # A span that is not counted is overwritten by the next, which spares a branch.
            found += may_be_word | (last == first)
    kept = 0
    for word in range(found):
        slot = table.slots[_slot(table.slots, keys[word])]
        starts[kept], ends[kept], keys[kept] = starts[word], ends[word], keys[word]
        slots[kept] = slot & ~_CHECK
        kept += (slot != 0) | (ends[word] == starts[word] + 1)
    return _Matches(starts[:kept], ends[:kept], keys[:kept], slots[:kept])


@kernel
def _describe(matches: _Matches, count: int) -> Array:
    """(COLUMNS, units), from the cheapest paths through the words, found forwards and backwards."""
    starts, ends, hashes, slots = matches
    costs = np.empty(len(slots), np.int64)
    # The least cost up to each place and from it on, and of a path with no cut there.
    least = np.empty((3, count + 1), np.int64)
    for costs_of_places in least:
        fill(costs_of_places, _FAR)
    before, after, uncut = least
    before[0] = after[count] = 0
    out = np.zeros((len(COLUMNS), count), np.uint32)
    for word in range(len(slots)):
        start, end, slot = starts[word], ends[word], slots[word]
        cost = slot & COST_BITS
        costs[word] = cost = cost if cost else _OUTSIDE_COST if slot else _UNKNOWN_COST
        if before[start] + cost < before[end]:
            before[end] = before[start] + cost
            out[LEFT, end - 1], out[LEFT + 1, end - 1] = hashes[word], end - start
            out[LEFT + 2, end - 1] = cost // 4
    for word in range(len(slots) - 1, -1, -1):
        start, end, cost = starts[word], ends[word], costs[word]
        size = end - start
        if after[end] + cost < after[start]:
            after[start] = after[end] + cost
            if start:
                out[RIGHT, start - 1], out[RIGHT + 1, start - 1] = hashes[word], size
                out[RIGHT + 2, start - 1] = cost // 4
        for inside in range(start + 1, end):
            if before[start] + cost + after[end] < uncut[inside]:
                uncut[inside] = before[start] + cost + after[end]
                out[ACROSS, inside - 1], out[ACROSS + 1, inside - 1] = hashes[word], cost // 4
        for row, bits in (_OWN, COST_BITS), (_FOREIGN, _OUTSIDE):
            if slots[word] & bits:
                out[row, end - 1] = max(out[row, end - 1], min(size, 6))
                if start:
                    out[row + 1, start - 1] = max(out[row + 1, start - 1], min(size, 6))
                for inside in range(start, end - 1):
                    out[row + 2, inside] = max(out[row + 2, inside], min(size, 6))
    for place in range(1, count + 1):
        margin = uncut[place] - before[place] - after[place]
        out[MARGIN, place - 1] = _MARGINS[min(max(margin, -64), 63) + 64] + (margin > _FAR // 2)
    return out
