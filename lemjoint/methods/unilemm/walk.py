"""Reading a word from its end through the automaton, and applying an edit to it."""

from typing import Any, NamedTuple

import numpy as np

from lemjoint.base.sentence import LONGEST_WORD
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper
from lemjoint.kernels.hashing import mix, roll
from lemjoint.kernels.ragged import row_at
from lemjoint.kernels.strings import shared_prefix
from lemjoint.methods.unilemm.tables import ARC_COUNT, ARCS, DEFAULT, Tables

# The letter before a whole word.
WORD_START = 0
# The columns of Scratch.found. HOMONYM is -1 for a guess, and LEMMA for a lemma never seen.
LEMMA, EDIT, CASING_KEPT, HOMONYM = range(4)
_MOST_GUESSES = 256
# How many words of a batch are looked up side by side.
ABREAST = 64


class Scratch(NamedTuple):
    """The memory of one look-up, so that threads share none."""

    path: Array  # the states visited, the end state last
    stack: Array
    found: Array  # (candidates, 4)
    weights: Array  # (candidates,)
    keys: Array  # (ABREAST,)


def new_scratch(most_homonyms: int) -> Scratch:
    room = most_homonyms + _MOST_GUESSES
    return Scratch(
        np.empty(LONGEST_WORD + 3, np.int32),
        np.empty(2 * room, np.int32),
        np.empty((room, 4), np.int32),
        np.empty(room),
        np.empty(ABREAST, np.int64),
    )


@helper
def letter_before(word: Array, suffix_length: int) -> int:
    return word[len(word) - 1 - suffix_length] if suffix_length < len(word) else WORD_START


@helper
def step(automaton: Array, state: int, word: Array, depth: int) -> tuple[int, bool]:
    """The target after `depth` letters, and whether it is an exception rather than the default."""
    # Only a damaged automaton goes on beyond the word's start.
    if depth <= len(word):
        letter = letter_before(word, depth)
        for arc in range(automaton[state + ARC_COUNT]):
            if automaton[state + ARCS + 2 * arc] == letter:
                return automaton[state + ARCS + 2 * arc + 1], True
    return ~automaton[state + DEFAULT], False


@helper
def walk(tables: Tables, word: Array, path: Array) -> tuple[int, bool]:
    """Put inner states in path[:n] and the end state in path[n].

    Returns n, and whether an exception led to the end state.
    """
    state, depth, by_exception = tables.start, 0, False
    while state >= 0:
        path[depth] = state
        state, by_exception = step(tables.automaton, state, word, depth)
        depth += 1
    path[depth] = ~state
    return depth, by_exception


@helper
def stem_length(tables: Tables, word: Array, edit: int) -> int:
    """What the edit leaves of the word; negative if the word lacks its prefix or its ending."""
    prefix, ending = row_at(tables.affixes, 4 * edit), row_at(tables.affixes, 4 * edit + 2)
    length = len(word) - len(prefix) - len(ending)
    if length < 0 or shared_prefix(word, prefix) < len(prefix):
        return -1
    return length if shared_prefix(word[len(word) - len(ending) :], ending) == len(ending) else -1


@helper
def lemma_key(tables: Tables, word: Array, edit: int) -> Any:
    """The key in `tables.lemma_table` of the lemma that the edit makes; 0 if it does not apply."""
    start, stem = len(row_at(tables.affixes, 4 * edit)), stem_length(tables, word, edit)
    if stem < 0:
        return np.int64(0)
    key = _extend(np.int64(0), row_at(tables.affixes, 4 * edit + 1))
    key = _extend(key, word[start : start + stem])
    return mix(_extend(key, row_at(tables.affixes, 4 * edit + 3)), 0)


@helper
def count_missing(tables: Tables, tag: int, query: Array) -> int:
    """How many of the query's grammemes the tag lacks. A part of speech counts thrice."""
    missing = 0
    for index in range(len(query)):
        bits = query[index] & ~tables.tag_bits[tag, index]
        if bits & tables.speech_bits[index]:
            missing += 2
        while bits:
            bits &= bits - np.uint64(1)
            missing += 1
    return missing


@helper
def _extend(key: Any, letters: Array) -> Any:
    for index in range(len(letters)):
        key = roll(key, letters[index])
    return key
