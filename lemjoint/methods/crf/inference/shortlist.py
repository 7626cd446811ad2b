"""All that depends on a form alone: its likeliest tags, and its best lemma under each."""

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

# Differences in log score.
_NEGLIGIBLE, _TINY = -20, 1e-30
# The form alone says less than the form in context, so it must rule a tag out more firmly.
FORM_MARGIN = 1.5


class Pruning(NamedTuple):
    """The config keys of these names."""

    shortlist: int
    beam: int
    margin: float
    joint: bool


class Shortlists(NamedTuple):
    sizes: Array  # (forms,) int32
    tags: Array  # (forms, most) int32
    scores: Array  # (forms, most) float32, with the lemma's message in a joint model
    lemmas: Array  # (forms, most) int32: the best candidate under the tag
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
    """Fill in the forms' shortlists.

    Returns the rows of their features in each role, and their candidates' feature sums.
    """
    own = np.empty((len(out.sizes), weights.tag_rows.values.shape[1]), np.float32)
    in_roles = rows_of(weights.tag_rows.table, described.tagger.hashes)
    _sum_own(weights.tag_rows, in_roles, own)
    forms, margin = Forms(own, described.tagger.seen_tags, penalties), FORM_MARGIN * pruning.margin
    choose_tags(weights.tags, forms, margin, (out.sizes, out.tags, out.scores))
    sums = sum_features(weights.lemma_rows, described.lemma_features)
    _add_lemmas(weights.tags.lemma_vectors, sums, described.candidates.offsets, pruning.joint, out)
    return in_roles, sums


@kernel
def _sum_own(rows: Rows, in_roles: Ragged, out: Array) -> None:
    for form in range(len(out)):
        prefetch_rows(rows, row_at(in_roles, min(form + 1, len(out) - 1) * len(ROLES)))
        sum_rows(rows, row_at(in_roles, form * len(ROLES)), out[form])


@kernel
def _add_lemmas(
    vectors: Array, sums: Array, candidates: Array, joint: bool, out: Shortlists
) -> None:
    """Each tag's best candidate and its message, with the form's candidates side by side."""
    most = 0
    for form in range(len(out.sizes)):
        most = max(most, candidates[form + 1] - candidates[form])
    columns = np.zeros((sums.shape[1], most + LANES), np.float32)
    scores, absent = np.empty(most + LANES, np.float32), np.zeros(most + LANES, np.float32)
    for form in range(len(out.sizes)):
        first, count = candidates[form], candidates[form + 1] - candidates[form]
        for rank in range(count):
            absent[rank] = 0
            for column, value in enumerate(sums[first + rank]):
                columns[column, rank] = value
        put_lanes(absent, count, lanes_of(-np.inf))
        for slot in range(out.sizes[form]):
            vector = vectors[out.tags[form, slot]]
            best, top, total = _lemma_message(columns, vector, absent[: count + LANES], scores)
            out.lemmas[form, slot], out.lemma_probabilities[form, slot] = first + best, 1 / total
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
    total = np.float32(0)
    for column in columns:
        total += vector[column]
    return total


@helper
def keep_best(scores: Array, margin: float, indices: Array, kept: Array) -> int:
    """Write the best scores within the margin of the top one, in order. Returns how many."""
    best, top = 0, scores[0]
    for index in range(len(scores)):
        if scores[index] > top:
            best, top = index, scores[index]
    indices[0], kept[0] = best, top
    floor, count = top - margin, 1
    for index in range(len(scores) if len(kept) > 1 else 0):
        score = scores[index]
        if score > floor and index != best:
            slot = min(count, len(kept) - 1)
            while slot > 1 and kept[slot - 1] < score:
                indices[slot], kept[slot] = indices[slot - 1], kept[slot - 1]
                slot -= 1
            indices[slot], kept[slot] = index, score
            count = min(count + 1, len(kept))
            floor = kept[count - 1] if count == len(kept) else floor
    return count


@helper
def _lemma_message(
    columns: Array, vector: Array, absent: Array, scores: Array
) -> tuple[int, np.float32, np.float32]:
    """The best candidate, its score, and the sum over candidates of exp(score - that score)."""
    count, tops = len(absent) - LANES, lanes_of(-np.inf)
    for at in range(0, count, LANES):
        even, odd = lanes_at(absent, at), lanes_of(0)
        for column in range(0, len(vector) - 1, 2):
            even += vector[column] * lanes_at(columns[column], at)
            odd += vector[column + 1] * lanes_at(columns[column + 1], at)
        if len(vector) % 2:
            even += vector[-1] * lanes_at(columns[-1], at)
        put_lanes(scores, at, even + odd)
        tops = larger(tops, even + odd)
    top, totals, best = lanes_max(tops), lanes_of(0), count
    for at in range(0, count, LANES):
        gaps = lanes_at(scores, at) - top
        totals += _exp(gaps)
        at_top = bits_above(gaps, -_TINY)
        best = min(best, at + lowest_bit(at_top) if at_top else count)
    return best % count, top, lanes_sum(totals)


@helper
def _exp(gaps: Lanes) -> Lanes:
    """Of numbers up to 0, within 1e-6: the series for a thirty-second, squared five times."""
    small = larger(gaps, _NEGLIGIBLE) / 32
    # Less 1, which would swallow its digits.
    less = small * (1 + small * (1 / 2 + small * (1 / 6 + small * (1 / 24 + small / 120))))
    for _ in range(4):
        less *= 2 + less
    # Near 0 the sum is only rounding, which differs between processors. Its square is nothing.
    root = 1 + less
    return root * root
