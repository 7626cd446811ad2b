"""Weights for several corpora: Daumé's feature augmentation (2007), in sparse tables.

Every feature has a row that all corpora share. A corpus that has the feature often enough also has
a private row, and its words use the sum of the two. So the shared rows learn the language, and
the private ones each corpus's conventions. The saved model has the main corpus's sums alone.
"""

from typing import NamedTuple

import numpy as np
from torch import Tensor

from lemjoint.base.types import Array
from lemjoint.kernels.ragged import Ragged, offsets_of
from lemjoint.methods.crf.features.extractor import Extractor
from lemjoint.methods.crf.learning.examples import Examples, Gold, choose_features
from lemjoint.methods.crf.settings import Settings
from lemjoint.methods.crf.tensors import on_device


class Sharing(NamedTuple):
    corpora: Array  # (sentences,) int32: each one's corpus, 0 being the main one
    # The tags that each corpus's words choose among, ascending.
    tags: list[Array]
    # For the tagger's table and the lemmas': (corpora, shared rows) int32, a private row or -1.
    # The private rows follow the shared ones.
    private: tuple[Array, Array]

    def table_sizes(self) -> tuple[int, int]:
        first, second = (rows.shape[1] + int((rows >= 0).sum()) for rows in self.private)
        return first, second


def share(
    examples: Examples,
    gold: Gold,
    settings: Settings,
    extractor: Extractor,
    corpora: Array,
    keys: tuple[Array, Array],
) -> Sharing:
    """`corpora` has each word's. `examples` still has hashes, and `keys` are the sorted chosen."""
    count = int(corpora.max()) + 1
    has_row = [np.zeros((count, len(shared)), bool) for shared in keys]
    tags = []
    for corpus in range(count):
        words = corpora == corpus
        found = choose_features(examples, gold, settings, extractor, words)
        for marks, shared, own in zip(has_row, keys, found, strict=True):
            marks[corpus] = np.isin(shared, own, assume_unique=True)
        tags.append(np.unique(gold.tags[words]))
        # Against the tags that it lacks, the main corpus learns how far to trust the others.
        if corpus == 0 or (gold.fields[words] < 0).any():
            tags[-1] = np.union1d(tags[-1], extractor.tags.own)
    first, second = (
        np.where(marks, marks.shape[1] + marks.cumsum().reshape(marks.shape) - 1, -1)
        for marks in has_row
    )
    private = first.astype(np.int32), second.astype(np.int32)
    return Sharing(corpora[examples.starts[:-1]], tags, private)


def with_private(bags: Ragged, private: Array) -> Ragged:
    """Each shared row of each bag, followed by one corpus's private row if it has one."""
    both = np.stack([bags.items, private[bags.items]], 1)
    before = offsets_of(both[:, 1] >= 0)
    return Ragged(both[both >= 0], bags.offsets + before[bags.offsets])


def main_rows(table: Tensor, private: Array) -> Tensor:
    """(shared rows, width): a table as it is for the main corpus, with these private rows."""
    shared = np.flatnonzero(private >= 0)
    places, own = on_device([shared, private[shared]], table.device)
    return table[: len(private)].index_add(0, places, table.index_select(0, own))
