"""Narrowing each form's shortlist to the few tags that suit the word in its sentence.

"leaves" may be a noun or a verb, but after "the" the verb may fall too far behind to be kept.
"""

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
    """Sentences whose forms are all in the cache."""

    words: Array  # (words,) int32: each one's form, as a row of the cache
    starts: Array  # (sentences + 1,) int64: each one's first word, and then the end
    encoded: Array  # (words or 0, its width) float32: the context network's vectors


@helper
def build_lattice(
    weights: Weights, pruning: Pruning, context: Context, held: Held, text: Text
) -> Shortlists:
    """A shortlist of at most `beam` tags for each word, scored in context and the best first.

    A tag keeps the score that it had for the form alone. To that are added the features of the
    word's neighbours ("the" stands before it), those of pairs of words ("the" + "leaves"), and
    what the context network says.
    """
    if weights.network is not None:
        vectors = read_sentences(weights.network, held.projections, text.words, text.starts)
        text = Text(text.words, text.starts, vectors)
    pair_hashes = context_features(context, held.signatures, text.words, text.starts)
    around = _rows_around(held, text, rows_of(weights.tag_rows.table, pair_hashes))
    out = empty_shortlists(len(text.words), pruning.beam)
    _narrow_each(weights.tag_rows, weights.tags, held.shortlists, text, around, pruning.margin, out)
    return out


@kernel
def _rows_around(held: Held, text: Text, pair_rows: Ragged) -> Ragged:
    """(words): the rows of weights of each word's pair features and of its neighbours' features.

    A word with only one tag on its shortlist gets none, since nothing could change its tag.
    """
    # A word serves in each role as a neighbour once at most. The boundary, which is the cache's
    # row 0, may serve in each role for every word.
    bounds, room = held.as_neighbour.offsets, len(pair_rows.items)
    of_boundary = bounds[NEIGHBOURS]
    for form in text.words:
        of_form = bounds[(form + 1) * NEIGHBOURS] - bounds[form * NEIGHBOURS]
        room += of_form + of_boundary
    out, end = Ragged(np.empty(room, np.int32), np.zeros_like(pair_rows.offsets)), 0
    for sentence in range(len(text.starts) - 1):
        first, stop = text.starts[sentence], text.starts[sentence + 1]
        for word in range(first, stop):
            if held.shortlists.sizes[text.words[word]] > 1:
                end = copy_into(out.items, end, row_at(pair_rows, word))
                for role in range(NEIGHBOURS):
                    distance = ROLES[role + 1]  # ROLES[0] is the word itself
                    neighbour = word_at(text.words, first, stop, word + distance)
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
    """From the forms' `shortlists` and the rows `around` each word, fill in the lattice."""
    context = np.empty(rows.values.shape[1], np.float32)  # (tag width,): the sum of a word's rows
    room = np.empty(shortlists.tags.shape[1], np.float32)
    for word, form in enumerate(text.words):
        next_word = min(word + 1, len(text.words) - 1)
        prefetch_rows(rows, row_at(around, next_word))
        scores = room[: shortlists.sizes[form]]
        # A word with one tag needs no score, and keeps this 0.
        scores[0] = 0
        if len(scores) > 1:
            sum_rows(rows, row_at(around, word), context)
            for slot in range(len(scores)):
                tag = shortlists.tags[form, slot]
                alone = shortlists.scores[form, slot]
                # The tag's vector times the context: its fixed columns are all 0 or 1.
                by_fixed = sum_at(context, row_at(weights.columns, tag))
                by_learned = dot(context[weights.fixed_width :], weights.learned[tag])
                scores[slot] = alone + by_fixed + by_learned
                if len(text.encoded):
                    scores[slot] += dot(text.encoded[word], weights.for_network[tag])
        # This leaves slots of the form's shortlist in `out.tags`, which then become their tags.
        out.sizes[word] = keep_best(scores, margin, out.tags[word], out.scores[word])
        for kept in range(out.sizes[word]):
            slot = out.tags[word, kept]
            out.tags[word, kept] = shortlists.tags[form, slot]
            out.lemmas[word, kept] = shortlists.lemmas[form, slot]
            out.lemma_probabilities[word, kept] = shortlists.lemma_probabilities[form, slot]
