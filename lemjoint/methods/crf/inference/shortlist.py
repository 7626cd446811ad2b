"""All that depends on a form alone: its likeliest tags, and its best lemma under each."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.methods.crf.features.description import Description
from lemjoint.methods.crf.features.tags import ROLES, SEEN_TAGS
from lemjoint.methods.crf.inference.weights import TagWeights, Weights, sum_features, sum_into

# Differences in log score.
_FORBIDDEN, _NEGLIGIBLE = 1e6, -14
# The form alone says less than the form in context, so it must rule a tag out more firmly.
_FORM_MARGIN = 1.5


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


class FormScores(NamedTuple):
    vectors: Array  # (forms * roles, tag width) float32
    seen_tags: Array  # (forms, SEEN_TAGS, 2) int32
    allowed: Array  # (forms or 0, tags) bool: the user's constraints
    candidates: Array  # (forms + 1,) int32 offsets
    lemma_sums: Array  # (candidates, lemma width) float32


@helper
def empty_shortlists(forms: int, most: int) -> Shortlists:
    whole, real = np.zeros((2, forms, most), np.int32), np.zeros((2, forms, most), np.float32)
    return Shortlists(np.empty(forms, np.int32), whole[0], real[0], whole[1], real[1])


@helper
def score_forms(
    weights: Weights,
    pruning: Pruning,
    described: Description,
    allowed: Array,
    vectors: Array,
    out: Shortlists,
) -> Array:
    """Fill in the forms' vectors and shortlists. Returns their candidates' feature sums."""
    sum_into(weights.tag_rows, described.tagger.hashes, vectors)
    sums = sum_features(weights.lemma_rows, described.lemma_features)
    seen_tags, candidates = described.tagger.seen_tags, described.candidates.offsets
    forms = FormScores(vectors, seen_tags, allowed, candidates, sums)
    room = max(len(weights.tags.bias) + len(weights.tags.nodes), len(sums))
    margin = _FORM_MARGIN * pruning.margin
    _shortlist_each(weights.tags, forms, pruning.joint, margin, np.empty(room, np.float32), out)
    return sums


@kernel
def _shortlist_each(
    weights: TagWeights,
    forms: FormScores,
    joint: bool,
    margin: float,
    scratch: Array,
    out: Shortlists,
) -> None:
    for form in range(len(out.sizes)):
        scores = scratch[: len(weights.bias)]
        _form_scores(weights, forms.vectors[form * len(ROLES)], forms.seen_tags[form], scratch)
        if len(forms.allowed):
            for tag in range(len(scores)):
                scores[tag] -= np.float32(0 if forms.allowed[form, tag] else _FORBIDDEN)
        out.sizes[form] = keep_best(scores, margin, out.tags[form], out.scores[form])
        first, stop = forms.candidates[form], forms.candidates[form + 1]
        for slot in range(out.sizes[form]):
            tag_vector = weights.lemma_vectors[out.tags[form, slot]]
            best, top, total = _lemma_message(forms.lemma_sums[first:stop], tag_vector, scratch)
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
        total += vector[np.uint32(column)]
    return total


@helper
def _form_scores(weights: TagWeights, vector: Array, seen_tags: Array, scratch: Array) -> None:
    """Write each tag's score at the start of `scratch`: bias + vector · its columns + its bonus."""
    scores, sums = scratch[: len(weights.bias)], scratch[len(weights.bias) :]
    sums[0] = 0
    for node in range(1, len(weights.nodes)):
        sums[node] = sums[weights.nodes[node, 0]] + vector[weights.nodes[node, 1]]
    for tag in range(len(scores)):
        scores[tag] = weights.bias[tag] + sums[weights.leaves[tag]]
    for column in range(len(weights.learned_by_column)):
        value, learned = vector[weights.fixed_width + column], weights.learned_by_column[column]
        for tag in range(len(scores)):
            scores[tag] += value * learned[tag]
    for rank in range(SEEN_TAGS):
        if seen_tags[rank, 0] >= 0:
            scores[seen_tags[rank, 0]] += weights.seen_tag_bonuses[seen_tags[rank, 1]]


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
def _lemma_message(sums: Array, tag_vector: Array, scores: Array) -> tuple[int, float, np.float32]:
    """The best candidate, its score, and the sum over candidates of exp(score - that score)."""
    best = 0
    for candidate in range(len(sums)):
        scores[candidate] = dot(sums[candidate], tag_vector)
        best = candidate if scores[candidate] > scores[best] else best
    total = np.float32(1)
    for candidate in range(len(sums)):
        gap = scores[candidate] - scores[best]
        if candidate != best and gap > _NEGLIGIBLE:
            total += np.exp(gap)
    return best, scores[best], total
