"""Which sentences each epoch trains on, and in which batches."""

import numpy as np

from lemjoint.base.types import Array
from lemjoint.methods.crf.learning.sharing import Sharing
from lemjoint.methods.crf.settings import Settings


class Schedule:
    """With several corpora, a batch is of one, and the last epochs are of the main one alone."""

    def __init__(
        self, starts: Array, sharing: Sharing | None, settings: Settings, epochs: int
    ) -> None:
        self._lengths, self._batch_words = np.diff(starts), settings.batch_words
        corpora = sharing.corpora if sharing else np.zeros(len(self._lengths), int)
        self._corpora = [np.flatnonzero(corpora == one) for one in range(corpora.max() + 1)]
        self.epochs, self._together = epochs, epochs - epochs // 3

    def _passes(self, epoch: int) -> list[Array]:
        return self._corpora if epoch <= self._together else self._corpora[:1]

    def words(self, epoch: int) -> int:
        return sum(int(self._lengths[sentences].sum()) for sentences in self._passes(epoch))

    def batches(self, epoch: int, random: np.random.Generator, words: int = 0) -> list[Array]:
        """Each batch's sentences, in a random order. By default, `words` is the config's."""
        words = words or self._batch_words
        groups = [
            sentences[group]
            for sentences in self._passes(epoch)
            for group in group_sentences(self._lengths[sentences], words, random)
        ]
        return [groups[index] for index in random.permutation(len(groups))]


def group_sentences(lengths: Array, words: int, random: np.random.Generator) -> list[Array]:
    """Sentences of like length, about so many words at a time."""
    order = np.argsort(lengths * random.uniform(0.9, 1.1, len(lengths)), kind="stable")
    batch_of = (np.cumsum(lengths[order]) - 1) // words
    return np.split(order, np.flatnonzero(np.diff(batch_of)) + 1)
