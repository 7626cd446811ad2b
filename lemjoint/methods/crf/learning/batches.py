"""Batches of sentences of like length. All index work happens here, on the CPU."""

from dataclasses import KW_ONLY, dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.ragged import Ragged, offsets_of, row_at, trimmed
from lemjoint.methods.crf.features.subwords import Subwords, embed_forms
from lemjoint.methods.crf.features.tags import ROLES
from lemjoint.methods.crf.learning.examples import Examples, Gold
from lemjoint.methods.crf.learning.sharing import Sharing, with_private
from lemjoint.methods.crf.learning.tag_sample import TagSample, sample_tags
from lemjoint.methods.crf.tensors import on_device

# A sample must be much smaller than the whole to be worth its noise.
_SAMPLED_BEYOND = 1.5
# The share of the context network's features that a step hides.
_NETWORK_DROPOUT = 0.3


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
    allowed: Tensor | None = None  # (words, tags) bool


@dataclass
class Batch:
    words: Array  # (words,): their places in the corpus
    corpus: int  # 0 for the main one
    lengths: Array  # (sentences,)
    candidates: Array  # (words + 1,) offsets
    tag_features: BagBatch  # each word's own, then each word's context
    lemma_features: BagBatch  # (candidates)
    gold: GoldBatch | None
    grid: Tensor  # (sentences, length): indices of words; padding repeats word 0
    present: Tensor  # (sentences, length) bool
    candidate_grid: Tensor  # (words, most candidates): indices of candidates, padded with 0
    candidate_present: Tensor  # (words, most candidates) bool
    seen_tags: Tensor  # (words, SEEN_TAGS, 2)
    # A TagSample's, if there is one. The batch then names each tag by its place there.
    tags: Tensor | None = None
    log_counts: Tensor | None = None
    _: KW_ONLY
    # For a context network, if it is to read the batch: see `NetworkInput`.
    pretrained: Tensor | None = None
    network_features: BagBatch | None = None  # (words)


class Batcher:
    def __init__(
        self,
        examples: Examples,
        gold: Gold | None,
        device: torch.device,
        dropout: float = 0,
        extra_tags: int = 0,
        sharing: Sharing | None = None,
    ) -> None:
        self._tags = sharing.tags if sharing else [np.arange(len(gold.tag_fields) if gold else 0)]
        self.dropout, self.extra_tags, self.sharing = dropout, extra_tags, sharing
        self.examples, self.gold, self.device = examples, gold, device
        self.first_pair_bag = len(examples.tag_features.offsets) - 1
        stores = examples.tag_features, examples.pair_features, examples.lemma_features
        rows = max(store.items.max(initial=0) for store in stores)
        rows = max(sharing.table_sizes()) if sharing else rows
        if examples.network_features is not None:
            rows = max(rows, examples.network_features.items.max(initial=0))
        self.slot_of_row = np.full(rows + 1, -1, np.int32)

    def batch(
        self, sentences: Array, random: np.random.Generator | None = None, lemmas: bool = True
    ) -> Batch:
        """Without `random` no dropout or sample; without `lemmas`, one candidate a word.

        The sentences are of one corpus.
        """
        examples, sharing = self.examples, self.sharing
        corpus = int(sharing.corpora[sentences[0]]) if sharing else 0
        private = [rows[corpus] for rows in sharing.private] if sharing else [None, None]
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
        seen_tags = examples.seen_tags[instances].astype(np.int64)
        dropout = self.dropout if random else 0
        tag_bags = self._bags(examples.tag_features, (sources, sizes), private[0], random, dropout)
        of_candidates = candidates, np.ones_like(candidates)
        lemma_bags = self._bags(examples.lemma_features, of_candidates, private[1], random, dropout)
        sample = self._sample(words, seen_tags[:, :, 0], corpus, random)
        if sample:
            seen_tags[:, :, 0] = sample.places(seen_tags[:, :, 0])
        grids = grid, present, candidate_grid, candidate_present, seen_tags
        groups = grids, tag_bags, lemma_bags, self._gold(words, lemmas, sample), sample or ()
        tensors = iter(on_device([array for group in groups for array in group], self.device))
        places, tags, of_lemmas, gold, sampled = ([*islice(tensors, len(of))] for of in groups)
        scale = 1 / (1 - dropout)
        return Batch(
            words,
            corpus,
            present.sum(1),
            offsets_of(candidate_present.sum(1)),
            BagBatch._make([*tags, scale]),
            BagBatch._make([*of_lemmas, scale]),
            GoldBatch(*gold) if gold else None,
            *places,
            *sampled,
        )

    def with_forms(
        self, batch: Batch, subwords: Subwords, random: np.random.Generator | None = None
    ) -> Batch:
        """With what `medium`'s network reads. Without `random`, no dropout."""
        examples, dropout = self.examples, _NETWORK_DROPOUT if random else 0
        assert examples.network_features is not None, "the model has a network"
        instances = examples.instances[batch.words]
        runs = instances, np.ones_like(instances)
        bags = self._bags(examples.network_features, runs, None, random, dropout)
        embeddings = embed_forms(subwords, examples.forms, instances)
        pretrained, *tensors = on_device([embeddings, *bags], self.device)
        features = BagBatch._make([*tensors, 1 / (1 - dropout)])
        return replace(batch, pretrained=pretrained, network_features=features)

    def _sample(
        self, words: Array, seen_tags: Array, corpus: int, random: np.random.Generator | None
    ) -> TagSample | None:
        """The tags that the batch scores; None for all."""
        if self.gold is None:
            return None
        among = self._tags[corpus]
        whole = TagSample(among, np.zeros(len(among), np.float32))
        if random and 0 < _SAMPLED_BEYOND * self.extra_tags < len(among):
            needed = whole.places(np.concatenate([self.gold.tags[words], seen_tags.ravel()]))
            sample = sample_tags(len(among), needed, self.extra_tags, random)
            return sample._replace(tags=among[sample.tags])
        return whole if len(among) < len(self.gold.tag_fields) else None

    def _gold(self, words: Array, lemmas: bool, sample: TagSample | None) -> list[Array]:
        if self.gold is None:
            return []
        tags, fields = self.gold.tags[words], self.gold.fields[words, None]
        candidates = self.gold.candidates[words] if lemmas else np.full(len(words), -1)
        arrays = [sample.places(tags) if sample else tags, candidates]
        if (fields < 0).any():
            tag_fields = self.gold.tag_fields[sample.tags if sample else slice(None)]
            arrays.append(((fields == tag_fields) | (fields < 0)).all(2))
        return arrays

    def _bags(
        self,
        store: Ragged,
        runs: tuple[Array, Array],
        private: Array | None,
        random: np.random.Generator | None,
        dropout: float,
    ) -> list[Array]:
        """Merge runs of source bags, of the given sizes, dropping features at random."""
        stores, (sources, sizes) = (store, self.examples.pair_features), runs
        total = _count(stores, sources)
        kept = np.ones(total, bool)
        if random and dropout:
            kept = np.frombuffer(random.bytes(total), np.uint8) >= int(256 * dropout)
        out = Ragged(np.empty(total, np.int32), np.zeros(len(sizes) + 1, np.int32))
        _gather(stores, Ragged(sources, offsets_of(sizes)), kept, out)
        rows = trimmed(out) if private is None else with_private(trimmed(out), private)
        return bag_arrays(*rows, self.slot_of_row)


def bag_arrays(rows: Array, offsets: Array, scratch: Array) -> list[Array]:
    """Those of a BagBatch. `scratch` has a -1 for each row of the table, before and after."""
    offsets = offsets.astype(np.int32, copy=False)
    return [rows, offsets, *_transpose(rows, offsets, scratch)]


def pad(lengths: Array) -> tuple[Array, Array]:
    """For rows of these lengths laid end to end: each cell's index, and whether it exists."""
    present = np.arange(lengths.max()) < lengths[:, None]
    grid = np.zeros(present.shape, np.int64)
    grid[present] = np.arange(lengths.sum())
    return grid, present


@helper
def _source(stores: tuple[Ragged, Ragged], source: int) -> Array:
    """The pairs' bags are numbered on from the first store's, so that a context is one run."""
    first_pair = len(stores[0].offsets) - 1
    return (
        row_at(stores[0], source) if source < first_pair else row_at(stores[1], source - first_pair)
    )


@kernel
def _count(stores: tuple[Ragged, Ragged], sources: Array) -> int:
    total = 0
    for source in sources:
        total += len(_source(stores, source))
    return total


@kernel
def _gather(stores: tuple[Ragged, Ragged], sources: Ragged, kept: Array, out: Ragged) -> None:
    seen = end = 0
    for bag in range(len(sources.offsets) - 1):
        for source in row_at(sources, bag):
            for row in _source(stores, source):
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
