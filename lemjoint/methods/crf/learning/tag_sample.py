"""The tags that one step scores, so that its cost does not grow with the tag set.

They are the tags that the batch's words have or were seen with, the c commonest, and the tag of
rank r with a chance of c / r. It counts r / c times, so that a sum over tags is right on average.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array


class TagSample(NamedTuple):
    tags: Array  # (sampled,) int64, ascending
    log_counts: Array  # (sampled,) float32

    def places(self, tags: Array) -> Array:
        """-1 for a tag that is not in the sample."""
        places = np.minimum(self.tags.searchsorted(tags), len(self.tags) - 1)
        return np.where(self.tags[places] == tags, places, -1)


def sample_tags(tags: int, needed: Array, extra: int, random: np.random.Generator) -> TagSample:
    """`needed`, and about `extra` more. Tags are numbered from the commonest."""
    common = _certain_ranks(tags, extra)
    certain = np.union1d(needed[needed >= 0], np.arange(common))
    # Even steps in the logarithm of the rank.
    steps = np.arange(random.random(), common * np.log(tags / common))
    drawn = np.minimum(common * np.exp(steps / common), tags - 1).astype(np.int64)
    chosen = np.union1d(certain, drawn).astype(np.int64)
    log_counts = -np.log(common * np.log1p(1 / np.maximum(chosen, 1))).astype(np.float32)
    log_counts[chosen.searchsorted(certain)] = 0
    return TagSample(chosen, log_counts)


@cache
def _certain_ranks(tags: int, extra: int) -> int:
    """The largest c for which c + c · log(tags / c) is within `extra`."""
    ranks = np.arange(1, tags + 1)
    return max(1, int((ranks * (1 + np.log(tags / ranks)) <= extra).sum()))
