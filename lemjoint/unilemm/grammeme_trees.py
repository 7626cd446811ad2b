"""Step 3: the decision trees that tell a form's homonyms apart by their grammemes."""

from collections.abc import Sequence
from functools import reduce
from math import log2
from operator import and_, or_

# A node is (grammeme, node without it, node with it), or (LEAF, first homonym, last homonym + 1).
LEAF = -1
Node = tuple[int, int, int]
# A homonym's grammemes as bits, and how often it was seen.
Homonym = tuple[int, int]


def best_grammeme(homonyms: Sequence[Homonym]) -> int:
    """The grammeme that leaves the classes' entropy lowest, the earliest on a tie; else LEAF.

    Each homonym is a class of its own, so what is left is their entropy less that of the split.
    """
    tags = [bits for bits, _ in homonyms]
    differing = reduce(or_, tags) ^ reduce(and_, tags)
    total = sum(count for _, count in homonyms)
    best, most = LEAF, 0.0
    while differing:
        bit = differing & -differing
        differing ^= bit
        having = sum(count for bits, count in homonyms if bits & bit)
        share = min(having, total - having) / total
        gain = -share * log2(share) - (1 - share) * log2(1 - share)
        if gain > most:
            best, most = bit.bit_length() - 1, gain
    return best


class Forest:
    """The trees of all forms, with equal subtrees stored once. Children precede parents."""

    def __init__(self) -> None:
        self.nodes: dict[Node, int] = {}
        self._grown: dict[tuple[tuple[int, Homonym], ...], int] = {}

    def grow(self, homonyms: Sequence[Homonym]) -> int:
        """The root of the tree. Homonyms with the same grammemes must be next to each other."""
        return self._grow(tuple(enumerate(homonyms)))

    def _grow(self, placed: tuple[tuple[int, Homonym], ...]) -> int:
        # Not recursion: thousands of tags on one form can make a tree as deep.
        pending = [placed]
        while pending:
            part = pending[-1]
            if part in self._grown:
                pending.pop()
                continue
            grammeme = best_grammeme([homonym for _, homonym in part])
            node = (LEAF, part[0][0], part[-1][0] + 1)
            if grammeme != LEAF:
                without, having = (
                    tuple(entry for entry in part if entry[1][0] >> grammeme & 1 == side)
                    for side in (0, 1)
                )
                if without not in self._grown or having not in self._grown:
                    pending += without, having
                    continue
                node = (grammeme, self._grown[without], self._grown[having])
            self._grown[part] = self.nodes.setdefault(node, len(self.nodes))
        return self._grown[placed]
