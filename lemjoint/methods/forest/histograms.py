"""For each node and position, the form's letter counted against the lemma's letters."""

from typing import NamedTuple

import torch
from torch import Tensor

from lemjoint.methods.forest.entropy import Columns
from lemjoint.methods.forest.nodes import Nodes, starts_of, tally


class Members(NamedTuple):
    forms: Tensor  # (n, width)
    lengths: Tensor  # (n,)
    groups: Tensor  # (n,) rows of `Columns.of_groups`; a group is a node's members of one lemma


class Histogram(NamedTuple):
    """A slot is one position in one node. It has a row for each letter that occurs there.

    Padding's rows are left empty: its value, 0, is the least, so it lies below every cut.
    """

    counts: Tensor  # (rows, columns)
    letters: Tensor  # (rows,)
    slot_starts: Tensor  # (B × width,)
    slot_sizes: Tensor  # (B × width,)
    totals: Tensor  # (B, columns)
    varying: Tensor  # (B,)


def histogram_of(
    members: Members, nodes: Nodes, columns: Columns, used: Tensor, letters: int
) -> Histogram:
    """Only the `used` slots are counted."""
    forms, lengths, groups = members
    count, width, breadth = len(nodes), forms.shape[1], int(columns.widths.max())
    slots, row_letters, rows = tally(forms, nodes, letters)
    slot_sizes = torch.bincount(slots, minlength=count * width)
    is_used = torch.zeros_like(slot_sizes, dtype=torch.bool).scatter_(0, used.view(-1), True)
    is_used = (is_used & (slot_sizes > 1)).view(count, width)
    # A member is counted at the used positions that lie within its form. With the members that
    # have most of them first, each round of the loop below concerns a prefix.
    lasts = nodes.owners * width + lengths - 1
    uses, order = is_used.cumsum(1).byte().take(lasts).sort(descending=True, stable=True)
    owners = nodes.owners.take(order)
    rows = rows.index_select(0, order).gather(1, _marked_first(is_used).index_select(0, owners))

    group_owners = groups.new_empty(len(columns.of_groups)).scatter_(0, groups, nodes.owners)
    places = _marked_first(columns.is_counted).index_select(0, group_owners)
    column = columns.of_groups.gather(1, places)
    weights = column.clamp(max=1)
    weights[:, 0] = 1
    column = column.long()
    totals, counts = weights.new_zeros(count, breadth), weights.new_zeros(len(slots), breadth)
    group_weights = weights.new_zeros(len(weights)).scatter_add_(0, groups, nodes.weights)
    cells = column + (group_owners * breadth)[:, None]
    totals.view(-1).scatter_add_(0, cells.view(-1), (weights * group_weights[:, None]).view(-1))

    groups = groups.take(order)
    column = column.index_select(0, groups)
    weights = weights.index_select(0, groups).mul_(nodes.weights.take(order)[:, None])
    cells = torch.empty_like(column)
    concerned = len(uses) - torch.bincount(uses).cumsum(0)[:-1]
    for row, end in zip(rows.T, concerned.tolist(), strict=False):
        torch.add(column[:end], (row[:end].long() * breadth)[:, None], out=cells[:end])
        counts.view(-1).scatter_add_(0, cells[:end].view(-1), weights[:end].view(-1))
    return Histogram(
        counts, row_letters, starts_of(slot_sizes), slot_sizes, totals, columns.varying
    )


def _marked_first(marks: Tensor) -> Tensor:
    """(B, most marks in a row): each row's marked places in order, then unmarked ones."""
    order = marks.byte().argsort(dim=1, descending=True, stable=True)
    return order[:, : int(marks.sum(1).max())].contiguous()
