"""The lemmas of a form that was trained on: one for each homonym that fits the grammemes."""

import numpy as np

from lemjoint.compiled import bare, bare_inlined
from lemjoint.store.model_data import Array
from lemjoint.unilemm.grammeme_trees import LEAF
from lemjoint.unilemm.spelling import LOWER, SHAPES
from lemjoint.unilemm.tables import COUNTS, PARADIGM, RULE, Tables
from lemjoint.unilemm.walk import (
    CASING_KEPT,
    EDIT,
    HOMONYM,
    LEMMA,
    Scratch,
    count_missing,
    find_spellings,
    stem_length,
)

_TIE_BREAK = 1e-6


@bare
def is_known(tables: Tables, word: Array, end: int) -> bool:
    """Whether the word, which leads to this end state, was trained on."""
    return lemma_of(tables, word, tables.ends[end, 0]) >= 0


@bare
def lemma_of(tables: Tables, word: Array, homonym: int) -> int:
    """The lemma that this class gives the word, if it was seen and has the class's paradigm.

    A paradigm holds exactly the rules that its lemmas were seen with, so this is -1 for any
    form that was not trained on.
    """
    edit = tables.rule_edit[tables.homonyms[homonym, RULE]]
    stem = stem_length(tables, word, edit)
    row = find_spellings(tables, word, edit, stem) if stem >= 0 else -1
    if row >= 0:
        for lemma in range(tables.spellings[row, 0], tables.spellings[row, 1] + 1):
            if tables.lemma_paradigm[lemma] == tables.homonyms[homonym, PARADIGM]:
                return lemma
    return -1


@bare
def read(
    tables: Tables, word: Array, end: int, shape: int, query: Array, size: int, scratch: Scratch
) -> int:
    """Fill the scratch with the word's lemmas that fit the query. Returns how many."""
    found, weights = scratch.found, scratch.weights
    fitting = _descend(tables, end, query, scratch)
    closest = 0
    for row in range(fitting):
        closest = max(closest, _closeness(tables, found[row, HOMONYM], shape, size))
    lemmas, lemma, paradigm, edit = 0, -1, -1, -1
    for row in range(fitting):
        homonym = found[row, HOMONYM]
        if _closeness(tables, homonym, shape, size) < closest:
            continue
        rule = tables.homonyms[homonym, RULE]
        if paradigm != tables.homonyms[homonym, PARADIGM] or edit != tables.rule_edit[rule]:
            paradigm, edit = tables.homonyms[homonym, PARADIGM], tables.rule_edit[rule]
            lemma = lemma_of(tables, word, homonym)
            if lemma < 0:
                return 0
        place = 0
        while place < lemmas and found[place, LEMMA] != lemma:
            place += 1
        cased_alike = (tables.rule_casing_kept[rule] == LOWER) == (shape == LOWER)
        rank = tables.paradigm_rank[paradigm] + cased_alike
        weight = _count(tables, homonym, shape) + _TIE_BREAK * rank
        if place == lemmas:
            lemmas += 1
            found[place, LEMMA], found[place, EDIT], found[place, HOMONYM] = lemma, edit, homonym
            found[place, CASING_KEPT], weights[place] = tables.rule_casing_kept[rule], weight
            continue
        found[place, CASING_KEPT] = min(found[place, CASING_KEPT], tables.rule_casing_kept[rule])
        # In a list, that a lemma has many readings does not make it common.
        more = tables.running_text
        weights[place] = weights[place] + weight if more else max(weights[place], weight)
    return lemmas


@bare_inlined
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


@bare_inlined
def _closeness(tables: Tables, homonym: int, shape: int, size: int) -> int:
    """A homonym with exactly the given tag hides the others; then one capitalised as typed."""
    exact = tables.tag_sizes[tables.rule_tag[tables.homonyms[homonym, RULE]]] == size
    return 2 * exact + (tables.homonyms[homonym, COUNTS + shape] > 0)


@bare_inlined
def _count(tables: Tables, homonym: int, shape: int) -> int:
    counts = tables.homonyms[homonym, COUNTS : COUNTS + SHAPES]
    return counts[shape] or counts[0] + counts[1] + counts[2]
