"""A word's candidate lemmas: its readings, else those of its spelling with ё, else guesses."""

from lemjoint.compiled import bare, bare_inlined
from lemjoint.edits.strings import Strings, string_at
from lemjoint.protocol import LONGEST_WORD
from lemjoint.store.model_data import Array
from lemjoint.unilemm.guessing import guess
from lemjoint.unilemm.readings import is_known, read
from lemjoint.unilemm.tables import Tables
from lemjoint.unilemm.walk import Scratch, walk

_YE, _YO = ord("е"), ord("ё")
# How many of a word's last е and ё are in doubt.
_DOUBTFUL = 7


@bare
def look_up(
    tables: Tables, word: Array, shape: int, query: Array, size: int, scratch: Scratch
) -> int:
    """Fill the scratch with candidates and return how many. None: the word is its own lemma.

    The word, which is case-folded, is left in the spelling that gave them.
    """
    if not 0 < len(word) <= LONGEST_WORD:
        return 0
    doubtful = 0
    for letter in word:
        doubtful += letter in (_YE, _YO)
    # Bit i of a spelling swaps the i-th last е or ё; 0 is the word as typed.
    best, best_rank = 0, -1
    for spelling in range(1 << min(doubtful, _DOUBTFUL)):
        _swap(word, spelling)
        depth, by_exception = walk(tables, word, scratch.path)
        end = scratch.path[depth]
        count = read(tables, word, end, shape, query, size, scratch)
        if count:
            return count
        # Failing that, guess from a spelling that is known, or else has the longest known suffix.
        rank = 2 * LONGEST_WORD if is_known(tables, word, end) else depth + by_exception
        if rank > best_rank and (rank > LONGEST_WORD or not _drops_dots(word, spelling)):
            best, best_rank = spelling, rank
        _swap(word, spelling)
    _swap(word, best)
    return guess(tables, word, shape, query, scratch)


@bare
def choose_each(
    tables: Tables,
    words: Strings,
    shapes: Array,
    queries: Array,
    sizes: Array,
    word_query: Array,
    scratch: Scratch,
    chosen: Array,
    confidences: Array,
) -> None:
    """Each word's best row of `scratch.found`, or -1s, and its share of the weight."""
    for index in range(len(shapes)):
        word, query = string_at(words, index), word_query[index]
        count = look_up(tables, word, shapes[index], queries[query], sizes[query], scratch)
        best, total = 0, 0.0
        for row in range(count):
            total += scratch.weights[row]
            if scratch.weights[row] > scratch.weights[best]:
                best = row
        for column in range(chosen.shape[1]):
            chosen[index, column] = scratch.found[best, column] if count else -1
        confidences[index] = scratch.weights[best] / total if total > 0 else 1.0


@bare
def mark_known(tables: Tables, words: Strings, path: Array, known: Array) -> None:
    for index in range(len(known)):
        word = string_at(words, index)
        known[index] = False
        if len(word) <= LONGEST_WORD:
            known[index] = is_known(tables, word, path[walk(tables, word, path)[0]])


@bare_inlined
def _swap(word: Array, spelling: int) -> None:
    place = len(word)
    while spelling:
        place -= 1
        if word[place] in (_YE, _YO):
            if spelling & 1:
                word[place] = _YE + _YO - word[place]
            spelling >>= 1


@bare_inlined
def _drops_dots(word: Array, spelling: int) -> bool:
    """Whether this spelling has е for a typed ё, which its writer must have meant."""
    place = len(word)
    while spelling:
        place -= 1
        if word[place] in (_YE, _YO):
            if spelling & 1 and word[place] == _YE:
                return True
            spelling >>= 1
    return False
