"""Step 3: the decision trees that tell a form's homonyms apart by their grammemes."""

from collections import Counter
from collections.abc import Sequence
from functools import reduce
from operator import and_

# A node is (grammeme, node without it, node with it), or (LEAF, first homonym, last homonym + 1).
LEAF = -1
Node = tuple[int, int, int]
# A homonym's grammemes as bits, and how often it was seen.
Homonym = tuple[int, int]


def best_grammeme(homonyms: Sequence[Homonym]) -> int:
    """The grammeme that leaves the classes' entropy lowest, the earliest on a tie; else LEAF.

    Each homonym is a class of its own, so what is left is their entropy less that of the split.
    That is lowest for the split that comes nearest to halving them.
    """
    shared = reduce(and_, (bits for bits, _ in homonyms))
    total = sum(count for _, count in homonyms)
    having: Counter[int] = Counter()
    for bits, count in homonyms:
        bits ^= shared
        while bits:
            grammeme = bits.bit_length() - 1
            having[grammeme] += count
            bits ^= 1 << grammeme
    return min(having, key=lambda g: (abs(total - 2 * having[g]), g), default=LEAF)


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
