"""Each word's few tags, once its neighbours have had their say."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.hashing import rows_of
from lemjoint.kernels.ragged import Ragged, row_at
from lemjoint.kernels.strings import copy_into
from lemjoint.methods.crf.features.description import Context, context_features
from lemjoint.methods.crf.features.pairs import word_at
from lemjoint.methods.crf.features.tags import ROLES
from lemjoint.methods.crf.inference.cache import NEIGHBOURS, Held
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
    features and its neighbours', plus what the context network says of it.
    """
    if weights.network is not None:
        vectors = read_sentences(weights.network, held.projections, text.words, text.starts)
        text = Text(text.words, text.starts, vectors)
    pairs = context_features(context, held.signatures, text.words, text.starts)
    around = _rows_around(held, text, rows_of(weights.tag_rows.table, pairs))
    out = empty_shortlists(len(text.words), pruning.beam)
    _narrow_each(weights.tag_rows, weights.tags, held.shortlists, text, around, pruning.margin, out)
    return out


@kernel
def _rows_around(held: Held, text: Text, pair_rows: Ragged) -> Ragged:
    """The rows of each word's pair features and of its neighbours', unless it has one tag."""
    # A word is each kind of neighbour once at most. So is the boundary, for each word.
    bounds, room = held.as_neighbour.offsets, len(pair_rows.items)
    for form in text.words:
        room += bounds[(form + 1) * NEIGHBOURS] - bounds[form * NEIGHBOURS] + bounds[NEIGHBOURS]
    out, end = Ragged(np.empty(room, np.int32), np.zeros_like(pair_rows.offsets)), 0
    for sentence in range(len(text.starts) - 1):
        first, stop = text.starts[sentence], text.starts[sentence + 1]
        for word in range(first, stop):
            if held.shortlists.sizes[text.words[word]] > 1:
                end = copy_into(out.items, end, row_at(pair_rows, word))
                for role in range(NEIGHBOURS):
                    neighbour = word_at(text.words, first, stop, word + ROLES[role + 1])
                    rows = row_at(held.as_neighbour, neighbour * NEIGHBOURS + role)
                    end = copy_into(out.items, end, rows)
            out.offsets[word + 1] = end
    return out


@kernel
def _narrow_each(
    rows: Rows,
    weights: TagWeights,
    shortlists: Shortlists,
    text: Text,
    around: Ragged,
    margin: float,
    out: Shortlists,
) -> None:
    context = np.empty(rows.values.shape[1], np.float32)
    room = np.empty(shortlists.tags.shape[1], np.float32)
    for word, form in enumerate(text.words):
        prefetch_rows(rows, row_at(around, min(word + 1, len(text.words) - 1)))
        scores = room[: shortlists.sizes[form]]
        scores[0] = 0
        # A word with one tag needs no score.
        if len(scores) > 1:
            sum_rows(rows, row_at(around, word), context)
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
