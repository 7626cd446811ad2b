"""What the treebank says of each word, and the columns that describe a span of letters."""

from typing import NamedTuple

import numpy as np

from lemjoint.corpus.tokenizer.letters import BLANK_LINE, IDEOGRAPH, Letters, hash_spans
from lemjoint.store.model_data import Array

# An entry is one byte: the word's commonest class, and how it is written inside a sentence.
CLASS_BITS, SEEN_LOWER, SEEN_CAPITAL = 0x3F, 0x40, 0x80
UNKNOWN, FINITE_VERB = 0, 1


def find(keys: Array, wanted: Array) -> tuple[Array, Array]:
    """Which of the wanted hashes are among the sorted keys, and the places of those that are."""
    if not len(keys):
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    places = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    found = np.flatnonzero(keys[places] == wanted)
    return found, places[found]


class Lexicon(NamedTuple):
    keys: Array  # sorted hashes of spellings
    entries: Array

    def look_up(self, spellings: Array) -> Array:
        entries = np.full(len(spellings), UNKNOWN, np.uint8)
        found, places = find(self.keys, spellings)
        entries[found] = self.entries[places]
        return entries


class Spans(NamedTuple):
    """A division of all the letters into consecutive spans."""

    starts: Array
    ends: Array
    paragraphs: Array
    columns: dict[str, Array]


def describe(letters: Letters, ends: Array, lexicon: Lexicon) -> Spans:
    starts = np.concatenate(([0], ends[:-1]))
    gaps, word = letters.gaps[ends - 1], letters.spelling(starts, ends)
    entry = lexicon.look_up(word)
    outline = np.where(letters.kinds <= IDEOGRAPH, letters.kinds, letters.hashes)
    columns = {
        "word": word,
        "ending": letters.spelling(np.maximum(starts, ends - 2), ends),
        "shape": hash_spans(outline, starts, ends, True),
        "first": letters.kinds[starts],
        "last": letters.kinds[ends - 1],
        "length": np.minimum(ends - starts, 6),
        "gap": gaps,
        "entry": entry,
        "class": entry & CLASS_BITS,
        "casing": entry >> 6,
    }
    ends_paragraph = gaps == BLANK_LINE
    return Spans(starts, ends, np.cumsum(ends_paragraph) - ends_paragraph, columns)


def last_before(marks: Array) -> Array:
    """For each item, the index of the nearest marked item before it, or -1."""
    latest = np.maximum.accumulate(np.where(marks, np.arange(len(marks)), -1))
    return np.concatenate(([-1], latest[:-1]))


def next_from(marks: Array) -> Array:
    """For each item, the index of the nearest marked item from it on, or the number of items."""
    places = np.where(marks, np.arange(len(marks)), len(marks))
    return np.minimum.accumulate(places[::-1])[::-1]
