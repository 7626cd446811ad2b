"""A saved model's weights, checked and arranged for compiled code."""

from functools import partial
from typing import NamedTuple

import numpy as np

from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.kernels.ragged import Ragged, sparse_rows, take, to_rows
from lemjoint.methods.crf.features.tags import SEEN_TAG_KINDS
from lemjoint.methods.crf.inference.network import Network, load_network, load_tag_vectors
from lemjoint.methods.crf.inference.rows import Rows, load_floats, load_rows, sum_each
from lemjoint.methods.crf.layout import AGREEMENT_STATES, NGRAM_SLOTS, Layout, lay_out
from lemjoint.methods.crf.settings import Structure
from lemjoint.methods.crf.tagset import COARSE_CLASSES, TagSet

# An n-gram's weight is held within this, so that products of their exponentials stay finite.
_LARGEST_NGRAM_WEIGHT = 20


class TagWeights(NamedTuple):
    """What scores one tag for one word.

    A tag's vector has fixed columns, which are 1 for its parts (NOUN, Case=Gen) and 0 for the
    others, and then `rank` learned ones. Together they are the *tag width*.
    """

    columns: Ragged  # (tags): the fixed columns in which each has a 1
    # Those columns as a trie, since tags share most of them. Node 0 is its root.
    nodes: Array  # (nodes, 2) uint32: the parent, and the column added to it
    leaves: Array  # (own tags,) uint32: the node that has all of the tag's columns
    fixed_width: int
    learned: Array  # (tags, rank) float32
    bias: Array  # (tags,) float32
    seen_tag_bonuses: Array  # (SEEN_TAG_KINDS,) float32: for a tag that the form had in training
    # What a candidate lemma's vector is multiplied by.
    lemma_vectors: Array  # (tags, lemma width) float32
    # What a context network's vector for a word is multiplied by.
    for_network: Array  # (tags, its width or 0) float32
    own: Array  # (own tags,) int32: those that may be predicted, unlike other corpora's tags
    places: Array  # (tags,) int32: each one's place among those, or -1


class ChainWeights(NamedTuple):
    """What scores tags in sequence. An axis of `order` is the distance between two tags, less 1."""

    parts: Ragged  # (tags): the parts that each has, such as NOUN and Case=Gen
    toward_parts: Array  # (order, tags, parts) float32: a tag's score with each later part
    coarse: Array  # (tags,) int32: the part of speech
    agreement_values: Array  # (tags, attributes) int32: its value of Case, say, or 0 for none
    agreement: Array  # (order, COARSE_CLASSES, COARSE_CLASSES, attributes, states) float32
    ngram_codes: Array  # (order, 2, order + 1, tags) int32: see `Layout`
    ngram_factors: Array  # (NGRAM_SLOTS,) float32: the exponential of each n-gram's weight


class Weights(NamedTuple):
    tag_rows: Rows  # (features of words, tag width)
    lemma_rows: Rows  # (features of candidates, lemma width)
    tags: TagWeights
    chain: ChainWeights
    network: Network | None  # `medium`'s


def load_weights(data: ModelData, structure: Structure, tags: TagSet) -> Weights:
    layout = lay_out(structure, tags)
    of_tags = _tag_weights(data, structure, tags, layout)
    return Weights(
        tag_rows=load_rows(data, "tag_rows", of_tags.fixed_width + structure.tag_rank),
        lemma_rows=load_rows(data, "lemma_rows", of_tags.lemma_vectors.shape[1]),
        tags=of_tags,
        chain=_chain_weights(data, structure.order, tags, layout),
        network=load_network(data.part("network")) if "network" in data.meta else None,
    )


def _tag_weights(data: ModelData, structure: Structure, tags: TagSet, layout: Layout) -> TagWeights:
    floats = partial(load_floats, data)
    learned = floats("tag_vectors", len(tags), structure.tag_rank)
    columns = sparse_rows(layout.tag_columns)
    nodes, leaves = _trie(take(columns, tags.own))
    places = np.full(len(tags), -1, np.int32)
    places[tags.own] = np.arange(len(tags.own))
    for_network = np.empty((len(tags), 0), np.float32)
    if "network" in data.meta:
        for_network = load_tag_vectors(data.part("network"), len(tags))
    elif "encoder" in data.meta:
        # `large`'s network gives a word a vector of the tag width, as its features do.
        for_network = np.hstack([layout.tag_columns, learned])
    return TagWeights(
        columns=columns,
        nodes=nodes,
        leaves=leaves,
        fixed_width=layout.tag_columns.shape[1],
        learned=learned,
        bias=floats("tag_bias", len(tags)),
        seen_tag_bonuses=floats("hint_weights", SEEN_TAG_KINDS),
        lemma_vectors=np.hstack([layout.lemma_columns, floats("lemma_vectors", len(tags), None)]),
        for_network=for_network,
        own=tags.own,
        places=places,
    )


def _chain_weights(data: ModelData, order: int, tags: TagSet, layout: Layout) -> ChainWeights:
    floats = partial(load_floats, data)
    parts, part_count = sparse_rows(tags.parts), tags.parts.shape[1]
    attributes = layout.agreement_values.shape[1]
    agreement_shape = order, COARSE_CLASSES, COARSE_CLASSES, attributes, AGREEMENT_STATES
    ngrams = np.clip(floats("ngrams", NGRAM_SLOTS), -_LARGEST_NGRAM_WEIGHT, _LARGEST_NGRAM_WEIGHT)
    return ChainWeights(
        parts=parts,
        toward_parts=_toward_parts(parts, floats("part_pairs", order, part_count, part_count)),
        coarse=tags.coarse,
        agreement_values=layout.agreement_values,
        agreement=floats("agreement", *agreement_shape),
        ngram_codes=layout.ngram_codes,
        ngram_factors=np.exp(ngrams),
    )


def _toward_parts(parts: Ragged, part_pairs: Array) -> Array:
    """(order, tags, parts): the sum of each tag's rows of the (order, parts, parts) weights.

    A matrix product would do, but after one BLAS's threads spin for a tenth of a second.
    """
    toward = np.empty((len(part_pairs), len(parts.offsets) - 1, part_pairs.shape[2]), np.float32)
    for pairs, out in zip(part_pairs, toward, strict=True):
        rows = Rows(
            table=np.empty(0, np.int64), values=pairs, scales=np.ones(len(pairs), np.float32)
        )
        sum_each(rows, parts, out)
    return toward


def _trie(columns: Ragged) -> tuple[Array, Array]:
    """The `nodes` and `leaves` of `TagWeights`. A parent comes before its children."""
    # From a node and a column to the child. The first key only holds the root's place.
    children, leaves = {(0, -1): 0}, []
    for row in to_rows(columns):
        node = 0
        for column in row:
            node = children.setdefault((node, column), len(children))
        leaves.append(node)
    return np.array(list(children)).astype(np.uint32), np.array(leaves, np.uint32)
