"""Each word's few tags, once its neighbours have had their say."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel
from lemjoint.kernels.ragged import Ragged, row_at
from lemjoint.methods.crf.features.pairs import word_at
from lemjoint.methods.crf.features.tags import ROLES
from lemjoint.methods.crf.inference.shortlist import Shortlists, dot, keep_best, sum_at
from lemjoint.methods.crf.inference.weights import Rows, TagWeights, Weights, sum_rows


class Text(NamedTuple):
    words: Array  # (words,) int32: each one's form, as a row of the cache
    starts: Array  # (sentences + 1,) int64
    pair_rows: Ragged  # (words)
    encoded: Array  # (words or 0, tag width) float32: what an encoder adds


class _Scratch(NamedTuple):
    context: Array  # (tag width,) float32: the sum of one word's features in context
    scores: Array  # (shortlist,) float32


def build_lattice(
    weights: Weights, vectors: Array, shortlists: Shortlists, text: Text, beam: int, margin: float
) -> Shortlists:
    """One shortlist for each word, scored in context.

    A tag scores what it did for the form alone, plus its vector times the sum of the word's pair
    features, its neighbours' `vectors` and the encoder's output.
    """
    words = len(text.words)
    tags, lemmas = np.zeros((2, words, beam), np.int32)
    scores, probabilities = np.zeros((2, words, beam), np.float32)
    out = Shortlists(np.empty(words, np.int32), tags, scores, lemmas, probabilities)
    scratch = _Scratch(*(np.empty(of.shape[1], np.float32) for of in (vectors, shortlists.tags)))
    _narrow_each(
        weights.tag_rows, weights.tags, vectors, shortlists, text, float(margin), scratch, out
    )
    return out


@kernel
def _narrow_each(
    rows: Rows,
    weights: TagWeights,
    vectors: Array,
    shortlists: Shortlists,
    text: Text,
    margin: float,
    scratch: _Scratch,
    out: Shortlists,
) -> None:
    context = scratch.context
    for sentence in range(len(text.starts) - 1):
        first, stop = text.starts[sentence], text.starts[sentence + 1]
        for word in range(first, stop):
            form = text.words[word]
            scores = scratch.scores[: shortlists.sizes[form]]
            scores[0] = 0
            # A word with one tag needs no score.
            if len(scores) > 1:
                sum_rows(rows, row_at(text.pair_rows, word), context)
                for role in range(1, len(ROLES)):
                    neighbour = word_at(text.words, first, stop, word + ROLES[role])
                    added = vectors[neighbour * len(ROLES) + role]
                    for column in range(len(context)):
                        context[column] += added[column]
                if len(text.encoded):
                    for column in range(len(context)):
                        context[column] += text.encoded[word, column]
                for slot in range(len(scores)):
                    tag = shortlists.tags[form, slot]
                    scores[slot] = (
                        shortlists.scores[form, slot]
                        + sum_at(context, row_at(weights.columns, tag))
                        + dot(context[weights.fixed_width :], weights.learned[tag])
                    )
            out.sizes[word] = keep_best(scores, margin, out.tags[word], out.scores[word])
            for kept in range(out.sizes[word]):
                slot = out.tags[word, kept]
                out.tags[word, kept] = shortlists.tags[form, slot]
                out.lemmas[word, kept] = shortlists.lemmas[form, slot]
                out.lemma_probabilities[word, kept] = shortlists.lemma_probabilities[form, slot]
