"""Each word's likely analyses in context: p(tag | sentence) · p(lemma | form, tag).

The cache holds only the best lemma under each tag, so the candidates are scored again here.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.ragged import ranges, take
from lemjoint.kernels.strings import Strings, decode
from lemjoint.lemmas.capitals import Capitals, Choices, spell
from lemjoint.methods.crf.features.extractor import CHUNK, Extractor
from lemjoint.methods.crf.inference.rows import sum_features
from lemjoint.methods.crf.inference.weights import Weights
from lemjoint.methods.protocol import UNLIKELY

# Less than a user is ever shown, since several small analyses may merge into a larger one.
_NEGLIGIBLE = UNLIKELY / 10


class Beliefs(NamedTuple):
    """What belief propagation has found for the words of whole sentences."""

    forms: Strings  # (words), as typed
    read: Strings  # (words), as the features see them: see `Extractor.uncased`
    initial: Array  # (words,) bool: whether it starts a sentence
    tags: Array  # (words, beam) int32: the lattice
    marginals: Array  # (words, beam): 0 in the slots that are not used


class Analysis(NamedTuple):
    tag: int
    lemma: str
    probability: float


def likely_analyses(
    extractor: Extractor, weights: Weights, capitals: Capitals, beliefs: Beliefs
) -> list[list[Analysis]]:
    """Each word's, the likeliest first. Those that differ only in XPOS count as one."""
    count = len(beliefs.initial)
    found: list[list[Analysis]] = [[] for _ in range(count)]
    for first in range(0, count, CHUNK):
        words = np.arange(first, min(first + CHUNK, count), dtype=np.int32)
        for word, one in _analyses(extractor, weights, capitals, beliefs, words):
            found[word].append(one)
    answers = extractor.tags.answers.tolist()
    return [_merged(analyses, answers) for analyses in found]


def under_lemma(analyses: list[Analysis], lemma: str, answers: Array) -> list[Analysis]:
    """A word's analyses, if the user has given its lemma: each tag once, with that lemma."""
    return _merged([one._replace(lemma=lemma) for one in analyses], answers)


def _merged(analyses: list[Analysis], answers: Sequence[int] | Array) -> list[Analysis]:
    """Add up those with the same lemma, UPOS and features, under the XPOS that comes first."""
    merged: dict[tuple[int, str], Analysis] = {}
    for one in analyses:
        key = answers[one.tag], one.lemma
        if likelier := merged.get(key):
            one = likelier._replace(probability=likelier.probability + one.probability)
        merged[key] = one
    return sorted(merged.values(), key=lambda one: -one.probability)


def _analyses(
    extractor: Extractor, weights: Weights, capitals: Capitals, beliefs: Beliefs, words: Array
) -> list[tuple[int, Analysis]]:
    """The analyses of these words, each with its word, and the likeliest first."""
    described = extractor.describe(beliefs.read, words)
    candidates = described.candidates
    sums = sum_features(weights.lemma_rows, described.lemma_features)  # (candidates, lemma width)

    # A node is a word with one of its likely tags: "leaves" as a verb. These are all (nodes,).
    owners, slots = np.nonzero(beliefs.marginals[words] > _NEGLIGIBLE)
    tags = beliefs.tags[words[owners], slots]
    marginals = beliefs.marginals[words[owners], slots]
    candidate_counts = np.diff(candidates.offsets)[owners]

    # A pair is a node with one of its word's candidates: that verb with "leave". All are (pairs,).
    nodes = np.repeat(np.arange(len(owners)), candidate_counts)
    lemmas = ranges(candidates.offsets[owners], candidate_counts)
    scores = np.einsum("pw,pw->p", sums[lemmas], weights.tags.lemma_vectors[tags[nodes]])
    probabilities = _shared_out(marginals, scores, candidate_counts, nodes)

    kept = np.flatnonzero(probabilities > _NEGLIGIBLE)
    kept = kept[np.argsort(-probabilities[kept], kind="stable")]
    # From here on there is an item for each pair that is kept.
    owners, tags = owners[nodes[kept]], tags[nodes[kept]]
    choices = Choices(
        forms=take(beliefs.forms, words[owners]),
        lemmas=candidates.lemmas,
        lemma_hashes=candidates.hashes,
        chosen=lemmas[kept],
        coarse=extractor.tags.coarse[tags],
        casings=described.forms.casings[owners],
        kinds=described.forms.kinds[owners],
        initial=beliefs.initial[words[owners]],
    )
    spelt = decode(spell(capitals.rules, choices))
    found = map(Analysis, tags.tolist(), spelt, probabilities[kept].tolist())
    return list(zip(words[owners].tolist(), found, strict=True))


def _shared_out(marginals: Array, scores: Array, pair_counts: Array, nodes: Array) -> Array:
    """(pairs,): each node's marginal, divided among its pairs by the softmax of their scores."""
    first_pairs = np.cumsum(pair_counts) - pair_counts  # (nodes,)
    tops = np.maximum.reduceat(scores, first_pairs)  # (nodes,)
    odds = np.exp(scores.astype(np.float64) - tops[nodes])  # (pairs,)
    totals = np.add.reduceat(odds, first_pairs)  # (nodes,)
    return odds * (marginals / totals)[nodes]
