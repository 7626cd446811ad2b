"""What a look-up keeps while it works on one form. It is made once for a batch of forms."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.sentence import LONGEST_WORD
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper

# The stages of a word. For `vnlockers`, where a treebank writes v for u, they are `vnlockers`,
# `unlockers`, `lockers`, `locker` and `lock`.
_STAGES = 5
FORM, WITH_SWAPS, UNPREFIXED, LESS_OUTER, STEM = range(_STAGES)
# Each of a word's three affixes may give back as many letters as the longest word has.
_ROOM = 4 * LONGEST_WORD + 1


class Scratch(NamedTuple):
    words: Array  # (stages, letters) int32
    # (stages, letters + 1) int32: the state of the stems' automaton after each beginning of the
    # word, or a negative number once no stem begins so.
    paths: Array
    # (letters + 1,) bool: whether so many of the form's letters are listed words end to end.
    chain_ends: Array


class Cut(NamedTuple):
    """A way to cut affixes off a form. Each affix is a group of rules, or NO_AFFIX."""

    number: int  # of the form, in its batch
    head: Array  # the letters before a compound's last word
    banned_casings: int  # a bit for each casing in which the dictionary forbids the word
    prefix: int
    prefix_letters: Array
    unprefixed_length: int
    outer: int  # the last of two suffixes
    less_outer_length: int


@helper
def new_scratch() -> Scratch:
    words, paths = np.empty((_STAGES, _ROOM), np.int32), np.empty((_STAGES, _ROOM), np.int32)
    return Scratch(words, paths, np.empty(_ROOM, bool))
