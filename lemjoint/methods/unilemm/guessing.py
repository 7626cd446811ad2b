"""The lemmas of a form that was not trained on, or not with the given grammemes.

An edit's weight is its share under the word's suffixes, the longer counting more, times the share
of its uses that had the grammemes, times a bonus if it gives a known lemma.
"""

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.hashing import find
from lemjoint.kernels.ragged import row_at
from lemjoint.methods.unilemm.readings import is_known
from lemjoint.methods.unilemm.spelling import LOWER, UPPER
from lemjoint.methods.unilemm.tables import GUESSES, RULE, Tables
from lemjoint.methods.unilemm.walk import (
    CASING_KEPT,
    EDIT,
    HOMONYM,
    LEMMA,
    Scratch,
    count_missing,
    lemma_key,
    stem_length,
    walk,
)

# What a suffix counts beside the one that is a letter longer.
_SHORTER_SUFFIX = 0.4
# What a node's default counts if the node's own list has weighed it already.
_OLD_NEWS = 1e-9
# What a rule counts for each given grammeme that it lacks.
_MISSING_GRAMMEME = 0.001
# An unknown word keeps its capitals if at least this share of its edit's lemmas are names.
_NAME_SHARE = 0.01
# A weight is dropped if, even with a known lemma, it is less than this share of the heaviest.
_NEGLIGIBLE = 0.1


@kernel
def guess(tables: Tables, word: Array, shape: int, query: Array, scratch: Scratch) -> int:
    """Fill the scratch with candidate lemmas. Returns how many."""
    depth, by_exception = walk(tables, word, scratch.path)
    end, count = scratch.path[depth], 0
    known = is_known(tables, word, end)
    for homonym in range(tables.ends[end, 0], tables.ends[end + 1, 0]):
        edit = tables.rule_edit[tables.homonyms[homonym, RULE]]
        # A default whose ending lies within the suffix is in that suffix's list too.
        is_news = by_exception or len(row_at(tables.affixes, 4 * edit + 2)) >= depth
        applies = known or (tables.edit_is_general[edit] and _applies(tables, word, edit))
        if applies and _place(scratch, count, edit) == count:
            count = _add(scratch, count, edit, 1.0 if known or is_news else _OLD_NEWS)
    # With no grammemes to overturn the shares, the long tail of rare edits cannot matter.
    cutoff = 0.0 if _is_given(query) else _NEGLIGIBLE / tables.known_lemma_weight
    scale, heaviest = 1.0, 0.0
    for length in range(depth - 1, -1, -1):
        guesses = tables.automaton[scratch.path[length] + GUESSES]
        first, stop = tables.guess_offsets[guesses], tables.guess_offsets[guesses + 1]
        for entry in range(first, stop):
            edit, weight = tables.guess_edit[entry], scale * tables.guess_share[entry]
            if weight < cutoff * heaviest:
                break
            if tables.edit_is_general[edit] and _applies(tables, word, edit):
                count, heaviest = _add(scratch, count, edit, weight), max(heaviest, weight)
        if first < stop:
            scale *= _SHORTER_SUFFIX
    for row in range(count):
        _weigh(tables, word, shape, query, scratch, row)
    return count


@helper
def _is_given(query: Array) -> bool:
    given = False
    for bits in query:
        given |= bits != 0
    return given


@helper
def _applies(tables: Tables, word: Array, edit: int) -> bool:
    return stem_length(tables, word, edit) > 0


@helper
def _place(scratch: Scratch, count: int, edit: int) -> int:
    place = 0
    while place < count and scratch.found[place, EDIT] != edit:
        place += 1
    return place


@helper
def _add(scratch: Scratch, count: int, edit: int, weight: float) -> int:
    place = _place(scratch, count, edit)
    if place < count:
        scratch.weights[place] += weight
    elif count < len(scratch.weights):
        scratch.found[place, EDIT], scratch.weights[place] = edit, weight
        count += 1
    return count


@helper
def _weigh(
    tables: Tables, word: Array, shape: int, query: Array, scratch: Scratch, row: int
) -> None:
    edit = scratch.found[row, EDIT]
    fit, names = _fit(tables, edit, query)
    lemma = find(tables.lemma_table, lemma_key(tables, word, edit))
    kept = UPPER if names >= _NAME_SHARE * fit else LOWER
    if lemma >= 0:
        lemma = tables.first_spelling[lemma] if shape == LOWER else lemma
        kept = tables.paradigm_casing_kept[tables.lemma_paradigm[lemma]]
        fit *= tables.known_lemma_weight
    scratch.weights[row] *= fit
    scratch.found[row, LEMMA], scratch.found[row, CASING_KEPT] = lemma, kept
    scratch.found[row, HOMONYM] = -1


@helper
def _fit(tables: Tables, edit: int, query: Array) -> tuple[float, float]:
    """The share of the edit's uses that had the grammemes, and of those that were names too."""
    if not _is_given(query):
        return 1.0, tables.edit_name_share[edit]
    fit = names = 0.0
    for rule in range(tables.edit_rules[edit], tables.edit_rules[edit + 1]):
        missing = count_missing(tables, tables.rule_tag[rule], query)
        share = tables.rule_share[rule] * _MISSING_GRAMMEME ** min(missing, 20)
        fit += share
        names += share * tables.rule_is_name[rule]
    return fit, names
