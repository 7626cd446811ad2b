"""Fitting a classifier's weights: logistic regression by AdaGrad, with dropout."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel
from lemjoint.tokenizer.classifier import RULE_ODDS, STEPS, Questions

_EPOCHS = 8
# AdaGrad's step, what its sums of squares start at, and the error that is not worth a step.
_RATE, _FIRST_SQUARE, _NEGLIGIBLE_ERROR = 0.25, 0.1, 1e-3
# The share of features that an example leaves out, and the number of random choices of them.
_DROPOUT, _DROPOUT_MASKS = 0.2, 1021
# The table of weights grows with the examples, so that a small treebank gives a small model.
_FEWEST_SLOTS, _SLOTS_AN_EXAMPLE = 8192, 16


class _Labelled(NamedTuple):
    slots: Array  # (examples, features)
    odds: Array  # (examples,): the rule's verdict, as log odds
    answers: Array  # (examples,) bool


class _Learned(NamedTuple):
    weights: Array  # (slots,)
    squares: Array  # (slots,): the sums of squared gradients


# Questions, each with its right answers.
Examples = list[tuple[Questions, Array]]


def fit(examples: Examples, largest: int) -> Array:
    """At most `largest` int8 weights, from questions with their right answers."""
    answers = np.concatenate([answers for _, answers in examples])
    if not len(answers):
        return np.zeros(0, np.int8)
    size = min(largest, _FEWEST_SLOTS + _SLOTS_AN_EXAMPLE * len(answers))
    slots = np.ascontiguousarray(np.hstack([questions.slots(size) for questions, _ in examples]).T)
    rule = np.concatenate([questions.rule for questions, _ in examples])
    labelled = _Labelled(slots, np.where(rule, RULE_ODDS, -RULE_ODDS), answers)
    learned = _Learned(np.zeros(size), np.full(size, _FIRST_SQUARE))
    random = np.random.default_rng(0)
    for _ in range(_EPOCHS):
        kept = random.random((_DROPOUT_MASKS, slots.shape[1])) >= _DROPOUT
        _adagrad(labelled, random.permutation(len(answers)), kept, learned)
    # In use no feature is left out, so each must count for less.
    steps = np.round(learned.weights * (1 - _DROPOUT) * STEPS)
    return np.clip(steps, -127, 127).astype(np.int8)


@kernel
def _adagrad(examples: _Labelled, order: Array, kept: Array, learned: _Learned) -> None:
    """One epoch. The rows of `kept` take turns to say which features an example keeps.

    With error = answer - sigmoid(odds + Σ weights), each of those features takes the step
    rate · error / √(Σ its errors²).
    """
    (slots, odds, answers), (weights, squares) = examples, learned
    for step in range(len(order)):
        example, mask = order[step], step % len(kept)
        total = odds[example]
        for feature in range(slots.shape[1]):
            total += weights[slots[example, feature]] * kept[mask, feature]
        error = answers[example] - 1 / (1 + np.exp(-total))
        if abs(error) > _NEGLIGIBLE_ERROR:
            for feature in range(slots.shape[1]):
                if kept[mask, feature]:
                    slot = slots[example, feature]
                    squares[slot] += error * error
                    weights[slot] += _RATE * error / np.sqrt(squares[slot])
