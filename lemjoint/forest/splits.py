"""The best split of each node of a batch, from histograms of letters.

A feature is one dimension of the embedding at one position, so a threshold on it parts the
alphabet. One histogram a position, of the form's letter against the lemma's letters, therefore
serves all features there: each reads its rows in an order of its own.
"""

from typing import NamedTuple

import torch
from torch import Tensor

from lemjoint.forest.entropy import Columns, entropy_cost, n_log_n
from lemjoint.forest.nodes import Nodes, ranges, starts_of, tally

# Work is cut into pieces of so many numbers, which a processor's cache holds.
_PIECE = 1 << 17
_ROWS_AT_ONCE = 1 << 20


class Splits(NamedTuple):
    """Members go left where embedding[letter at position, dimension] <= threshold."""

    features: Tensor  # (B,) position × dimensions + dimension; -1 if no drawn feature varies
    thresholds: Tensor  # (B,)
    gains: Tensor  # (B,) the fall in members × entropy, summed over the lemma's positions


class _Histogram(NamedTuple):
    """A row for each letter that a node's forms have at a position; a slot is such a position."""

    # Padding's rows are left empty. Its value, 0, is the least, so it is always in the remainder.
    counts: Tensor  # (rows, columns)
    letters: Tensor  # (rows,)
    slot_starts: Tensor  # (B × width,)
    slot_sizes: Tensor  # (B × width,)
    totals: Tensor  # (B, columns)
    varying: Tensor  # (B,)


class Splitter:
    def __init__(
        self, embeddings: Tensor, pairs: int, cut_generator: torch.Generator | None
    ) -> None:
        """With a generator, each feature is cut at random rather than at its best."""
        self.letters, self.dimensions = embeddings.shape
        # Both (dimensions × letters,): each letter's value, and its place in their order.
        self.values = embeddings.T.reshape(-1)
        self.ranks = embeddings.T.argsort(dim=1, stable=True).argsort(dim=1).reshape(-1)
        self.cut_generator = cut_generator
        self.table = n_log_n(pairs, embeddings.device)

    def best(
        self, forms: Tensor, lengths: Tensor, nodes: Nodes, columns: Columns, drawn: Tensor
    ) -> Splits:
        """forms: (n, width), of these lengths. drawn: (B, features); of equals the first wins."""
        count, width = len(nodes), forms.shape[1]
        slots = drawn // self.dimensions + width * torch.arange(count, device=forms.device)[:, None]
        histogram = self._histogram(forms, lengths, nodes, columns, slots)
        sizes = histogram.slot_sizes.take(slots)
        tried = (sizes > 1).view(-1).nonzero()[:, 0]
        costs = torch.full((drawn.numel(),), torch.inf, device=forms.device)
        thresholds = torch.zeros_like(costs)
        for part in _pieces(tried, sizes.take(tried), _ROWS_AT_ONCE):
            dimensions = drawn.take(part) % self.dimensions
            owners = part // drawn.shape[1]
            found = self._best_cuts(histogram, owners, slots.take(part), dimensions)
            costs[part], thresholds[part] = found
        cost, choice = costs.view(drawn.shape).min(1, keepdim=True)
        gains = entropy_cost(histogram.totals, columns.varying, self.table)[:, None] - cost
        return Splits(
            torch.where(cost.isfinite(), drawn.gather(1, choice), -1)[:, 0],
            thresholds.view(drawn.shape).gather(1, choice)[:, 0],
            gains.clamp(min=0)[:, 0],
        )

    def _histogram(
        self, forms: Tensor, lengths: Tensor, nodes: Nodes, columns: Columns, used: Tensor
    ) -> _Histogram:
        count, width, breadth = len(nodes), forms.shape[1], int(columns.widths.max())
        slots, letters, rows = tally(forms, nodes, self.letters)
        slot_sizes = torch.bincount(slots, minlength=count * width)
        is_used = torch.zeros_like(slot_sizes, dtype=torch.bool).scatter_(0, used.view(-1), True)
        is_used = (is_used & (slot_sizes > 1)).view(count, width)
        positions = is_used.byte().argsort(dim=1, descending=True, stable=True)
        # A member is counted at the used positions that lie within its form. With the members
        # that have most of them first, each round of the loop below concerns a prefix.
        lasts = nodes.owners * width + lengths - 1
        uses, order = is_used.cumsum(1).byte().take(lasts).sort(descending=True, stable=True)
        owners = nodes.owners.index_select(0, order)
        positions = positions[:, : int(uses[0])].index_select(0, owners)
        rows = rows.index_select(0, order).gather(1, positions)
        # An entry is a member and one of the columns that count it.
        of_members = columns.of_members.index_select(0, order)
        entries = (of_members.view(-1) >= 0).nonzero()[:, 0]
        members = entries // of_members.shape[1]
        column = of_members.view(-1).index_select(0, entries).long()
        weights = nodes.weights.index_select(0, order).index_select(0, members)
        totals = weights.new_zeros(count, breadth)
        cells = (owners * breadth).index_select(0, members).add_(column)
        totals.view(-1).scatter_add_(0, cells, weights)
        counts = weights.new_zeros(len(slots), breadth)
        concerned = len(uses) - torch.bincount(uses).cumsum(0)[:-1]
        for row, end in zip(rows.T, torch.searchsorted(members, concerned).tolist(), strict=True):
            cells = (row.long() * breadth).index_select(0, members[:end]).add_(column[:end])
            counts.view(-1).scatter_add_(0, cells, weights[:end])
        return _Histogram(
            counts,
            letters,
            starts_of(slot_sizes),
            slot_sizes,
            totals,
            columns.varying,
        )

    def _best_cuts(
        self, histogram: _Histogram, owners: Tensor, slots: Tensor, dimensions: Tensor
    ) -> tuple[Tensor, Tensor]:
        """The cost and threshold of each of C features, all (C,). A constant one costs inf."""
        sizes = histogram.slot_sizes.take(slots)
        feature = torch.repeat_interleave(sizes)
        rows = ranges(histogram.slot_starts.take(slots), sizes)
        entries = (dimensions * self.letters).take(feature) + histogram.letters.take(rows)
        order = (feature * self.letters - self.ranks.take(entries)).argsort()
        rows, values = rows.take(order), self.values.take(entries.take(order))
        # Rows run from the highest value down, and a cut follows a row. None follows a feature's
        # last row, or lies between equal values.
        lasts = sizes.cumsum(0) - 1
        following = values.roll(-1).index_fill_(0, lasts, torch.inf)
        is_cut = values > following
        if self.cut_generator is None:
            thresholds = values / 2 + following / 2
            thresholds = torch.where(thresholds < values, thresholds, following)
        else:
            high, low = values[lasts - sizes + 1], values[lasts]
            chance = torch.rand(len(sizes), generator=self.cut_generator, device="cpu")
            threshold = low + chance.to(low.device) * (high - low)
            thresholds = torch.where(threshold < high, threshold, low)[feature]
            is_cut &= (following <= thresholds) & (thresholds < values)
        costs = _cut_costs(histogram, rows, owners.take(feature), lasts, is_cut, self.table)
        least = costs.new_full(sizes.shape, torch.inf).scatter_reduce_(0, feature, costs, "amin")
        best = (costs == least.take(feature)).nonzero()[:, 0]
        return least, thresholds[lasts.scatter_reduce(0, feature[best], best, "amin")]


def _cut_costs(
    histogram: _Histogram,
    rows: Tensor,
    owners: Tensor,
    lasts: Tensor,
    is_cut: Tensor,
    table: Tensor,
) -> Tensor:
    """The cost of both sides of the cut after each row, or inf where there is none."""
    costs = torch.full(rows.shape, torch.inf, device=rows.device)
    sizes = lasts.diff(prepend=lasts.new_full((1,), -1))
    firsts = torch.repeat_interleave(lasts - sizes + 1, sizes)
    # With any row put in front, running[j] - running[i] is the sum of the rows from i to j - 1.
    rows = torch.cat([rows[:1], rows])
    start = 0
    for ends in _pieces(lasts, sizes * histogram.counts.shape[1], _PIECE):
        stop = int(ends[-1]) + 1
        running = histogram.counts.index_select(0, rows[start : stop + 1]).cumsum_(0)
        cuts = is_cut[start:stop].nonzero()[:, 0] + start
        before = running.index_select(0, firsts.take(cuts) - start)
        above = running.index_select(0, cuts + (1 - start)).sub_(before)
        nodes = owners.take(cuts)
        below = histogram.totals.index_select(0, nodes).sub_(above)
        varying = histogram.varying.take(nodes)
        cost = entropy_cost(above, varying, table) + entropy_cost(below, varying, table)
        costs.scatter_(0, cuts, cost)
        start = stop
    return costs


def _pieces(items: Tensor, sizes: Tensor, limit: int) -> tuple[Tensor, ...]:
    """The items in runs whose sizes add up to about the limit."""
    lengths = torch.unique_consecutive(starts_of(sizes) // limit, return_counts=True)[1]
    return items.split(lengths.tolist()) if len(items) else ()
