"""Growing trees level by level, all nodes of a level at once, until no leaf can be split."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import torch
from torch import Tensor

from lemjoint.methods.forest.entropy import Columns, columns_of
from lemjoint.methods.forest.histograms import Members
from lemjoint.methods.forest.nodes import Nodes, starts_of
from lemjoint.methods.forest.settings import Settings
from lemjoint.methods.forest.splits import Splits, Splitter
from lemjoint.methods.forest.trees import Trees

# So many members of small lists' trees are grown together, to share each operation's overhead.
_MEMBERS_AT_ONCE = 1 << 18
# About how many table entries a batch of nodes may need.
_BATCH = 1 << 22
# Nodes whose numbers of columns differ by less than this factor share a batch.
_WIDTH_STEP = 1.5
# A batch of fewer members × columns costs more in overhead than padding it would.
_SMALLEST_BATCH = 60_000
# Beyond so many members, a node's histogram hardly grows.
_SATURATED = 50


@dataclass
class TrainingSet:
    """N distinct pairs."""

    embeddings: Tensor  # (letters, dimensions), padding included
    forms: Tensor  # (N, width) letter numbers
    lemma_ids: Tensor  # (N,) rows of `lemmas`
    lemmas: Tensor  # (distinct lemmas, positions) letter numbers
    counts: Tensor  # (N,) how often each pair was listed

    def lemmas_of(self, pairs: Tensor) -> Tensor:
        return self.lemmas.index_select(0, self.lemma_ids.take(pairs))

    @cached_property
    def form_ids(self) -> Tensor:
        """(N,) equal for forms that no feature tells apart."""
        alike = self.embeddings.unique(dim=0, return_inverse=True)[1]
        ids = torch.zeros_like(self.lemma_ids)
        for letters in self.forms.unbind(1):
            ids = (ids * len(alike) + alike[letters.long()]).unique(return_inverse=True)[1]
        return ids


@torch.inference_mode()
def grow(
    data: TrainingSet, settings: Settings, seed: int, progress: Callable[[int], object] = int
) -> Trees:
    """`progress` is told of each so many finished trees."""
    grower = _Grower(data, settings, seed)
    together = max(1, _MEMBERS_AT_ONCE // len(data.forms))
    for first in range(0, settings.tree_count, together):
        roots = range(settings.tree_count)[first : first + together]
        nodes = grower.drop_leaves(grower.plant(roots))
        while len(nodes):
            nodes = grower.drop_leaves(grower.branch(*grower.find_splits(nodes)))
        progress(len(roots))
    return grower.harvest()


class _Grower:
    def __init__(self, data: TrainingSet, settings: Settings, seed: int) -> None:
        self.data, self.settings, self.device = data, settings, data.forms.device
        # Random numbers are drawn on the CPU, so that every device draws the same.
        self.generator = torch.Generator("cpu").manual_seed(seed)
        cut_generator = self.generator if settings.random_cuts else None
        self.splitter = Splitter(data.embeddings, int(data.counts.sum()), cut_generator)
        self.lengths = data.forms.count_nonzero(1)
        self.features = data.forms.shape[1] * self.splitter.dimensions
        self.tried = self.features if settings.all_features else math.isqrt(self.features)
        self.node_count = settings.tree_count
        self.gains = torch.zeros(data.forms.shape[1], dtype=torch.float64, device=self.device)
        # Ids, features, thresholds and left children; and ids, lemmas and weights.
        self.branches: list[tuple[Tensor, ...]] = []
        self.leaves: list[tuple[Tensor, ...]] = []

    def plant(self, roots: range) -> Nodes:
        weights = self.data.counts.repeat(len(roots), 1)
        if self.settings.bootstrap:
            listed = torch.repeat_interleave(self.data.counts)
            shape = len(roots), len(listed)
            draws = torch.randint(len(listed), shape, generator=self.generator, device="cpu")
            drawn = listed[draws.to(self.device)]
            weights.zero_().scatter_add_(1, drawn, torch.ones_like(drawn))
        # Splits keep the members' order, so those of one lemma stay together in every node.
        by_lemma = self.data.lemma_ids.argsort(stable=True)
        trees, places = weights[:, by_lemma].nonzero().unbind(1)
        pairs = by_lemma.take(places)
        ids = torch.arange(roots.start, roots.stop, device=self.device)
        return Nodes(ids, torch.bincount(trees), pairs, weights[trees, pairs].int())

    def drop_leaves(self, nodes: Nodes) -> Nodes:
        """Record the nodes with one lemma or one form as leaves, and return the others."""
        lemmas = self.data.lemma_ids.take(nodes.pairs)
        is_open = _varies(lemmas, nodes) & _varies(self.data.form_ids.take(nodes.pairs), nodes)
        members = (~is_open).take(nodes.owners).nonzero()[:, 0]
        keys = nodes.owners[members] * len(self.data.lemmas) + lemmas[members]
        keys, entries = keys.unique(return_inverse=True)
        weights = nodes.weights.new_zeros(len(keys)).index_add_(0, entries, nodes.weights[members])
        leaves = nodes.ids[keys // len(self.data.lemmas)]
        self.leaves.append((leaves.int(), (keys % len(self.data.lemmas)).int(), weights))
        return nodes.take(is_open.nonzero()[:, 0])

    def find_splits(self, nodes: Nodes) -> tuple[Nodes, Splits]:
        """The nodes in an order that suits batches, and their splits."""
        is_two = nodes.sizes == 2
        twos, larger = nodes.take(is_two.nonzero()[:, 0]), nodes.take((~is_two).nonzero()[:, 0])
        runs, found = zip(*self._split_twos(twos), *self._split_larger(larger), strict=True)
        return Nodes.join(runs), Splits(*map(torch.cat, zip(*found, strict=True)))

    def _split_twos(self, nodes: Nodes) -> Iterator[tuple[Nodes, Splits]]:
        for _, _, run in nodes.runs(self._batch_numbers(nodes)):
            forms = self.data.forms.index_select(0, run.pairs).view(len(run), 2, -1)
            lemmas = self.data.lemmas_of(run.pairs)
            varying = (lemmas[::2] != lemmas[1::2]).sum(1)
            drawn = self._draw_features(len(run))
            yield run, self.splitter.best_of_two(forms, run.weights.view(-1, 2), varying, drawn)

    def _split_larger(self, nodes: Nodes) -> Iterator[tuple[Nodes, Splits]]:
        if not len(nodes):
            return
        groups, group_of = nodes.grouped(self.data.lemma_ids.take(nodes.pairs))
        counted = (
            columns_of(self.data.lemmas_of(run.pairs), run, self.splitter.letters)
            for _, _, run in groups.runs(self._batch_numbers(groups))
        )
        of_groups, *of_nodes = map(torch.cat, zip(*counted, strict=True))
        kinds, order = _kinds(Columns(of_groups, *of_nodes).widths, nodes.sizes).sort(stable=True)
        group_of, nodes = group_of.take(nodes.members(order)), nodes.take(order)
        for places, members, run in nodes.runs(kinds + self._batch_numbers(nodes)):
            present, own_groups = group_of[members].unique_consecutive(return_inverse=True)
            columns = Columns(
                of_groups.index_select(0, present),
                *(part.index_select(0, order[places]) for part in of_nodes),
            )
            forms = self.data.forms.index_select(0, run.pairs)
            lengths, drawn = self.lengths.take(run.pairs), self._draw_features(len(run))
            yield run, self.splitter.best(Members(forms, lengths, own_groups), run, columns, drawn)

    def _batch_numbers(self, nodes: Nodes) -> Tensor:
        width = max(self.data.forms.shape[1], self.data.lemmas.shape[1])
        needs = width * (16 * nodes.sizes + self.splitter.letters) + 16 * self.tried
        return starts_of(needs) // _BATCH

    def _draw_features(self, count: int) -> Tensor:
        """(count, tried) without replacement: windows at random places on one shuffled ring."""
        ring = torch.randperm(self.features, generator=self.generator, device="cpu")
        starts = torch.randint(self.features, (count,), generator=self.generator, device="cpu")
        windows = ring.to(self.device).repeat(2).unfold(0, self.tried, 1)
        return windows[starts.to(self.device)]

    def branch(self, nodes: Nodes, splits: Splits) -> Nodes:
        """The next level. A node whose features were all constant stays, and draws again."""
        is_split = splits.features >= 0
        features = splits.features.clamp(min=0)
        positions = features // self.splitter.dimensions
        self.gains.index_add_(0, positions, splits.gains.double())
        lefts = self.node_count + 2 * starts_of(is_split.long())
        self.node_count += 2 * int(is_split.sum())
        records = nodes.ids.int(), features.int(), splits.thresholds, lefts.int()
        self.branches.append(tuple(record[is_split] for record in records))

        owners = nodes.owners
        forms, dimensions = self.data.forms, self.splitter.dimensions
        letters = forms.take(nodes.pairs * forms.shape[1] + positions.take(owners)).long()
        values = self.data.embeddings.take(
            letters * dimensions + (features % dimensions).take(owners)
        )
        goes_right = values > torch.where(is_split, splits.thresholds, torch.inf).take(owners)
        # All left children, then all right ones: each keeps its members together without a sort.
        order = torch.cat([(~goes_right).nonzero()[:, 0], goes_right.nonzero()[:, 0]])
        rights = torch.zeros_like(nodes.sizes).index_add_(0, owners, goes_right.long())
        return Nodes(
            torch.cat([torch.where(is_split, lefts, nodes.ids), lefts[is_split] + 1]),
            torch.cat([nodes.sizes - rights, rights[is_split]]),
            nodes.pairs.take(order),
            nodes.weights.take(order),
        )

    def harvest(self) -> Trees:
        features = torch.zeros(self.node_count, dtype=torch.int32, device=self.device)
        lefts, thresholds = torch.zeros_like(features), torch.zeros_like(features).float()
        for ids, *records in self.branches:
            features[ids], thresholds[ids], lefts[ids] = records
        ids, lemmas, weights = map(torch.cat, zip(*self.leaves, strict=True))
        shares = weights / torch.zeros_like(lefts).index_add_(0, ids, weights)[ids]
        order = ids.argsort(stable=True)
        ends = torch.bincount(ids + 1, minlength=self.node_count + 1).cumsum(0).int()
        importance = (self.gains / self.gains.sum().clamp(min=1e-9)).float()
        leaves = ends, lemmas[order], shares[order]
        return Trees(self.settings.tree_count, features, thresholds, lefts, *leaves, importance)


def _kinds(widths: Tensor, sizes: Tensor) -> Tensor:
    """(B,) equal for nodes that share a batch, in which all are padded to the widest."""
    steps = (widths.log() / math.log(_WIDTH_STEP)).long()
    members = torch.bincount(steps, sizes.clamp(max=_SATURATED)).tolist()
    kinds, waiting = [0], 0.0
    for step, count in enumerate(members):
        waiting += count
        is_worth_a_batch = waiting * _WIDTH_STEP**step > _SMALLEST_BATCH
        kinds.append(kinds[-1] + is_worth_a_batch)
        waiting *= not is_worth_a_batch
    return torch.tensor(kinds, device=widths.device)[steps]


def _varies(values: Tensor, nodes: Nodes) -> Tensor:
    """(B,) whether a node's members differ in these values, (n,)."""
    differs = values != values.take(starts_of(nodes.sizes)).take(nodes.owners)
    return torch.zeros_like(nodes.sizes).index_add_(0, nodes.owners, differs.long()) > 0
