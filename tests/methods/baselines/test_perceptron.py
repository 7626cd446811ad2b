import numpy as np
import pytest

from lemjoint.base.errors import DamagedModel
from lemjoint.kernels.ragged import from_rows
from lemjoint.methods.baselines import perceptron as averaging
from lemjoint.methods.baselines.perceptron import MISTAKES, Choices
from lemjoint.methods.baselines.weights import load_classifier, scores_of

ROWS, CLASSES, EXAMPLES = 12, 21, 60


def problem(seed):
    """Ragged that may repeat a feature, and up to two right classes among the open ones."""
    random = np.random.default_rng(seed)
    features = [random.integers(ROWS, size=random.integers(6)).tolist() for _ in range(EXAMPLES)]
    offered = [random.permutation(CLASSES)[: random.integers(1, 15)].tolist() for _ in features]
    right = [classes[-random.integers(1, 3) :] for classes in offered]
    numbers = np.arange(EXAMPLES, dtype=np.int32)
    choices = Choices(from_rows(features), from_rows(offered + right), numbers, numbers + EXAMPLES)
    orders = [random.permutation(EXAMPLES) for _ in range(4)]
    return choices, list(zip(features, offered, right, strict=True)), orders


def dense(data):
    weights = load_classifier(data, CLASSES).weights
    matrix = np.zeros((ROWS, CLASSES))
    for row, key in enumerate(data.arrays["keys"]):
        matrix[key] = scores_of(weights, np.array([row], np.int32), CLASSES)
    return matrix


@pytest.mark.parametrize("seed", range(8))
def test_lazy_sparse_averaging_is_the_mean_of_the_weights_after_every_step(seed):
    choices, examples, orders = problem(seed)
    weights, history, perceptron = np.zeros((ROWS, CLASSES)), [], averaging.untrained(ROWS)
    for order in orders:
        mistakes = 0
        for rows, offered, right in (examples[index] for index in order):
            score = weights[rows].sum(0).__getitem__
            best = max(right, key=score)
            rival = max((one for one in offered if one not in right), key=score, default=None)
            if rival is not None and score(rival) >= score(best):
                np.add.at(weights[:, best], rows, 1)
                np.add.at(weights[:, rival], rows, -1)
                mistakes += 1
            history.append(weights.copy())
        perceptron = averaging.classify_pass(perceptron, choices, order)
        assert perceptron.counts[MISTAKES] == mistakes > 0
    found = dense(averaging.averaged(perceptron, np.arange(ROWS), temperature=2))
    np.testing.assert_allclose(found, np.mean(history, 0) / 2, atol=1e-5)


def test_a_checkpoint_whose_rows_overrun_its_cells_is_refused():
    choices, _, orders = problem(0)
    saved = averaging.save_state(
        averaging.classify_pass(averaging.untrained(ROWS), choices, orders[0])
    )
    assert averaging.restore_state(saved, ROWS, CLASSES).weights.sizes.all()
    saved.arrays["starts"][0] = len(saved.arrays["lags"])
    with pytest.raises(DamagedModel, match="outside"):
        averaging.restore_state(saved, ROWS, CLASSES)
