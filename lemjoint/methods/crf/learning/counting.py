"""Which of a corpus's billion feature hashes are frequent, in a fraction of their own memory."""

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel
from lemjoint.kernels.ragged import Ragged, row_at

# So many hashes or more are counted in parts, by their lowest bits.
_MANY, _PARTS = 1 << 22, 8


def frequent(features: Ragged, uses: Array, least: int) -> Array:
    """The features that occur at least so often, when each row occurs `uses` times."""
    repeats, found = np.minimum(uses, least), []
    parts = _PARTS if len(features.items) >= _MANY else 1
    for part, size in enumerate(_sizes(features, repeats, parts).tolist()):
        ordered = np.empty(size + 1, np.int64)
        _gather(features, repeats, parts, part, ordered)
        ordered[:size].sort()
        found.append(_runs(ordered[:size], least))
    return np.concatenate(found)


@kernel
def _sizes(features: Ragged, repeats: Array, parts: int) -> Array:
    sizes = np.zeros(parts, np.int64)
    for row in range(len(repeats)):
        for key in row_at(features, row):
            sizes[key & parts - 1] += repeats[row]
    return sizes


@kernel
def _gather(features: Ragged, repeats: Array, parts: int, part: int, out: Array) -> None:
    end = 0
    for row in range(len(repeats)):
        for _ in range(repeats[row]):
            for key in row_at(features, row):
                out[end] = key
                end += key & parts - 1 == part


@kernel
def _runs(ordered: Array, least: int) -> Array:
    """One of each run of `least` or more, written over the start."""
    count = length = last = 0
    for key in ordered:
        length, last = length + 1 if key == last else 1, key
        if length == least:
            ordered[count], count = key, count + 1
    return ordered[:count]
