"""Reading a word from its end through the automaton, and applying an edit to it."""

from typing import Any, NamedTuple

import numpy as np

from lemjoint.compiled import bare, bare_inlined
from lemjoint.edits.hashing import find, mix, roll
from lemjoint.edits.strings import shared_prefix, string_at
from lemjoint.protocol import LONGEST_WORD
from lemjoint.store.model_data import Array
from lemjoint.unilemm.tables import DEFAULT, FIRST_ARC, Tables

# The letter before a whole word.
WORD_START = 0
# The columns of Scratch.found. HOMONYM is -1 for a guess, and LEMMA for a lemma never seen.
LEMMA, EDIT, CASING_KEPT, HOMONYM = range(4)
_MOST_GUESSES = 256


class Scratch(NamedTuple):
    """The memory of one look-up, so that threads share none."""

    path: Array  # the states visited, the end state last
    stack: Array
    found: Array  # (candidates, 4)
    weights: Array  # (candidates,)


def new_scratch(most_homonyms: int) -> Scratch:
    room = most_homonyms + _MOST_GUESSES
    return Scratch(
        np.empty(LONGEST_WORD + 3, np.int32),
        np.empty(2 * room, np.int32),
        np.empty((room, 4), np.int32),
        np.empty(room),
    )


@bare_inlined
def letter_before(word: Array, suffix_length: int) -> int:
    return word[len(word) - 1 - suffix_length] if suffix_length < len(word) else WORD_START


@bare
def walk(tables: Tables, word: Array, path: Array) -> tuple[int, bool]:
    """Put inner states in path[:n] and the end state in path[n].

    Returns n, and whether an exception led to the end state rather than a node's default.
    """
    states, arcs, end_states = tables.states, tables.arcs, len(tables.ends) - 1
    state, depth = len(states) - 2, 0
    while True:
        path[depth] = state
        letter = letter_before(word, depth)
        arc, stop = states[state, FIRST_ARC], states[state + 1, FIRST_ARC]
        while arc < stop and arcs[arc, 0] < letter:
            arc += 1
        depth += 1
        if arc == stop or arcs[arc, 0] != letter or depth > len(word) + 1:
            path[depth] = states[state, DEFAULT]
            return depth, False
        if arcs[arc, 1] < end_states:
            path[depth] = arcs[arc, 1]
            return depth, True
        state = arcs[arc, 1] - end_states


@bare_inlined
def stem_length(tables: Tables, word: Array, edit: int) -> int:
    """What the edit leaves of the word; negative if the word lacks its prefix or its ending."""
    prefix, ending = string_at(tables.affixes, 4 * edit), string_at(tables.affixes, 4 * edit + 2)
    length = len(word) - len(prefix) - len(ending)
    if length < 0 or shared_prefix(word, prefix) < len(prefix):
        return -1
    return length if shared_prefix(word[len(word) - len(ending) :], ending) == len(ending) else -1


@bare_inlined
def find_spellings(tables: Tables, word: Array, edit: int, stem: int) -> int:
    """The row of `tables.spellings` for the lemma that the edit makes, or -1."""
    start = len(string_at(tables.affixes, 4 * edit))
    key = _extend(np.int64(0), string_at(tables.affixes, 4 * edit + 1))
    key = _extend(key, word[start : start + stem])
    key = _extend(key, string_at(tables.affixes, 4 * edit + 3))
    return find(tables.lemma_table, mix(key, 0))


@bare_inlined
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


@bare_inlined
def _extend(key: Any, letters: Array) -> Any:
    for index in range(len(letters)):
        key = roll(key, letters[index])
    return key
