"""The best split of each node of a batch, from histograms of letters.

A feature is one dimension of the embedding at one position, so a threshold on it parts the
alphabet. One histogram a position, of the form's letter against the lemma's letters, therefore
serves all features there: each reads its rows in an order of its own.
"""

from typing import NamedTuple

import torch
from torch import Tensor

from lemjoint.methods.forest.entropy import Columns, entropy_cost, n_log_n
from lemjoint.methods.forest.histograms import Histogram, Members, histogram_of
from lemjoint.methods.forest.nodes import Nodes, ranges, starts_of

# Work is cut into pieces of so many numbers, which a processor's cache holds.
_PIECE = 1 << 17
_ROWS_AT_ONCE = 1 << 20


class Splits(NamedTuple):
    """Members go left where embedding[letter at position, dimension] <= threshold."""

    features: Tensor  # (B,) position × dimensions + dimension; -1 if no drawn feature varies
    thresholds: Tensor  # (B,)
    gains: Tensor  # (B,) the fall in members × entropy, summed over the lemma's positions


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

    def best(self, members: Members, nodes: Nodes, columns: Columns, drawn: Tensor) -> Splits:
        """drawn: (B, features); of equals the first wins."""
        forms = members.forms
        count, width = len(nodes), forms.shape[1]
        slots = drawn // self.dimensions + width * torch.arange(count, device=forms.device)[:, None]
        histogram = histogram_of(members, nodes, columns, slots, self.letters)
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

    def best_of_two(self, forms: Tensor, weights: Tensor, varying: Tensor, drawn: Tensor) -> Splits:
        """A third of all nodes have two members, and then any feature that parts them is best.

        forms: (B, 2, width). weights: (B, 2). varying: (B,) as in `Columns`.
        """
        letters = forms.gather(2, (drawn // self.dimensions)[:, None].expand(-1, 2, -1))
        values = self.values.take((drawn % self.dimensions * self.letters)[:, None] + letters)
        is_split, choice = (values[:, 0] != values[:, 1]).max(1, keepdim=True)
        low, high = values.gather(2, choice[:, None].expand(-1, 2, -1))[:, :, 0].aminmax(dim=1)
        gains = varying * (self.table[weights.sum(1)] - self.table[weights].sum(1))
        features = torch.where(is_split, drawn.gather(1, choice), -1)[:, 0]
        return Splits(features, self._between(low, high), gains * is_split[:, 0])

    def _between(self, low: Tensor, high: Tensor) -> Tensor:
        """Thresholds halfway or at random. Rounding must not take one up to `high`."""
        share: Tensor | float = 0.5
        if self.cut_generator is not None:
            share = torch.rand(len(low), generator=self.cut_generator, device="cpu").to(low.device)
        thresholds = low + share * (high - low)
        return torch.where(thresholds < high, thresholds, low)

    def _best_cuts(
        self, histogram: Histogram, owners: Tensor, slots: Tensor, dimensions: Tensor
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
            thresholds = self._between(following, values)
        else:
            thresholds = self._between(values[lasts], values[lasts - sizes + 1]).take(feature)
            is_cut &= (following <= thresholds) & (thresholds < values)
        costs = _cut_costs(histogram, rows, owners.take(feature), lasts, is_cut, self.table)
        least = costs.new_full(sizes.shape, torch.inf).scatter_reduce_(0, feature, costs, "amin")
        best = (costs == least.take(feature)).nonzero()[:, 0]
        return least, thresholds[lasts.scatter_reduce(0, feature[best], best, "amin")]


def _cut_costs(
    histogram: Histogram,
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
