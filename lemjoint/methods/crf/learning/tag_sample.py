"""The tags that one step scores, so that its cost does not grow with the tag set.

They are the tags that the batch's words have or were seen with, the commonest ones, and every n-th
of the others. Each of those counts n times, so that the sum over all tags is right on average.
"""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array


class TagSample(NamedTuple):
    tags: Array  # (sampled,) int64, ascending
    log_counts: Array  # (sampled,) float32

    def places(self, tags: Array) -> Array:
        """Of tags that are in the sample. -1 stays."""
        return np.where(tags < 0, -1, self.tags.searchsorted(tags))


def sample_tags(tags: int, needed: Array, extra: int, random: np.random.Generator) -> TagSample:
    """`needed`, and about `extra` more. Tags are numbered from the commonest."""
    common = extra // 2
    stride = -(-(tags - common) // (extra - common))
    certain = np.union1d(needed[needed >= 0], np.arange(common))
    drawn = np.arange(common + random.integers(stride), tags, stride)
    chosen = np.union1d(certain, drawn).astype(np.int64)
    log_counts = np.full(len(chosen), np.log(stride), np.float32)
    log_counts[chosen.searchsorted(certain)] = 0
    return TagSample(chosen, log_counts)
