"""The scores of tag sequences: what makes the tagger a chain."""

from functools import reduce

import numpy as np
import torch
from torch import Tensor, nn

from lemjoint.base.types import Array
from lemjoint.kernels.ragged import offsets_of
from lemjoint.methods.crf.layout import AGREEMENT_STATES, NGRAM_SLOTS, Layout
from lemjoint.methods.crf.learning.batches import Batch
from lemjoint.methods.crf.learning.chain import IMPOSSIBLE, log_partition
from lemjoint.methods.crf.learning.compiled_chain import FirstPathLoss, chain_tags
from lemjoint.methods.crf.tagset import COARSE_CLASSES, TagSet
from lemjoint.methods.crf.tensors import has_kernels, pick


class Transitions(nn.Module):
    parts: Tensor

    def __init__(self, tags: TagSet, layout: Layout, device: torch.device) -> None:
        super().__init__()
        self.order = len(layout.ngram_codes)
        self.register_buffer("parts", torch.tensor(tags.parts, device=device), persistent=False)
        self.as_earlier, self.as_later = torch.tensor(_agreement_terms(tags, layout), device=device)
        self.codes = torch.tensor(layout.ngram_codes, device=device)
        self.backs = torch.arange(self.order + 1, device=device).view(-1, 1, 1, 1)
        self.on_cpu = chain_tags(tags, layout)
        parts, attributes = self.parts.shape[1], layout.agreement_values.shape[1]
        # The first dimension is the distance back to the other word, less one.
        self.part_pairs = nn.Parameter(torch.zeros(self.order, parts, parts, device=device))
        shape = self.order, COARSE_CLASSES, COARSE_CLASSES, attributes, AGREEMENT_STATES
        self.agreement = nn.Parameter(torch.zeros(shape, device=device))
        self.ngrams = nn.Parameter(torch.zeros(NGRAM_SLOTS, device=device))

    def first_path_loss(self, tags: Tensor, scores: Tensor, batch: Batch) -> Tensor:
        """-log p(every word has its first tag), from (words, K) tags and their other scores."""
        if not has_kernels(scores):
            factors = self.factors(tags, scores, batch)
            return log_partition(factors).sum() - factors[:, :, 0, 0].sum()
        fixed = self.on_cpu, tags.contiguous().numpy(), offsets_of(batch.lengths)
        return FirstPathLoss.apply(*fixed, scores, self.part_pairs, self.agreement, self.ngrams)

    def factors(self, tags: Tensor, scores: Tensor, batch: Batch) -> Tensor:
        """(sentences, length, K ** order, K), where padding has only its first tag."""
        padding = IMPOSSIBLE * torch.arange(scores.shape[1], device=scores.device).sign()
        spread = torch.where(batch.present[..., None], pick(scores, batch.grid), padding)
        return self(pick(tags, batch.grid), batch.present) + spread[:, :, None]

    def forward(self, lattice: Tensor, present: Tensor) -> Tensor:
        """(sentences, length, K) tags -> (sentences, length, K ** order, K) scores."""
        sentences, length, width = lattice.shape
        # Axis 2 is the oldest tag and the last axis the word's own.
        total = self.ngrams.new_zeros((sentences, length) + (1,) * self.order + (width,))
        if not self.order:
            return total[:, :, None]
        # (order + 1, sentences, length, K): the tags of the word so far back. All spans go at once.
        window = torch.stack([lattice, *(lattice.roll(n + 1, 1) for n in range(self.order))])
        parts = pick(self.parts, window)
        toward = (parts[1:].flatten(1, 3) @ self.part_pairs).view_as(parts[1:])
        pairs = toward @ parts[0].transpose(2, 3) + self._agreement(window)
        reaches = present & (torch.arange(length, device=lattice.device) >= self.backs[1:, 0])
        for span, of_pairs in enumerate(pairs, 1):
            between = (1,) * (span - 1)
            scores = of_pairs.view(sentences, length, width, *between, width)
            scores = scores + self._ngrams(span, window)
            older = (1,) * (self.order - span)
            total = total.addcmul(
                reaches[span - 1].view(sentences, length, *(1,) * self.order, 1),
                scores.view(sentences, length, *older, *scores.shape[2:]),
            )
        return total.view(sentences, length, -1, width)

    def _agreement(self, window: Tensor) -> Tensor:
        """(order, sentences, length, K, K): by the parts of speech, each attribute's agreement."""
        first, first_cells = pick(self.as_earlier, window[1:])[:, :, :, :, None].unbind(-2)
        second, second_cells = pick(self.as_later, window[0])[:, :, None].unbind(-2)
        cells = (first_cells + second_cells + (first == second)).flatten(1)
        weights = self.agreement.flatten(1).gather(1, cells)
        return weights.view(*first.shape[:4], *second.shape[-2:]).sum(5)

    def _ngrams(self, span: int, window: Tensor) -> Tensor:
        """(sentences, length, K, ..., K): the last span + 1 tags, whole and as parts of speech."""
        _, sentences, length, width = window.shape
        codes = self.codes[span - 1][:, self.backs[: span + 1], window[: span + 1]]
        spread = (
            of_back.view(2, sentences, length, *(1,) * (span - back), width, *(1,) * back)
            for back, of_back in enumerate(codes.unbind(1))
        )
        return pick(self.ngrams, reduce(torch.add, spread) & NGRAM_SLOTS - 1).sum(0)


def _agreement_terms(tags: TagSet, layout: Layout) -> Array:
    """(earlier or later, tags, 2, attributes): each value, and the tag's share of a weight's place.

    The place is the sum of the two tags' shares, plus 1 if their values are equal.
    """
    values, attributes = layout.agreement_values, layout.agreement_values.shape[1]
    by_class = tags.coarse[:, None].astype(np.int64) * attributes * AGREEMENT_STATES
    earlier = by_class * COARSE_CLASSES + np.arange(attributes) * AGREEMENT_STATES
    # Two missing values are not equal.
    terms = (
        [values, earlier + (values > 0)],
        [np.where(values, values, -1), by_class + (values > 0)],
    )
    return np.array(terms, np.int64).transpose(0, 2, 1, 3).copy()
