"""All that depends on a form alone: its likeliest tags, and its best lemma under each.

In a joint model a tag's score includes its lemmas' *message*: the logarithm of the sum, over the
form's candidates, of exp(the candidate's score under that tag). So "leaves" is likelier to be a
noun because "leaf" is a good lemma for a noun.
"""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.hashing import rows_of
from lemjoint.kernels.lanes import (
    LANES,
    Lanes,
    bits_above,
    lanes_at,
    lanes_max,
    lanes_of,
    lanes_sum,
    larger,
    lowest_bit,
    put_lanes,
)
from lemjoint.kernels.ragged import Ragged, row_at
from lemjoint.methods.crf.features.description import Description
from lemjoint.methods.crf.features.tags import ROLES
from lemjoint.methods.crf.inference.form_tags import Forms, choose_tags
from lemjoint.methods.crf.inference.rows import Rows, prefetch_rows, sum_features, sum_rows
from lemjoint.methods.crf.inference.weights import Weights

# A candidate whose score is further below the best one's counts as being this far below.
_NEGLIGIBLE = -20
# Only a score that equals the best one is within this of it.
_TINY = 1e-30
# The form alone says less than the form in context, so its margin is this many times as wide.
FORM_MARGIN = 1.5


class Pruning(NamedTuple):
    """The config keys of these names."""

    shortlist: int  # the most tags that a form keeps
    beam: int  # the most tags that a word keeps, in context
    margin: float  # how far a tag's score may be below the best one's
    joint: bool  # whether lemmas have a say in the tags


class Shortlists(NamedTuple):
    """A few tags for each form. With a row for each word instead, this is a lattice."""

    sizes: Array  # (forms,) int32: how many of its slots are used
    tags: Array  # (forms, most) int32
    scores: Array  # (forms, most) float32, with the lemma's message in a joint model
    lemmas: Array  # (forms, most) int32: the index of the best candidate under the tag
    lemma_probabilities: Array  # (forms, most) float32: p(that lemma | form, tag)


@helper
def empty_shortlists(forms: int, most: int) -> Shortlists:
    tags, scores = np.empty((forms, most), np.int32), np.empty((forms, most), np.float32)
    sizes = np.empty(forms, np.int32)
    return Shortlists(sizes, tags, scores, np.empty_like(tags), np.empty_like(scores))


@helper
def score_forms(
    weights: Weights, pruning: Pruning, described: Description, penalties: Array, out: Shortlists
) -> tuple[Ragged, Array]:
    """Fill in the shortlists of the described forms. `penalties` is (forms or 0, tags).

    Returns two things that were worked out on the way: the rows of weights that each form has in
    each role, (forms * roles), and the candidates' vectors, (candidates, lemma width).
    """
    vectors = np.empty((len(out.sizes), weights.tag_rows.values.shape[1]), np.float32)
    in_roles = rows_of(weights.tag_rows.table, described.tagger.hashes)
    _sum_own(weights.tag_rows, in_roles, vectors)
    forms = Forms(vectors, described.tagger.seen_tags, penalties)
    margin = FORM_MARGIN * pruning.margin
    choose_tags(weights.tags, forms, margin, (out.sizes, out.tags, out.scores))
    sums = sum_features(weights.lemma_rows, described.lemma_features)
    _add_lemmas(weights.tags.lemma_vectors, sums, described.candidates.offsets, pruning.joint, out)
    return in_roles, sums


@kernel
def _sum_own(rows: Rows, in_roles: Ragged, out: Array) -> None:
    """Fill in (forms, tag width) with the sums of each form's first role: as the word to tag."""
    for form in range(len(out)):
        next_form = min(form + 1, len(out) - 1)
        prefetch_rows(rows, row_at(in_roles, next_form * len(ROLES)))
        sum_rows(rows, row_at(in_roles, form * len(ROLES)), out[form])


@kernel
def _add_lemmas(
    tag_vectors: Array, sums: Array, offsets: Array, joint: bool, out: Shortlists
) -> None:
    """Give each tag on the shortlists its best candidate and, in a joint model, its message.

    A candidate's score is its row of `sums`, (candidates, lemma width), times the tag's row of
    `tag_vectors`, (tags, lemma width). `offsets` is (forms + 1,): each form's first candidate.
    """
    most = 0
    for form in range(len(out.sizes)):
        most = max(most, offsets[form + 1] - offsets[form])
    # One form's candidates lie side by side here, so that eight are scored at once.
    columns = np.zeros((sums.shape[1], most + LANES), np.float32)
    scores = np.empty(most + LANES, np.float32)
    # What a score starts from: 0 for a candidate, and -inf in the lanes after the last one.
    padding = np.zeros(most + LANES, np.float32)
    for form in range(len(out.sizes)):
        first, count = offsets[form], offsets[form + 1] - offsets[form]
        for rank in range(count):
            padding[rank] = 0
            for column, value in enumerate(sums[first + rank]):
                columns[column, rank] = value
        put_lanes(padding, count, lanes_of(-np.inf))
        for slot in range(out.sizes[form]):
            vector = tag_vectors[out.tags[form, slot]]
            best, top, total = _lemma_message(columns, vector, padding[: count + LANES], scores)
            out.lemmas[form, slot] = first + best
            # The best candidate's own term in the total is exp(0).
            out.lemma_probabilities[form, slot] = 1 / total
            if joint:
                out.scores[form, slot] += top + np.log(total)


@helper
def dot(first: Array, second: Array) -> np.float32:
    total = np.float32(0)
    for index in range(len(first)):
        total += first[index] * second[index]
    return total


@helper
def sum_at(vector: Array, columns: Array) -> np.float32:
    """The vector times one that has 1 in these columns, and 0 in the others."""
    total = np.float32(0)
    for column in columns:
        total += vector[column]
    return total


@helper
def keep_best(scores: Array, margin: float, indices: Array, kept: Array) -> int:
    """Write the best scores within the margin of the top one, and their indices, the best first.

    Returns how many: at least one, and at most as many as `kept` has room for.
    """
    best, top = 0, scores[0]
    for index in range(len(scores)):
        if scores[index] > top:
            best, top = index, scores[index]
    indices[0], kept[0] = best, top
    room, floor, count = len(kept), top - margin, 1
    if room == 1:
        return count
    for index in range(len(scores)):
        score = scores[index]
        if score > floor and index != best:
            # An insertion sort behind the top one. If there is no room, the last one drops out.
            slot = min(count, room - 1)
            while slot > 1 and kept[slot - 1] < score:
                indices[slot], kept[slot] = indices[slot - 1], kept[slot - 1]
                slot -= 1
            indices[slot], kept[slot] = index, score
            count = min(count + 1, room)
            # Once it is full, a score must beat the last one to get in.
            floor = kept[count - 1] if count == room else floor
    return count


@helper
def _lemma_message(
    columns: Array, vector: Array, padding: Array, scores: Array
) -> tuple[int, np.float32, np.float32]:
    """Under one tag: the best candidate, its score, and the sum of exp(each score - that score).

    `columns` is (lemma width, candidates or more), and the tag's `vector` is (lemma width,).
    `padding` is (candidates + LANES,), and `scores` is room for as many.
    """
    count, tops = len(padding) - LANES, lanes_of(-np.inf)
    for at in range(0, count, LANES):
        # Even and odd columns have a sum each, so that an addition need not wait for the last.
        even, odd = lanes_at(padding, at), lanes_of(0)
        for column in range(0, len(vector) - 1, 2):
            even += vector[column] * lanes_at(columns[column], at)
            odd += vector[column + 1] * lanes_at(columns[column + 1], at)
        if len(vector) % 2:
            even += vector[-1] * lanes_at(columns[-1], at)
        put_lanes(scores, at, even + odd)
        tops = larger(tops, even + odd)
    # Of candidates that tie, the first is the best. `count` stands for none so far.
    top, totals, best = lanes_max(tops), lanes_of(0), count
    for at in range(0, count, LANES):
        gaps = lanes_at(scores, at) - top
        totals += _exp(gaps)
        lanes_at_top = bits_above(gaps, -_TINY)
        first_at_top = at + lowest_bit(lanes_at_top) if lanes_at_top else count
        best = min(best, first_at_top)
    # None is at the top if the scores are NaN. The remainder then gives the first candidate.
    return best % count, top, lanes_sum(totals)


@helper
def _exp(gaps: Lanes) -> Lanes:
    """exp(x) for x up to 0, within 1e-6: Taylor's series for exp(x / 32), squared five times."""
    small = larger(gaps, _NEGLIGIBLE) / 32
    # This is exp(small) - 1. With the 1 added, float32 would lose its last digits.
    excess = small * (1 + small * (1 / 2 + small * (1 / 6 + small * (1 / 24 + small / 120))))
    for _ in range(4):
        excess *= 2 + excess  # (1 + excess)² - 1
    # The fifth squaring comes after the 1 is added. For a very low x that sum is only a rounding
    # error, which differs between processors, and its square is too small to matter.
    root = 1 + excess
    return root * root
