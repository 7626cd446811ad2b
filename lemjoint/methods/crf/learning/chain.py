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

import math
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
    # Backward is forward with the words, and each entry's tags, in reverse. So both go at once.
    steps = torch.cat([factors, _reversed(factors.flatten(2), width).view_as(factors)])
    message = factors.new_zeros((2 * sentences, histories))
    message[:sentences, 1:] = IMPOSSIBLE
    messages = [message]
    for step in steps.unbind(1)[:-1]:
        message = reduce((message[:, :, None] + step).view(-1, width, histories), 1)
        messages.append(message)
    forward, backward = torch.stack(messages, 1).chunk(2)
    arriving = (factors + forward[..., None]).view(sentences, length, width, histories)
    return (arriving + _reversed(backward, width)[:, :, None]).view_as(factors)


def _reversed(values: Tensor, width: int) -> Tensor:
    """(sentences, length, width ** n), with the words and the n digits each in reverse."""
    digits = round(math.log(values.shape[2], width)) if width > 1 else 0
    spread = values.flip(1).view(*values.shape[:2], *(width,) * digits)
    return spread.permute(0, 1, *range(digits + 1, 1, -1)).reshape(values.shape).contiguous()


def _log_total(scores: Tensor, dim: int) -> Tensor:
    """`log_sum` in one operation, for where no gradient is taken."""
    return scores.logcumsumexp(dim).select(dim, -1)


class _LogPartition(torch.autograd.Function):
    """The gradient of log Z is the marginals, so autograd need not retrace the loop."""

    @staticmethod
    def forward(context: Any, factors: Tensor) -> Tensor:
        through = beliefs(factors, _log_total).flatten(2)
        context.save_for_backward(through.softmax(2).view_as(factors))
        return _log_total(through[:, 0], 1)

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> Tensor:
        return gradient[:, None, None, None] * context.saved_tensors[0]


def log_partition(factors: Tensor) -> Tensor:
    """(sentences,): log Z, the normaliser over all of a sentence's tag sequences."""
    return _LogPartition.apply(factors)


def marginals(factors: Tensor) -> Tensor:
    """(sentences, length, K): each tag's probability."""
    return log_sum(beliefs(factors, _log_total), 2).softmax(2)


def best_path(factors: Tensor) -> Tensor:
    """(sentences, length): the tags of the highest-scoring sequence."""
    return beliefs(factors, torch.amax).amax(2).argmax(2)
