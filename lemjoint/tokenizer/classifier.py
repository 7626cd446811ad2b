"""A linear classifier over hashed features, as a correction to a fixed rule's verdict."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.ragged import Ragged, offsets_of, row_at

# A weight of 1 in log odds is stored as this many steps of an int8.
STEPS = 40
# What the fixed rule's verdict counts for, in log odds.
RULE_ODDS = 2.0
# The multiplier of the features' hash: 2³² divided by the golden ratio.
_SCRAMBLE = 0x9E3779B1
# Questions answered at a time, so that their features stay in the fastest cache.
_BLOCK = 128


class _Program(NamedTuple):
    """Templates as arrays. A reading is one column at one offset, which templates may share."""

    readings: Array  # (readings, 2): column and offset, sorted by offset
    terms: Ragged  # (templates): the readings that each conjoins


class Templates:
    """Features, each written as a conjunction: "word shape+1" is an item's word and the next
    item's shape. Beyond the item's paragraph, every column reads as 0."""

    def __init__(self, templates: str) -> None:
        features = [template.split() for template in templates.split(",")]
        terms = [term.replace("-", "+-").partition("+") for terms in features for term in terms]
        self.columns = sorted({name for name, _, _ in terms})
        pairs = [(self.columns.index(name), int(offset or 0)) for name, _, offset in terms]
        distinct = sorted(set(pairs), key=lambda pair: pair[::-1])
        readings = np.array([distinct.index(pair) for pair in pairs])
        conjoined = Ragged(readings, offsets_of(list(map(len, features))))
        self.program = _Program(np.array(distinct), conjoined)


class Questions(NamedTuple):
    """A yes-or-no question about some items of a sequence."""

    templates: Templates
    columns: dict[str, Array]  # each (items,)
    paragraphs: Array  # (items,)
    asked: Array  # (questions,) indices of items
    rule: Array  # (questions,) the answers without training

    def slots(self, size: int) -> Array:
        """The place of each feature's weight in a table of that size, (features, questions)."""
        return _slots(self.templates.program, self._table(), self.paragraphs, self.asked, size)

    def scores(self, weights: Array) -> Array:
        """The log odds of a yes, in steps."""
        scores = np.where(self.rule, int(RULE_ODDS * STEPS), -int(RULE_ODDS * STEPS))
        if len(weights) and len(self.asked):
            scores += _sums(
                self.templates.program, self._table(), self.paragraphs, self.asked, weights
            )
        return scores

    def answer(self, weights: Array) -> Array:
        return self.scores(weights) > 0

    def _table(self) -> Array:
        return np.array([self.columns[name] for name in self.templates.columns], np.uint32)


@kernel
def _slots(program: _Program, table: Array, paragraphs: Array, asked: Array, size: int) -> Array:
    """(features, questions): each feature's values, hashed to the place of a weight.

    The innermost loops run over the questions, so that they use vector instructions.
    """
    readings, terms = program
    values = np.empty((len(readings), len(asked)), np.uint32)
    # For each question, the item at the current offset, and 1 if it lies in the same paragraph.
    others, near = np.empty(len(asked), np.uint64), np.empty(len(asked), np.uint32)
    for reading in range(len(readings)):
        column, offset = table[readings[reading, 0]], readings[reading, 1]
        if not reading or offset != readings[reading - 1, 1]:
            for question in range(len(asked)):
                item = asked[question]
                other = np.uint64(min(max(item + offset, 0), len(paragraphs) - 1))
                same = paragraphs[other] == paragraphs[item]
                others[question], near[question] = other, same & (int(other) == item + offset)
        for question in range(len(asked)):
            values[reading, question] = column[others[question]] * near[question]
    slots = np.empty((len(terms.offsets) - 1, len(asked)), np.uint32)
    for feature in range(len(slots)):
        states = slots[feature]
        for question in range(len(asked)):
            states[question] = np.uint32((feature + 1) * _SCRAMBLE)
        for term in row_at(terms, feature):
            read = values[term]
            for question in range(len(asked)):
                state = states[question]
                mixed = np.uint64(state ^ (state >> 15) ^ read[question])
                states[question] = np.uint32(mixed * _SCRAMBLE)
        # This scales a hash of 32 bits down to the table's size, without a division.
        for question in range(len(asked)):
            states[question] = np.uint64(states[question]) * np.uint64(np.uint32(size)) >> 32
    return slots


@kernel
def _sums(
    program: _Program, table: Array, paragraphs: Array, asked: Array, weights: Array
) -> Array:
    sums = np.zeros(len(asked), np.int64)
    for start in range(0, len(asked), _BLOCK):
        block = asked[start : start + _BLOCK]
        _sum_block(program, table, paragraphs, block, weights, sums[start:])
    return sums


@helper
def _sum_block(
    program: _Program, table: Array, paragraphs: Array, asked: Array, weights: Array, out: Array
) -> None:
    slots = _slots(program, table, paragraphs, asked, len(weights))
    for question in range(len(asked)):
        total = 0
        for feature in range(len(slots)):
            total += weights[slots[feature, question]]
        out[question] = total
