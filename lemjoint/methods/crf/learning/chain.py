"""Belief propagation on a chain of any order. One dynamic program serves sums and maxima.

`factors` is (sentences, length, K ** order, K): the score of each of a word's K tags after each
history, the oldest tag being the history's most significant digit. Before a sentence the history
is all zeros; after its end, tag 0 must score 0 and the others IMPOSSIBLE.

With ⊕ as `reduce`, and h′ the history that follows h when tag k is appended:

    forward[t + 1, h′] = ⊕ over (h, k) that give h′ of  forward[t, h] + factors[t, h, k]
    backward[t - 1, h] = ⊕ over k of                    factors[t, h, k] + backward[t, h′]
    belief[t, h, k]    = forward[t, h] + factors[t, h, k] + backward[t, h′]

That is forward-backward for ⊕ = log-sum-exp and Viterbi for ⊕ = max, in O(length · K^(order + 1)).
"""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor

# Finite, so that a difference of two is a number.
IMPOSSIBLE = -1e4

Reduce = Callable[[Tensor, int], Tensor]


def log_sum(scores: Tensor, dim: int) -> Tensor:
    """`torch.logsumexp` for finite scores, in half the operations."""
    return scores.amax(dim) - scores.log_softmax(dim).amax(dim)


def beliefs(factors: Tensor, reduce: Reduce) -> Tensor:
    """For each factor entry, the reduced score of all the paths through it; shaped as `factors`."""
    sentences, length, histories, width = factors.shape
    # An entry is (oldest tag, next history) going forward, and (history, newest tag) going back.
    by_oldest = factors.view(sentences, length, width, histories)
    forward = factors.new_full((sentences, histories), IMPOSSIBLE)
    forward[:, 0] = 0
    backward = factors.new_zeros((sentences, histories))
    forwards, backwards = [forward], [backward]
    for step, back in zip(factors.unbind(1)[:-1], by_oldest.unbind(1)[:0:-1], strict=True):
        forward = reduce((forward[:, :, None] + step).view(sentences, width, histories), 1)
        backward = reduce((back + backward[:, None]).view(sentences, histories, width), 2)
        forwards.append(forward)
        backwards.append(backward)
    arriving = (factors + torch.stack(forwards, 1)[..., None]).view_as(by_oldest)
    return (arriving + torch.stack(backwards[::-1], 1)[:, :, None]).view_as(factors)


class _LogPartition(torch.autograd.Function):
    """The gradient of log Z is the marginals, so autograd need not retrace the loop."""

    @staticmethod
    def forward(context: Any, factors: Tensor) -> Tensor:
        through = beliefs(factors, log_sum).flatten(2)
        context.save_for_backward(through.softmax(2).view_as(factors))
        return log_sum(through[:, 0], 1)

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> Tensor:
        return gradient[:, None, None, None] * context.saved_tensors[0]


def log_partition(factors: Tensor) -> Tensor:
    """(sentences,): log Z, the normaliser over all of a sentence's tag sequences."""
    return _LogPartition.apply(factors)


def marginals(factors: Tensor) -> Tensor:
    """(sentences, length, K): each tag's probability."""
    return log_sum(beliefs(factors, log_sum), 2).softmax(2)


def best_path(factors: Tensor) -> Tensor:
    """(sentences, length): the tags of the highest-scoring sequence."""
    return beliefs(factors, torch.amax).amax(2).argmax(2)
