"""A set of hashes, in which both NumPy code and kernels can look many up at once."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel


class Keys(NamedTuple):
    """An `Index`, as kernels read it."""

    keys: Array  # uint32, sorted
    firsts: Array  # (buckets + 1,): the place of each bucket's first key
    shift: int  # a key's bucket is `key >> shift`


class Index:
    """Sorted hashes, searched from the first that shares the wanted one's leading bits."""

    def __init__(self, keys: Array) -> None:
        # There are four to eight buckets for each key, so most searches meet an empty one.
        bucket_bits = min(len(keys).bit_length(), 16) + 2
        self.keys, shift = keys, 32 - bucket_bits
        firsts = np.searchsorted(keys, np.arange((1 << bucket_bits) + 1) << shift)
        self.table = Keys(keys, firsts.astype(np.int32), shift)

    def find(self, wanted: Array) -> tuple[Array, Array]:
        """Which of the wanted hashes are keys, and the places of those keys."""
        places = _search(self.table, wanted)
        found = np.flatnonzero(places >= 0)
        return found, places[found]

    def has(self, wanted: Array) -> Array:
        return _search(self.table, wanted) >= 0


@helper
def place_of(table: Keys, key: int) -> int:
    """The index of the first key that equals this one, or -1."""
    bucket = np.uint64(key >> table.shift)
    for at in range(table.firsts[bucket], table.firsts[bucket + np.uint64(1)]):
        if table.keys[at] == key:
            return at
    return -1


@kernel
def _search(table: Keys, wanted: Array) -> Array:
    places = np.empty(len(wanted), np.int64)
    for item in range(len(wanted)):
        places[item] = place_of(table, wanted[item])
    return places
