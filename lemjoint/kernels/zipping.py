"""Joining ragged arrays row by row."""

import numpy as np

from lemjoint.kernels.compiled import kernel
from lemjoint.kernels.ragged import Ragged, row_at
from lemjoint.kernels.strings import copy_into


@kernel
def zipped(first: Ragged, second: Ragged) -> Ragged:
    """Each row has the items of that row in both."""
    if len(second.items) == 0:
        return first
    items = np.empty(len(first.items) + len(second.items), first.items.dtype)
    offsets = np.zeros_like(first.offsets)
    for row in range(len(offsets) - 1):
        end = copy_into(items, offsets[row], row_at(first, row))
        offsets[row + 1] = copy_into(items, end, row_at(second, row))
    return Ragged(items, offsets)
