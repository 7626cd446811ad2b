"""Logistic regression over hashed features, as a correction to a fixed rule's verdict."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel

# A weight of 1 in log odds is stored as this many steps of an int8.
_STEPS = 40
_RULE_ODDS = 2.0
_EPOCHS = 8
_RATE = 0.25
_DROPOUT = 0.2
_SCRAMBLE = 0x9E3779B1


class Templates:
    """Features, each written as a conjunction: "word shape+1" is an item's word and the next
    item's shape. Beyond the item's paragraph, every column reads as 0."""

    def __init__(self, templates: str) -> None:
        features = [template.split() for template in templates.split(",")]
        terms = [term.replace("-", "+-").partition("+") for terms in features for term in terms]
        self.columns = sorted({name for name, _, _ in terms})
        pairs = [(self.columns.index(name), int(offset or 0)) for name, _, offset in terms]
        distinct = sorted(set(pairs))
        self.readings = np.array(distinct)  # (readings, 2): column and offset
        self.terms = np.array([distinct.index(pair) for pair in pairs])
        self.bounds = np.cumsum([0, *map(len, features)])


class Questions(NamedTuple):
    """A yes-or-no question about some items of a sequence."""

    templates: Templates
    columns: dict[str, Array]  # each (items,)
    paragraphs: Array  # (items,)
    asked: Array  # (questions,) indices of items
    rule: Array  # (questions,) the answers without training

    def slots(self, size: int) -> Array:
        """The place of each feature's weight in a table of that size, (features, questions)."""
        wanted = self.templates
        table = np.array([self.columns[name] for name in wanted.columns], np.uint32)
        return _slots(
            table, self.paragraphs, self.asked, wanted.readings, wanted.terms, wanted.bounds, size
        )

    def answer(self, weights: Array) -> Array:
        if not len(weights) or not len(self.asked):
            return self.rule
        learned = weights.take(self.slots(len(weights))).sum(axis=0, dtype=np.int32)
        return learned > np.where(self.rule, -_RULE_ODDS * _STEPS, _RULE_ODDS * _STEPS)


def fit(examples: Sequence[tuple[Questions, Array]], largest: int) -> Array:
    """At most `largest` int8 weights, from questions with their right answers."""
    answers = np.concatenate([answers for _, answers in examples])
    if not len(answers):
        return np.zeros(0, np.int8)
    size = min(largest, 8192 + 16 * len(answers))
    slots = np.ascontiguousarray(np.hstack([questions.slots(size) for questions, _ in examples]).T)
    rule = np.concatenate([questions.rule for questions, _ in examples])
    odds = np.where(rule, _RULE_ODDS, -_RULE_ODDS)
    weights, squares = np.zeros(size), np.full(size, 0.1)
    random = np.random.default_rng(0)
    for _ in range(_EPOCHS):
        kept = random.random((1021, slots.shape[1])) >= _DROPOUT
        _adagrad(slots, odds, answers, random.permutation(len(answers)), kept, weights, squares)
    return np.clip(np.round(weights * (1 - _DROPOUT) * _STEPS), -127, 127).astype(np.int8)


@kernel
def _slots(
    table: Array,
    paragraphs: Array,
    asked: Array,
    readings: Array,
    terms: Array,
    bounds: Array,
    size: int,
) -> Array:
    """The innermost loops run over the questions, so that they use vector instructions."""
    values = np.empty((len(readings), len(asked)), np.uint32)
    for reading in range(len(readings)):
        column, offset = readings[reading, 0], readings[reading, 1]
        for question in range(len(asked)):
            item = asked[question]
            other = item + offset
            near = 0 <= other < len(paragraphs) and paragraphs[other] == paragraphs[item]
            values[reading, question] = table[column, other] if near else 0
    slots = np.empty((len(bounds) - 1, len(asked)), np.uint32)
    for feature in range(len(slots)):
        states = slots[feature]
        for question in range(len(asked)):
            states[question] = (feature + 1) * _SCRAMBLE
        for term in range(bounds[feature], bounds[feature + 1]):
            read = values[terms[term]]
            for question in range(len(asked)):
                state = states[question]
                states[question] = (state ^ (state >> 15) ^ read[question]) * _SCRAMBLE
        for question in range(len(asked)):
            states[question] = states[question] * size >> 32
    return slots


@kernel
def _adagrad(
    slots: Array,
    odds: Array,
    answers: Array,
    order: Array,
    kept: Array,
    weights: Array,
    squares: Array,
) -> None:
    """One epoch. The rows of `kept` take turns to say which features an example keeps."""
    for step in range(len(order)):
        example, mask = order[step], step % len(kept)
        total = odds[example]
        for feature in range(slots.shape[1]):
            total += weights[slots[example, feature]] * kept[mask, feature]
        error = answers[example] - 1 / (1 + np.exp(-total))
        if abs(error) > 1e-3:
            for feature in range(slots.shape[1]):
                if kept[mask, feature]:
                    slot = slots[example, feature]
                    squares[slot] += error * error
                    weights[slot] += _RATE * error / np.sqrt(squares[slot])
