"""Fitting the classifier's weights: AdaGrad on the conditional log-likelihood, in PyTorch."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.methods.arabic.examples import Example
from lemjoint.methods.arabic.features import FEATURE_BITS

_BATCH_WORDS = 32
# AdaGrad's first step is as large for a tiny gradient as for a big one unless its sums start here.
_INITIAL_SQUARES = 0.1


def log_loss(scores: Tensor, present: Tensor, right: Tensor) -> Tensor:
    """The sum over words of -log p(right lemma). All three are (words, candidates)."""
    everything = scores.masked_fill(~present, -torch.inf).logsumexp(1)
    return (everything - scores.masked_fill(~right, -torch.inf).logsumexp(1)).sum()


class Maxent:
    def __init__(self, device: str, checkpoint: ModelData | None = None) -> None:
        self._device = device
        size = 1 << FEATURE_BITS
        self.weights = torch.zeros(size, device=device)
        self._squares = torch.full((size,), _INITIAL_SQUARES, device=device)
        self._gradient = torch.zeros(size, device=device)
        if checkpoint is not None:
            self.weights = self._tensor(checkpoint.array("weights", np.float32, size).copy())
            self._squares = self._tensor(checkpoint.array("squares", np.float32, size).copy())

    def checkpoint(self) -> ModelData:
        tensors = {"weights": self.weights, "squares": self._squares}
        return ModelData({name: tensor.cpu().numpy().copy() for name, tensor in tensors.items()})

    def run_epoch(
        self, examples: Sequence[Example], rate: float, dropout: float, rng: np.random.Generator
    ) -> Tensor:
        """One pass in random order; returns the mean loss."""
        total = torch.zeros((), device=self._device)
        order = rng.permutation(len(examples)).tolist()
        for start in range(0, len(order), _BATCH_WORDS):
            batch = [examples[index] for index in order[start : start + _BATCH_WORDS]]
            total += self._step(batch, rate, dropout, rng)
        return total / max(len(examples), 1)

    def _step(
        self, batch: list[Example], rate: float, dropout: float, rng: np.random.Generator
    ) -> Tensor:
        sizes = np.array([len(example.priors) for example in batch])
        columns = np.arange(sizes.max())
        present = self._tensor(columns < sizes[:, None])  # (words, candidates)
        # Where each cell of that grid is among the batch's rows; padding repeats a row.
        grid = self._tensor((sizes.cumsum() - sizes)[:, None] + columns % sizes[:, None])
        features, priors, right = (
            self._tensor(np.concatenate(part)) for part in zip(*batch, strict=True)
        )
        features = features.long()  # (rows, FEATURES)
        # A feature is dropped for all candidates of a word at once, since they compete.
        kept = rng.random((len(batch), features.shape[1]), np.float32) >= dropout
        scale = self._tensor(np.repeat(kept / np.float32(1 - dropout), sizes, axis=0))
        weights = self.weights.take(features).requires_grad_()
        scores = priors + (weights * scale).sum(1)
        loss = log_loss(scores[grid], present, right[grid] & present)
        (by_row,) = torch.autograd.grad(loss, weights)
        self._update(features.ravel(), weights.detach().ravel(), by_row.ravel(), rate)
        return loss.detach()

    def _update(self, touched: Tensor, weights: Tensor, gradients: Tensor, rate: float) -> None:
        """Only the touched weights move. Repeats of an index all write the same value."""
        gradient = self._gradient.index_add_(0, touched, gradients).index_select(0, touched)
        self._gradient.index_fill_(0, touched, 0)
        squares = self._squares.index_select(0, touched) + gradient.square()
        self._squares.scatter_(0, touched, squares)
        self.weights.scatter_(0, touched, weights - rate * gradient * squares.rsqrt())

    def _tensor(self, array: Array) -> Tensor:
        return torch.as_tensor(array, device=self._device)
