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
from lemjoint.methods.crf.layout import AGREEMENT_STATES, NGRAM_SLOTS, lay_out
from lemjoint.methods.crf.settings import Structure
from lemjoint.methods.crf.tagset import COARSE_CLASSES, TagSet


class TagWeights(NamedTuple):
    columns: Ragged  # (tags): the fixed columns that each has
    # Those columns as a trie, since tags share most of them. Node 0 is its root.
    nodes: Array  # (nodes, 2) uint32: the parent, and the column added to it
    leaves: Array  # (own tags,) uint32
    fixed_width: int
    learned: Array  # (tags, rank) float32
    bias: Array  # (tags,) float32
    seen_tag_bonuses: Array  # (SEEN_TAG_KINDS,) float32
    lemma_vectors: Array  # (tags, lemma width) float32
    # What a context network's vector for a word is multiplied by.
    for_network: Array  # (tags, its width or 0) float32
    own: Array  # (own tags,) int32: those that may be predicted
    places: Array  # (tags,) int32: each one's place among those, or -1


class ChainWeights(NamedTuple):
    parts: Ragged  # (tags): the parts that each has
    toward_parts: Array  # (order, tags, parts) float32: a tag's score with each later part
    coarse: Array  # (tags,) int32
    agreement_values: Array  # (tags, attributes) int32
    agreement: Array  # (order, COARSE_CLASSES, COARSE_CLASSES, attributes, states) float32
    ngram_codes: Array  # (order, 2, order + 1, tags) int32
    ngram_factors: Array  # (NGRAM_SLOTS,) float32, exponentiated


class Weights(NamedTuple):
    tag_rows: Rows
    lemma_rows: Rows
    tags: TagWeights
    chain: ChainWeights
    network: Network | None  # `medium`'s


def load_weights(data: ModelData, structure: Structure, tags: TagSet) -> Weights:
    layout, order = lay_out(structure, tags), structure.order
    floats = partial(load_floats, data)
    learned = floats("tag_vectors", len(tags), structure.tag_rank)
    lemma_vectors = np.hstack([layout.lemma_columns, floats("lemma_vectors", len(tags), None)])
    fixed_width, parts = layout.tag_columns.shape[1], tags.parts.shape[1]
    attributes = layout.agreement_values.shape[1]
    columns, of_tags = sparse_rows(layout.tag_columns), sparse_rows(tags.parts)
    places = np.full(len(tags), -1, np.int32)
    places[tags.own] = np.arange(len(tags.own))
    network, for_network = None, np.empty((len(tags), 0), np.float32)
    if "network" in data.meta:
        network = load_network(data.part("network"))
        for_network = load_tag_vectors(data.part("network"), len(tags))
    elif "encoder" in data.meta:
        for_network = np.hstack([layout.tag_columns, learned])
    return Weights(
        load_rows(data, "tag_rows", fixed_width + structure.tag_rank),
        load_rows(data, "lemma_rows", lemma_vectors.shape[1]),
        TagWeights(
            columns,
            *_trie(take(columns, tags.own)),
            fixed_width,
            learned,
            floats("tag_bias", len(tags)),
            floats("hint_weights", SEEN_TAG_KINDS),
            lemma_vectors,
            for_network,
            tags.own,
            places,
        ),
        ChainWeights(
            of_tags,
            _toward_parts(of_tags, floats("part_pairs", order, parts, parts)),
            tags.coarse,
            layout.agreement_values,
            floats(
                "agreement", order, COARSE_CLASSES, COARSE_CLASSES, attributes, AGREEMENT_STATES
            ),
            layout.ngram_codes,
            np.exp(np.clip(floats("ngrams", NGRAM_SLOTS), -20, 20)),
        ),
        network,
    )


def _toward_parts(parts: Ragged, part_pairs: Array) -> Array:
    """Not by a matrix product, after which BLAS's threads spin for a tenth of a second."""
    toward = np.empty((len(part_pairs), len(parts.offsets) - 1, part_pairs.shape[2]), np.float32)
    for pairs, out in zip(part_pairs, toward, strict=True):
        sum_each(Rows(np.empty(0, np.int64), pairs, np.ones(len(pairs), np.float32)), parts, out)
    return toward


def _trie(columns: Ragged) -> tuple[Array, Array]:
    children, leaves = {(0, -1): 0}, []
    for row in to_rows(columns):
        node = 0
        for column in row:
            node = children.setdefault((node, column), len(children))
        leaves.append(node)
    return np.array(list(children)).astype(np.uint32), np.array(leaves, np.uint32)
