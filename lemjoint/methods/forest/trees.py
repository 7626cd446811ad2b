"""A grown forest as tensors, and its predictions."""

from typing import NamedTuple

import torch
from torch import Tensor

from lemjoint.methods.forest.nodes import ranges


class Trees(NamedTuple):
    """Nodes 0 to `roots` - 1 are the roots. Children come after their parents."""

    roots: int
    features: Tensor  # (nodes,) position × dimensions + dimension
    thresholds: Tensor  # (nodes,)
    lefts: Tensor  # (nodes,) the left child, which the right one follows; 0 in a leaf
    leaf_offsets: Tensor  # (nodes + 1,) each leaf's entries in the next two
    leaf_lemmas: Tensor  # (entries,)
    leaf_shares: Tensor  # (entries,) which add up to 1 in each leaf
    importance: Tensor  # (width,) each position's share of the entropy that all splits remove


def leaves_of(trees: Trees, embeddings: Tensor, forms: Tensor) -> Tensor:
    """(words, roots): where each of the forms, (words, width), ends in each tree."""
    dimensions = embeddings.shape[1]
    nodes = torch.arange(trees.roots, device=forms.device).expand(len(forms), -1)
    while (lefts := trees.lefts[nodes].long()).any():
        features = trees.features[nodes].long()
        values = embeddings[forms.gather(1, features // dimensions).long(), features % dimensions]
        nodes = torch.where(lefts > 0, lefts + (values > trees.thresholds[nodes]), nodes)
    return nodes


def probabilities(trees: Trees, embeddings: Tensor, lemmas: Tensor, forms: Tensor) -> Tensor:
    """(words, positions, letters): the mean over the trees of each letter's share of the leaf."""
    leaves = leaves_of(trees, embeddings, forms).flatten()
    starts = trees.leaf_offsets[leaves].long()
    lengths = trees.leaf_offsets[leaves + 1] - starts
    entries, words = ranges(starts, lengths), torch.repeat_interleave(lengths) // trees.roots
    votes = embeddings.new_zeros(len(forms), lemmas.shape[1], len(embeddings))
    positions = torch.arange(lemmas.shape[1], device=forms.device)
    cells = words[:, None], positions, lemmas[trees.leaf_lemmas[entries]].long()
    return votes.index_put_(cells, trees.leaf_shares[entries, None], accumulate=True) / trees.roots


def predict(trees: Trees, embeddings: Tensor, lemmas: Tensor, forms: Tensor) -> Tensor:
    """(words, positions): the most probable letter at each position, up to the first padding."""
    step = max(1, (1 << 20) // (lemmas.shape[1] * len(embeddings)))
    parts = (probabilities(trees, embeddings, lemmas, part) for part in forms.split(step))
    letters = torch.cat([part.argmax(2) for part in parts])
    return letters * (letters > 0).cumprod(1)
