"""What a lemma that the user gives says about the word's tag.

"found" with the lemma "find" is a past tense or a participle, and with the lemma "found" it is not.
"""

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
    candidates = described.candidates
    vectors = weights.tags.lemma_vectors  # (tags, lemma width)
    sums = sum_features(weights.lemma_rows, described.lemma_features)  # (candidates, lemma width)
    given_hashes = hashes_of(fold_forms(knowledge.alphabet, encode(lemmas)).strings)  # (chosen,)
    penalties = np.zeros((len(chosen), len(vectors)), np.float32)
    for form, given_hash in enumerate(given_hashes.tolist()):
        own = slice(candidates.offsets[form], candidates.offsets[form + 1])
        matches = np.flatnonzero(candidates.hashes[own] == given_hash)
        if len(matches):
            scores = sums[own] @ vectors.T  # (the form's candidates, tags)
            scores -= scores.max(0)
            log_totals = np.log(np.exp(scores).sum(0))  # (tags,)
            penalties[form] = log_totals - scores[matches[0]]
    return _WEIGHT * penalties
