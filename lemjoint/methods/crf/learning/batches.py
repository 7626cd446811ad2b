"""Batches of sentences of like length. All index work happens here, on the CPU."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel
from lemjoint.kernels.ragged import Ragged, concatenate, offsets_of, row_at, trimmed
from lemjoint.methods.crf.features.tags import ROLES
from lemjoint.methods.crf.learning.examples import Examples, Gold


class BagBatch(NamedTuple):
    """The input of `embedding_bag`, where a bag is the features whose rows make one sum.

    It is a sparse (bags, rows) matrix, and its transpose over the rows that occur.
    """

    rows: Tensor  # (features,)
    offsets: Tensor  # (bags + 1,)
    distinct_rows: Tensor  # (distinct,)
    bags_by_row: Tensor  # (features,)
    row_offsets: Tensor  # (distinct + 1,)
    # Makes up for the features that dropout removed.
    scale: float


class GoldBatch(NamedTuple):
    tags: Tensor  # (words,)
    candidates: Tensor  # (words,): -1 where any will do
    # Which tags fit each word's annotation; None if every word has a whole tag.
    allowed: Tensor | None  # (words, tags) bool


@dataclass
class Batch:
    words: Array  # (words,): their places in the corpus
    lengths: Array  # (sentences,)
    grid: Tensor  # (sentences, length): indices of words; padding repeats word 0
    present: Tensor  # (sentences, length) bool
    tag_features: BagBatch  # each word's own, then each word's context
    seen_tags: Tensor  # (words, SEEN_TAGS, 2)
    lemma_features: BagBatch  # (candidates)
    candidate_grid: Tensor  # (words, most candidates): indices of candidates, padded with 0
    candidate_present: Tensor  # (words, most candidates) bool
    gold: GoldBatch | None


def group_sentences(starts: Array, words: int, random: np.random.Generator) -> list[Array]:
    """Each batch's sentences, in a random order."""
    lengths = np.diff(starts)
    order = np.argsort(lengths * random.uniform(0.9, 1.1, len(lengths)), kind="stable")
    batch_of = (np.cumsum(lengths[order]) - 1) // words
    groups = np.split(order, np.flatnonzero(np.diff(batch_of)) + 1)
    return [groups[index] for index in random.permutation(len(groups))]


class Batcher:
    def __init__(
        self, examples: Examples, gold: Gold | None, device: torch.device, dropout: float = 0
    ) -> None:
        self.dropout = dropout
        self.examples, self.gold, self.device = examples, gold, device
        # One store for both kinds, so that a word's context is one bag.
        own, pairs = examples.tag_features, examples.pair_features
        self.first_pair_bag = len(own.offsets) - 1
        self.tag_features = concatenate([own, pairs])
        rows = max(
            self.tag_features.items.max(initial=0), examples.lemma_features.items.max(initial=0)
        )
        self.slot_of_row = np.full(rows + 1, -1, np.int32)

    def batch(
        self, sentences: Array, random: np.random.Generator | None = None, lemmas: bool = True
    ) -> Batch:
        """Without `random` there is no dropout; without `lemmas`, one candidate a word."""
        examples = self.examples
        first = examples.starts[sentences]
        grid, present = pad(examples.starts[sentences + 1] - first)
        words = (first[:, None] + np.arange(grid.shape[1]))[present]
        instances = examples.instances[words]

        padded = np.zeros((len(grid), grid.shape[1] + 4), np.int64)
        padded[:, 2:-2][present] = instances
        roles = [
            padded[:, 2 + offset : 2 + offset + grid.shape[1]][present] * len(ROLES) + role
            for role, offset in enumerate(ROLES)
        ]
        context = np.stack([*roles[1:], words + self.first_pair_bag], 1)
        sources = np.concatenate([roles[0], context.ravel()])
        sizes = np.repeat([1, len(ROLES)], len(words))

        first_candidate = examples.candidates[instances].astype(np.int64)
        counts = examples.candidates[instances + 1] - first_candidate
        candidate_grid, candidate_present = pad(counts if lemmas else np.ones_like(counts))
        candidates = (first_candidate[:, None] + np.arange(candidate_grid.shape[1]))[
            candidate_present
        ]
        return Batch(
            words,
            present.sum(1),
            self._tensor(grid),
            self._tensor(present),
            self._bags(self.tag_features, sources, sizes, random),
            self._tensor(examples.seen_tags[instances].astype(np.int64)),
            self._bags(examples.lemma_features, candidates, np.ones_like(candidates), random),
            self._tensor(candidate_grid),
            self._tensor(candidate_present),
            self._gold(words, lemmas),
        )

    def _tensor(self, array: Array) -> Tensor:
        return torch.from_numpy(array).to(self.device)

    def _gold(self, words: Array, lemmas: bool) -> GoldBatch | None:
        if self.gold is None:
            return None
        fields, allowed = self.gold.fields[words, None], None
        if (fields < 0).any():
            allowed = self._tensor(((fields == self.gold.tag_fields) | (fields < 0)).all(2))
        candidates = self.gold.candidates[words] if lemmas else np.full(len(words), -1)
        return GoldBatch(self._tensor(self.gold.tags[words]), self._tensor(candidates), allowed)

    def _bags(
        self, store: Ragged, sources: Array, sizes: Array, random: np.random.Generator | None
    ) -> BagBatch:
        """Merge each run of `sizes` source bags into one, dropping features at random."""
        total = int((store.offsets[sources + 1] - store.offsets[sources]).sum())
        kept, dropout = np.ones(total, bool), self.dropout if random else 0
        if random and dropout:
            kept = np.frombuffer(random.bytes(total), np.uint8) >= int(256 * dropout)
        out = Ragged(np.empty(total, np.int32), np.zeros(len(sizes) + 1, np.int32))
        _gather(store, Ragged(sources, offsets_of(sizes)), kept, out)
        batch = bag_batch(*trimmed(out), self.slot_of_row, self.device)
        return batch._replace(scale=1 / (1 - dropout))


def bag_batch(rows: Array, offsets: Array, scratch: Array, device: torch.device) -> BagBatch:
    """`scratch` has a -1 for each row of the table, before and after."""
    offsets = offsets.astype(np.int32, copy=False)
    arrays = rows, offsets, *_transpose(rows, offsets, scratch)
    return BagBatch._make([*(torch.from_numpy(array).to(device) for array in arrays), 1.0])


def pad(lengths: Array) -> tuple[Array, Array]:
    """For rows of these lengths laid end to end: each cell's index, and whether it exists."""
    present = np.arange(lengths.max()) < lengths[:, None]
    grid = np.zeros(present.shape, np.int64)
    grid[present] = np.arange(lengths.sum())
    return grid, present


@kernel
def _gather(store: Ragged, sources: Ragged, kept: Array, out: Ragged) -> None:
    seen = end = 0
    for bag in range(len(sources.offsets) - 1):
        for source in row_at(sources, bag):
            for row in row_at(store, source):
                out.items[end] = row
                end += kept[seen]
                seen += 1
        out.offsets[bag + 1] = end


@kernel
def _transpose(rows: Array, offsets: Array, slot_of_row: Array) -> tuple[Array, Array, Array]:
    """A counting sort by row."""
    distinct, ends = np.empty(len(rows), np.int64), np.zeros(len(rows) + 2, np.int32)
    count = 0
    for row in rows:
        if slot_of_row[row] < 0:
            slot_of_row[row], distinct[count] = count, row
            count += 1
        ends[slot_of_row[row] + 2] += 1
    for slot in range(count):
        ends[slot + 2] += ends[slot + 1]
    bags = np.empty(len(rows), np.int32)
    for bag in range(len(offsets) - 1):
        for feature in range(offsets[bag], offsets[bag + 1]):
            slot = slot_of_row[rows[feature]] + 1
            bags[ends[slot]] = bag
            ends[slot] += 1
    for slot in range(count):
        slot_of_row[distinct[slot]] = -1
    return distinct[:count], bags, ends[: count + 1]
