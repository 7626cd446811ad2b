"""A sparse linear model: each feature's row lists the classes for which it has a weight."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.hashing import table_of


class Weights(NamedTuple):
    starts: Array  # (rows,) int32
    sizes: Array  # (rows,) int32
    classes: Array  # (cells,) int32
    values: Array  # (cells,) float32


class Classifier(NamedTuple):
    table: Array  # feature hash -> row
    weights: Weights


def load_classifier(data: ModelData, classes: int) -> Classifier:
    keys, values = data.array("keys", np.int64, None), data.array("values", np.float32, None)
    offsets = data.offsets("offsets", len(keys), len(values))
    cells = data.indices("classes", np.int32, len(values), below=classes)
    return Classifier(table_of(keys), Weights(offsets[:-1], np.diff(offsets), cells, values))


@helper
def add_row(weights: Weights, row: int, scores: Array) -> None:
    for cell in range(weights.starts[row], weights.starts[row] + weights.sizes[row]):
        scores[weights.classes[cell]] += weights.values[cell]


@helper
def score_classes(weights: Weights, rows: Array, classes: Array, scores: Array) -> None:
    """Only the scores of these classes mean anything afterwards: the rest are not cleared."""
    for one in classes:
        scores[one] = 0.0
    for row in rows:
        add_row(weights, row, scores)


def scores_of(weights: Weights, rows: Array, classes: int) -> Array:
    """(classes,): the sum of these int32 rows."""
    scores = np.zeros(classes)
    _add_rows(weights, rows, scores)
    return scores


@kernel
def _add_rows(weights: Weights, rows: Array, scores: Array) -> None:
    for row in rows:
        add_row(weights, row, scores)
