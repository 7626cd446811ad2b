"""Which of a model's tags fit a tag that the user supplies."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lemjoint.base.sentence import Tag
from lemjoint.base.types import Array
from lemjoint.methods.crf.tagset import TagSet

# In place of the (forms, tags) that are allowed.
UNCONSTRAINED = np.empty((0, 0), bool)


class Constraints(NamedTuple):
    keys: Array  # (words,) int64, 0 where there is no constraint
    masks: dict[int, Array]  # key -> (tags,) bool


class TagMatcher:
    """The tags with the most of the given parts fit, so a tag never seen gets its nearest."""

    def __init__(self, tags: TagSet) -> None:
        self._count = len(tags)
        self._credits: dict[str, dict[int, int]] = defaultdict(dict)
        for tag in tags.own.tolist():
            upos, xpos, _ = tags.labels[tag]
            # A feature may be given whole or as its bare value; the UPOS outweighs them all.
            values = [feature.partition("=")[2] for feature in tags.features[tag]]
            for part in (xpos, *values, *tags.features[tag]):
                self._credits[part][tag] = 1
            self._credits[upos][tag] = 1000

    def mask(self, tag: Tag | None) -> Array:
        credit = np.zeros(self._count, int)
        for part in tag.parts if tag else ():
            credits = self._credits.get(part, {})
            credit[list(credits)] += np.fromiter(credits.values(), int)
        return credit == credit.max()

    def constrain(self, tags: Sequence[Tag | None]) -> Constraints:
        keys = {tag: hash(tag) if tag else 0 for tag in set(tags)}
        masks = {key: self.mask(tag) for tag, key in keys.items()}
        return Constraints(np.array([keys[tag] for tag in tags], np.int64), masks)
