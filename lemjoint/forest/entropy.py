"""The entropy of a node's lemmas, position by position, from counts.

With n members, of which n_c have the letter c at a position, n × entropy = n log n - Σ n_c log n_c.
Summed over positions, that is the cost that a split lowers.
"""

from typing import NamedTuple

import torch
from torch import Tensor

from lemjoint.forest.nodes import Nodes, starts_of, tally


class Columns(NamedTuple):
    """What is counted in each node. Column 0 counts all members; each other column, one letter
    at one position of the lemma.

    A letter that all members have, or only one has, costs the same under every split, so it gets
    no column. That is most letters, in most nodes.
    """

    of_members: Tensor  # (n, 1 + positions) the columns that count each member, or -1
    widths: Tensor  # (B,) the number of columns
    varying: Tensor  # (B,) the number of positions at which the lemmas differ


def columns_of(lemmas: Tensor, nodes: Nodes, letters: int) -> Columns:
    """lemmas: (n, positions), the members' lemmas."""
    positions = lemmas.shape[1]
    slots, _, triples = tally(lemmas, nodes, letters)
    owners = slots // positions
    holders = torch.bincount(triples.view(-1))
    is_shared = holders == nodes.sizes.index_select(0, owners)
    is_counted = (holders > 1) & ~is_shared
    counted = torch.zeros_like(nodes.sizes).index_add_(0, owners, is_counted.long())
    shared = torch.zeros_like(nodes.sizes).index_add_(0, owners, is_shared.long())
    numbers = is_counted.cumsum(0) - starts_of(counted).index_select(0, owners)
    columns = torch.where(is_counted, numbers, -1).int().index_select(0, triples.view(-1))
    of_members = torch.nn.functional.pad(columns.view(triples.shape), (1, 0))
    return Columns(of_members, 1 + counted, positions - shared)


def n_log_n(most: int, device: torch.device) -> Tensor:
    """(most + 1,) a table, which is faster than the logarithm."""
    counts = torch.arange(most + 1, dtype=torch.float64, device=device)
    return counts.xlogy(counts).float()


def entropy_cost(counts: Tensor, varying: Tensor, table: Tensor) -> Tensor:
    """(groups,) from counts (groups, columns) and the table of `n_log_n`."""
    terms = table.index_select(0, counts.view(-1)).view(counts.shape)
    return (varying + 1) * terms[:, 0] - terms.sum(1)
