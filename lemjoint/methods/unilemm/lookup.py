"""A word's candidate lemmas: its readings, else those of its spelling with ё, else guesses."""

from lemjoint.base.sentence import LONGEST_WORD
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.methods.unilemm.guessing import guess
from lemjoint.methods.unilemm.readings import is_known, lemma_of, read
from lemjoint.methods.unilemm.tables import Tables
from lemjoint.methods.unilemm.walk import EDIT, LEMMA, Scratch, lemma_key, walk

_YE, _YO = ord("е"), ord("ё")
# How many of a word's last е and ё are in doubt.
DOUBTFUL_LETTERS = 7
_KNOWN = 2 * LONGEST_WORD


@kernel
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
    best, best_rank, found = 0, -1, scratch.found
    for spelling in range(1 << min(doubtful, DOUBTFUL_LETTERS)):
        _swap(word, spelling)
        depth, by_exception = walk(tables, word, scratch.path)
        end = scratch.path[depth]
        known = is_known(tables, word, end)
        count = read(tables, end, shape, query, size, scratch) if known else 0
        for row in range(count):
            key = lemma_key(tables, word, found[row, EDIT])
            found[row, LEMMA] = lemma_of(tables, key, found[row, LEMMA])
        if count:
            return count
        # Failing that, guess from a spelling that is known, or else has the longest known suffix.
        rank = _KNOWN if known else depth + by_exception
        if rank > best_rank and (known or not _drops_dots(word, spelling)):
            best, best_rank = spelling, rank
        _swap(word, spelling)
    last = word[len(word) - 1]
    # Numbers, signs and foreign scripts do not inflect.
    if best_rank < _KNOWN and not (last < len(tables.is_letter) and tables.is_letter[last]):
        return 0
    _swap(word, best)
    return guess(tables, word, shape, query, scratch)


@helper
def _swap(word: Array, spelling: int) -> None:
    place = len(word)
    while spelling:
        place -= 1
        if word[place] in (_YE, _YO):
            if spelling & 1:
                word[place] = _YE + _YO - word[place]
            spelling >>= 1


@helper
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
