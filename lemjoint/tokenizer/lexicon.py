"""What the treebank says of each word, and the columns that describe a span of letters."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel
from lemjoint.tokenizer.letters import BLANK_LINE, IDEOGRAPH, UPPER, Letters, hash_spans

# An entry is one byte: the word's commonest class, and how it is written inside a sentence.
CLASS_BITS, SEEN_LOWER, SEEN_CAPITAL = 0x3F, 0x40, 0x80
UNKNOWN, FINITE_VERB, CONTRACTION = range(3)


class Index:
    """Sorted hashes, searched from the first that shares the wanted one's leading bits."""

    def __init__(self, keys: Array) -> None:
        self.keys = keys
        self._shift = 30 - min(len(keys).bit_length(), 16)
        self._firsts = np.searchsorted(keys, np.arange(1 << 32 - self._shift) << self._shift)

    def find(self, wanted: Array) -> tuple[Array, Array]:
        """Which of the wanted hashes are keys, and the places of those keys."""
        places = _search(self.keys, self._firsts, self._shift, wanted)
        found = np.flatnonzero(places >= 0)
        return found, places[found]

    def has(self, wanted: Array) -> Array:
        return _search(self.keys, self._firsts, self._shift, wanted) >= 0


@kernel
def _search(keys: Array, firsts: Array, shift: int, wanted: Array) -> Array:
    places = np.empty(len(wanted), np.int64)
    for item in range(len(wanted)):
        at = firsts[wanted[item] >> shift]
        while at < len(keys) and keys[at] < wanted[item]:
            at += 1
        places[item] = at if at < len(keys) and keys[at] == wanted[item] else -1
    return places


class Lexicon(NamedTuple):
    words: Index
    entries: Array

    def look_up(self, spellings: Array) -> Array:
        entries = np.full(len(spellings), UNKNOWN, np.uint8)
        found, places = self.words.find(spellings)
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
    word = letters.spelling(starts, ends)
    entry = lexicon.look_up(word)
    columns = {
        "word": word,
        "ending": letters.spelling(np.maximum(starts, ends - 2), ends),
        "length": np.minimum(ends - starts, 6),
        "entry": entry,
        "class": entry & CLASS_BITS,
        "casing": entry // SEEN_LOWER,
    }
    return redescribe(letters, Spans(starts, ends, ends[:0], columns))


def redescribe(letters: Letters, spans: Spans) -> Spans:
    """With the columns that depend on the letters' case and gaps."""
    starts, ends, _, columns = spans
    classes = np.where(letters.kinds <= IDEOGRAPH, letters.kinds, letters.hashes)
    columns = columns | {
        "shape": hash_spans(classes, starts, ends, True),
        "first": letters.kinds[starts],
        "last": letters.kinds[ends - 1],
        "gap": letters.gaps[ends - 1],
    }
    ends_paragraph = columns["gap"] == BLANK_LINE
    return Spans(starts, ends, np.cumsum(ends_paragraph) - ends_paragraph, columns)


def opens_sentence(spans: Spans, places: Array) -> Array:
    """Whether each of these is a known word with a capital that it does not owe to being a name."""
    entry = spans.columns["entry"][places]
    is_name = entry & (SEEN_LOWER | SEEN_CAPITAL) == SEEN_CAPITAL
    return (spans.columns["first"][places] == UPPER) & (entry != UNKNOWN) & ~is_name


def last_before(marks: Array) -> Array:
    """For each item, the index of the nearest marked item before it, or -1."""
    latest = np.maximum.accumulate(np.where(marks, np.arange(len(marks)), -1))
    return np.concatenate(([-1], latest[:-1]))


def next_from(marks: Array) -> Array:
    """For each item, the index of the nearest marked item from it on, or the number of items."""
    places = np.where(marks, np.arange(len(marks)), len(marks))
    return np.minimum.accumulate(places[::-1])[::-1]
