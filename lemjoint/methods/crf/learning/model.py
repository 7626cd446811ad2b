"""The joint CRF's factors and its loss."""

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from lemjoint.methods.crf.features.tags import SEEN_TAG_KINDS
from lemjoint.methods.crf.layout import lay_out
from lemjoint.methods.crf.learning.batches import BagBatch, Batch, GoldBatch
from lemjoint.methods.crf.learning.chain import IMPOSSIBLE, log_partition, log_sum
from lemjoint.methods.crf.learning.transitions import Transitions, pick
from lemjoint.methods.crf.settings import Structure
from lemjoint.methods.crf.tagset import TagSet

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
    encoded: Tensor | None = None  # (words, tag width)


class Pruning(NamedTuple):
    by_form: Tensor  # (words, all tags)
    shortlist: Tensor  # (words, shortlist): tags
    in_context: Tensor  # (words, shortlist)


class Lattice(NamedTuple):
    tags: Tensor  # (words, K)
    scores: Tensor  # (words, K): all but the transitions
    lemma_scores: Tensor  # (words, candidates, K)
    factors: Tensor  # (sentences, length, K ** order, K)
    pruning: Pruning


class Loss(NamedTuple):
    likelihood: Tensor  # -log p(tags, lemmas | words)
    auxiliary: Tensor  # of the parts that also learn to tag alone


class TagVectors(nn.Module):
    """Each tag's fixed columns, then learned ones: a sum over its parts, plus its own."""

    columns: Tensor
    parts: Tensor

    def __init__(self, columns: Tensor, parts: Tensor, rank: int, random: torch.Generator) -> None:
        super().__init__()
        self.register_buffer("columns", columns, persistent=False)
        self.register_buffer("parts", parts, persistent=False)

        def noise(rows: int) -> nn.Parameter:
            drawn = 0.1 * torch.randn(rows, rank, generator=random, device="cpu")
            return nn.Parameter(drawn.to(parts.device))

        self.of_part, self.of_tag = noise(parts.shape[1]), noise(len(parts))
        self.width = columns.shape[1] + rank

    def learned(self) -> Tensor:
        return self.parts @ self.of_part + self.of_tag

    def forward(self) -> Tensor:
        return torch.cat([self.columns, self.learned()], 1)


class JointCRF(nn.Module):
    tag_rows: Tensor
    lemma_rows: Tensor

    def __init__(
        self,
        structure: Structure,
        tags: TagSet,
        rows: tuple[int, int],
        seed: int,
        device: torch.device,
    ) -> None:
        super().__init__()
        self.structure = structure
        layout, random = lay_out(structure, tags), torch.Generator().manual_seed(seed)
        parts, tag_columns, lemma_columns = (
            torch.tensor(array, device=device)
            for array in (tags.parts, layout.tag_columns, layout.lemma_columns)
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

    def row_tables(self) -> list[tuple[str, Tensor]]:
        return [("tag_rows", self.tag_rows), ("lemma_rows", self.lemma_rows)]

    def sums(self, batch: Batch) -> Sums:
        return Sums(
            sum_rows(self.tag_rows, batch.tag_features),
            sum_rows(self.lemma_rows, batch.lemma_features),
        )

    def form_scores(self, own: Tensor, vectors: Tensor, seen_tags: Tensor) -> Tensor:
        """(words, tags): each tag's score from the form alone."""
        tags, kinds = seen_tags.clamp(min=0).unbind(2)
        bonuses = pick(self.hint_weights, kinds) * (seen_tags[:, :, 0] >= 0)
        return torch.addmm(self.tag_bias, own, vectors.T).scatter_add(1, tags, bonuses)

    def lemma_scores(self, sums: Tensor, batch: Batch, tags: Tensor) -> Tensor:
        """(words, candidates, tags of each word): f(l, w, m) · θ, and h_w(l) as IMPOSSIBLE."""
        scores = pick(sums, batch.candidate_grid) @ pick(self.lemma_vectors(), tags).transpose(1, 2)
        return scores.masked_fill(~batch.candidate_present[:, :, None], IMPOSSIBLE)

    def lattice(self, sums: Sums, batch: Batch, width: int, joint: bool) -> Lattice:
        """Prune coarse to fine: by the form, then by its context and lemmas.

        In training the gold tag survives, and is each word's first.
        """
        own, context = sums.tags.chunk(2)
        if sums.encoded is not None:
            context = context + sums.encoded
        vectors = self.tag_vectors()
        by_form = self.form_scores(own, vectors, batch.seen_tags)
        shortlist = _best(by_form, self.structure.shortlist, batch.gold and batch.gold.tags)
        local = by_form.gather(1, shortlist) + (context @ vectors.T).gather(1, shortlist)
        lemma_scores = self.lemma_scores(sums.lemmas, batch, shortlist)
        in_context = local + lemma_messages(lemma_scores) if joint else local
        kept = _best(in_context, width, batch.gold and torch.zeros_like(batch.gold.tags))
        tags, scores = shortlist.gather(1, kept), in_context.gather(1, kept)
        return Lattice(
            tags,
            scores,
            lemma_scores.gather(2, kept[:, None].expand(-1, lemma_scores.shape[1], -1)),
            self.transitions(pick(tags, batch.grid), batch.present) + _spread(scores, batch),
            Pruning(by_form, shortlist, in_context),
        )

    def loss(self, sums: Sums, batch: Batch, joint: bool) -> Loss:
        """Summed over the batch. Whatever is not annotated is summed out."""
        gold = batch.gold
        assert gold is not None, "a training batch has its annotation"
        lattice = self.lattice(sums, batch, max(self.structure.beam - 2, 2), joint)
        # p(tags, lemmas) is p(tags) times each word's p(lemma | tag).
        right_lemmas = lemma_log_probabilities(lattice.lemma_scores, gold)
        if gold.allowed is None:
            annotated = lattice.factors[:, :, 0, 0].sum() + right_lemmas[:, 0].sum()
        else:
            fitting = right_lemmas.masked_fill(~gold.allowed.gather(1, lattice.tags), IMPOSSIBLE)
            annotated = log_partition(lattice.factors + _spread(fitting, batch)).sum()
        likelihood = log_partition(lattice.factors).sum() - annotated
        auxiliary = pruning_loss(lattice.pruning, gold)
        if sums.encoded is not None:
            auxiliary = auxiliary + encoder_loss(sums.encoded @ self.tag_vectors().T, gold)
        return Loss(likelihood, auxiliary)


def lemma_messages(lemma_scores: Tensor) -> Tensor:
    """(words, tags): each lemma variable's message to its tag, the sum over its candidates."""
    return log_sum(lemma_scores, 1)


def pruning_loss(pruning: Pruning, gold: GoldBatch) -> Tensor:
    """Each stage of pruning is a classifier of its own, so that it learns to keep the gold tag."""
    listed = None if gold.allowed is None else gold.allowed.gather(1, pruning.shortlist)
    by_form = _tag_loss(pruning.by_form, gold.tags, gold.allowed)
    return (by_form + _tag_loss(pruning.in_context, torch.zeros_like(gold.tags), listed)) / 2


def encoder_loss(scores: Tensor, gold: GoldBatch) -> Tensor:
    """Of the encoder's (words, tags) scores alone.

    Without it, the head stops learning once the sparse features know the training data by heart.
    """
    uniform = -scores.log_softmax(1).mean(1).sum()
    return (1 - _SMOOTHING) * _tag_loss(scores, gold.tags, gold.allowed) + _SMOOTHING * uniform


def lemma_log_probabilities(lemma_scores: Tensor, gold: GoldBatch) -> Tensor:
    """(words, K): log p(l | w, m) of the gold lemma under each tag; 0 where there is none."""
    index = gold.candidates.clamp(min=0)[:, None, None].expand(-1, 1, lemma_scores.shape[2])
    return lemma_scores.log_softmax(1).gather(1, index)[:, 0] * (gold.candidates >= 0)[:, None]


def _best(scores: Tensor, count: int, forced: Tensor | None) -> Tensor:
    """(words, count): the best columns of each row, with the forced one first."""
    scores = scores.detach()
    if forced is not None:
        scores = scores.scatter(1, forced[:, None], torch.inf)
    return scores.topk(min(count, scores.shape[1])).indices


def _tag_loss(scores: Tensor, gold: Tensor, allowed: Tensor | None) -> Tensor:
    if allowed is None:
        return functional.cross_entropy(scores, gold, reduction="sum")
    return -log_sum(scores.log_softmax(1).masked_fill(~allowed, IMPOSSIBLE), 1).sum()


def _spread(scores: Tensor, batch: Batch) -> Tensor:
    """(words, K) -> (sentences, length, 1, K), where padding has only its first tag."""
    padding = IMPOSSIBLE * torch.arange(scores.shape[1], device=scores.device).sign()
    return torch.where(batch.present[..., None], pick(scores, batch.grid), padding)[:, :, None]
