"""A text divided into atoms or tokens, with the columns that describe each.

An atom is a run of letters, a run of digits, or any other single character. A token is one atom
or several: `e-mail` has three.
"""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel
from lemjoint.tokenizer.text.index import Keys
from lemjoint.tokenizer.text.letters import (
    BLANK_LINE,
    CASELESS,
    DIGIT,
    GLUED,
    HASHED_LETTERS,
    IDEOGRAPH,
    UPPER,
    Letters,
    extend_hash,
    finished_hash,
)
from lemjoint.tokenizer.text.lexicon import (
    CLASS_BITS,
    SEEN_CAPITAL,
    SEEN_LOWER,
    UNKNOWN,
    Lexicon,
    entry_of,
    plain_word,
)

# What `describe` says of a span, which the classifiers' templates name. Of `McCoy`:
# - word, ending: a hash of `mccoy`, and of its last two letters;
# - shape: a hash of its runs of one kind, here capital, small, capital, small;
# - length: its letters, up to 6;
# - first, last: the kinds of those letters, UPPER and LOWER;
# - gap: what follows it, such as SPACED;
# - entry: its entry in the treebank's lexicon, whose two parts are class and casing.
_COLUMNS = ("word", "shape", "ending", "length", "first", "last", "gap", "entry", "class", "casing")


class Spans(NamedTuple):
    """A division of all the letters into consecutive spans."""

    starts: Array  # (spans,): the index of each one's first letter
    ends: Array  # (spans,): the index after its last letter
    paragraphs: Array  # (spans,): the number of its paragraph
    columns: dict[str, Array]  # each (spans,)


def describe(letters: Letters, ends: Array, lexicon: Lexicon) -> Spans:
    arrays = letters.hashes, letters.kinds, letters.gaps
    starts, paragraphs, rows = _describe(arrays, ends, lexicon.words.table, lexicon.entries)
    return Spans(starts, ends, paragraphs, dict(zip(_COLUMNS, rows, strict=True)))


@kernel
def _describe(
    letters: tuple[Array, Array, Array], ends: Array, words: Keys, entries: Array
) -> tuple[Array, Array, Array]:
    """The spans' starts, their paragraphs, and a row for each of `_COLUMNS`."""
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


def atom_ends(letters: Letters) -> Array:
    """The index after each atom's last letter."""
    # Capitals, small letters and caseless ones count as one kind, so `McCoy` is one atom.
    runs = np.maximum(letters.kinds, CASELESS)
    ends = (letters.gaps != GLUED) | (runs > DIGIT) | letters.parted
    ends[:-1] |= runs[:-1] != runs[1:]
    return np.flatnonzero(ends) + 1
