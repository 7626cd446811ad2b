"""What a lemma that the user gives says about the word's tag: `found` of `find` is a past."""

from collections.abc import Sequence

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.forms import fold_forms
from lemjoint.kernels.hashing import hashes_of
from lemjoint.kernels.strings import Strings, encode
from lemjoint.methods.crf.features.description import Knowledge, describe
from lemjoint.methods.crf.inference.rows import sum_features
from lemjoint.methods.crf.inference.weights import Weights

# The model learned to guess lemmas, and underrates one that is certain. On dev, any weight from
# 1 to 2 tags about equally well, and a higher one less often contradicts the user.
_WEIGHT = np.float32(2)


def lemma_penalties(
    knowledge: Knowledge, weights: Weights, forms: Strings, chosen: Array, lemmas: Sequence[str]
) -> Array:
    """(chosen, tags) float32: -log p(lemma | form, tag), weighted.

    A lemma that is not among the form's candidates says nothing about the tag.
    """
    described = describe(knowledge, forms, chosen)
    candidates, vectors = described.candidates, weights.tags.lemma_vectors
    sums = sum_features(weights.lemma_rows, described.lemma_features)
    wanted = hashes_of(fold_forms(knowledge.alphabet, encode(lemmas)).strings)
    penalties = np.zeros((len(chosen), len(vectors)), np.float32)
    for form, key in enumerate(wanted.tolist()):
        own = slice(*candidates.offsets[form : form + 2])
        if len(found := np.flatnonzero(candidates.hashes[own] == key)):
            scores = sums[own] @ vectors.T  # (candidates, tags)
            scores -= scores.max(0)
            penalties[form] = np.log(np.exp(scores).sum(0)) - scores[found[0]]
    return _WEIGHT * penalties
