"""Words that a file has split already, as columns, on their way to CoNLL-U."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, repeat
from typing import Any

import numpy as np

from lemjoint.base.sentence import COLUMNS
from lemjoint.base.types import Array

_NO_SPACE = "SpaceAfter=No"
_UNFILLED = "_\t_\t_"


@dataclass
class Tokens:
    """No form or label is empty, or holds a tab or a line end."""

    forms: list[str]
    # By the names in COLUMNS.
    labels: Mapping[str, Sequence[str]]
    # For the first word of each sentence, in order, the comments before it.
    sentences: dict[int, str]
    # (2, words) int64: where each word's token starts and ends in its text.
    spans: Array | None = None
    # (words,) bool: whether no space follows its token, where `spans` would not show that.
    is_glued: Array | None = None
    # For the first word of a multiword token: its number of words, and its form.
    multiword: dict[int, tuple[int, str]] = field(default_factory=dict)

    def conllu(self, ranges: Array | None = None) -> bytes:
        """`ranges`, in the shape of `spans`, go into TokenRange."""
        miscs, above = self._miscs(ranges), {}
        for first, (count, form) in self.multiword.items():
            above[first] = count, f"{form}\t_\t_\t_\t_\t{_UNFILLED}\t{miscs[first + count - 1]}"
            miscs[first : first + count] = ["_"] * count
        labels = (self.labels.get(name) or repeat("_") for name in COLUMNS)
        bounds = list(pairwise([*self.sentences, len(self.forms)]))
        numbers = list(map(str, range(1, 1 + max((end - at for at, end in bounds), default=0))))
        ids = [number for first, end in bounds for number in numbers[: end - first]]
        rows = list(map("\t".join, zip(ids, self.forms, *labels, repeat(_UNFILLED), miscs)))
        for first, (count, rest) in above.items():
            rows[first] = f"{ids[first]}-{ids[first + count - 1]}\t{rest}\n{rows[first]}"
        for first, end in bounds:
            rows[first] = self.sentences[first] + rows[first]
            rows[end - 1] += "\n"
        return "\n".join([*rows, ""]).encode(errors="replace")

    def take_offsets(self, typed_starts: Sequence[Any], typed_ends: Sequence[Any]) -> None:
        """Those that the file gives, unless one is missing or is no whole number.

        Words that share them are one token, if together they spell as many letters.
        """
        try:
            spans = np.array([list(map(int, x)) for x in (typed_starts, typed_ends)], np.int64)
        except (ValueError, TypeError, OverflowError):
            return
        if not spans.size or spans.min() < 0:
            return
        starts, ends = self.spans = spans
        goes_on = np.append(False, (starts[1:] == starts[:-1]) & (ends[1:] == ends[:-1]))
        goes_on[list(self.sentences)] = False
        edges = np.flatnonzero(np.diff(goes_on, append=False)).reshape(-1, 2)
        for first, last in edges.tolist():
            if len(form := "".join(self.forms[first : last + 1])) == ends[first] - starts[first]:
                self.multiword[first] = last + 1 - first, form

    def _miscs(self, ranges: Array | None) -> list[str]:
        is_glued = self.is_glued
        if is_glued is None and self.spans is not None:
            is_glued = np.append(self.spans[1, :-1] == self.spans[0, 1:], False)
        glued = [False] * len(self.forms) if is_glued is None else is_glued.tolist()
        if ranges is None:
            return [_NO_SPACE if one else "_" for one in glued]
        keys = "TokenRange=", f"{_NO_SPACE}|TokenRange="
        return [f"{keys[one]}{a}:{b}" for one, a, b in zip(glued, *ranges.tolist(), strict=True)]
