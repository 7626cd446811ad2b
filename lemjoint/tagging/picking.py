"""Which sentences teach a model most for their length, once they are corrected."""

import heapq
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array

# Reading into a sentence costs about as much as correcting so many words.
_OVERHEAD = 2
# What a doubt still counts once its item is in a picked sentence: enough to break ties.
_REPEATED = 1e-3


class Pool(NamedTuple):
    """A text's words. An item is a form or a predicted lemma, which one correction teaches."""

    items: Array  # (2, words) int: each word's form and lemma, numbered in one series
    doubts: Array  # (words,) float: 1 - confidence
    starts: Array  # (sentences + 1,) int
    # Equal for sentences of the same letters.
    keys: Array  # (sentences,) int


def pick(pool: Pool, most_words: int, allowed: Array, taught: Iterable[int] = ()) -> list[int]:
    """Sentences of at most so many words in all, in the text's order; or one, if none fits.

    A sentence is worth the sum of doubt * (1 + log count in the text) over its items that no picked
    sentence has, divided by its cost. `allowed` is (sentences,) bool, and `taught` are items that
    count as picked already.
    """
    lengths = np.diff(pool.starts)
    if not allowed.any():
        return []
    fitting = allowed & (lengths <= max(most_words, lengths[allowed].min()))
    weights = 1 + np.log(np.bincount(pool.items.ravel()).clip(1))
    weights[list(taught)] = _REPEATED
    picked: list[int] = []
    keys, left = set(), most_words
    for sentence in _best_first(pool, np.flatnonzero(fitting), weights):
        if (lengths[sentence] <= left or not picked) and pool.keys[sentence] not in keys:
            picked.append(sentence)
            keys.add(pool.keys[sentence])
            weights[pool.items[:, pool.starts[sentence] : pool.starts[sentence + 1]]] = _REPEATED
            left -= lengths[sentence]
        if left <= 0:
            break
    return sorted(picked)


def _best_first(pool: Pool, sentences: Array, weights: Array) -> Iterator[int]:
    """The caller lowers `weights` as it goes. Worth only falls, so few need a second look."""

    def worth(sentence: int) -> float:
        start, stop = pool.starts[sentence : sentence + 2].tolist()
        items = pool.items[:, start:stop].ravel()
        gains = weights[items] * np.tile(pool.doubts[start:stop], len(pool.items))
        # An item counts once in a sentence, where it is most in doubt.
        order = gains.argsort()
        once = dict(zip(items[order].tolist(), gains[order].tolist(), strict=True))
        return sum(once.values()) / (stop - start + _OVERHEAD)

    totals = np.add.reduceat(weights[pool.items].sum(0) * pool.doubts, pool.starts[:-1])
    # Counting every repeat gives an upper bound, for all sentences at once.
    bounds = totals / (np.diff(pool.starts) + _OVERHEAD)
    queue = list(zip((-bounds[sentences]).tolist(), sentences.tolist(), strict=True))
    heapq.heapify(queue)
    while queue:
        sentence = heapq.heappop(queue)[1]
        entry = -worth(sentence), sentence
        if not queue or entry <= queue[0]:
            yield sentence
        else:
            heapq.heappush(queue, entry)
