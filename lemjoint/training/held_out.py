"""Parts of the training data to score on: a tenth, or the folds of cross-validation."""

import logging
import random
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from lemjoint.base.errors import LemjointError
from lemjoint.base.sentence import Sentence
from lemjoint.base.types import Array
from lemjoint.corpus.annotated import Corpus, counted
from lemjoint.corpus.parts import even_cuts

_log = logging.getLogger("lemjoint")

FEWEST_SENTENCES = 10
_LONGEST_RUN = 10


def split_tenth(
    sentences: Sequence[Sentence], seed: int
) -> tuple[Sequence[Sentence], Sequence[Sentence]]:
    """Nine tenths and one tenth, each in the original order."""
    held = bytearray(len(sentences))
    for index in random.Random(seed).sample(range(len(held)), len(held) // 10):
        held[index] = 1
    return parts(sentences, held)


def split_in_runs(sentences: Sequence[Sentence]) -> tuple[Sequence[Sentence], Sequence[Sentence]]:
    """Each tenth run of sentences is held out: single ones share words with their neighbours."""
    run = min(_LONGEST_RUN, len(sentences) // 10)
    return parts(sentences, bytearray(at // run % 10 == 9 for at in range(len(sentences))))


class Folds(NamedTuple):
    of_sentence: Array  # (sentences,) int
    # "documents", "runs of sentences" or "random pairs".
    made_of: str


def deal(corpus: Corpus, count: int) -> Folds:
    """Folds of about as many words each. No seed changes them."""
    sentences = corpus.sentences
    if len(sentences) < count:
        size = counted(len(sentences), "pair" if corpus.is_list else "sentence")
        cause = f"the data has only {size} for {count:,} folds"
        raise LemjointError(f"{cause}; give more data, or fewer --folds")
    if corpus.is_list:
        return Folds(np.random.default_rng(0).permutation(len(sentences)) % count, "random pairs")
    names = [sentence.document or sentence.file for sentence in sentences]
    sizes = Counter[str]()
    for name, sentence in zip(names, sentences, strict=True):
        sizes[name] += len(sentence.words)
    if len(sizes) < count:
        if len(sizes) > 1:
            cause = f"There are only {len(sizes)} documents, so the folds cut through them"
            _log.info("%s. --folds %d would keep them whole.", cause, len(sizes))
        runs = np.repeat(np.arange(count), np.diff(even_cuts(sentences, count)))
        return Folds(runs, "runs of sentences")
    filled, homes = np.zeros(count), {}
    for name, words in sizes.most_common():
        homes[name] = int(filled.argmin())
        filled[homes[name]] += words
    return Folds(np.array([homes[name] for name in names]), "documents")


def sample(sentences: Sequence[Sentence], share: float) -> Sequence[Sentence]:
    """Runs of sentences from all over. A larger share holds all that a smaller one does."""
    run = max(1, min(_LONGEST_RUN, len(sentences) // 100))
    ranks = np.random.default_rng(0).permutation(-(-len(sentences) // run))
    is_taken = np.repeat(ranks < share * len(ranks), run)[: len(sentences)]
    return _Part(sentences, is_taken.tobytes())


def parts(
    sentences: Sequence[Sentence], held: bytes | bytearray
) -> tuple[Sequence[Sentence], Sequence[Sentence]]:
    """Those that are kept, and those that are held out."""
    return _Part(sentences, bytes(1 - flag for flag in held)), _Part(sentences, bytes(held))


class _Part(Sequence[Sentence]):
    """A view, since a long list makes its sentences on demand to save memory."""

    def __init__(self, whole: Sequence[Sentence], chosen: bytes) -> None:
        self._whole = whole
        self._indices = array("l", compress(range(len(whole)), chosen))

    def __len__(self) -> int:
        return len(self._indices)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self._whole[at] for at in self._indices[index]]
        return self._whole[self._indices[index]]

    def __iter__(self) -> Iterator[Sentence]:
        return map(self._whole.__getitem__, self._indices)
