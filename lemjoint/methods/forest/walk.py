"""One word's way through the forest, compiled. `trees.py` does the same for batches of tensors."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel
from lemjoint.kernels.ragged import fill


class Forest(NamedTuple):
    """The arrays of `trees.Trees`, with the embeddings and the lemmas that the leaves name."""

    roots: int
    features: Array
    thresholds: Array
    lefts: Array
    leaf_offsets: Array
    leaf_lemmas: Array
    leaf_shares: Array
    embeddings: Array
    lemmas: Array


def read_forest(data: ModelData, letters: int, width: int) -> Forest:
    """A forest in which every walk stays inside the arrays and ends in a leaf with a lemma."""
    features = data.indices("features", np.int32, None, below=width * letters)
    nodes, roots = len(features), data.value("roots", int)
    lefts = data.indices("lefts", np.int32, nodes, below=max(1, nodes - 1))
    lemmas = data.indices("lemmas", np.int16, None, None, below=letters + 1)
    leaf_lemmas = data.indices("leaf_lemmas", np.int32, None, below=len(lemmas))
    offsets = data.offsets("leaf_offsets", nodes, len(leaf_lemmas))
    shares = data.array("leaf_shares", np.float32, len(leaf_lemmas))
    is_sound = np.where(lefts > 0, lefts > np.arange(nodes), np.diff(offsets) > 0)
    if not (0 < roots <= nodes and is_sound.all()):
        raise DamagedModel("the trees have a cycle, an empty leaf or no root")
    if not (lemmas.size and lemmas[:, 0].all() and ((shares > 0) & (shares <= 1)).all()):
        raise DamagedModel("a leaf has an empty lemma or an impossible share")
    thresholds = data.array("thresholds", np.float32, nodes)
    embeddings = data.array("embeddings", np.float32, letters + 1, letters)
    return Forest(
        roots, features, thresholds, lefts, offsets, leaf_lemmas, shares, embeddings, lemmas
    )


@kernel
def vote(form: Array, forest: Forest) -> tuple[Array, float, Array, Array]:
    """For a form of the forest's width: the letters that win each position up to the first
    padding, and the least of their shares; then the lemmas in its leaves, and their shares."""
    dimensions = forest.embeddings.shape[1]
    leaves, count = np.empty(forest.roots, np.int64), 0
    for root in range(forest.roots):
        node = root
        while forest.lefts[node]:
            feature = forest.features[node]
            position, dimension = feature // dimensions, feature % dimensions
            is_right = forest.embeddings[form[position], dimension] > forest.thresholds[node]
            node = forest.lefts[node] + is_right
        leaves[root] = node
        count += forest.leaf_offsets[node + 1] - forest.leaf_offsets[node]
    lemmas, shares, index = np.empty(count, np.int32), np.empty(count, np.float32), 0
    for leaf in leaves:
        for entry in range(forest.leaf_offsets[leaf], forest.leaf_offsets[leaf + 1]):
            lemmas[index], shares[index] = forest.leaf_lemmas[entry], forest.leaf_shares[entry]
            index += 1
    spelled = np.zeros(forest.lemmas.shape[1], np.int16)
    votes = np.empty(dimensions + 1, np.float32)
    least = float(forest.roots)
    for position in range(len(spelled)):
        fill(votes, 0)
        for index in range(len(lemmas)):
            votes[forest.lemmas[lemmas[index], position]] += shares[index]
        winner = 0
        for letter in range(len(votes)):
            winner = letter if votes[letter] > votes[winner] else winner
        spelled[position], least = winner, min(least, votes[winner])
        if not winner:
            break
    return spelled, least, lemmas, shares
