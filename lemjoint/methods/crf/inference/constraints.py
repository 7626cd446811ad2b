"""Which of a model's tags fit what the user has said of a word."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from lemjoint.base.sentence import Tag
from lemjoint.base.types import Array
from lemjoint.corpus.tags import sorted_feats
from lemjoint.methods.crf.tagset import TagSet

# In place of the (forms, tags) penalties.
UNCONSTRAINED = np.empty((0, 0), np.float32)
# A difference in log score.
FORBIDDEN = np.float32(1e6)
# Where what is given disagrees with itself, each of these outweighs all that are after it.
_UPOS, _PART, _ALL_FEATURES, _XPOS = 4000, 4, 2, 1


class Constraints(NamedTuple):
    keys: Array  # (words,) int64, 0 where there is no constraint
    masks: dict[int, Array]  # key -> (tags,) bool
    lemmas: dict[int, str]  # key -> the lemma, where one is given


class TagMatcher:
    """The tags with the most of the given parts fit, so a tag never seen gets its nearest."""

    def __init__(self, tags: TagSet) -> None:
        self._count = len(tags)
        self._credits: dict[Hashable, dict[int, int]] = defaultdict(dict)
        for tag in tags.own.tolist():
            upos, xpos, feats = tags.labels[tag]
            # A feature may be given whole or as its bare value.
            values = [feature.partition("=")[2] for feature in tags.features[tag]]
            for part in (xpos, *values, *tags.features[tag]):
                self._credits[part][tag] = _PART
            self._credits[upos][tag] = _UPOS
            self._credits["feats", sorted_feats(feats)][tag] = _ALL_FEATURES
            self._credits["xpos", xpos][tag] = _XPOS

    def mask(self, tag: Tag | None) -> Array:
        credit = np.zeros(self._count, int)
        for part in (*tag.parts, ("feats", tag.feats), ("xpos", tag.xpos)) if tag else ():
            credits = self._credits.get(part, {})
            credit[list(credits)] += np.fromiter(credits.values(), int)
        return credit == credit.max()

    def constrain(self, tags: Sequence[Tag | None]) -> Constraints:
        keys = {tag: hash(tag) if tag else 0 for tag in set(tags)}
        bare = {key: tag and tag._replace(lemma=None) for tag, key in keys.items()}
        masks = {tag: self.mask(tag) for tag in set(bare.values())}
        return Constraints(
            np.array([keys[tag] for tag in tags], np.int64),
            {key: masks[tag] for key, tag in bare.items()},
            {key: tag.lemma for tag, key in keys.items() if tag and tag.lemma},
        )


def penalties_of(masks: Sequence[Array]) -> Array:
    """(forms, tags) float32: what each tag's score loses."""
    return FORBIDDEN * ~np.stack(masks)
