"""The entropy of a node's lemmas, position by position, from counts.

With n members, of which n_c have the letter c at a position, n × entropy = n log n - Σ n_c log n_c.
Summed over positions, that is the cost that a split lowers.
"""

from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn.functional import pad

from lemjoint.methods.forest.nodes import Nodes, starts_of, tally


class Columns(NamedTuple):
    """What is counted in each node. Column 0 counts all members; each other column, one letter
    at one position of the lemma.

    A letter that all members have, or only one has, costs the same under every split, so it gets
    no column. That is most letters, in most nodes.
    """

    of_groups: Tensor  # (groups, 1 + positions) column 0, then the column of each letter, or 0
    is_counted: Tensor  # (B, 1 + positions) which of those any member of the node uses
    widths: Tensor  # (B,) the number of columns
    varying: Tensor  # (B,) the number of positions at which the lemmas differ


def columns_of(lemmas: Tensor, groups: Nodes, letters: int) -> Columns:
    """lemmas: (groups, positions). `groups` is as `Nodes.grouped` gives it."""
    positions = lemmas.shape[1]
    slots, _, triples = tally(lemmas, groups, letters)
    owners = slots // positions
    holders = torch.bincount(triples.view(-1))
    is_shared = holders == groups.sizes.index_select(0, owners)
    is_repeated = holders > 1
    is_repeated.index_fill_(0, triples[groups.weights > 1].view(-1).long(), True)
    is_counted = is_repeated & ~is_shared
    shared = torch.zeros_like(groups.sizes).scatter_add_(0, owners, is_shared.long())
    in_slots = shared.new_zeros(len(groups) * positions).scatter_add_(0, slots, is_counted.long())
    in_slots = pad(in_slots.view(-1, positions), (1, 0), value=1)
    widths = in_slots.sum(1)
    numbers = is_counted.cumsum(0) - starts_of(widths - 1).take(owners)
    columns = (numbers * is_counted).int().index_select(0, triples.view(-1))
    return Columns(
        pad(columns.view(triples.shape), (1, 0)), in_slots > 0, widths, positions - shared
    )


def n_log_n(most: int, device: torch.device) -> Tensor:
    """(most + 1,) a table, which is faster than the logarithm."""
    counts = torch.arange(most + 1, dtype=torch.float64, device=device)
    return counts.xlogy(counts).float()


def entropy_cost(counts: Tensor, varying: Tensor, table: Tensor) -> Tensor:
    """(groups,) from counts (groups, columns) and the table of `n_log_n`."""
    terms = table.index_select(0, counts.view(-1)).view(counts.shape)
    # A product with ones is faster, but some processors round a row by its place among the others.
    return (varying + 1) * terms[:, 0] - terms.sum(1)
