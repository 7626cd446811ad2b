"""Each form's likeliest tags, from the scores of all tags for a block of forms at once.

A block's forms lie side by side, so that each operation on a tag serves all of them. Only
the model's own tags are scored, and until the end each goes by its place among those.
"""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.lanes import (
    LANES,
    Lanes,
    bits_above,
    count_bits,
    lanes_at,
    lanes_of,
    larger,
    lowest_bit,
    ones_above,
    put_lanes,
)
from lemjoint.methods.crf.inference.weights import TagWeights

_BLOCK = 2 * LANES
# Halvings of the margin, after which two scores count as equal.
_HALVINGS = 32
_GROUPS, _ROUGH_HALVINGS = 96, 6


class Forms(NamedTuple):
    vectors: Array  # (forms, tag width) float32
    seen_tags: Array  # (forms, SEEN_TAGS, 2) int32
    penalties: Array  # (forms or 0, tags) float32: the user's constraints


class _Near(NamedTuple):
    """For each form of a block, the tags that may be among its best."""

    counts: Array  # (block,) int32
    tops: Array  # (block,) float32
    of_groups: Array  # (groups, LANES) float32
    tags: Array  # (block, tags) int32
    scores: Array  # (block, tags + LANES) float32


@kernel
def choose_tags(
    weights: TagWeights, forms: Forms, margin: float, out: tuple[Array, Array, Array]
) -> None:
    """Fill in the sizes, tags and scores of shortlists. Tags stay in their own order."""
    (sizes, tags, kept), count = out, len(weights.own)
    columns = np.zeros((forms.vectors.shape[1], _BLOCK), np.float32)
    sums = np.empty((len(weights.nodes), _BLOCK), np.float32)
    scores = np.empty((count, _BLOCK), np.float32)
    near = _Near(
        np.empty(_BLOCK, np.int32),
        np.empty(_BLOCK, np.float32),
        np.empty((_GROUPS, LANES), np.float32),
        np.empty((_BLOCK, count), np.int32),
        np.empty((_BLOCK, count + LANES), np.float32),
    )
    for first in range(0, len(sizes), _BLOCK):
        size = min(_BLOCK, len(sizes) - first)
        for lane in range(size):
            for column, value in enumerate(forms.vectors[first + lane]):
                columns[column, lane] = value
        _score_all(weights, columns, sums, scores)
        for lane in range(size):
            for tag, kind in forms.seen_tags[first + lane]:
                if tag >= 0 and weights.places[tag] >= 0:
                    scores[weights.places[tag], lane] += weights.seen_tag_bonuses[kind]
            for place in range(count if len(forms.penalties) else 0):
                scores[place, lane] -= forms.penalties[first + lane, weights.own[place]]
        _gather_near(scores, margin, size, tags.shape[1], near)
        for lane in range(size):
            form = first + lane
            sizes[form] = _keep_highest(near, lane, margin, tags[form], kept[form])
            for slot in range(sizes[form]):
                tags[form, slot] = weights.own[tags[form, slot]]


@helper
def _score_all(weights: TagWeights, columns: Array, sums: Array, scores: Array) -> None:
    """A tag scores its bias, its fixed columns by way of the trie, and its learned ones."""
    for half in 0, LANES:
        put_lanes(sums[0], half, lanes_of(0))
    for node in range(1, len(weights.nodes)):
        parent, column = weights.nodes[node]
        for half in 0, LANES:
            put_lanes(
                sums[node], half, lanes_at(sums[parent], half) + lanes_at(columns[column], half)
            )
    learned, last = columns[weights.fixed_width :], len(scores) - 1
    # Four tags at a time keep the processor's multipliers busy.
    for first in range(0, len(scores), 4):
        tags = first, min(first + 1, last), min(first + 2, last), min(first + 3, last)
        rows = tuple(weights.learned[weights.own[tag]] for tag in tags)
        fixed = tuple(sums[weights.leaves[tag]] for tag in tags)
        biases = tuple(weights.bias[weights.own[tag]] for tag in tags)
        left = tuple(lanes_at(fixed[at], 0) + biases[at] for at in (0, 1, 2, 3))
        right = tuple(lanes_at(fixed[at], LANES) + biases[at] for at in (0, 1, 2, 3))
        for column in range(len(learned)):
            low, high = lanes_at(learned[column], 0), lanes_at(learned[column], LANES)
            left = tuple(left[at] + low * rows[at][column] for at in (0, 1, 2, 3))
            right = tuple(right[at] + high * rows[at][column] for at in (0, 1, 2, 3))
        for at in range(4):
            put_lanes(scores[tags[at]], 0, left[at])
            put_lanes(scores[tags[at]], LANES, right[at])


@helper
def _floors(scores: Array, half: int, margin: float, room: int, near: _Near) -> Lanes:
    """Scores that no tag worth keeping is below. The best of a few groups of tags show them."""
    groups, tops = near.of_groups[: len(scores)], lanes_at(scores[0], half)
    for group in range(len(groups)):
        best = lanes_at(scores[group], half)
        for tag in range(group + _GROUPS, len(scores), _GROUPS):
            best = larger(best, lanes_at(scores[tag], half))
        put_lanes(groups[group], 0, best)
        tops = larger(tops, best)
    put_lanes(near.tops, half, tops)
    floors, step = tops - margin, margin / 2
    for _ in range(_ROUGH_HALVINGS):
        above = lanes_of(0)
        for row in groups:
            above += ones_above(lanes_at(row, 0), floors + step)
        floors, step = floors + step * ones_above(above, room), step / 2
    return floors


@helper
def _gather_near(scores: Array, margin: float, size: int, room: int, near: _Near) -> None:
    left, right = _floors(scores, 0, margin, room, near), _floors(scores, LANES, margin, room, near)
    for lane in range(_BLOCK):
        near.counts[lane] = 0
    for tag, row in enumerate(scores):
        bits = bits_above(lanes_at(row, 0), left) | bits_above(lanes_at(row, LANES), right) << LANES
        bits &= (1 << size) - 1
        while bits:
            lane, bits = lowest_bit(bits), bits & bits - 1
            at = near.counts[lane]
            near.tags[lane, at], near.scores[lane, at], near.counts[lane] = tag, row[lane], at + 1
    # Scores may be no numbers, or the margin be lost in their rounding.
    for lane in range(size):
        if near.counts[lane] == 0:
            best = 0
            for tag in range(len(scores)):
                best = tag if scores[tag, lane] == near.tops[lane] else best
            near.tags[lane, 0], near.scores[lane, 0] = best, scores[best, lane]
            near.counts[lane] = 1


@helper
def _keep_highest(near: _Near, lane: int, margin: float, tags: Array, kept: Array) -> int:
    """As many as there is room for, by halving the range in which the last one's score lies."""
    scores, count, room = near.scores[lane], near.counts[lane], len(kept)
    if count <= room:
        for at in range(count):
            tags[at], kept[at] = near.tags[lane, at], scores[at]
        return count
    put_lanes(scores, count, lanes_of(-np.inf))
    # More than there is room for are above `low`, and no more than that are above `high`.
    low, high, certain = np.float32(near.tops[lane] - margin), near.tops[lane], 0
    for _ in range(_HALVINGS):
        middle, above = np.float32((low + high) / 2), 0
        for at in range(0, count, LANES):
            above += count_bits(bits_above(lanes_at(scores, at), middle))
        is_low = above > room
        low, high, certain = (middle, high, certain) if is_low else (low, middle, above)
        if above == room:
            break
    size, spare = 0, room - certain
    for at in range(count):
        is_tied = (spare > 0) & (scores[at] > low) & (scores[at] <= high)
        slot = min(size, room - 1)
        if size < room:
            tags[slot], kept[slot] = near.tags[lane, at], scores[at]
        size, spare = size + ((scores[at] > high) | is_tied), spare - is_tied
    return size
