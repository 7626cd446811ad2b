"""Joining ragged arrays row by row."""

from collections.abc import Sequence

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel
from lemjoint.kernels.ragged import Ragged, row_at


def zipped(parts: Sequence[Ragged]) -> Ragged:
    """Each row has the items of that row in every part."""
    if len(parts) == 1:
        return parts[0]
    offsets = parts[0].offsets.copy()
    for part in parts[1:]:
        offsets += part.offsets
    items, ends = np.empty(offsets[-1], parts[0].items.dtype), offsets[:-1].copy()
    for part in parts:
        _append_each(part, ends, items)
    return Ragged(items, offsets)


@kernel
def _append_each(part: Ragged, ends: Array, items: Array) -> None:
    for row in range(len(ends)):
        source, target = row_at(part, row), items[ends[row] :]
        for index in range(len(source)):
            target[index] = source[index]
        ends[row] += len(source)
