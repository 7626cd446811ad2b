"""The scores of tag sequences: what makes the tagger a chain."""

import torch
from torch import Tensor, nn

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
        self.coarse = torch.tensor(tags.coarse, device=device)
        self.values = torch.tensor(layout.agreement_values, device=device)
        self.codes = torch.tensor(layout.ngram_codes, device=device)
        self.on_cpu = chain_tags(tags, layout)
        parts, attributes = self.parts.shape[1], self.values.shape[1]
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
        parts = pick(self.parts, lattice)
        positions = torch.arange(length, device=lattice.device)
        for span in range(1, self.order + 1):
            earlier = lattice.roll(span, 1)
            pairs = parts.roll(span, 1) @ self.part_pairs[span - 1] @ parts.transpose(2, 3)
            pairs = pairs + self._agreement(span, earlier, lattice)
            between = (1,) * (span - 1)
            scores = pairs.view(sentences, length, width, *between, width)
            scores = scores + self._ngrams(span, lattice)
            reaches = (present & (positions >= span)).view(sentences, length, *(1,) * self.order, 1)
            older = (1,) * (self.order - span)
            total = total + reaches * scores.view(sentences, length, *older, *scores.shape[2:])
        return total.view(sentences, length, -1, width)

    def _agreement(self, span: int, earlier: Tensor, later: Tensor) -> Tensor:
        """(sentences, length, K, K): by the two parts of speech, each attribute's agreement."""
        first, second = (
            pick(self.values, earlier)[:, :, :, None],
            pick(self.values, later)[:, :, None],
        )
        states = first.sign() + second.sign() + (first == second) * first.sign()
        classes = pick(self.coarse, earlier)[..., None] * COARSE_CLASSES
        classes = classes + pick(self.coarse, later)[:, :, None]
        attributes = self.values.shape[1]
        cells = classes[..., None] * attributes + torch.arange(attributes, device=later.device)
        return pick(self.agreement[span - 1].flatten(), cells * AGREEMENT_STATES + states).sum(4)

    def _ngrams(self, span: int, lattice: Tensor) -> Tensor:
        """(sentences, length, K, ..., K): the last span + 1 tags, whole and as parts of speech."""
        sentences, length, width = lattice.shape
        slots = self.codes.new_zeros(())
        for back in range(span + 1):
            codes = self.codes[span - 1, :, back][:, lattice.roll(back, 1)]
            shape = 2, sentences, length, *(1,) * (span - back), width, *(1,) * back
            slots = slots + codes.view(shape)
        return pick(self.ngrams, (slots & (NGRAM_SLOTS - 1)).long()).sum(0)
