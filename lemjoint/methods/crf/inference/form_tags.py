"""Each form's likeliest tags, from the scores of all tags for a block of sixteen forms at once.

A block's forms lie side by side, each in one lane of two vectors, so that an operation on a tag
serves all of them. There may be thousands of tags, so the best are found without sorting:

1. `_score_all` scores every tag.
2. `_floors` finds a score for each form below which no tag can be among its best.
3. `_gather_near` lists each form's tags above that floor, which are few.
4. `_keep_highest` keeps as many of those as a shortlist has room for.

Only the model's own tags are scored, not those of other corpora that it learned from. Until the
last step a tag goes by its *place* among the own tags: see `TagWeights`.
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
# The search for a cut-off halves the margin this often at most. Closer scores count as equal.
_HALVINGS = 32
# The search for a floor looks at the best score of each of so many groups, and halves so often.
_GROUPS, _ROUGH_HALVINGS = 96, 6


class Forms(NamedTuple):
    vectors: Array  # (forms, tag width) float32: the sum of the weights of each one's features
    seen_tags: (
        Array  # (forms, SEEN_TAGS, 2) int32: a tag from training or -1, and its kind of bonus
    )
    penalties: Array  # (forms or 0, tags) float32: the user's constraints


class _Near(NamedTuple):
    """For each form of a block, the tags that may be among its best."""

    counts: Array  # (block,) int32: how many there are
    tops: Array  # (block,) float32: the highest score
    of_groups: Array  # (groups, LANES) float32: room for `_floors` to work in
    places: Array  # (block, own tags) int32
    scores: Array  # (block, own tags + LANES) float32, with room to pad the last vector


@kernel
def choose_tags(
    weights: TagWeights, forms: Forms, margin: float, out: tuple[Array, Array, Array]
) -> None:
    """Fill in the sizes (forms,), tags (forms, room) and scores (forms, room) of shortlists.

    A shortlist has the best tags within the margin of the top one, in the tag set's order.
    """
    sizes, tags, kept = out
    own_tags, room = len(weights.own), tags.shape[1]
    columns = np.zeros((forms.vectors.shape[1], _BLOCK), np.float32)  # a block's vectors, on end
    node_sums = np.empty((len(weights.nodes), _BLOCK), np.float32)
    scores = np.empty((own_tags, _BLOCK), np.float32)
    near = _Near(
        np.empty(_BLOCK, np.int32),
        np.empty(_BLOCK, np.float32),
        np.empty((_GROUPS, LANES), np.float32),
        np.empty((_BLOCK, own_tags), np.int32),
        np.empty((_BLOCK, own_tags + LANES), np.float32),
    )
    for first in range(0, len(sizes), _BLOCK):
        lanes_used = min(_BLOCK, len(sizes) - first)
        for lane in range(lanes_used):
            for column, value in enumerate(forms.vectors[first + lane]):
                columns[column, lane] = value
        _score_all(weights, columns, node_sums, scores)
        for lane in range(lanes_used):
            # The tags that a form had in training gain, and those that the user rules out lose.
            for tag, kind in forms.seen_tags[first + lane]:
                if tag >= 0 and weights.places[tag] >= 0:
                    scores[weights.places[tag], lane] += weights.seen_tag_bonuses[kind]
            if len(forms.penalties):
                for place in range(own_tags):
                    scores[place, lane] -= forms.penalties[first + lane, weights.own[place]]
        _gather_near(scores, margin, lanes_used, room, near)
        for lane in range(lanes_used):
            form = first + lane
            sizes[form] = _keep_highest(near, lane, margin, tags[form], kept[form])
            for slot in range(sizes[form]):
                place = tags[form, slot]
                tags[form, slot] = weights.own[place]


@helper
def _score_all(weights: TagWeights, columns: Array, node_sums: Array, scores: Array) -> None:
    """Fill in (own tags, block) scores: a tag's bias, plus its vector times each form's.

    The fixed part of that product is a sum over the tag's columns, such as NOUN, Case=Gen and
    Number=Plur. The trie works out NOUN + Case=Gen once for all the tags that begin so.
    """
    for half in 0, LANES:
        put_lanes(node_sums[0], half, lanes_of(0))
    for node in range(1, len(weights.nodes)):
        parent, column = weights.nodes[node]
        for half in 0, LANES:
            total = lanes_at(node_sums[parent], half) + lanes_at(columns[column], half)
            put_lanes(node_sums[node], half, total)
    learned, last = columns[weights.fixed_width :], len(scores) - 1  # (rank, block)
    # Four tags at a time keep the processor's multipliers busy. The last tag fills a short four.
    for first in range(0, len(scores), 4):
        places = first, min(first + 1, last), min(first + 2, last), min(first + 3, last)
        vectors = tuple(weights.learned[weights.own[place]] for place in places)
        fixed = tuple(node_sums[weights.leaves[place]] for place in places)
        biases = tuple(weights.bias[weights.own[place]] for place in places)
        # Each tag's scores for the block's first eight forms, and for its other eight.
        left = tuple(lanes_at(fixed[at], 0) + biases[at] for at in (0, 1, 2, 3))
        right = tuple(lanes_at(fixed[at], LANES) + biases[at] for at in (0, 1, 2, 3))
        for column in range(len(learned)):
            of_left, of_right = lanes_at(learned[column], 0), lanes_at(learned[column], LANES)
            left = tuple(left[at] + of_left * vectors[at][column] for at in (0, 1, 2, 3))
            right = tuple(right[at] + of_right * vectors[at][column] for at in (0, 1, 2, 3))
        for at in range(4):
            put_lanes(scores[places[at]], 0, left[at])
            put_lanes(scores[places[at]], LANES, right[at])


@helper
def _floors(scores: Array, half: int, margin: float, room: int, near: _Near) -> Lanes:
    """For the eight forms from lane `half` on, scores that no tag worth keeping is below.

    The tags are dealt into groups. If more than `room` groups have their best above some score,
    then so many tags are above it, and a tag below it cannot be kept. This also sets `near.tops`.
    """
    groups, tops = near.of_groups[: len(scores)], lanes_at(scores[0], half)
    for group in range(len(groups)):
        best = lanes_at(scores[group], half)
        for place in range(group + _GROUPS, len(scores), _GROUPS):
            best = larger(best, lanes_at(scores[place], half))
        put_lanes(groups[group], 0, best)
        tops = larger(tops, best)
    put_lanes(near.tops, half, tops)
    # A binary search in each lane, which raises its floor wherever that leaves enough groups.
    floors, step = tops - margin, margin / 2
    for _ in range(_ROUGH_HALVINGS):
        groups_above = lanes_of(0)
        for bests in groups:
            groups_above += ones_above(lanes_at(bests, 0), floors + step)
        can_rise = ones_above(groups_above, room)  # 1 or 0
        floors, step = floors + step * can_rise, step / 2
    return floors


@helper
def _gather_near(scores: Array, margin: float, lanes_used: int, room: int, near: _Near) -> None:
    """List each form's tags that are above its floor. There is always at least one."""
    left_floors = _floors(scores, 0, margin, room, near)
    right_floors = _floors(scores, LANES, margin, room, near)
    for lane in range(_BLOCK):
        near.counts[lane] = 0
    in_use = (1 << lanes_used) - 1
    for place, of_tag in enumerate(scores):
        # A bit for each form that has this tag above its floor. For most tags, none is set.
        left = bits_above(lanes_at(of_tag, 0), left_floors)
        right = bits_above(lanes_at(of_tag, LANES), right_floors)
        bits = (left | (right << LANES)) & in_use
        while bits:
            lane = lowest_bit(bits)
            bits &= bits - 1  # clears that bit
            count = near.counts[lane]
            near.places[lane, count], near.scores[lane, count] = place, of_tag[lane]
            near.counts[lane] = count + 1
    # No tag is above the floor if the scores are NaN, or so large that rounding loses the margin.
    for lane in range(lanes_used):
        if near.counts[lane] == 0:
            best = 0
            for place in range(len(scores)):
                best = place if scores[place, lane] == near.tops[lane] else best
            near.places[lane, 0], near.scores[lane, 0] = best, scores[best, lane]
            near.counts[lane] = 1


@helper
def _keep_highest(near: _Near, lane: int, margin: float, places: Array, kept: Array) -> int:
    """Write one form's best tags and their scores, as many as fit. Returns how many.

    If there are too many, a binary search finds the cut-off between those that stay and the rest.
    """
    scores, count, room = near.scores[lane], near.counts[lane], len(kept)
    if count <= room:
        for at in range(count):
            places[at], kept[at] = near.places[lane, at], scores[at]
        return count
    # The last vector reads past `count`, and must find nothing above any cut-off there.
    put_lanes(scores, count, lanes_of(-np.inf))
    # Too many tags are above `low`. Those above `high` fit, and there are `certain` of them.
    low, high, certain = np.float32(near.tops[lane] - margin), near.tops[lane], 0
    for _ in range(_HALVINGS):
        middle, above = np.float32((low + high) / 2), 0
        for at in range(0, count, LANES):
            above += count_bits(bits_above(lanes_at(scores, at), middle))
        if above > room:
            low = middle
        else:
            high, certain = middle, above
        if above == room:
            break
    # Tags between `low` and `high` are tied, and the first of them fill the spare slots.
    # Whether a tag stays is hard for the processor to guess, so this loop does not branch on it:
    # each tag is written to the next slot, and one that does not stay is then overwritten.
    size, spare = 0, room - certain
    for at in range(count):
        takes_spare = (spare > 0) & (scores[at] > low) & (scores[at] <= high)
        slot = min(size, room - 1)
        if size < room:
            places[slot], kept[slot] = near.places[lane, at], scores[at]
        stays = (scores[at] > high) | takes_spare
        size, spare = size + stays, spare - takes_spare
    return size
