"""What the treebank says of each word: its part of speech, and whether it has a capital."""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import regex

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper
from lemjoint.tokenizer.text.index import Index, Keys, place_of
from lemjoint.tokenizer.text.letters import LetterReader

# An entry is one byte: the word's commonest class, and how it is written inside a sentence.
CLASS_BITS, SEEN_LOWER, SEEN_CAPITAL = 0x3F, 0x40, 0x80
# The first classes. The treebank's parts of speech are numbered after them.
UNKNOWN, FINITE_VERB, CONTRACTION = range(3)
_APOSTROPHES = str.maketrans("‘’‚‛´ʼ", "''''''")
_UNSEEN = regex.compile(r"\p{Cf}")


@helper
def entry_of(table: Keys, entries: Array, key: int) -> int:
    place = place_of(table, key)
    return UNKNOWN if place < 0 else entries[place]


class Lexicon(NamedTuple):
    words: Index  # the hashes of their spellings
    entries: Array  # (words,) uint8

    def look_up(self, spellings: Array) -> Array:
        entries = np.full(len(spellings), UNKNOWN, np.uint8)
        found, places = self.words.find(spellings)
        entries[found] = self.entries[places]
        return entries

    def classes_of(self, reader: LetterReader, words: Sequence[str]) -> list[int]:
        return (self.look_up(reader.spellings(words)) & CLASS_BITS).tolist() if words else []


def plain_word(typed: str) -> str:
    """A word as dictionaries are asked for it: in small letters, and without typography."""
    if not typed.isascii():
        typed = unicodedata.normalize("NFKC", _UNSEEN.sub("", typed.translate(_APOSTROPHES)))
    return typed.replace("İ", "i").lower()
