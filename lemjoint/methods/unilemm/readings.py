"""The lemmas of a form that was trained on: one for each homonym that fits the grammemes."""

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.hashing import find
from lemjoint.methods.unilemm.grammeme_trees import LEAF
from lemjoint.methods.unilemm.spelling import LOWER, SHAPES
from lemjoint.methods.unilemm.tables import COUNTS, PARADIGM, RULE, Tables
from lemjoint.methods.unilemm.walk import (
    CASING_KEPT,
    EDIT,
    HOMONYM,
    LEMMA,
    Scratch,
    count_missing,
    lemma_key,
)

_TIE_BREAK = 1e-6


@helper
def is_known(tables: Tables, word: Array, end: int) -> bool:
    """Whether the word, which leads to this end state, was trained on."""
    first = tables.homonyms[tables.ends[end, 0]]
    key = lemma_key(tables, word, tables.rule_edit[first[RULE]])
    return lemma_of(tables, key, first[PARADIGM]) >= 0


@helper
def lemma_of(tables: Tables, key: int, paradigm: int) -> int:
    """The lemma that a class gives a word, if that was seen and has the class's paradigm.

    A paradigm holds exactly the rules that its lemmas were seen with, so this is -1 for any
    form that was not trained on.
    """
    lemma = find(tables.lemma_table, key)
    while lemma >= 0 and tables.lemma_paradigm[lemma] != paradigm:
        lemma = lemma - 1 if tables.first_spelling[lemma] < lemma else -1
    return lemma


@kernel
def read(tables: Tables, end: int, shape: int, query: Array, size: int, scratch: Scratch) -> int:
    """Fill the scratch with a row for each lemma that fits the query. Returns how many.

    The word is not needed: its classes have one lemma if they agree in paradigm and edit. LEMMA is
    left holding the paradigm.
    """
    found, weights = scratch.found, scratch.weights
    fitting = _descend(tables, end, query, scratch)
    closest = lemmas = 0
    for row in range(fitting):
        closest = max(closest, _closeness(tables, found[row, HOMONYM], shape, size))
    for row in range(fitting):
        homonym = found[row, HOMONYM]
        if _closeness(tables, homonym, shape, size) < closest:
            continue
        paradigm, rule = tables.homonyms[homonym, PARADIGM], tables.homonyms[homonym, RULE]
        edit, kept = tables.rule_edit[rule], tables.rule_casing_kept[rule]
        rank = tables.paradigm_rank[paradigm] + ((kept == LOWER) == (shape == LOWER))
        weight = _count(tables, homonym, shape) + _TIE_BREAK * rank
        place = 0
        while place < lemmas and (found[place, LEMMA] != paradigm or found[place, EDIT] != edit):
            place += 1
        if place == lemmas:
            lemmas += 1
            found[place, LEMMA], found[place, EDIT], found[place, HOMONYM] = paradigm, edit, homonym
            found[place, CASING_KEPT], weights[place] = kept, 0.0
        found[place, CASING_KEPT] = min(found[place, CASING_KEPT], kept)
        if tables.running_text:
            weights[place] += weight
        else:  # That a list gives a lemma many readings does not make it common.
            weights[place] = max(weights[place], weight)
    return lemmas


@helper
def _descend(tables: Tables, end: int, query: Array, scratch: Scratch) -> int:
    """List the fitting homonyms. At a grammeme that was not given, both branches are open."""
    first, homonyms = tables.ends[end, 0], tables.ends[end + 1, 0] - tables.ends[end, 0]
    stack, nodes = scratch.stack, tables.tree_nodes
    stack[0], pending, fitting = tables.ends[end, 1], 1, 0
    # These bounds hold for any sound tree, and keep a damaged one inside the scratch.
    for _ in range(2 * homonyms):
        if pending == 0:
            break
        pending -= 1
        node = stack[pending]
        grammeme = nodes[node, 0]
        if grammeme == LEAF:
            for homonym in range(first + nodes[node, 1], first + min(nodes[node, 2], homonyms)):
                tag = tables.rule_tag[tables.homonyms[homonym, RULE]]
                if fitting < homonyms and count_missing(tables, tag, query) == 0:
                    scratch.found[fitting, HOMONYM] = homonym
                    fitting += 1
            continue
        stack[pending] = nodes[node, 2]
        pending += 1
        if not query[grammeme >> 6] >> np.uint64(grammeme & 63) & np.uint64(1):
            stack[pending] = nodes[node, 1]
            pending += 1
    return fitting


@helper
def _closeness(tables: Tables, homonym: int, shape: int, size: int) -> int:
    """A homonym with exactly the given tag hides the others; then one capitalised as typed."""
    exact = tables.tag_sizes[tables.rule_tag[tables.homonyms[homonym, RULE]]] == size
    return 2 * exact + (tables.homonyms[homonym, COUNTS + shape] > 0)


@helper
def _count(tables: Tables, homonym: int, shape: int) -> int:
    counts = tables.homonyms[homonym, COUNTS : COUNTS + SHAPES]
    return counts[shape] or counts[0] + counts[1] + counts[2]
