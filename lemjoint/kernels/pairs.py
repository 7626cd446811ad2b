"""Pairs of int32 as single int64 keys, which numpy sorts many times faster than rows."""

import numpy as np

from lemjoint.base.types import Array


def pair_keys(major: Array, minor: Array) -> Array:
    """Keys that sort by `major`, then by `minor`, which is not negative."""
    return (major.astype(np.int64) << 32) | minor


def descending(counts: Array) -> Array:
    """A `minor` that sorts the highest count first."""
    return np.iinfo(np.int32).max - counts


def distinct_pairs(major: Array, minor: Array) -> tuple[Array, Array, Array]:
    """The two columns of the sorted distinct pairs, and each pair's place among them."""
    keys, places = np.unique(pair_keys(major, minor), return_inverse=True)
    # The conversion keeps a key's low 32 bits, which are its minor.
    majors, minors = (keys >> 32).astype(np.int32), keys.astype(np.int32)
    return majors, minors, places.astype(np.int32)
