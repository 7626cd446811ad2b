"""The chain's loss on a CPU, where a few hundred small torch operations take ten times as long.

The messages are those of tagging. With b the probability of a factor's entry, the gradient of each
weight in the entry's score is b, less 1 if the entry is on the path of the words' first tags.
"""

from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.ragged import Ragged, fill, row_at, sparse_rows
from lemjoint.kernels.strings import copy_into
from lemjoint.methods.crf.inference.propagation import (
    Window,
    agreement_state,
    ngram_slots,
    propagate,
    room_for_chains,
    size_at,
    tag_at,
    tags_before,
)
from lemjoint.methods.crf.inference.shortlist import Shortlists
from lemjoint.methods.crf.inference.weights import ChainWeights
from lemjoint.methods.crf.layout import Layout
from lemjoint.methods.crf.learning.pruned import NEGLIGIBLE, add_scaled
from lemjoint.methods.crf.tagset import TagSet

# In single precision, so that a sum stays so.
_ONCE = np.float32(1)


class ChainTags(NamedTuple):
    """The fields of `ChainWeights` that are not learned."""

    parts: Ragged
    coarse: Array
    agreement_values: Array
    ngram_codes: Array


class _Variables(NamedTuple):
    """Values, or their gradients."""

    scores: Array  # (words, K)
    part_pairs: Array
    agreement: Array
    ngrams: Array


def chain_tags(tags: TagSet, layout: Layout) -> ChainTags:
    parts = sparse_rows(tags.parts)
    return ChainTags(parts, tags.coarse, layout.agreement_values, layout.ngram_codes)


class FirstPathLoss(torch.autograd.Function):
    """Of ChainTags, the (words, K) lattice, the sentences' offsets, and the `_Variables`."""

    @staticmethod
    def forward(
        context: Any, tags: ChainTags, lattice: Array, starts: Array, *given: Tensor
    ) -> Tensor:
        context.gradients = list(map(torch.zeros_like, given))
        values = (tensor.detach().contiguous().numpy() for tensor in (*given[:3], given[3].exp()))
        out = _Variables(*(tensor.numpy() for tensor in context.gradients))
        return given[0].new_tensor(_loss(tags, lattice, starts, _Variables(*values), out))

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        return None, None, None, *(gradient * of for of in context.gradients)


@kernel
def _loss(
    tags: ChainTags, lattice: Array, starts: Array, given: _Variables, out: _Variables
) -> float:
    """The `ngrams` that are given are exponentiated."""
    used, renumbered = _renumbered(lattice, len(tags.coarse))
    chain, sizes = _chain_of(tags, used, given), np.empty(len(lattice), np.int32)
    fill(sizes, lattice.shape[1])
    words = Shortlists(sizes, renumbered, given.scores, renumbered, given.scores)
    work, marginals = room_for_chains(chain, words, starts), np.zeros(lattice.shape)
    own = _Variables(out.scores, np.zeros_like(chain.toward_parts), out.agreement, out.ngrams)
    loss = 0.0
    for sentence in range(len(starts) - 1):
        first, length = starts[sentence], starts[sentence + 1] - starts[sentence]
        propagate(chain, words, (first, length), False, work, marginals)
        for place in range(length):
            window = Window(words, first + place, min(place, len(chain.ngram_codes)))
            entries = work.factors[work.entries[place] : work.entries[place + 1]]
            loss += _add_entries(chain, window, entries, work.pairs, own)
            _add_pairs(chain, window, work.pairs, own)
    for span in range(len(chain.ngram_codes)):
        for tag in range(len(used)):
            for part in row_at(chain.parts, tag):
                add_scaled(out.part_pairs[span, part], _ONCE, own.part_pairs[span, tag])
    return loss


@helper
def _renumbered(lattice: Array, tags: int) -> tuple[Array, Array]:
    """The tags in use, and the lattice by their places among those."""
    used, count = np.empty(tags, np.int32), 0
    places, out = np.zeros(tags, np.int32), np.empty(lattice.shape, np.int32)
    for word in range(len(lattice)):
        for slot, tag in enumerate(lattice[word]):
            if places[tag] == 0:
                used[count] = tag
                places[tag] = count = count + 1
            out[word, slot] = places[tag] - 1
    return used[:count], out


@helper
def _chain_of(tags: ChainTags, used: Array, given: _Variables) -> ChainWeights:
    order, width = len(tags.ngram_codes), given.part_pairs.shape[2]
    parts = Ragged(np.empty(len(used) * width, np.int32), np.zeros(len(used) + 1, np.int32))
    toward = np.zeros((order, len(used), width), given.part_pairs.dtype)
    values = np.zeros((len(used), tags.agreement_values.shape[1]), np.int32)
    coarse, codes = np.empty_like(used), np.empty((order, 2, order + 1, len(used)), np.int32)
    for at, tag in enumerate(used):
        own = row_at(tags.parts, tag)
        parts.offsets[at + 1] = copy_into(parts.items, parts.offsets[at], own)
        coarse[at] = tags.coarse[tag]
        copy_into(values[at], 0, tags.agreement_values[tag])
        for span in range(order):
            for part in own:
                add_scaled(toward[span, at], _ONCE, given.part_pairs[span, part])
            for back in range(order + 1):
                for kind in range(2):
                    codes[span, kind, back, at] = tags.ngram_codes[span, kind, back, tag]
    return ChainWeights(parts, toward, coarse, values, given.agreement, codes, given.ngrams)


@helper
def _add_entries(
    chain: ChainWeights, window: Window, entries: Array, pairs: Array, out: _Variables
) -> float:
    """Add the longer n-grams' gradients, and sum the others into `pairs`.

    Returns -log p(the word's first tag | the first tags of those before it).
    """
    width, total, after_first = size_at(window, 0), 0.0, 0.0
    for weight in entries:
        total += weight
    for weight in entries[:width]:
        after_first += weight
    for of_span in pairs:
        for row in of_span:
            fill(row, 0)
    entry = 0
    for third in range(size_at(window, 3)):
        for second in range(size_at(window, 2)):
            for last in range(size_at(window, 1)):
                before = tags_before(window, last, second, third)
                for slot in range(width):
                    gradient, entry = entries[entry] / total - (entry == 0), entry + 1
                    if abs(gradient) > NEGLIGIBLE:
                        pairs[0, last, slot] += gradient
                        pairs[1, second, slot] += gradient
                        pairs[2, third, slot] += gradient
                        ngram = tag_at(window, 0, slot), before[0], before[1], before[2]
                        for span in range(2, window.reach + 1):
                            for cell in ngram_slots(chain, span, ngram):
                                out.ngrams[cell] += gradient
    return np.log(after_first / entries[0])


@helper
def _add_pairs(chain: ChainWeights, window: Window, pairs: Array, out: _Variables) -> None:
    """`out.part_pairs` is the gradient of `chain.toward_parts`."""
    for last in range(size_at(window, 1)):
        add_scaled(out.scores[window.word], _ONCE, pairs[0, last])
    for span in range(1, window.reach + 1):
        for other in range(size_at(window, span)):
            for slot, gradient in enumerate(pairs[span - 1, other]):
                if abs(gradient) <= NEGLIGIBLE:
                    continue
                earlier, own = tag_at(window, span, other), tag_at(window, 0, slot)
                for part in row_at(chain.parts, own):
                    out.part_pairs[span - 1, earlier, part] += gradient
                states = out.agreement[span - 1, chain.coarse[earlier], chain.coarse[own]]
                for attribute in range(len(states)):
                    states[attribute, agreement_state(chain, attribute, earlier, own)] += gradient
                if span == 1:
                    for cell in ngram_slots(chain, 1, (own, earlier, own, own)):
                        out.ngrams[cell] += gradient
