"""Each word's few tags, once its neighbours have had their say."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.hashing import rows_of
from lemjoint.kernels.ragged import Ragged, row_at
from lemjoint.methods.crf.features.description import Context, context_features
from lemjoint.methods.crf.features.pairs import word_at
from lemjoint.methods.crf.features.tags import ROLES
from lemjoint.methods.crf.inference.cache import Held
from lemjoint.methods.crf.inference.network import read_sentences
from lemjoint.methods.crf.inference.rows import Rows, prefetch_rows, sum_rows
from lemjoint.methods.crf.inference.shortlist import (
    Pruning,
    Shortlists,
    dot,
    empty_shortlists,
    keep_best,
    sum_at,
)
from lemjoint.methods.crf.inference.weights import TagWeights, Weights


class Text(NamedTuple):
    words: Array  # (words,) int32: each one's form, as a row of the cache
    starts: Array  # (sentences + 1,) int64
    encoded: Array  # (words or 0, its width) float32: the context network's vectors


@helper
def build_lattice(
    weights: Weights, pruning: Pruning, context: Context, held: Held, text: Text
) -> Shortlists:
    """One shortlist for each word, scored in context.

    A tag scores what it did for the form alone, plus its vector times the sum of the word's pair
    features and its neighbours' vectors, plus what the context network says of it.
    """
    if weights.network is not None:
        vectors = read_sentences(weights.network, held.projections, text.words, text.starts)
        text = Text(text.words, text.starts, vectors)
    pairs = context_features(context, held.signatures, text.words, text.starts)
    pair_rows = rows_of(weights.tag_rows.table, pairs)
    out = empty_shortlists(len(text.words), pruning.beam)
    _narrow_each(weights.tag_rows, weights.tags, held, text, pair_rows, pruning.margin, out)
    return out


@kernel
def _narrow_each(
    rows: Rows,
    weights: TagWeights,
    held: Held,
    text: Text,
    pair_rows: Ragged,
    margin: float,
    out: Shortlists,
) -> None:
    vectors, shortlists = held.vectors, held.shortlists
    context = np.empty(vectors.shape[2], np.float32)
    room = np.empty(shortlists.tags.shape[1], np.float32)
    for sentence in range(len(text.starts) - 1):
        first, stop = text.starts[sentence], text.starts[sentence + 1]
        for word in range(first, stop):
            prefetch_rows(rows, row_at(pair_rows, min(word + 1, len(text.words) - 1)))
            form = text.words[word]
            scores = room[: shortlists.sizes[form]]
            scores[0] = 0
            # A word with one tag needs no score.
            if len(scores) > 1:
                sum_rows(rows, row_at(pair_rows, word), context)
                for role in range(1, len(ROLES)):
                    neighbour = word_at(text.words, first, stop, word + ROLES[role])
                    added = vectors[neighbour, role - 1]
                    for column in range(len(context)):
                        context[column] += added[column]
                for slot in range(len(scores)):
                    tag = shortlists.tags[form, slot]
                    scores[slot] = (
                        shortlists.scores[form, slot]
                        + sum_at(context, row_at(weights.columns, tag))
                        + dot(context[weights.fixed_width :], weights.learned[tag])
                    )
                    if len(text.encoded):
                        scores[slot] += dot(text.encoded[word], weights.for_network[tag])
            out.sizes[word] = keep_best(scores, margin, out.tags[word], out.scores[word])
            for kept in range(out.sizes[word]):
                slot = out.tags[word, kept]
                out.tags[word, kept] = shortlists.tags[form, slot]
                out.lemmas[word, kept] = shortlists.lemmas[form, slot]
                out.lemma_probabilities[word, kept] = shortlists.lemma_probabilities[form, slot]
