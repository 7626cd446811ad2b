"""The averaged perceptron (Collins, 2002), on rows that grow as its mistakes touch new classes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.hashing import rows_of, table_of
from lemjoint.kernels.ragged import Ragged, offsets_of, ranges, row_at
from lemjoint.methods.baselines.weights import Weights, score_classes

# The entries of `Perceptron.counts`: examples seen, cells handed out, mistakes in this pass.
STEPS, USED, MISTAKES = range(3)


class Perceptron(NamedTuple):
    """A row owns the next power of two of cells, and moves to the end when they are full."""

    weights: Weights
    lags: Array  # (cells,) float64: the sum of each change times the steps that came before it
    counts: Array  # (3,) int64


class Choices(NamedTuple):
    """Examples of a flat classifier. Each names two sets of classes: those open, those right."""

    features: Ragged  # (examples)
    sets: Ragged
    open: Array  # (examples,) int32
    right: Array  # (examples,) int32


def number_features(hashes: Ragged) -> tuple[Array, Ragged]:
    """The distinct features, and the bags as rows of them."""
    ordered = np.sort(hashes.items)
    keys = np.r_[ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]]
    return keys, rows_of(table_of(keys), hashes)


def untrained(rows: int) -> Perceptron:
    starts, sizes = np.zeros((2, rows), np.int32)
    weights = Weights(starts, sizes, np.zeros(0, np.int32), np.zeros(0, np.float32))
    return Perceptron(weights, np.zeros(0), np.zeros(3, np.int64))


@helper
def has_room(perceptron: Perceptron, rows: Array) -> bool:
    """Whether each of these rows could take two more classes."""
    needed = perceptron.counts[USED]
    for row in rows:
        needed += 4 * (perceptron.weights.sizes[row] + 2)
    return needed <= len(perceptron.lags)


@helper
def update(perceptron: Perceptron, rows: Array, target: int, change: float) -> None:
    weights, lags, counts = perceptron
    for row in rows:
        start, size = weights.starts[row], weights.sizes[row]
        place = 0
        while place < size and weights.classes[start + place] != target:
            place += 1
        if place == size:
            if size & (size - 1) == 0:
                moved = counts[USED]
                for cell in range(size):
                    weights.classes[moved + cell] = weights.classes[start + cell]
                    weights.values[moved + cell] = weights.values[start + cell]
                    lags[moved + cell] = lags[start + cell]
                weights.starts[row] = moved
                counts[USED] += max(2 * size, 1)
            weights.classes[weights.starts[row] + place] = target
            weights.sizes[row] += 1
        weights.values[weights.starts[row] + place] += change
        lags[weights.starts[row] + place] += change * counts[STEPS]


def run_pass(
    perceptron: Perceptron, learn: Callable[[Perceptron, Array], int], order: Array
) -> Perceptron:
    """`learn` takes the examples in order until it lacks room, and says how many it took."""
    perceptron.counts[MISTAKES] = 0
    while len(order := order[learn(perceptron, order) :]):
        weights, lags, counts = perceptron
        more = (0, len(lags) // 2 + 64)
        classes, values = np.pad(weights.classes, more), np.pad(weights.values, more)
        weights = weights._replace(classes=classes, values=values)
        perceptron = Perceptron(weights, np.pad(lags, more), counts)
    return perceptron


def classify_pass(perceptron: Perceptron, choices: Choices, order: Array) -> Perceptron:
    """One pass of the multiclass perceptron."""
    largest = max(choices.sets.items.max(initial=0), perceptron.weights.classes.max(initial=0))
    scores = np.zeros(largest + 1)
    return run_pass(perceptron, lambda now, rest: _classify(now, choices, rest, scores), order)


@kernel
def _classify(perceptron: Perceptron, choices: Choices, order: Array, scores: Array) -> int:
    for done in range(len(order)):
        example = order[done]
        rows, classes = (
            row_at(choices.features, example),
            row_at(choices.sets, choices.open[example]),
        )
        score_classes(perceptron.weights, rows, classes, scores)
        # Where the annotation is partial, the best class that fits it counts as the right one.
        right, to_beat = -1, -np.inf
        for one in row_at(choices.sets, choices.right[example]):
            if scores[one] > to_beat:
                right, to_beat = one, scores[one]
            scores[one] = -np.inf
        rival = classes[0]
        for one in classes:
            if scores[one] > scores[rival]:
                rival = one
        if scores[rival] >= to_beat:
            if not has_room(perceptron, rows):
                return done
            update(perceptron, rows, right, 1.0)
            update(perceptron, rows, rival, -1.0)
            perceptron.counts[MISTAKES] += 1
        perceptron.counts[STEPS] += 1
    return len(order)


def averaged(perceptron: Perceptron, keys: Array, temperature: float = 1.0) -> ModelData:
    """The mean of the weights after each step, over the temperature, for `load_classifier`."""
    weights, lags, counts = perceptron
    used = weights.sizes > 0
    sizes = weights.sizes[used]
    offsets = offsets_of(sizes)
    cells = ranges(weights.starts[used], sizes)
    means = weights.values[cells] - lags[cells] / max(counts[STEPS], 1)
    values = (means / temperature).astype(np.float32)
    classes = weights.classes[cells]
    return ModelData({"keys": keys[used], "offsets": offsets, "classes": classes, "values": values})


def save_state(perceptron: Perceptron) -> ModelData:
    weights, lags, counts = perceptron
    arrays = {**weights._asdict(), "lags": lags, "counts": counts}
    return ModelData({name: array.copy() for name, array in arrays.items()})


def restore_state(data: ModelData, rows: int, classes: int) -> Perceptron:
    lags = data.array("lags", np.float64, None)
    counts = data.indices("counts", np.int64, 3, below=2**62)
    weights = Weights(
        data.indices("starts", np.int32, rows, below=len(lags) + 1),
        data.indices("sizes", np.int32, rows, below=classes + 1),
        data.indices("classes", np.int32, len(lags), below=classes),
        data.array("values", np.float32, len(lags)),
    )
    owned = np.where(weights.sizes > 0, 2 ** np.ceil(np.log2(weights.sizes.clip(1))), 0)
    if not (weights.starts + owned).max(initial=0) <= counts[USED] <= len(lags):
        raise DamagedModel("the perceptron's rows lie outside its cells")
    return Perceptron(weights, lags, counts)
