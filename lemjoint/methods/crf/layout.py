"""What the tag set and the config fix before training: the columns of each kind of weight."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel
from lemjoint.kernels.hashing import hashes_of
from lemjoint.kernels.ragged import Ragged, offsets_of
from lemjoint.methods.crf.settings import Structure
from lemjoint.methods.crf.tagset import TagSet

NGRAM_SLOTS = 1 << 16
# Two tags lack an attribute, one has it, they disagree in it, they agree.
AGREEMENT_STATES = 4
# A longer sentence is cut into pieces of this many words, so that time and memory stay linear.
LONGEST_CHAIN = 400


class Layout(NamedTuple):
    """A tag's vector is its fixed columns here, followed by its learned low-rank ones."""

    tag_columns: Array  # (tags, columns) float32
    lemma_columns: Array  # (tags, columns) float32
    agreement_values: Array  # (tags, attributes) int32
    # An n-gram's slot is the sum of its tags' codes. For each n from 2 to order + 1, there are
    # codes for the whole tag and for its UPOS, at each distance back from the last word.
    ngram_codes: Array  # (order, 2, order + 1, tags) int32


def column_groups(structure: Structure, tags: TagSet) -> tuple[list[Array], list[Array]]:
    """The fixed columns of the tagger and of the lemmas, each in groups of (tags, columns)."""
    tag_columns = [tags.parts] + ([] if structure.tag_rank else [tags.conjunctions()])
    lemma_columns = [np.ones((len(tags), 1), np.float32)]
    if not structure.lemma_rank and len(tags) > 1:
        lemma_columns += [tags.parts_of_speech()] + [tags.conjunctions()] * structure.mrph
    return tag_columns, lemma_columns


def tag_width(structure: Structure, tags: TagSet) -> int:
    """Of a tag's vector, and so of a row of the tagger's features."""
    return sum(group.shape[1] for group in column_groups(structure, tags)[0]) + structure.tag_rank


def lay_out(structure: Structure, tags: TagSet) -> Layout:
    (tag_columns, lemma_columns), values = column_groups(structure, tags), tags.agreement_values()
    return Layout(
        np.hstack(tag_columns),
        np.hstack(lemma_columns),
        values if structure.features == "extended" else values[:, :0].copy(),
        _ngram_codes(structure.order, tags),
    )


def _ngram_codes(order: int, tags: TagSet) -> Array:
    shape = (order, 2, order + 1, len(tags))
    # Hashes rather than a random generator, whose stream a later numpy might change.
    names = np.indices(shape, np.int32).transpose(1, 2, 3, 4, 0).copy()
    names[:, 1, :, :, 3] = tags.coarse
    hashes = hashes_of(Ragged(names.ravel(), offsets_of(np.full(names.size // 4, 4))))
    return (hashes % NGRAM_SLOTS).astype(np.int32).reshape(shape)


@kernel
def cut_chains(starts: Array) -> Array:
    """Sentence offsets, (sentences + 1,), without empty sentences and with long ones cut."""
    cuts, count = np.empty(len(starts) + starts[-1] // LONGEST_CHAIN, np.int64), 0
    for sentence in range(len(starts) - 1):
        for first in range(starts[sentence], starts[sentence + 1], LONGEST_CHAIN):
            cuts[count], count = first, count + 1
    cuts[count] = starts[-1]
    return cuts[: count + 1]
