"""The joint CRF's factors and its loss."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from lemjoint.methods.crf.features.tags import SEEN_TAG_KINDS
from lemjoint.methods.crf.inference.shortlist import FORM_MARGIN
from lemjoint.methods.crf.layout import lay_out
from lemjoint.methods.crf.learning.batches import BagBatch, Batch, GoldBatch
from lemjoint.methods.crf.learning.chain import IMPOSSIBLE, log_sum, marginals
from lemjoint.methods.crf.learning.network import ContextNetwork, NetworkInput
from lemjoint.methods.crf.learning.pruned import best_columns, dots_at, lemma_scores, lemma_terms
from lemjoint.methods.crf.learning.tag_vectors import TagVectors, rows_for
from lemjoint.methods.crf.learning.transitions import Transitions
from lemjoint.methods.crf.settings import Structure
from lemjoint.methods.crf.tagset import TagSet
from lemjoint.methods.crf.tensors import pick

_SMOOTHING = 0.02


def sum_rows(rows: Tensor, bags: BagBatch) -> Tensor:
    """(bags, width): the sum of each bag's feature rows."""
    sums = functional.embedding_bag(
        bags.rows, rows, bags.offsets, mode="sum", include_last_offset=True
    )
    return sums * bags.scale


def row_gradients(gradients: Tensor, bags: BagBatch) -> Tensor:
    """(distinct rows, width), from the (bags, width) gradients of the sums."""
    return functional.embedding_bag(
        bags.bags_by_row,
        gradients * bags.scale,
        bags.row_offsets,
        mode="sum",
        include_last_offset=True,
    )


class Sums(NamedTuple):
    """Autograd starts here: the optimiser carries the gradients on to the few rows in use."""

    tags: Tensor  # (2 * words, tag width)
    lemmas: Tensor  # (candidates, lemma width)
    encoded: Tensor | None = None  # (words, its width): the context network's vectors


class Pruning(NamedTuple):
    by_form: Tensor  # (words, the batch's tags)
    shortlist: Tensor  # (words, shortlist): tags
    in_context: Tensor  # (words, shortlist)


class Lattice(NamedTuple):
    tags: Tensor  # (words, K)
    scores: Tensor  # (words, K): all but the transitions
    right_lemmas: Tensor  # (words, K): log p(the gold lemma | word, tag)
    pruning: Pruning


class Loss(NamedTuple):
    likelihood: Tensor  # -log p(tags, lemmas | words)
    auxiliary: Tensor  # of the parts that also learn to tag alone


class Output(NamedTuple):
    """Each word's K likeliest tags. A tag that was pruned has a marginal of 0."""

    tags: Tensor  # (words, K) int64
    scores: Tensor  # (words, K): the tag's own factors, with its lemmas summed out
    marginals: Tensor  # (words, K): p(tag | sentence)
    lemmas: Tensor  # (words, K, most candidates): p(lemma | word, tag)


class JointCRF(nn.Module):
    """p(tags, lemmas | words) ∝ ∏ᵢ exp(tag factor + lemma factor + transition), as in LEMMING.

    See Müller et al. (2015), and docs/methods/joint-crf.md. A sentence of n words takes
    O(n · K^(order + 1)), for a beam of K tags.

    The two tables of feature rows are buffers, since a step moves only the few that it uses. Each
    parameter must be one that `exported` depends on, or tagging would go without it.
    """

    tag_rows: Tensor
    lemma_rows: Tensor
    foreign: Tensor  # (tags,) bool: those of other corpora, which are never an answer

    def __init__(
        self,
        structure: Structure,
        tags: TagSet,
        rows: tuple[int, int],
        seed: int,
        device: torch.device,
        network: ContextNetwork | None = None,
    ) -> None:
        super().__init__()
        self.structure = structure
        layout, random = lay_out(structure, tags), torch.Generator().manual_seed(seed)
        parts, tag_columns, lemma_columns = (
            torch.tensor(array, device=device)
            for array in (tags.every_part(), layout.tag_columns, layout.lemma_columns)
        )
        lemma_rank = structure.lemma_rank if len(tags) > 1 else 0
        self.tag_vectors = TagVectors(tag_columns, parts, structure.tag_rank, random)
        self.lemma_vectors = TagVectors(lemma_columns, parts, lemma_rank, random)
        self.register_buffer(
            "tag_rows", torch.zeros(rows[0], self.tag_vectors.width, device=device)
        )
        self.register_buffer(
            "lemma_rows", torch.zeros(rows[1], self.lemma_vectors.width, device=device)
        )
        self.tag_bias = nn.Parameter(torch.zeros(len(tags), device=device))
        # The bonuses of seen tags, under the name that saved models have.
        self.hint_weights = nn.Parameter(torch.zeros(SEEN_TAG_KINDS, device=device))
        self.transitions = Transitions(tags, layout, device)
        self.network = network
        foreign = np.isin(np.arange(len(tags)), tags.own, invert=True)
        self.register_buffer("foreign", torch.tensor(foreign, device=device), persistent=False)

    def row_tables(self) -> list[tuple[str, Tensor]]:
        return [("tag_rows", self.tag_rows), ("lemma_rows", self.lemma_rows)]

    def crf_parameters(self) -> dict[str, nn.Parameter]:
        """All but the context network's, which has an optimiser of its own."""
        named = self.named_parameters()
        return {name: weights for name, weights in named if not name.startswith("network.")}

    def rates(self) -> dict[Tensor, float]:
        """How fast some parameters learn, beside the feature rows. Any other goes half as fast."""
        chain = self.transitions
        own: dict[Tensor, float] = {self.tag_bias: 2, self.hint_weights: 2}
        return own | {chain.agreement: 2, chain.ngrams: 1.5, chain.part_pairs: 1}

    def exported(self) -> dict[str, Tensor]:
        """The dense weights that tagging reads, by their names in a model file."""
        return {
            "tag_vectors": self.learned_tag_vectors(),
            "lemma_vectors": self.lemma_vectors(),
            "tag_bias": self.tag_bias,
            "hint_weights": self.hint_weights,
            "part_pairs": self.transitions.part_pairs,
            "agreement": self.transitions.agreement,
            "ngrams": self.transitions.ngrams,
        }

    def learned_tag_vectors(self, tags: Tensor | None = None) -> Tensor:
        """(tags, tag_rank), of some tags or of all. Training and export both call this."""
        return self.tag_vectors(tags)

    def forward(self, batch: Batch) -> Output:
        """Scores and marginals, pruned as in tagging. Gradients flow through both."""
        sums = self.sums(batch)
        if self.network is not None:
            sums = sums._replace(encoded=self.network(self.network_input(batch), batch.lengths))
        structure = self.structure
        lattice = self.lattice(sums, batch, structure.beam, structure.joint, structure.margin)
        tags = lattice.tags if batch.tags is None else pick(batch.tags, lattice.tags)
        factors = self.transitions.factors(tags, lattice.scores, batch)
        lemmas = lemma_scores(sums.lemmas, self.vectors_for_lemmas(batch), lattice.tags, batch)
        beliefs = marginals(factors)[batch.present]
        return Output(tags, lattice.scores, beliefs, lemmas.softmax(1).transpose(1, 2))

    def sums(self, batch: Batch) -> Sums:
        return Sums(
            sum_rows(self.tag_rows, batch.tag_features),
            sum_rows(self.lemma_rows, batch.lemma_features),
        )

    def network_input(self, batch: Batch) -> NetworkInput:
        assert self.network is not None and batch.pretrained is not None, "it is to be read"
        if batch.network_features is None:
            return NetworkInput(batch.pretrained)
        sums = sum_rows(self.network.inputs.get_buffer("rows"), batch.network_features)
        return NetworkInput(batch.pretrained, sums, batch.corpus)

    def vectors(self, batch: Batch) -> tuple[Tensor, Tensor]:
        """The fixed and the learned columns of the batch's tags."""
        return self.tag_vectors.fixed(batch.tags), self.learned_tag_vectors(batch.tags)

    def vectors_for_lemmas(self, batch: Batch) -> Tensor:
        return torch.cat([self.lemma_vectors.fixed(batch.tags), self.lemma_vectors(batch.tags)], 1)

    def vectors_for_network(self, batch: Batch) -> Tensor:
        """What the context network's vectors are multiplied by."""
        if self.network is None or self.network.tag_vectors is None:
            return torch.cat(self.vectors(batch), 1)
        return self.network.tag_vectors(batch.tags)

    def form_scores(self, sums: Sums, vectors: tuple[Tensor, Tensor], batch: Batch) -> Tensor:
        """(words, the batch's tags): each tag's score from the form alone."""
        tags, kinds = batch.seen_tags.clamp(min=0).unbind(2)
        bonuses = pick(self.hint_weights, kinds) * (batch.seen_tags[:, :, 0] >= 0)
        # Apart, so that no gradient is worked out for the fixed columns.
        first, second = sums.tags[: len(tags)].split([half.shape[1] for half in vectors], 1)
        fixed = torch.addmm(rows_for(batch.tags, self.tag_bias), first, vectors[0].T)
        return fixed.addmm_(second, vectors[1].T).scatter_add_(1, tags, bonuses)

    def lattice(
        self, sums: Sums, batch: Batch, width: int, joint: bool, margin: float | None = None
    ) -> Lattice:
        """Prune coarse to fine: by the form, then by its context and lemmas.

        In training the gold tag survives, and is each word's first. With a `margin` it is pruned as
        in tagging: a foreign tag, or one that is so far below the best, scores IMPOSSIBLE.
        """
        vectors, context = self.vectors(batch), sums.tags[len(batch.words) :]
        gold = batch.gold if margin is None else None
        by_form = self.form_scores(sums, vectors, batch)
        if margin is not None:
            by_form = by_form.masked_fill(rows_for(batch.tags, self.foreign), IMPOSSIBLE)
            by_form = _within(FORM_MARGIN * margin, by_form)
        shortlist = _best(by_form, self.structure.shortlist, gold and gold.tags)
        local = by_form.gather(1, shortlist) + dots_at(context, torch.cat(vectors, 1), shortlist)
        if sums.encoded is not None:
            heard = dots_at(sums.encoded, self.vectors_for_network(batch), shortlist)
            local = local + (self.network.weight if self.network else 1) * heard
        for_lemmas = self.vectors_for_lemmas(batch)
        messages, right_lemmas = lemma_terms(sums.lemmas, for_lemmas, shortlist, batch)
        in_context = local + messages if joint else local
        if margin is not None:
            in_context = _within(margin, in_context)
        kept = _best(in_context, width, gold and torch.zeros_like(gold.tags))
        tags, scores, right = (of.gather(1, kept) for of in (shortlist, in_context, right_lemmas))
        return Lattice(tags, scores, right, Pruning(by_form, shortlist, in_context))

    def loss(self, sums: Sums, batch: Batch, joint: bool) -> Loss:
        """Summed over the batch. Whatever is not annotated is summed out."""
        gold = batch.gold
        assert gold is not None, "a training batch has its annotation"
        lattice = self.lattice(sums, batch, max(self.structure.beam - 2, 2), joint)
        tags = lattice.tags if batch.tags is None else pick(batch.tags, lattice.tags)
        # p(tags, lemmas) is p(tags) times each word's p(lemma | tag).
        right_lemmas = lattice.right_lemmas
        first_path = self.transitions.first_path_loss(tags, lattice.scores, batch)
        likelihood = first_path - right_lemmas[:, 0].sum()
        if gold.allowed is not None:
            # p(annotation) = p(first path) / p(first path | annotation)
            fitting = right_lemmas.masked_fill(~gold.allowed.gather(1, lattice.tags), IMPOSSIBLE)
            given = self.transitions.first_path_loss(tags, lattice.scores + fitting, batch)
            likelihood = likelihood - given
        pruning = lattice.pruning._replace(by_form=_counted(lattice.pruning.by_form, batch))
        auxiliary = pruning_loss(pruning, gold)
        if sums.encoded is not None:
            # Or the network would stop learning once the features know the data by heart.
            auxiliary = auxiliary + self.network_loss(sums.encoded, batch)
        return Loss(likelihood, auxiliary)

    def network_loss(self, encoded: Tensor, batch: Batch) -> Tensor:
        """Of the context network as a tagger by itself."""
        assert batch.gold is not None, "a training batch has its annotation"
        scores = _counted(encoded @ self.vectors_for_network(batch).T, batch)
        return smoothed_loss(scores, batch.gold)


def _within(margin: float, scores: Tensor) -> Tensor:
    return scores.masked_fill(scores <= scores.amax(1, keepdim=True) - margin, IMPOSSIBLE)


def _counted(scores: Tensor, batch: Batch) -> Tensor:
    """A sampled tag stands for those that were passed over."""
    return scores if batch.log_counts is None else scores + batch.log_counts


def pruning_loss(pruning: Pruning, gold: GoldBatch) -> Tensor:
    """Each stage of pruning is a classifier of its own, so that it learns to keep the gold tag."""
    listed = None if gold.allowed is None else gold.allowed.gather(1, pruning.shortlist)
    by_form = _tag_loss(pruning.by_form, gold.tags, gold.allowed)
    return (by_form + _tag_loss(pruning.in_context, torch.zeros_like(gold.tags), listed)) / 2


def smoothed_loss(scores: Tensor, gold: GoldBatch) -> Tensor:
    """Cross entropy of (words, tags) scores, with label smoothing."""
    uniform = -scores.log_softmax(1).mean(1).sum()
    return (1 - _SMOOTHING) * _tag_loss(scores, gold.tags, gold.allowed) + _SMOOTHING * uniform


def _best(scores: Tensor, count: int, forced: Tensor | None) -> Tensor:
    """(words, count): the best columns of each row, with the forced one first."""
    scores = scores.detach()
    if forced is not None:
        scores = scores.scatter(1, forced[:, None], torch.inf)
    return best_columns(scores, min(count, scores.shape[1]))


def _tag_loss(scores: Tensor, gold: Tensor, allowed: Tensor | None) -> Tensor:
    if allowed is None:
        return functional.cross_entropy(scores, gold, reduction="sum")
    return -log_sum(scores.log_softmax(1).masked_fill(~allowed, IMPOSSIBLE), 1).sum()
