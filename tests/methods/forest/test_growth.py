"""The tensor code, against scikit-learn and against the definitions."""

import random
from collections import Counter

import numpy as np
import pytest
import torch
from scipy.stats import entropy
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.tree import DecisionTreeClassifier, ExtraTreeClassifier

from lemjoint.methods.config import resolve
from lemjoint.methods.forest import growth, splits
from lemjoint.methods.forest.growth import grow
from lemjoint.methods.forest.trainer import prepare
from lemjoint.methods.forest.trees import predict, probabilities

VARIANTS = ["random-forest", "extra-trees", "decision-tree", "extra-tree"]


def language(seed, stems=40):
    """Counted pairs, with homonyms and repeats."""
    chance = random.Random(seed)
    pairs = Counter()
    for _ in range(stems):
        stem = "".join(chance.choices("abcdefg", k=chance.randint(1, 4)))
        lemma = stem + chance.choice(["", "a"])
        for ending in chance.sample(["", "a", "ek", "om", "xyz"], 3):
            pairs[stem + ending, lemma] += chance.randint(1, 2)
    return pairs


def settings(variant, **others):
    return resolve("forest", {"variant": variant, **others}).settings


def wide(data):
    return data.embeddings[data.forms.long()].flatten(1).numpy(), data.lemmas[
        data.lemma_ids
    ].numpy()


def branches(trees, features):
    """Each inner node of the first tree, with the rows that reach it and those that go right."""
    pending = [(0, np.arange(len(features)))]
    while pending:
        node, rows = pending.pop()
        if left := int(trees.lefts[node]):
            right = features[rows, trees.features[node]] > trees.thresholds[node].item()
            yield node, rows, right
            pending += [(left, rows[~right]), (left + 1, rows[right])]


def cost(targets, weights):
    return weights.sum() * sum(entropy(np.bincount(column, weights)) for column in targets.T)


def test_embeddings_follow_their_definition():
    pairs = language(0)
    alphabet, data = prepare(pairs, "cpu")
    words = sorted({word for pair in pairs for word in pair})
    counts = CountVectorizer(analyzer="char", vocabulary=alphabet).transform(words).toarray()
    m = counts / counts.sum(1, keepdims=True) * np.log(len(words) / (counts > 0).sum(0))
    np.testing.assert_allclose(data.embeddings[1:], m.T @ m, rtol=1e-5)
    assert not data.embeddings[0].any()


@pytest.mark.parametrize("seed", range(3))
def test_each_split_is_as_good_as_scikit_learns_best(seed):
    _, data = prepare(language(seed), "cpu")
    trees = grow(data, settings("decision-tree"), seed)
    (features, targets), weights = wide(data), data.counts.numpy()
    gains = np.zeros(data.forms.shape[1])
    for node, rows, right in branches(trees, features):
        stump = DecisionTreeClassifier(criterion="entropy", max_depth=1)
        stump = stump.fit(features[rows], targets[rows], weights[rows]).tree_
        best = (stump.impurity * stump.weighted_n_node_samples)[1:].sum()
        ours = sum(cost(targets[side], weights[side]) for side in (rows[right], rows[~right]))
        assert ours == pytest.approx(best * np.log(2) * targets.shape[1], abs=1e-3)
        column = features[rows, trees.features[node]]
        assert trees.thresholds[node] == pytest.approx(
            (column[right].min() + column[~right].max()) / 2
        )
        gains[trees.features[node] // data.embeddings.shape[1]] += (
            cost(targets[rows], weights[rows]) - ours
        )
    np.testing.assert_allclose(trees.importance, gains / gains.sum(), atol=1e-4)


@pytest.mark.parametrize("variant", VARIANTS[1:])
def test_full_trees_give_scikit_learns_probabilities_on_their_pairs(variant):
    _, data = prepare(language(3), "cpu")
    features, targets = wide(data)
    oracle = DecisionTreeClassifier(criterion="entropy").fit(features, targets, data.counts.numpy())
    trees = grow(data, settings(variant, trees=3), 0)
    ours = probabilities(trees, data.embeddings, data.lemmas, data.forms)
    for position, theirs in enumerate(oracle.predict_proba(features)):
        np.testing.assert_allclose(ours[:, position, oracle.classes_[position]], theirs, atol=1e-6)


@pytest.mark.parametrize(
    ("variant", "peer"),
    [("random-forest", RandomForestClassifier), ("extra-trees", ExtraTreesClassifier)],
)
def test_random_trees_are_distributed_like_scikit_learns(variant, peer):
    _, data = prepare(dict.fromkeys(language(4, stems=150), 1), "cpu")
    features, targets = wide(data)
    count = 60
    trees = grow(data, settings(variant, trees=count), 0)
    theirs = peer(count, criterion="entropy", random_state=0).fit(features, targets)
    nodes = sum(tree.tree_.node_count for tree in theirs)
    assert len(trees.lefts) == pytest.approx(nodes, rel=0.02)
    importance = theirs.feature_importances_.reshape(data.forms.shape[1], -1).sum(1)
    np.testing.assert_allclose(trees.importance, importance, atol=0.025)


def test_one_extra_tree_has_the_size_of_scikit_learns():
    _, data = prepare(language(5, stems=300), "cpu")
    theirs = ExtraTreeClassifier(criterion="entropy", random_state=0).fit(*wide(data))
    trees = grow(data, settings("extra-tree"), 0)
    assert (trees.roots, len(trees.lefts)) == (1, pytest.approx(theirs.tree_.node_count, rel=0.08))


def same(one, other):
    return all(torch.equal(a.cpu(), b.cpu()) for a, b in zip(one[1:], other[1:], strict=True))


def test_the_seed_decides_the_forest():
    _, data = prepare(language(6), "cpu")
    first, again, other = (grow(data, settings("random-forest"), seed) for seed in (1, 1, 2))
    assert same(first, again)
    assert not same(first, other)


def test_small_pieces_give_the_same_forest(monkeypatch):
    _, data = prepare(language(7), "cpu")
    whole = grow(data, settings("random-forest", trees=2), 0)
    monkeypatch.setattr(splits, "_PIECE", 200)
    monkeypatch.setattr(splits, "_ROWS_AT_ONCE", 50)
    assert same(whole, grow(data, settings("random-forest", trees=2), 0))


def test_small_batches_still_fit_every_pair(monkeypatch):
    monkeypatch.setattr(growth, "_BATCH", 3000)
    monkeypatch.setattr(growth, "_MEMBERS_AT_ONCE", 1)
    _, data = prepare(Counter(dict(list(language(8))).items()), "cpu")
    trees = grow(data, settings("extra-trees", trees=2), 0)
    predicted = predict(trees, data.embeddings, data.lemmas, data.forms)
    assert (predicted == data.lemmas[data.lemma_ids]).all()


@pytest.mark.parametrize("variant", VARIANTS)
def test_no_tensor_is_made_on_the_default_device(variant):
    def run():
        _, data = prepare(language(9, stems=10), "cpu")
        trees = grow(data, settings(variant), 0)
        return trees, predict(trees, data.embeddings, data.lemmas, data.forms)

    with torch.device("meta"):
        trees, predicted = run()
    expected_trees, expected = run()
    assert same(trees, expected_trees)
    assert torch.equal(predicted, expected)


@pytest.mark.skipif(not torch.cuda.is_available(), reason="needs CUDA")
@pytest.mark.parametrize("variant", VARIANTS)
def test_cuda_fits_the_pairs(variant):
    _, data = prepare(Counter(dict(list(language(10))).items()), "cuda")
    predicted = predict(grow(data, settings(variant), 0), data.embeddings, data.lemmas, data.forms)
    assert predicted.is_cuda
    assert (predicted == data.lemmas[data.lemma_ids]).all(1).float().mean() > 0.8
