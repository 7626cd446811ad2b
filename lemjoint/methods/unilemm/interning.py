"""Numbering the distinct rows and ids of the trainer's arrays."""

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel
from lemjoint.kernels.hashing import hash_of
from lemjoint.kernels.ragged import Ragged, row_at, take
from lemjoint.kernels.strings import shared_prefix


def intern(rows: Ragged) -> tuple[Array, Ragged]:
    """Each row's number among the distinct rows, and those rows in order of first appearance."""
    count = len(rows.offsets) - 1
    numbers, firsts = np.empty(count, np.int32), np.empty(count, np.int32)
    slots = np.full(1 << (2 * count).bit_length(), -1, np.int32)
    distinct = _number_rows(rows, slots, numbers, firsts)
    return numbers, take(rows, firsts[:distinct])


def renumber(ids: Array) -> tuple[Array, Array]:
    """The ids that occur, in order, and each id's place among them."""
    present = np.bincount(ids) > 0
    return np.flatnonzero(present), (np.cumsum(present, dtype=np.int32) - 1)[ids]


@kernel
def _number_rows(rows: Ragged, slots: Array, numbers: Array, firsts: Array) -> int:
    distinct, mask = 0, len(slots) - 1
    for index in range(len(numbers)):
        row = row_at(rows, index)
        slot = hash_of(row) & mask
        while slots[slot] >= 0:
            other = row_at(rows, firsts[slots[slot]])
            if len(other) == len(row) == shared_prefix(row, other):
                break
            slot = (slot + 1) & mask
        if slots[slot] < 0:
            slots[slot], firsts[distinct] = distinct, index
            distinct += 1
        numbers[index] = slots[slot]
    return distinct
