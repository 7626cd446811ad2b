"""Each word's likely analyses in context: p(tag | sentence) · p(lemma | form, tag)."""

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

# Several such may add up to an analysis that is worth showing.
_NEGLIGIBLE = UNLIKELY / 10


class Beliefs(NamedTuple):
    """Of whole sentences."""

    forms: Strings  # (words), as typed
    read: Strings  # (words), as the features see them
    initial: Array  # (words,) bool: whether it starts a sentence
    tags: Array  # (words, beam) int32
    marginals: Array  # (words, beam): 0 in the slots that are not used


class Analysis(NamedTuple):
    tag: int
    lemma: str
    probability: float


def likely_analyses(
    extractor: Extractor, weights: Weights, capitals: Capitals, beliefs: Beliefs
) -> list[list[Analysis]]:
    """The likeliest first. Those that differ only in XPOS are one, under its likeliest XPOS."""
    count = len(beliefs.initial)
    found: list[list[Analysis]] = [[] for _ in range(count)]
    for first in range(0, count, CHUNK):
        words = np.arange(first, min(first + CHUNK, count), dtype=np.int32)
        for word, one in _analyses(extractor, weights, capitals, beliefs, words):
            found[word].append(one)
    answers = extractor.tags.answers.tolist()
    return [_merged(analyses, answers) for analyses in found]


def under_lemma(analyses: list[Analysis], lemma: str, answers: Array) -> list[Analysis]:
    """Of a word whose lemma the user has given."""
    return _merged([one._replace(lemma=lemma) for one in analyses], answers)


def _merged(analyses: list[Analysis], answers: Sequence[int] | Array) -> list[Analysis]:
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
    """With their words, the likeliest first. The cache holds only each tag's best lemma."""
    described = extractor.describe(beliefs.read, words)
    candidates, sums = (
        described.candidates,
        sum_features(weights.lemma_rows, described.lemma_features),
    )
    # A node is a word with one of its tags; a pair is a node with one of the word's candidates.
    owners, slots = np.nonzero(beliefs.marginals[words] > _NEGLIGIBLE)
    tags, marginals = (of[words[owners], slots] for of in (beliefs.tags, beliefs.marginals))
    sizes = np.diff(candidates.offsets)[owners]
    nodes, lemmas = (
        np.repeat(np.arange(len(owners)), sizes),
        ranges(candidates.offsets[owners], sizes),
    )
    scores = np.einsum("pw,pw->p", sums[lemmas], weights.tags.lemma_vectors[tags[nodes]])
    firsts = np.cumsum(sizes) - sizes
    odds = np.exp(scores.astype(np.float64) - np.maximum.reduceat(scores, firsts)[nodes])
    probabilities = odds * (marginals / np.add.reduceat(odds, firsts))[nodes]

    kept = np.flatnonzero(probabilities > _NEGLIGIBLE)
    kept = kept[np.argsort(-probabilities[kept], kind="stable")]
    owners, tags, folded = owners[nodes[kept]], tags[nodes[kept]], described.forms
    facts = extractor.tags.coarse[tags], folded.casings[owners], folded.kinds[owners]
    forms, initial = take(beliefs.forms, words[owners]), beliefs.initial[words[owners]]
    choices = Choices(forms, candidates.lemmas, candidates.hashes, lemmas[kept], *facts, initial)
    spelt = decode(spell(capitals.rules, choices))
    found = map(Analysis, tags.tolist(), spelt, probabilities[kept].tolist())
    return list(zip(words[owners].tolist(), found, strict=True))
