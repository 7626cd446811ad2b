"""A tenth of the training data, to score a model that has no dev file."""

import random
from array import array
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any

from lemjoint.base.sentence import Sentence

FEWEST_SENTENCES = 10
_LONGEST_RUN = 10


def split_tenth(
    sentences: Sequence[Sentence], seed: int
) -> tuple[Sequence[Sentence], Sequence[Sentence]]:
    """Nine tenths and one tenth, each in the original order."""
    held = bytearray(len(sentences))
    for index in random.Random(seed).sample(range(len(held)), len(held) // 10):
        held[index] = 1
    return _parts(sentences, held)


def split_in_runs(sentences: Sequence[Sentence]) -> tuple[Sequence[Sentence], Sequence[Sentence]]:
    """Each tenth run of sentences is held out: single ones share words with their neighbours."""
    run = min(_LONGEST_RUN, len(sentences) // 10)
    return _parts(sentences, bytearray(at // run % 10 == 9 for at in range(len(sentences))))


def _parts(
    sentences: Sequence[Sentence], held: bytearray
) -> tuple[Sequence[Sentence], Sequence[Sentence]]:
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
