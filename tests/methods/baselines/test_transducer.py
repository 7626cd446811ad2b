from collections import Counter
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lemjoint.methods.baselines import perceptron as averaging
from lemjoint.methods.baselines.jck import trainer
from lemjoint.methods.baselines.jck.lattice import UNUSED, best_paths, build_lattice, empty_chart
from lemjoint.methods.baselines.jck.rewrites import Rewrites, learn_rewrites, steps_of
from lemjoint.methods.baselines.weights import Weights

REWRITES = Rewrites({"a": ["", "x"], "ab": ["x", "y"], "bab": [""], "b": ["yy"]})
OUTPUTS = len(REWRITES.outputs)
strings = st.text("abc", min_size=1, max_size=8)


def numbered(pairs, window=2):
    lattice = build_lattice(REWRITES, pairs, window)
    keys, rows = averaging.number_features(lattice.features)
    return keys, lattice._replace(features=rows)


def rows_at(lattice, edge):
    return lattice.features.items[slice(*lattice.features.offsets[edge : edge + 2])]


def every_path(form, start=0):
    """Each path is a list of (start, end, output), found without the lattice."""
    if start == len(form):
        yield []
    rules = [(form[start : start + 1], None), ("a", ""), ("a", "x"), ("b", "yy")]
    for old, new in [*rules, ("ab", "x"), ("ab", "y"), ("bab", "")]:
        if old and form.startswith(old, start):
            step = start, start + len(old), REWRITES.output_ids[new]
            yield from ([step, *rest] for rest in every_path(form, start + len(old)))


def test_the_papers_alignment_with_insertions_joined_to_a_letter():
    edits = [step for step in steps_of("umgeschaut", "umschauen") if step[1] is not None]
    assert edits == [("ge", ""), ("t", "en")]
    assert steps_of("go", "gone") == [("g", None), ("o", "one")]
    assert steps_of("do", "undo") == [("d", "und"), ("o", None)]


@given(strings, strings)
def test_steps_read_the_form_and_write_the_lemma(form, lemma):
    steps = steps_of(form, lemma)
    assert all(old for old, _ in steps) and "".join(old for old, _ in steps) == form
    assert "".join(old if new is None else new for old, new in steps) == lemma
    assert trainer.gold_path(Rewrites(learn_rewrites([(form, lemma)], 1)), form, lemma)


def test_an_output_needs_enough_pairs_and_never_replaces_a_digit():
    pairs = [("cats", "cat"), ("walked", "walk"), ("cities", "city"), ("b2", "b")]
    assert learn_rewrites(pairs, 2) == {"ed": [""], "s": [""]}
    assert trainer.gold_path(Rewrites(learn_rewrites(pairs, 2)), "cities", "city") is None


def test_a_stretch_sees_its_window_its_pos_and_no_further():
    def features(form, pos=1):
        lattice = build_lattice(REWRITES, [(form, pos)], 2)
        return set(rows_at(lattice, lattice.edges[:, 0].tolist().index(3)))

    assert features("cdexfgh") == features("zdexfgz")
    assert features("czexfgh") != features("cdexfgh") != features("cdexfzh")
    assert len(features("cdexfgh") & features("cdexfgh", 2)) * 2 == len(features("cdexfgh"))


@pytest.mark.parametrize("seed", range(6))
def test_the_decoder_finds_the_best_of_all_paths_and_its_share(seed):
    random = np.random.default_rng(seed)
    forms = ["".join(random.choice(list("aabbc"), random.integers(1, 7))) for _ in range(8)]
    keys, lattice = numbered([(form, seed % 2) for form in forms])
    matrix = random.normal(0, 0.3, (len(keys), OUTPUTS)).astype(np.float32)
    starts = np.arange(len(keys), dtype=np.int32) * OUTPUTS
    classes = np.tile(np.arange(OUTPUTS, dtype=np.int32), len(keys))
    weights = Weights(starts, np.full_like(starts, OUTPUTS), classes, matrix.ravel())
    chosen, shares = best_paths(weights, lattice, OUTPUTS)
    for word, form in enumerate(forms):
        own = range(*lattice.offsets[word : word + 2])
        edges = {tuple(lattice.edges[edge, :2]): edge for edge in own}
        paths = list(every_path(form))
        scores = [
            sum(matrix[rows_at(lattice, edges[a, b]), out].sum() for a, b, out in path)
            for path in paths
        ]
        found = [(*span, chosen[edge]) for span, edge in edges.items() if chosen[edge] != UNUSED]
        assert scores[paths.index(found)] == pytest.approx(max(scores), abs=1e-4)
        assert shares[word] == pytest.approx(np.exp(max(scores)) / np.exp(scores).sum(), rel=1e-3)


def test_each_update_is_gold_minus_predicted_and_the_average_is_their_mean():
    pairs = [
        ("cab", "cx"),
        ("ccab", "ccy"),
        ("ca", "c"),
        ("cb", "cyy"),
        ("cbab", "c"),
        ("ac", "xc"),
    ]
    keys, lattice = numbered([(form, 0) for form, _ in pairs])
    gold = np.array([out for pair in pairs for out in trainer.gold_path(REWRITES, *pair)], np.int32)
    chosen, chart = np.empty_like(gold), empty_chart(OUTPUTS)

    def learn(perceptron, order):
        return trainer._learn(perceptron, lattice, gold, order, chart, chosen)

    perceptron, weights, total = averaging.untrained(len(keys)), Counter(), Counter()
    decode = partial(best_paths, lattice=lattice, outputs=OUTPUTS)
    steps = list(range(len(pairs))) * 8
    for word in steps:
        predicted = decode(perceptron.weights)[0]
        for edge in range(*lattice.offsets[word : word + 2]):
            for row in rows_at(lattice, edge):
                weights[keys[row], gold[edge]] += 1
                weights[keys[row], predicted[edge]] -= 1
        total.update(weights)
        perceptron = averaging.run_pass(perceptron, learn, np.array([word]))
    arrays = averaging.averaged(perceptron, keys).arrays
    cells = zip(
        np.repeat(arrays["keys"], np.diff(arrays["offsets"])), arrays["classes"], strict=True
    )
    found = Counter(dict(zip(cells, arrays["values"], strict=True)))
    for cell in {cell for cell in total if cell[1] != UNUSED} | set(found):
        assert found[cell] == pytest.approx(total[cell] / len(steps), abs=1e-5)
    assert (decode(perceptron.weights)[0] == gold).all()
