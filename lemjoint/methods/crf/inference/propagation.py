"""Belief propagation over a lattice whose words have different numbers of tags.

It works on probabilities, rescaled at each word. One dynamic program serves sums and maxima.
A word's factor has an entry for each choice of its own tag and of the `order` tags before it,
the oldest being the most significant digit.
"""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import bare, bare_inlined
from lemjoint.kernels.ragged import row_at
from lemjoint.methods.crf.inference.shortlist import Shortlists, sum_at
from lemjoint.methods.crf.inference.weights import ChainWeights
from lemjoint.methods.crf.layout import NGRAM_SLOTS

_SLOT = NGRAM_SLOTS - 1


class _Scratch(NamedTuple):
    entries: Array  # (longest + 1,) int64: where each word's factor starts
    histories: Array  # (longest + 2,) int64: where the message into each word starts
    factors: Array
    messages: Array
    backward: Array  # (2, most histories)
    pairs: Array  # (3, beam, beam): the factors with the word one, two and three back


def beliefs(chain: ChainWeights, lattice: Shortlists, starts: Array, maximum: bool) -> Array:
    """(words, beam): each tag's marginal, or with `maximum` the weight of its best path."""
    beam, order = lattice.tags.shape[1], len(chain.ngram_codes)
    longest, histories = int(np.diff(starts).max()), int(lattice.sizes.max()) ** order
    scratch = _Scratch(
        np.zeros(longest + 1, np.int64),
        np.zeros(longest + 2, np.int64),
        np.empty(longest * histories * beam),
        np.empty((longest + 1) * histories),
        np.empty((2, histories)),
        np.empty((3, beam, beam)),
    )
    out = np.zeros(lattice.tags.shape)
    _propagate_each(chain, lattice, starts, maximum, scratch, out)
    return out


@bare
def _propagate_each(
    chain: ChainWeights,
    lattice: Shortlists,
    starts: Array,
    maximum: bool,
    work: _Scratch,
    out: Array,
) -> None:
    order = len(chain.ngram_codes)
    for sentence in range(len(starts) - 1):
        first, length = starts[sentence], starts[sentence + 1] - starts[sentence]
        work.messages[0], work.histories[1] = 1, 1
        for place in range(length):
            arriving = work.messages[work.histories[place] : work.histories[place + 1]]
            count = len(arriving) * lattice.sizes[first + place]
            work.entries[place + 1] = work.entries[place] + count
            factor = work.factors[work.entries[place] : work.entries[place + 1]]
            _fill_factor(chain, lattice, first + place, min(place, order), work.pairs, factor)
            oldest = lattice.sizes[first + place - order] if place >= order else 1
            work.histories[place + 2] = work.histories[place + 1] + count // oldest
            leaving = work.messages[work.histories[place + 1] : work.histories[place + 2]]
            _forward(arriving, factor, maximum, leaving)
        for history in range(work.histories[length + 1] - work.histories[length]):
            work.backward[length % 2, history] = 1
        for place in range(length - 1, -1, -1):
            arriving = work.messages[work.histories[place] : work.histories[place + 1]]
            later = work.histories[place + 2] - work.histories[place + 1]
            _backward(
                arriving,
                work.factors[work.entries[place] : work.entries[place + 1]],
                work.backward[(place + 1) % 2][:later],
                maximum,
                work.backward[place % 2][: len(arriving)],
                out[first + place][: lattice.sizes[first + place]],
            )


@bare_inlined
def _combine(total: float, term: float, maximum: bool) -> float:
    return max(total, term) if maximum else total + term


@bare_inlined
def _normalise(values: Array) -> None:
    total = 0.0
    for value in values:
        total += value
    for index in range(len(values)):
        values[index] = values[index] / total if 0 < total < np.inf else 1 / len(values)


@bare_inlined
def _forward(arriving: Array, factor: Array, maximum: bool, leaving: Array) -> None:
    for history in range(len(leaving)):
        leaving[history] = 0
    entry = following = 0
    width = len(factor) // len(arriving)
    for weight in arriving:
        for _ in range(width):
            leaving[following] = _combine(leaving[following], weight * factor[entry], maximum)
            entry += 1
            following = following + 1 if following + 1 < len(leaving) else 0
    _normalise(leaving)


@bare_inlined
def _backward(
    arriving: Array, factor: Array, later: Array, maximum: bool, earlier: Array, belief: Array
) -> None:
    entry = following = 0
    for history in range(len(arriving)):
        total = 0.0
        for slot in range(len(belief)):
            onward = factor[entry] * later[following]
            total = _combine(total, onward, maximum)
            belief[slot] = _combine(belief[slot], arriving[history] * onward, maximum)
            entry += 1
            following = following + 1 if following + 1 < len(later) else 0
        earlier[history] = total
    _normalise(earlier)
    _normalise(belief)


@bare_inlined
def _pair_score(chain: ChainWeights, span: int, earlier: int, later: int) -> np.float32:
    score = sum_at(chain.toward_parts[span - 1, earlier], row_at(chain.parts, later))
    weights = chain.agreement[span - 1, chain.coarse[earlier], chain.coarse[later]]
    for attribute in range(len(weights)):
        first = chain.agreement_values[earlier, attribute]
        second = chain.agreement_values[later, attribute]
        score += weights[attribute, (first > 0) + (second > 0) + ((first > 0) & (first == second))]
    return score


@bare_inlined
def _ngram_factor(chain: ChainWeights, span: int, tags: tuple[int, int, int, int]) -> float:
    """`tags` runs back from the word's own; those beyond the span are not read."""
    whole = coarse = 0
    for back in range(span + 1):
        whole += chain.ngram_codes[span - 1, 0, back, tags[back]]
        coarse += chain.ngram_codes[span - 1, 1, back, tags[back]]
    return chain.ngram_factors[whole & _SLOT] * chain.ngram_factors[coarse & _SLOT]


@bare_inlined
def _fill_factor(
    chain: ChainWeights, lattice: Shortlists, word: int, reach: int, pairs: Array, factor: Array
) -> None:
    """`reach` is how many earlier words the factor spans."""
    if len(factor) == 1:
        factor[0] = 1
        return
    tags, width = lattice.tags, lattice.sizes[word]
    for span in range(1, max(reach, 1) + 1):
        others = lattice.sizes[word - span] if span <= reach else 1
        for other in range(others):
            for slot in range(width):
                score = lattice.scores[word, slot] - lattice.scores[word, 0] if span == 1 else 0.0
                weight = 1.0
                if span <= reach and others * width > 1:
                    earlier, own = tags[word - span, other], tags[word, slot]
                    score += _pair_score(chain, span, earlier, own)
                    weight = _ngram_factor(chain, 1, (own, earlier, own, own)) if span == 1 else 1.0
                pairs[span - 1, other, slot] = weight * np.exp(score)
    entry = 0
    for third in range(lattice.sizes[word - 3] if reach > 2 else 1):
        for second in range(lattice.sizes[word - 2] if reach > 1 else 1):
            for last in range(lattice.sizes[word - 1] if reach > 0 else 1):
                for slot in range(width):
                    weight = pairs[0, last, slot]
                    if reach > 1:
                        oldest = tags[word - 3, third] if reach > 2 else tags[word, slot]
                        ngram = (
                            tags[word, slot],
                            tags[word - 1, last],
                            tags[word - 2, second],
                            oldest,
                        )
                        weight *= pairs[1, second, slot] * _ngram_factor(chain, 2, ngram)
                        if reach > 2:
                            weight *= pairs[2, third, slot] * _ngram_factor(chain, 3, ngram)
                    factor[entry] = weight
                    entry += 1
