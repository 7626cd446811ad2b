"""Step 2: ripple-down rules over the forms, which are sorted from their ends.

A node covers the forms that share a suffix and holds their most frequent end state. Its exceptions
split on the letter before that suffix. The tree is grown one suffix length at a time.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel
from lemjoint.kernels.ragged import row_at
from lemjoint.kernels.strings import Strings
from lemjoint.methods.unilemm.walk import letter_before


class Level(NamedTuple):
    """The nodes whose suffixes have one length."""

    spans: Array  # (nodes, 2) the first form covered, and the last + 1
    defaults: Array  # (nodes,) end states
    # (exceptions, 3): the node, the letter, and the target. That is an end state where all the
    # forms agree, and otherwise ~node of the next level.
    exceptions: Array


def grow_levels(forms: Strings, form_end: Array) -> Iterator[Level]:
    spans = np.array([[0, len(form_end)]], np.int32)
    tally = np.zeros(int(form_end.max()) + 1, np.int32)
    depth = 0
    while len(spans):
        covered = int(np.diff(spans).sum())
        level = Level(spans, np.empty(len(spans), np.int32), np.empty((covered, 3), np.int32))
        deeper = np.empty((covered, 2), np.int32)
        _most_frequent(form_end, level, tally)
        found, nodes = _split(forms, form_end, depth, level, deeper)
        yield level._replace(exceptions=level.exceptions[:found].copy())
        spans, depth = deeper[:nodes].copy(), depth + 1


@kernel
def _most_frequent(form_end: Array, level: Level, tally: Array) -> None:
    spans, defaults, _ = level
    for node in range(len(spans)):
        ends = form_end[spans[node, 0] : spans[node, 1]]
        best = ends[0]
        for end in ends:
            tally[end] += 1
        for end in ends:
            if tally[end] > tally[best]:
                best = end
        for end in ends:
            tally[end] = 0
        defaults[node] = best


@kernel
def _split(
    forms: Strings, form_end: Array, depth: int, level: Level, deeper: Array
) -> tuple[int, int]:
    """Fill in the level's exceptions and the next level's spans. Returns how many of each."""
    spans, defaults, exceptions = level
    found = nodes = 0
    for node in range(len(spans)):
        start, last = spans[node, 0], spans[node, 1]
        while start < last:
            letter = letter_before(row_at(forms, start), depth)
            stop, target, mixed = start + 1, form_end[start], False
            while stop < last and letter_before(row_at(forms, stop), depth) == letter:
                mixed |= form_end[stop] != target
                stop += 1
            if mixed:
                deeper[nodes, 0], deeper[nodes, 1] = start, stop
                target = ~nodes
                nodes += 1
            if target != defaults[node]:
                exceptions[found, 0], exceptions[found, 1] = node, letter
                exceptions[found, 2] = target
                found += 1
            start = stop
    return found, nodes
