"""Parts of a corpus, measured in words."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from lemjoint.base.sentence import Sentence


def first_words(sentences: Iterable[Sentence], words: float) -> list[Sentence]:
    """The first sentences that have so many words between them, or all."""
    taken = []
    for sentence in sentences:
        taken.append(sentence)
        if (words := words - len(sentence.words)) <= 0:
            break
    return taken


def even_cuts(sentences: Sequence[Sentence], count: int) -> list[int]:
    """The bounds of so many runs of about as many words each. There is a sentence for each."""
    ends = np.cumsum([len(sentence.words) for sentence in sentences])
    cuts = [0]
    for number in range(1, count):
        nearest = 1 + int(np.abs(ends - ends[-1] * number / count).argmin())
        cuts.append(min(max(nearest, cuts[-1] + 1), len(sentences) - count + number))
    return [*cuts, len(sentences)]


def even_runs(sentences: Sequence[Sentence], count: int) -> list[Sequence[Sentence]]:
    return [sentences[first:stop] for first, stop in pairwise(even_cuts(sentences, count))]
