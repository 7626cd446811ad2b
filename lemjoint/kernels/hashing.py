"""64-bit hashes of code point arrays, and a table from hashes to indices.

A string is hashed by `roll`ing each of its letters into a state, which `mix` then scrambles. The
state is a polynomial in the letters, so `roll_over` can take in a whole stretch of them at once.

Saved models hold these hashes: a change here is a change of the file format.
"""

from typing import Any

import numpy as np

from lemjoint.base.errors import LemjointError
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel, prefetch
from lemjoint.kernels.ragged import Ragged, row_at, trimmed
from lemjoint.kernels.strings import Strings

# How many buckets `magnitude` has.
MAGNITUDES = 8
# Large odd multipliers, which lose no bits of what they multiply.
_ROLL = np.uint64(0x9E3779B97F4A7C15)
_SCATTER = np.uint64(0xD6E8FEB86659FD93)
# A table's slot holds a key's high bits and, in this many low bits, the key's index plus one.
# So only an empty slot is 0.
INDEX_BITS = 24
_INDEX = (1 << INDEX_BITS) - 1
# While one key is looked up, the slot of the key so many further on is fetched from memory.
_AHEAD = 32


@helper
def wrapped_sum(first: Any, second: Any) -> Any:
    """The sum's low 64 bits. Only a uint64 wraps round in Python as it does in machine code."""
    return np.int64(np.uint64(first) + np.uint64(second))


@helper
def wrapped_product(first: Any, second: Any) -> Any:
    return np.int64(np.uint64(first) * np.uint64(second))


@helper
def roll(state: Any, value: Any) -> Any:
    """One cheap step of a running hash; `mix` it before it serves as a key."""
    return np.int64(np.uint64(state) * _ROLL + np.uint64(value) + np.uint64(1))


@helper
def mix(state: Any, value: Any) -> Any:
    """`roll`, and then scramble, so that the low bits too depend on all that was hashed."""
    scattered = np.uint64(roll(state, value))
    scattered = (scattered ^ (scattered >> np.uint64(32))) * _SCATTER
    return np.int64(scattered ^ (scattered >> np.uint64(32)))


@helper
def mix3(state: Any, first: Any, second: Any) -> Any:
    return mix(mix(state, first), second)


@helper
def hash_of(codes: Array) -> Any:
    state = np.int64(0)
    for index in range(len(codes)):
        state = roll(state, codes[index])
    return mix(state, 0)


@helper
def next_power(power: Any) -> Any:
    """From what n letters multiply a state by, as they are rolled in, to what n + 1 do."""
    return wrapped_product(power, _ROLL)


@helper
def roll_beginnings(codes: Array, out: Array) -> None:
    """Fill in the (letters + 1, 2) table that `roll_over` reads.

    Row n has the state after the first n letters, and what n letters multiply a state by.
    """
    out[0, 0], out[0, 1] = 0, 1
    for index, code in enumerate(codes):
        out[index + 1, 0] = roll(out[index, 0], code)
        out[index + 1, 1] = next_power(out[index, 1])


@helper
def roll_over(state: Any, beginnings: Array, start: int, length: int) -> Any:
    """`roll` a stretch of a string into the state, such as "schau" of "umgeschaut", in one step."""
    before, after = np.uint64(beginnings[start, 0]), np.uint64(beginnings[start + length, 0])
    power = np.uint64(beginnings[length, 1])
    # `after` is `before` * power, plus the stretch's share. Here the state replaces `before`.
    return np.int64((np.uint64(state) - before) * power + after)


@helper
def magnitude(count: Any) -> int:
    """A count's bucket: 0, 1, 2, 3-4, 5-8 and so on."""
    bucket = min(count, 1)
    while bucket < MAGNITUDES - 1 and count > (1 << max(bucket - 1, 0)):
        bucket += 1
    return bucket


def hashes_of(strings: Strings) -> Array:
    hashes = np.empty(len(strings.offsets) - 1, np.int64)
    _hash_each(strings, hashes)
    return hashes


@kernel
def _hash_each(strings: Strings, hashes: Array) -> None:
    for index in range(len(hashes)):
        hashes[index] = hash_of(row_at(strings, index))


def empty_table(capacity: int) -> Array:
    """A table for so many keys. Its length is a power of two, and it stays under half full."""
    if capacity >= _INDEX:
        raise LemjointError(f"more than {_INDEX:,} features or words; train on less data")
    return np.zeros(1 << (2 * capacity + 1).bit_length(), np.int64)


def table_of(keys: Array) -> Array:
    """An open-addressing table in which `find` gives each key's index."""
    table = empty_table(len(keys))
    _insert_each(table, keys)
    return table


@kernel
def _insert_each(table: Array, keys: Array) -> None:
    for index in range(len(keys)):
        insert(table, keys[index], index)


@helper
def _is_of_another(held: Any, key: Any) -> bool:
    """Whether a slot's high bits differ from the key's. Its low bits are an index."""
    return ((held ^ key) & ~_INDEX) != 0


@helper
def _slot(table: Array, key: Any) -> Any:
    """The slot that has the key or, if none has, the empty one where it belongs."""
    mask = len(table) - 1
    slot = key & mask
    while table[slot] != 0 and _is_of_another(table[slot], key):
        slot = (slot + 1) & mask
    return slot


@helper
def insert(table: Array, key: Any, index: int) -> None:
    table[_slot(table, key)] = (key & ~_INDEX) | (index + 1)


@helper
def find(table: Array, key: Any) -> int:
    """The key's index, or -1."""
    return (table[_slot(table, key)] & _INDEX) - 1


def sieve_of(keys: Array) -> Array:
    """A bit set, in which `may_have` rules out most other keys without a look at their table.

    It has sixteen bits or more for each key, so it stays in a processor's cache that the table
    outgrows. Each key sets one bit.
    """
    bits = np.zeros(16 << len(keys).bit_length(), bool)
    bits[(keys >> INDEX_BITS) & (len(bits) - 1)] = True
    return np.packbits(bits, bitorder="little")


@helper
def may_have(sieve: Array, key: Any) -> bool:
    """True for all the sieve's keys, and for at most one in sixteen others."""
    bit_count = 8 * len(sieve)
    bit = (key >> INDEX_BITS) & (bit_count - 1)
    byte, place_in_byte = sieve[bit >> 3], bit & 7
    return ((byte >> place_in_byte) & 1) == 1


@helper
def rows_of(table: Array, keys: Ragged) -> Ragged:
    """Each key's int32 index in the table. Keys that it lacks are left out."""
    rows = Ragged(np.empty(len(keys.items), np.int32), np.zeros_like(keys.offsets))
    _find_each(table, keys, rows)
    return trimmed(rows)


@kernel
def _find_each(table: Array, keys: Ragged, rows: Ragged) -> None:
    end, last = 0, len(keys.items) - 1
    for index in range(len(keys.offsets) - 1):
        for at in range(keys.offsets[index], keys.offsets[index + 1]):
            coming = keys.items[min(at + _AHEAD, last)]
            prefetch(table, coming & (len(table) - 1))
            row = find(table, keys.items[at])
            # The -1 of a missing key is overwritten by the next row, which spares a branch.
            rows.items[end] = row
            end += row >= 0
        rows.offsets[index + 1] = end
