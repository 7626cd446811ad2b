"""Belief propagation over a lattice whose words have different numbers of tags.

This is the forward-backward algorithm of `learning/chain.py`, but on probabilities rather than
their logarithms, rescaled at each word. With maxima in place of sums it is Viterbi's algorithm.

A word's *history* is a choice of slots for the `order` words before it. Its *factor* has an
*entry* for each history and each slot of its own, and the oldest word is the most significant digit
of an entry's index. Suppose that the order is 2, and "The", "leaves" and "fell" have 1, 2 and 3
tags. Then "fell" has 1 * 2 histories and 1 * 2 * 3 entries, and the next word has 2 * 3 histories.

The forward *message* into a word has a weight for each history: that of all the paths that lead to
it. The backward message has that of all the paths that go on from it.
"""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.hashing import wrapped_product
from lemjoint.kernels.ragged import row_at
from lemjoint.methods.crf.inference.shortlist import Shortlists, sum_at
from lemjoint.methods.crf.inference.weights import ChainWeights
from lemjoint.methods.crf.layout import NGRAM_SLOTS

_NGRAM_MASK = NGRAM_SLOTS - 1
# The memo of pairs has at most so many rows. Its keys have so many bits for a tag and for a span.
_MOST_PAIRS, _TAG_BITS, _SPAN_BITS = 1 << 13, 24, 2
# A large odd number. The high bits of a key times this depend on all of the key.
_SCATTER = 0x1E3779B97F4A7C15


class _Scratch(NamedTuple):
    """Room for the longest sentence, which each sentence uses in turn. Weights are float64."""

    entries: Array  # (longest + 1,) int64: where each word's factor starts in `factors`
    histories: Array  # (longest + 2,) int64: where the message into each word starts in `messages`
    factors: Array  # (longest * most histories * beam,)
    messages: Array  # ((longest + 1) * most histories,): the forward ones
    backward: Array  # (2, most histories): the messages of two words in a row, which take turns
    pairs: Array  # (3, beam, beam): for the words 1, 2 and 3 back, [their slot, the word's slot]
    memo: Array  # (a power of two, 2): a pair of tags as a key, or 0 for none, and its factor


class Window(NamedTuple):
    """The words that one factor spans: a word, and those of its history."""

    lattice: Shortlists
    word: int
    reach: int  # how many earlier words: the order, or fewer at the start of a sentence


class _Step(NamedTuple):
    """One word's stretches of the scratch arrays."""

    arriving: Array  # (histories,): the forward message
    factor: Array  # (histories * slots,)


@kernel
def beliefs(chain: ChainWeights, lattice: Shortlists, starts: Array, maximum: bool) -> Array:
    """(words, beam): each slot's marginal or, with `maximum`, the weight of its best path.

    `starts` is (sentences + 1,). A word's row sums to 1, and has 0 in the slots that are not used.
    """
    work, out = room_for_chains(chain, lattice, starts), np.zeros(lattice.tags.shape)
    for sentence in range(len(starts) - 1):
        first, length = starts[sentence], starts[sentence + 1] - starts[sentence]
        propagate(chain, lattice, (first, length), maximum, work, out)
    return out


@helper
def room_for_chains(chain: ChainWeights, lattice: Shortlists, starts: Array) -> _Scratch:
    beam, order = lattice.tags.shape[1], len(chain.ngram_codes)
    longest, widest, most_histories = 0, 1, 1
    for sentence in range(len(starts) - 1):
        longest = max(longest, starts[sentence + 1] - starts[sentence])
    for size in lattice.sizes:
        widest = max(widest, size)
    for _ in range(order):
        most_histories *= widest
    # The memo must be zeroed, so a short text gets a small one: about eight rows a word.
    memo_rows = 256
    while memo_rows < min(8 * len(lattice.sizes), _MOST_PAIRS):
        memo_rows *= 2
    return _Scratch(
        np.zeros(longest + 1, np.int64),
        np.zeros(longest + 2, np.int64),
        np.empty(longest * most_histories * beam),
        np.empty((longest + 1) * most_histories),
        np.empty((2, most_histories)),
        np.empty((3, beam, beam)),
        np.zeros((memo_rows, 2)),
    )


@helper
def propagate(
    chain: ChainWeights,
    lattice: Shortlists,
    sentence: tuple[int, int],
    maximum: bool,
    work: _Scratch,
    out: Array,
) -> None:
    """Fill in one sentence's rows of `out`, which must be 0. `sentence` is (first word, length).

    Afterwards each entry of `work.factors` is in proportion to its probability, which training
    reads for the gradient.
    """
    first, length = sentence
    order = len(chain.ngram_codes)
    # The first word has one history, the empty one.
    work.messages[0], work.histories[1] = 1, 1
    for place in range(length):
        word, arriving = first + place, _message_into(work, place)
        entries = len(arriving) * lattice.sizes[word]
        work.entries[place + 1] = work.entries[place] + entries
        factor = _factor_of(work, place)
        _fill_factor(chain, Window(lattice, word, min(place, order)), work, factor)
        # The next word's histories are these entries without their oldest word, once they are full.
        oldest_slots = lattice.sizes[word - order] if place >= order else 1
        work.histories[place + 2] = work.histories[place + 1] + entries // oldest_slots
        _forward(_Step(arriving, factor), maximum, _message_into(work, place + 1))
    # Nothing follows the last word, so all the ways to end weigh the same.
    for history in range(_histories_of(work, length)):
        work.backward[length % 2, history] = 1
    for place in range(length - 1, -1, -1):
        word, arriving = first + place, _message_into(work, place)
        later = work.backward[(place + 1) % 2][: _histories_of(work, place + 1)]
        earlier = work.backward[place % 2][: len(arriving)]
        belief = out[word][: lattice.sizes[word]]
        _backward(_Step(arriving, _factor_of(work, place)), later, maximum, earlier, belief)


@helper
def _histories_of(work: _Scratch, place: int) -> int:
    return work.histories[place + 1] - work.histories[place]


@helper
def _message_into(work: _Scratch, place: int) -> Array:
    return work.messages[work.histories[place] : work.histories[place + 1]]


@helper
def _factor_of(work: _Scratch, place: int) -> Array:
    return work.factors[work.entries[place] : work.entries[place + 1]]


@helper
def _combine(total: float, term: float, maximum: bool) -> float:
    return max(total, term) if maximum else total + term


@helper
def _normalise(values: Array) -> None:
    """Make them sum to 1. If they have all vanished or overflowed, they become equal."""
    total = 0.0
    for value in values:
        total += value
    for index in range(len(values)):
        values[index] = values[index] / total if 0 < total < np.inf else 1 / len(values)


@helper
def _next_history(history: int, histories: int) -> int:
    """The history that the next entry leads to.

    Entry e leads to e % histories, which drops its oldest word. Counting round spares a division.
    """
    return history + 1 if history + 1 < histories else 0


@helper
def _forward(step: _Step, maximum: bool, leaving: Array) -> None:
    """Fill in the message into the next word: (its histories,)."""
    arriving, factor = step
    for history in range(len(leaving)):
        leaving[history] = 0
    entry = following = 0
    slots = len(factor) // len(arriving)
    for weight in arriving:
        for _ in range(slots):
            leaving[following] = _combine(leaving[following], weight * factor[entry], maximum)
            entry += 1
            following = _next_history(following, len(leaving))
    _normalise(leaving)


@helper
def _backward(step: _Step, later: Array, maximum: bool, earlier: Array, belief: Array) -> None:
    """From the next word's backward message, fill in this word's, and its (slots,) `belief`."""
    arriving, factor = step
    entry = following = 0
    for history in range(len(arriving)):
        total = 0.0
        for slot in range(len(belief)):
            # The weight of the paths from this entry to the end, and then of all through it.
            onward = factor[entry] * later[following]
            total = _combine(total, onward, maximum)
            factor[entry] = arriving[history] * onward
            belief[slot] = _combine(belief[slot], factor[entry], maximum)
            entry += 1
            following = _next_history(following, len(later))
        earlier[history] = total
    _normalise(earlier)
    _normalise(belief)


@helper
def _pair_score(chain: ChainWeights, span: int, earlier: int, later: int) -> np.float32:
    """The score of two tags that are `span` words apart.

    Each pair of their parts has a weight, such as ADP before Case=Gen. So does each attribute's
    agreement under the two parts of speech, such as an ADJ before a NOUN of the same Case.
    """
    toward_parts = chain.toward_parts[span - 1, earlier]  # (parts,)
    score = sum_at(toward_parts, row_at(chain.parts, later))
    # (attributes, AGREEMENT_STATES)
    weights = chain.agreement[span - 1, chain.coarse[earlier], chain.coarse[later]]
    for attribute in range(len(weights)):
        score += weights[attribute, agreement_state(chain, attribute, earlier, later)]
    return score


@helper
def agreement_state(chain: ChainWeights, attribute: int, earlier: int, later: int) -> int:
    """0 if neither tag has the attribute, 1 if one has, 2 if they disagree, and 3 if they agree."""
    first = chain.agreement_values[earlier, attribute]
    second = chain.agreement_values[later, attribute]
    having_it = int(first > 0) + (second > 0)
    agree = (first > 0) & (first == second)
    return having_it + agree


@helper
def _ngram_factor(chain: ChainWeights, span: int, tags: tuple[int, int, int, int]) -> float:
    whole, coarse = ngram_slots(chain, span, tags)
    return chain.ngram_factors[whole] * chain.ngram_factors[coarse]


@helper
def ngram_slots(chain: ChainWeights, span: int, tags: tuple[int, int, int, int]) -> tuple[int, int]:
    """Where `ngram_factors` has a run of span + 1 whole tags, and the run of their UPOS alone.

    `tags` is the word's own, and then those one, two and three words back. Any beyond the span are
    not read. A run is hashed by adding up a code for each tag at its distance.
    """
    whole = coarse = 0
    for back in range(span + 1):
        whole += chain.ngram_codes[span - 1, 0, back, tags[back]]
        coarse += chain.ngram_codes[span - 1, 1, back, tags[back]]
    return whole & _NGRAM_MASK, coarse & _NGRAM_MASK


@helper
def size_at(window: Window, back: int) -> int:
    """How many tags the word `back` words earlier has.

    A word outside the window counts as having one, so the same loops serve for every order.
    """
    return window.lattice.sizes[window.word - back] if back <= window.reach else 1


@helper
def tag_at(window: Window, back: int, slot: int) -> int:
    """The tag in a slot of the word `back` words earlier. Outside the window, it is a dummy."""
    return window.lattice.tags[window.word - back, slot] if back <= window.reach else 0


@helper
def tags_before(window: Window, last: int, second: int, third: int) -> tuple[int, int, int]:
    """The tags in these slots of the words one, two and three back."""
    return tag_at(window, 1, last), tag_at(window, 2, second), tag_at(window, 3, third)


@helper
def _fill_factor(chain: ChainWeights, window: Window, work: _Scratch, factor: Array) -> None:
    """For the word's tag t₀ and those before it, with s from 1 to the window's reach:

    factor[t₃, t₂, t₁, t₀] = exp(score(t₀)) · ∏ exp(pair score(tₛ, t₀)) · n-gram(tₛ … t₀)

    What depends on two tags alone is worked out first, once, into `work.pairs`.
    """
    # With a single entry there is nothing to choose between.
    if len(factor) == 1:
        factor[0] = 1
        return
    _fill_pairs(chain, window, work)
    entry, pairs = 0, work.pairs
    # These are slots of the words three, two and one back, and then of the word itself.
    for third in range(size_at(window, 3)):
        for second in range(size_at(window, 2)):
            for last in range(size_at(window, 1)):
                before = tags_before(window, last, second, third)
                for slot in range(size_at(window, 0)):
                    ngram = tag_at(window, 0, slot), before[0], before[1], before[2]
                    weight = pairs[0, last, slot]
                    if window.reach >= 2:
                        weight *= pairs[1, second, slot] * _ngram_factor(chain, 2, ngram)
                    if window.reach >= 3:
                        weight *= pairs[2, third, slot] * _ngram_factor(chain, 3, ngram)
                    factor[entry] = weight
                    entry += 1


@helper
def _fill_pairs(chain: ChainWeights, window: Window, work: _Scratch) -> None:
    """Fill in `work.pairs` with the factor of each of the word's tags and each earlier tag.

    The pairs with the previous word also take the word's own score. So they are filled in even for
    a sentence's first word, where they hold nothing else.
    """
    scores, slots, pairs = window.lattice.scores[window.word], size_at(window, 0), work.pairs
    for span in range(1, max(window.reach, 1) + 1):
        # If both words have one tag, all entries share the pair's factor, and it changes no belief.
        matters = span <= window.reach and size_at(window, span) * slots > 1
        for slot in range(slots):
            own = tag_at(window, 0, slot)
            # Only differences count. Taking the score of slot 0 as 0 keeps `exp` in range.
            alone = np.exp(float(scores[slot] - scores[0])) if span == 1 and slot else 1.0
            for other in range(size_at(window, span)):
                pair = span, tag_at(window, span, other), own
                weight = alone * _pair_factor(chain, pair, work) if matters else alone
                pairs[span - 1, other, slot] = weight


@helper
def _pair_factor(chain: ChainWeights, pair: tuple[int, int, int], work: _Scratch) -> float:
    """The factor of two tags at a distance, with that of their bigram if they are neighbours.

    The same pairs, such as a determiner before a noun, come up again and again. So each is kept in
    one row of the memo, until another pair that hashes to that row takes its place.
    """
    span, earlier, own = pair
    both_tags = (earlier << _TAG_BITS) | own
    # It is never 0, since a span is not, and it is small enough to be exact as a float64.
    key = (both_tags << _SPAN_BITS) | span
    scattered = wrapped_product(key, _SCATTER) >> 32
    row = scattered & (len(work.memo) - 1)
    remembered = work.memo[row]  # a key, and its factor
    if remembered[0] != key:
        # A bigram reads only the first two of the four tags.
        bigram = _ngram_factor(chain, 1, (own, earlier, own, own)) if span == 1 else 1.0
        score = float(_pair_score(chain, span, earlier, own))
        remembered[0], remembered[1] = key, bigram * np.exp(score)
    return remembered[1]
