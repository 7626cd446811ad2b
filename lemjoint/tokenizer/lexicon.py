"""What the treebank says of each word, and the columns that describe a span of letters."""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import regex

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.tokenizer.letters import (
    BLANK_LINE,
    HASHED_LETTERS,
    IDEOGRAPH,
    UPPER,
    LetterReader,
    Letters,
    extend_hash,
    finished_hash,
)

# An entry is one byte: the word's commonest class, and how it is written inside a sentence.
CLASS_BITS, SEEN_LOWER, SEEN_CAPITAL = 0x3F, 0x40, 0x80
UNKNOWN, FINITE_VERB, CONTRACTION = range(3)
_COLUMNS = ("word", "shape", "ending", "length", "first", "last", "gap", "entry", "class", "casing")
_APOSTROPHES = str.maketrans("‘’‚‛´ʼ", "''''''")
_UNSEEN = regex.compile(r"\p{Cf}")


class Keys(NamedTuple):
    """An `Index`, as kernels read it."""

    keys: Array
    firsts: Array
    shift: int


class Index:
    """Sorted hashes, searched from the first that shares the wanted one's leading bits."""

    def __init__(self, keys: Array) -> None:
        self.keys, shift = keys, 30 - min(len(keys).bit_length(), 16)
        firsts = np.searchsorted(keys, np.arange((1 << 32 - shift) + 1) << shift)
        self.table = Keys(keys, firsts.astype(np.int32), shift)

    def find(self, wanted: Array) -> tuple[Array, Array]:
        """Which of the wanted hashes are keys, and the places of those keys."""
        places = _search(self.table, wanted)
        found = np.flatnonzero(places >= 0)
        return found, places[found]

    def has(self, wanted: Array) -> Array:
        return _search(self.table, wanted) >= 0


@helper
def place_of(table: Keys, key: int) -> int:
    """Of the first such key, or -1."""
    bucket = np.uint64(key >> table.shift)
    for at in range(table.firsts[bucket], table.firsts[bucket + np.uint64(1)]):
        if table.keys[at] == key:
            return at
    return -1


@helper
def entry_of(table: Keys, entries: Array, key: int) -> int:
    place = place_of(table, key)
    return UNKNOWN if place < 0 else entries[place]


@kernel
def _search(table: Keys, wanted: Array) -> Array:
    places = np.empty(len(wanted), np.int64)
    for item in range(len(wanted)):
        places[item] = place_of(table, wanted[item])
    return places


class Lexicon(NamedTuple):
    words: Index
    entries: Array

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


class Spans(NamedTuple):
    """A division of all the letters into consecutive spans."""

    starts: Array
    ends: Array
    paragraphs: Array
    columns: dict[str, Array]


def describe(letters: Letters, ends: Array, lexicon: Lexicon) -> Spans:
    arrays = letters.hashes, letters.kinds, letters.gaps
    starts, paragraphs, rows = _describe(arrays, ends, lexicon.words.table, lexicon.entries)
    return Spans(starts, ends, paragraphs, dict(zip(_COLUMNS, rows, strict=True)))


@kernel
def _describe(
    letters: tuple[Array, Array, Array], ends: Array, words: Keys, entries: Array
) -> tuple[Array, Array, Array]:
    hashes, kinds, gaps = letters
    starts, paragraphs = np.empty_like(ends), np.empty_like(ends)
    out = np.empty((len(_COLUMNS), len(ends)), np.uint32)
    start = paragraph = 0
    for span in range(len(ends)):
        end = ends[span]
        word = shape = ending = before = 0
        for at in range(start, min(end, start + HASHED_LETTERS)):
            value, kind = hashes[at], kinds[at]
            word = extend_hash(word, value)
            # A shape has each sign, and the kind of each run of letters.
            value = kind if kind <= IDEOGRAPH else value
            if value != before:
                shape, before = extend_hash(shape, value), value
        for at in range(max(start, end - 2), end):
            ending = extend_hash(ending, hashes[at])
        word, shape, ending = finished_hash(word), finished_hash(shape), finished_hash(ending)
        entry = entry_of(words, entries, word)
        out[0, span], out[1, span], out[2, span] = word, shape, ending
        out[3, span], out[4, span], out[5, span] = min(end - start, 6), kinds[start], kinds[end - 1]
        out[6, span], out[7, span] = gaps[end - 1], entry
        out[8, span], out[9, span] = entry & CLASS_BITS, entry // SEEN_LOWER
        starts[span], paragraphs[span] = start, paragraph
        start, paragraph = end, paragraph + (gaps[end - 1] == BLANK_LINE)
    return starts, paragraphs, out


def plain_words(letters: Letters, spans: Spans, places: Array) -> list[str]:
    """`plain_word` of each of these spans."""
    return list(map(plain_word, typed_words(letters, spans, places)))


def typed_words(letters: Letters, spans: Spans, places: Array) -> list[str]:
    starts, ends = letters.starts[spans.starts[places]], letters.ends[spans.ends[places] - 1]
    return [letters.text[a:b] for a, b in zip(starts.tolist(), ends.tolist(), strict=True)]


def opens_sentence(spans: Spans, places: Array) -> Array:
    """Whether each of these is a known word with a capital that it does not owe to being a name."""
    entry = spans.columns["entry"][places]
    is_name = entry & (SEEN_LOWER | SEEN_CAPITAL) == SEEN_CAPITAL
    return (spans.columns["first"][places] == UPPER) & (entry != UNKNOWN) & ~is_name


def rolled(values: Array, step: int) -> Array:
    """`np.roll` of a few places, which takes several times as long on short arrays."""
    return np.concatenate((values[-step:], values[:-step]))


@kernel
def last_before(marks: Array) -> Array:
    """For each item, the index of the nearest marked item before it, or -1."""
    found, latest = np.empty(len(marks), np.int64), -1
    for item in range(len(marks)):
        found[item] = latest
        latest = item if marks[item] else latest
    return found


@kernel
def next_from(marks: Array) -> Array:
    """For each item, the index of the nearest marked item from it on, or the number of items."""
    found, nearest = np.empty(len(marks), np.int64), len(marks)
    for item in range(len(marks) - 1, -1, -1):
        nearest = item if marks[item] else nearest
        found[item] = nearest
    return found
