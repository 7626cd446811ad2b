"""64-bit hashes of code point arrays, and a table from hashes to indices.

Saved models hold these hashes: a change here is a change of the file format.
"""

from typing import Any

import numpy as np

from lemjoint.base.errors import LemjointError
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel, prefetch
from lemjoint.kernels.ragged import Ragged, row_at, trimmed
from lemjoint.kernels.strings import Strings

MAGNITUDES = 8
_ROLL = np.uint64(0x9E3779B97F4A7C15)
_SCATTER = np.uint64(0xD6E8FEB86659FD93)
# A slot holds a key's high bits and, in these low bits, its index plus one.
INDEX_BITS = 24
_INDEX = (1 << INDEX_BITS) - 1
_AHEAD = 32  # keys


@helper
def wrapped_sum(first: Any, second: Any) -> Any:
    """Its low 64 bits. Only a uint64 wraps round in Python as it does in machine code."""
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
    """`roll` multiplies the state by this once a letter."""
    return wrapped_product(power, _ROLL)


@helper
def roll_beginnings(codes: Array, out: Array) -> None:
    """For `roll_over`: (letters + 1, 2), each beginning's state and the power of its length."""
    out[0, 0], out[0, 1] = 0, 1
    for index, code in enumerate(codes):
        out[index + 1, 0] = roll(out[index, 0], code)
        out[index + 1, 1] = next_power(out[index, 1])


@helper
def roll_over(state: Any, beginnings: Array, start: int, length: int) -> Any:
    """`roll` over a stretch of a string, in one step."""
    before, after = np.uint64(beginnings[start, 0]), np.uint64(beginnings[start + length, 0])
    return np.int64((np.uint64(state) - before) * np.uint64(beginnings[length, 1]) + after)


@helper
def magnitude(count: Any) -> int:
    """A count's bucket: 0, 1, 2, 3-4, 5-8 and so on."""
    bucket = min(count, 1)
    while bucket < MAGNITUDES - 1 and count > 1 << max(bucket - 1, 0):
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
def _slot(table: Array, key: Any) -> Any:
    mask = len(table) - 1
    slot = key & mask
    while table[slot] != 0 and (table[slot] ^ key) & ~_INDEX != 0:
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
    """Sixteen bits or more for each key: small enough to stay in a cache that a table outgrows."""
    bits = np.zeros(16 << len(keys).bit_length(), bool)
    bits[keys >> INDEX_BITS & len(bits) - 1] = True
    return np.packbits(bits, bitorder="little")


@helper
def may_have(sieve: Array, key: Any) -> bool:
    bit = key >> INDEX_BITS & 8 * len(sieve) - 1
    return sieve[bit >> 3] >> (bit & 7) & 1 == 1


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
            prefetch(table, keys.items[min(at + _AHEAD, last)] & len(table) - 1)
            row = find(table, keys.items[at])
            rows.items[end] = row
            end += row >= 0
        rows.offsets[index + 1] = end
