from itertools import product

import numpy as np
import pytest

from lemjoint.base.sentence import Row, Sentence
from lemjoint.kernels.hashing import rows_of
from lemjoint.methods.baselines.morfette import runtime, trainer
from lemjoint.methods.baselines.morfette.beam import search
from lemjoint.methods.baselines.morfette.features import histories
from lemjoint.methods.baselines.weights import scores_of
from lemjoint.methods.config import resolve
from lemjoint.methods.protocol import Job

FORMS = ["as", "bs", "cs", "a", "b"]


@pytest.fixture(scope="module", params=range(4))
def model(request):
    """Trained on noise, so that every feature has a weight and greedy choices go wrong."""
    random = np.random.default_rng(request.param)

    def row():
        form = str(random.choice(FORMS))
        return Row(form, form[: random.integers(1, 3)], str(random.choice(list("XYZ"))), feats="")

    sentences = [Sentence([row() for _ in range(3)]) for _ in range(60)]
    data = trainer.train(Job(resolve("morfette", {"epochs": 2}).settings, sentences))
    for name in "tags/values", "trees/values":
        data.arrays[name] = random.normal(0, 0.5, len(data.arrays[name])).astype(np.float32)
    return runtime.load(data)


def bag(bags, index):
    return bags.items[bags.offsets[index] : bags.offsets[index + 1]]


def log_steps(model, text, masks, path):
    """Each step's log probability, from the features that the trainer would see on this path."""
    parts = model.classifiers
    tags, candidates = np.array(path, np.int32).T.copy()
    starts = np.array([0, len(path)], np.int32)
    history = histories(parts.coarse, starts, tags, text.lemma_hashes[candidates])
    own, around, history = (rows_of(parts.tags.table, b) for b in (text.own, text.around, history))
    steps = []
    for word, (tag, candidate) in enumerate(path):
        form = text.forms[word]
        rows = np.r_[bag(own, form), bag(around, word), bag(history, word)]
        of_tags = np.exp(scores_of(parts.tags.weights, rows, 3)) * masks[word]
        rows = np.r_[bag(rows_of(parts.trees.table, text.own), form), bag(parts.tag_rows, tag)]
        of_trees = np.exp(scores_of(parts.trees.weights, rows, parts.tree_classes))
        of_lemma = of_trees[text.trees.items[candidate]] / of_trees[bag(text.trees, form)].sum()
        steps.append(np.log(of_tags[tag] / of_tags.sum() * of_lemma))
    return steps


def options(text, masks, word):
    form = text.forms[word]
    return list(product(np.flatnonzero(masks[word]), range(*text.trees.offsets[form : form + 2])))


@pytest.mark.parametrize("constrained", [False, True])
def test_a_beam_wide_enough_is_exhaustive_search(model, constrained):
    text, _ = model.describer.describe([["as", "ds", "cs"]])
    masks = np.array([[1, 1, 1], [1, 0, 1], [0, 1, 1]], bool) | (not constrained)
    paths = list(product(*(options(text, masks, word) for word in range(3))))
    assert len(paths) == (96 if constrained else 216)
    best = max(paths, key=lambda path: sum(log_steps(model, text, masks, path)))
    found = search(model.classifiers, text, 36, masks, np.arange(3, dtype=np.int32))
    assert tuple(zip(found.tags, found.candidates, strict=True)) == best
    assert np.log(found.probabilities) == pytest.approx(log_steps(model, text, masks, best))


@pytest.mark.parametrize("width", [1, 2, 3])
def test_a_narrow_beam_is_a_plain_one_that_extends_everything_and_sorts(model, width):
    text, _ = model.describer.describe([["bs", "a", "ds", "as", "cs", "bs"]])
    masks, beam = np.ones((6, 3), bool), [()]
    for word in range(6):
        longer = [(*path, step) for path in beam for step in options(text, masks, word)]
        beam = sorted(longer, key=lambda path: -sum(log_steps(model, text, masks, path)))[:width]
    found = search(model.classifiers, text, width, masks, np.zeros(6, np.int32))
    assert tuple(zip(found.tags, found.candidates, strict=True)) == beam[0]


def test_a_sentence_does_not_depend_on_its_batch(model):
    sentences = [["as", "b"], [], ["ds"], ["cs", "a", "bs"]]
    assert model.analyse(sentences) == [model.analyse([forms])[0] for forms in sentences]
