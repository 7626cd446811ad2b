"""Many words at once. The automaton outgrows the processor's cache, so their loads overlap."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel, prefetch
from lemjoint.kernels.hashing import find
from lemjoint.kernels.ragged import row_at
from lemjoint.kernels.strings import Strings
from lemjoint.methods.unilemm.lookup import look_up
from lemjoint.methods.unilemm.readings import is_known, lemma_of, read
from lemjoint.methods.unilemm.spelling import LOWER
from lemjoint.methods.unilemm.tables import Grammar, Tables
from lemjoint.methods.unilemm.walk import (
    ABREAST,
    EDIT,
    LEMMA,
    Scratch,
    lemma_key,
    new_scratch,
    step,
)

# A constant or a narrower integer would have its callee compiled once more.


class Best(NamedTuple):
    """The best reading of each word, or of each end state."""

    rows: Array  # (words, 4) int32: a row of `Scratch.found`, or -1s
    confidences: Array  # (words,)


class Batch(NamedTuple):
    words: Strings
    shapes: Array  # (words,)
    queries: Array  # (words,) int32: each one's tag, as a row of the next two; 0 is no tag
    query_bits: Array
    query_sizes: Array


def empty_best(count: int) -> Best:
    return Best(np.empty((count, 4), np.int32), np.empty(count))


def find_favourites(grammar: Grammar) -> Best:
    """What each end state gives a known word in lower case with no tag."""
    favourites = empty_best(len(grammar.tables.ends) - 1)
    no_tag = grammar.tagset.query(None).bits
    _read_each(grammar.tables, no_tag, new_scratch(grammar.most_homonyms), favourites)
    return favourites


@kernel
def _read_each(tables: Tables, no_tag: Array, scratch: Scratch, favourites: Best) -> None:
    for end in range(len(favourites.rows)):
        count = read(tables, end, LOWER, no_tag, -1, scratch)
        favourites.confidences[end] = _keep_best(scratch, count, favourites.rows[end])


@kernel
def choose_each(
    tables: Tables, favourites: Best, batch: Batch, scratch: Scratch, out: Best
) -> None:
    words, shapes, (chosen, confidences) = batch.words, batch.shapes, out
    ends, keys = chosen[:, LEMMA], scratch.keys
    for first in range(0, len(shapes), len(keys)):
        stop = min(first + len(keys), len(shapes))
        _walk_abreast(tables, words, first, stop, ends)
        for index in range(first, stop):
            prefetch(favourites.rows[ends[index]], 0)
            prefetch(favourites.confidences, ends[index])
        for index in range(first, stop):
            edit = max(favourites.rows[ends[index], EDIT], 0)
            keys[index - first] = key = lemma_key(tables, row_at(words, index), edit)
            prefetch(tables.lemma_table, key & (len(tables.lemma_table) - 1))
        for key in keys[: stop - first]:
            prefetch(tables.lemma_paradigm, max(find(tables.lemma_table, key), 0))
        for index in range(first, stop):
            word, query, end = row_at(words, index), batch.queries[index], ends[index]
            favourite, shape = favourites.rows[end], shapes[index]
            if query == 0 and shape == LOWER:
                lemma = lemma_of(tables, keys[index - first], favourite[LEMMA])
                if lemma >= 0:
                    for column in range(len(favourite)):
                        chosen[index, column] = favourite[column]
                    chosen[index, LEMMA], confidences[index] = lemma, favourites.confidences[end]
                    continue
            bits, size = batch.query_bits[query], batch.query_sizes[query]
            count = look_up(tables, word, shape, bits, size, scratch)
            confidences[index] = _keep_best(scratch, count, chosen[index])


@kernel
def mark_known(tables: Tables, words: Strings, ends: Array, known: Array) -> None:
    for first in range(0, len(known), ABREAST):
        stop = min(first + ABREAST, len(known))
        _walk_abreast(tables, words, first, stop, ends)
        for index in range(first, stop):
            known[index] = is_known(tables, row_at(words, index), ends[index])


@helper
def _walk_abreast(tables: Tables, words: Strings, first: int, stop: int, ends: Array) -> None:
    """Find the words' end states. While one's next state is fetched, the others take a step."""
    for index in range(first, stop):
        ends[index] = tables.start
    depth, walking = 0, True
    while walking:
        walking = False
        for index in range(first, stop):
            if ends[index] >= 0:
                ends[index], _ = step(tables.automaton, ends[index], row_at(words, index), depth)
                prefetch(tables.automaton, max(ends[index], 0))
                walking = True
        depth += 1
    for index in range(first, stop):
        ends[index] = ~ends[index]


@helper
def _keep_best(scratch: Scratch, count: int, kept: Array) -> float:
    """Copy the heaviest candidate, and return its share of the weight."""
    best, total = 0, 0.0
    for row in range(count):
        total += scratch.weights[row]
        if scratch.weights[row] > scratch.weights[best]:
            best = row
    for column in range(len(kept)):
        kept[column] = scratch.found[best, column] if total > 0 else -1
    return scratch.weights[best] / total if total > 0 else 1.0
