"""A saved model's weights, checked and arranged for compiled code."""

from functools import partial
from typing import NamedTuple

import numpy as np

from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel, prefetch
from lemjoint.kernels.hashing import rows_of, table_of
from lemjoint.kernels.lanes import LANES, lanes_at, lanes_of, put_lanes
from lemjoint.kernels.ragged import Ragged, row_at, sparse_rows, take, to_rows
from lemjoint.methods.crf.features.tags import SEEN_TAG_KINDS
from lemjoint.methods.crf.layout import AGREEMENT_STATES, NGRAM_SLOTS, lay_out
from lemjoint.methods.crf.settings import Structure
from lemjoint.methods.crf.tagset import COARSE_CLASSES, TagSet

_CACHE_LINE = 64


class Rows(NamedTuple):
    """One row of weights for each feature."""

    table: Array  # hash -> row
    values: Array  # (rows, width) int8 or float32
    scales: Array  # (rows,) float32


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
    )


def _toward_parts(parts: Ragged, part_pairs: Array) -> Array:
    """Not by a matrix product, after which BLAS's threads spin for a tenth of a second."""
    toward = np.empty((len(part_pairs), len(parts.offsets) - 1, part_pairs.shape[2]), np.float32)
    for pairs, out in zip(part_pairs, toward, strict=True):
        _sum_each(Rows(np.empty(0, np.int64), pairs, np.ones(len(pairs), np.float32)), parts, out)
    return toward


def _trie(columns: Ragged) -> tuple[Array, Array]:
    children, leaves = {(0, -1): 0}, []
    for row in to_rows(columns):
        node = 0
        for column in row:
            node = children.setdefault((node, column), len(children))
        leaves.append(node)
    return np.array(list(children)).astype(np.uint32), np.array(leaves, np.uint32)


def _is_of_type(data: ModelData, name: str, dtype: type) -> bool:
    return name in data.arrays and data.arrays[name].dtype == dtype


def load_floats(data: ModelData, name: str, *shape: int | None) -> Array:
    stored = np.float16 if _is_of_type(data, name, np.float16) else np.float32
    return data.array(name, stored, *shape).astype(np.float32, copy=False)


def load_rows(data: ModelData, name: str, width: int) -> Rows:
    keys = data.array(f"{name}.keys", np.int64, None)
    if _is_of_type(data, name, np.int8):
        scales = data.array(f"{name}.scales", np.float32, len(keys))
        return Rows(table_of(keys), data.array(name, np.int8, len(keys), width), scales)
    values = data.array(name, np.float32, len(keys), width)
    return Rows(table_of(keys), values, np.ones(len(keys), np.float32))


@helper
def sum_features(rows: Rows, hashes: Ragged) -> Array:
    """(things, width): the sum of the rows of each thing's features."""
    out = np.empty((len(hashes.offsets) - 1, rows.values.shape[1]), np.float32)
    _sum_each(rows, rows_of(rows.table, hashes), out)
    return out


@kernel
def _sum_each(rows: Rows, chosen: Ragged, out: Array) -> None:
    for thing in range(len(out)):
        prefetch_rows(rows, row_at(chosen, min(thing + 1, len(out) - 1)))
        sum_rows(rows, row_at(chosen, thing), out[thing])


@helper
def prefetch_rows(rows: Rows, chosen: Array) -> None:
    for row in chosen:
        prefetch(rows.scales, row)
        for column in range(0, rows.values.shape[1] + _CACHE_LINE - 1, _CACHE_LINE):
            prefetch(rows.values[row], column)


@helper
def sum_rows(rows: Rows, chosen: Array, total: Array) -> None:
    """A few columns at a time, whose sums stay in registers. The last few overlap the others."""
    if len(total) >= 4 * LANES:
        for first in range(0, len(total), 4 * LANES):
            at = min(first, len(total) - 4 * LANES)
            _sum_columns(rows, chosen, (at, at + LANES, at + 2 * LANES, at + 3 * LANES), total)
    elif len(total) >= LANES:
        last = len(total) - LANES
        _sum_columns(rows, chosen, (0, min(LANES, last), min(2 * LANES, last), last), total)
    else:
        for column in range(len(total)):
            total[column] = 0
            for row in chosen:
                total[column] += rows.scales[row] * np.float32(rows.values[row, column])


@helper
def _sum_columns(rows: Rows, chosen: Array, starts: tuple[int, ...], total: Array) -> None:
    sums = tuple(lanes_of(0) for _ in starts)
    for row in chosen:
        values, scale = rows.values[row], rows.scales[row]
        sums = tuple(sums[at] + scale * lanes_at(values, starts[at]) for at in (0, 1, 2, 3))
    for at in range(4):
        put_lanes(total, starts[at], sums[at])
