"""Batches of tree nodes, each with the training pairs that reach it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import torch
from torch import Tensor


@dataclass
class Nodes:
    """B nodes and their n members, which lie node after node."""

    ids: Tensor  # (B,) each node's number in the forest
    sizes: Tensor  # (B,) how many members each has
    pairs: Tensor  # (n,) each member's row in the training set
    weights: Tensor  # (n,) int32: how often it was drawn

    def __len__(self) -> int:
        return len(self.ids)

    @staticmethod
    def join(batches: Sequence["Nodes"]) -> "Nodes":
        fields = ((batch.ids, batch.sizes, batch.pairs, batch.weights) for batch in batches)
        return Nodes(*map(torch.cat, zip(*fields, strict=True)))

    @cached_property
    def owners(self) -> Tensor:
        """(n,) each member's place among the nodes."""
        return torch.repeat_interleave(self.sizes)

    def members(self, places: Tensor) -> Tensor:
        """Where the members of the nodes at these places lie."""
        return ranges(starts_of(self.sizes)[places], self.sizes[places])

    def take(self, places: Tensor) -> "Nodes":
        members = self.members(places)
        return Nodes(
            self.ids[places],
            self.sizes[places],
            self.pairs.take(members),
            self.weights.take(members),
        )

    def grouped(self, lemmas: Tensor) -> tuple["Nodes", Tensor]:
        """These nodes with one member for each run of a lemma, weighing its number of members.

        lemmas: (n,). Also returns each member's group, (n,).
        """
        is_first = lemmas != lemmas.roll(1)
        is_first[starts_of(self.sizes)] = True
        firsts = is_first.nonzero()[:, 0]
        sizes = torch.bincount(self.owners.take(firsts))
        members = firsts.diff(append=firsts.new_full((1,), len(lemmas))).int()
        return Nodes(self.ids, sizes, self.pairs.take(firsts), members), is_first.cumsum(0) - 1

    def runs(self, groups: Tensor) -> Iterator[tuple[slice, slice, "Nodes"]]:
        """Each run of nodes with one group number: its places, its members' places, and itself."""
        ends = torch.unique_consecutive(groups, return_counts=True)[1].cumsum(0)
        start = first = 0
        for end, last in zip(ends.tolist(), self.sizes.cumsum(0)[ends - 1].tolist(), strict=True):
            places, members = slice(start, end), slice(first, last)
            run = Nodes(
                self.ids[places], self.sizes[places], self.pairs[members], self.weights[members]
            )
            yield places, members, run
            start, first = end, last


def starts_of(lengths: Tensor) -> Tensor:
    return lengths.cumsum(0) - lengths


def ranges(starts: Tensor, lengths: Tensor) -> Tensor:
    """`range(start, start + length)` for each of them, end to end."""
    shifts = torch.repeat_interleave(starts - starts_of(lengths), lengths)
    return shifts + torch.arange(len(shifts), device=starts.device)


def tally(words: Tensor, nodes: Nodes, letters: int) -> tuple[Tensor, Tensor, Tensor]:
    """The distinct (node, position, letter) triples of the members' words, (n, width), in order.

    Returns each triple's slot, node × width + position; its letter; and, (n, width), the triple
    at each position of each word. A dense table finds them faster than a sort.
    """
    device, width = words.device, words.shape[1]
    keys = (torch.arange(width, device=device) * letters).add(words)
    keys = keys.add_(nodes.owners[:, None], alpha=width * letters).view(-1)
    seen = torch.zeros(-(-len(nodes) * width * letters // 8) * 8, dtype=torch.bool, device=device)
    seen.scatter_(0, keys, seen.new_ones(1).expand_as(keys))
    # The table is mostly empty, so it is searched eight entries at a time.
    blocks = seen.view(torch.int64).nonzero()[:, 0]
    within = seen.view(torch.int64).index_select(0, blocks).view(torch.bool).nonzero()[:, 0]
    distinct = (blocks.index_select(0, within >> 3) << 3) + (within & 7)
    numbers = torch.empty(len(seen), dtype=torch.int32, device=device)
    numbers.scatter_(0, distinct, torch.arange(len(distinct), dtype=torch.int32, device=device))
    slots = distinct // letters
    return slots, distinct - slots * letters, numbers.index_select(0, keys).view(words.shape)
