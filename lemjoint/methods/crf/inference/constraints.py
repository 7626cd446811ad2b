"""Which of a model's tags fit what the user has said of a word, such as `NOUN|Case=Gen`."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from lemjoint.base.sentence import Tag
from lemjoint.base.types import Array
from lemjoint.corpus.tags import sorted_feats
from lemjoint.methods.crf.tagset import TagSet

# Stands in for the (forms, tags) penalties where the user has said nothing.
UNCONSTRAINED = np.empty((0, 0), np.float32)
# What a tag that does not fit loses of its score: more than any features can make up for.
FORBIDDEN = np.float32(1e6)
# A tag's credit for matching the given UPOS, one given feature, the whole FEATS column and the XPOS
# column. Each outweighs all that are after it, which decides when no tag matches everything.
_UPOS, _PART, _ALL_FEATURES, _XPOS = 4000, 4, 2, 1


class Constraints(NamedTuple):
    keys: Array  # (words,) int64: a hash of what is given for the word, or 0 if nothing is
    masks: dict[int, Array]  # key -> (tags,) bool: whether each tag fits
    lemmas: dict[int, str]  # key -> the lemma, where one is given


class TagMatcher:
    """The tags with the most credit fit, so a tag that training never saw gets its nearest.

    If the model knows no vocative, `NOUN|Case=Voc|Number=Plur` fits all its plural nouns.
    """

    def __init__(self, tags: TagSet) -> None:
        self._count = len(tags)
        # For each thing that a user may give, the credit of each tag that has it.
        self._credits: dict[Hashable, dict[int, int]] = defaultdict(dict)
        for tag in tags.own.tolist():
            upos, xpos, feats = tags.labels[tag]
            # A feature may be given whole, as `Case=Gen`, or as its bare value, `Gen`.
            values = [feature.partition("=")[2] for feature in tags.features[tag]]
            for part in (xpos, *values, *tags.features[tag]):
                self._credits[part][tag] = _PART
            self._credits[upos][tag] = _UPOS
            self._credits["feats", sorted_feats(feats)][tag] = _ALL_FEATURES
            self._credits["xpos", xpos][tag] = _XPOS

    def mask(self, tag: Tag | None) -> Array:
        """(tags,) bool: which tags fit. All do, if nothing is given."""
        given = (*tag.parts, ("feats", tag.feats), ("xpos", tag.xpos)) if tag else ()
        credit = np.zeros(self._count, int)
        for part in given:
            credits = self._credits.get(part, {})
            credit[list(credits)] += np.fromiter(credits.values(), int)
        return credit == credit.max()

    def constrain(self, tags: Sequence[Tag | None]) -> Constraints:
        """From what is given, or None, for each word."""
        keys = {tag: hash(tag) if tag else 0 for tag in set(tags)}
        # Words that differ only in their given lemma share a mask.
        without_lemma = {key: tag and tag._replace(lemma=None) for tag, key in keys.items()}
        masks = {tag: self.mask(tag) for tag in set(without_lemma.values())}
        return Constraints(
            np.array([keys[tag] for tag in tags], np.int64),
            {key: masks[tag] for key, tag in without_lemma.items()},
            {key: tag.lemma for tag, key in keys.items() if tag and tag.lemma},
        )


def penalties_of(masks: Sequence[Array]) -> Array:
    """(forms, tags) float32: what each tag's score loses, given each form's mask."""
    return FORBIDDEN * ~np.stack(masks)
