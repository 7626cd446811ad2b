"""Sequences of sentences that stay small for lists of millions of pairs."""

from abc import abstractmethod
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, chain
from typing import overload

from lemjoint.base.sentence import Row, Sentence

# upos, xpos and feats
Labels = tuple[str | None, str | None, str | None]
NO_LABELS: Labels = (None, None, None)


class _Sentences(Sequence[Sentence]):
    @abstractmethod
    def _at(self, index: int) -> Sentence: ...

    @overload
    def __getitem__(self, index: int) -> Sentence: ...
    @overload
    def __getitem__(self, index: slice) -> list[Sentence]: ...
    def __getitem__(self, index: int | slice) -> Sentence | list[Sentence]:
        if isinstance(index, slice):
            return [self._at(at) for at in range(len(self))[index]]
        return self._at(range(len(self))[index])


class PairList(_Sentences):
    """Pairs kept as columns. Each becomes a sentence of one word when it is asked for."""

    def __init__(self, assumed_columns: Sequence[str] = ()) -> None:
        # What the file's columns were taken to hold, if it does not say so itself.
        self.assumed_columns = assumed_columns
        self.forms: list[str] = []
        self.lemmas: list[str] = []
        self._labels: list[Labels] = []
        self._lines: list[int] = []
        self._shared: dict[Labels, Labels] = {}

    def add(self, form: str, lemma: str, labels: Labels, line: int) -> None:
        self.forms.append(form)
        self.lemmas.append(lemma)
        self._labels.append(self._shared.setdefault(labels, labels))
        self._lines.append(line)

    def __len__(self) -> int:
        return len(self.forms)

    def _at(self, index: int) -> Sentence:
        labels, line = self._labels[index], self._lines[index]
        return Sentence([Row(self.forms[index], self.lemmas[index], *labels, line=line)])

    def __iter__(self) -> Iterator[Sentence]:
        return map(self._at, range(len(self)))


class Joined(_Sentences):
    """Several sequences end to end, none of them copied."""

    def __init__(self, parts: Sequence[Sequence[Sentence]]) -> None:
        self._parts = parts
        self._starts = list(accumulate(map(len, parts), initial=0))

    def __len__(self) -> int:
        return self._starts[-1]

    def _at(self, index: int) -> Sentence:
        part = bisect_right(self._starts, index) - 1
        return self._parts[part][index - self._starts[part]]

    def __iter__(self) -> Iterator[Sentence]:
        return chain.from_iterable(self._parts)
