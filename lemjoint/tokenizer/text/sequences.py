"""Looking along an array, to an item's neighbours or to the nearest marked item."""

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel


def rolled(values: Array, step: int) -> Array:
    """Each item's predecessor for a step of 1, and its successor for -1. The ends wrap round.

    `np.roll` does the same, but takes several times as long on short arrays.
    """
    return np.concatenate((values[-step:], values[:-step]))


@kernel
def last_before(marks: Array) -> Array:
    """For each item, the index of the nearest marked item before it, or -1."""
    found, latest = np.empty(len(marks), np.int64), -1
    for item in range(len(marks)):
        found[item] = latest
        latest = item if marks[item] else latest
    return found


@kernel
def next_from(marks: Array) -> Array:
    """For each item, the index of the nearest marked item from it on, or the number of items."""
    found, nearest = np.empty(len(marks), np.int64), len(marks)
    for item in range(len(marks) - 1, -1, -1):
        nearest = item if marks[item] else nearest
        found[item] = nearest
    return found
