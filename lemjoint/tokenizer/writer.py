"""Segments as CoNLL-U, without a Python object for each word."""

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel
from lemjoint.tokenizer.letters import BLANK_LINE, GLUED, code_points
from lemjoint.tokenizer.segmenter import Segments

_PHRASES = (
    "# newpar\n",
    "# sent_id = ",
    "# text = ",
    "\t_" * 8 + "\n",
    "\t_" * 7 + "\tSpaceAfter=No\n",
)
_NEW_PARAGRAPH, _ID, _TEXT, _EMPTY_COLUMNS, _NO_SPACE = range(len(_PHRASES))
_PHRASE_CODES = code_points("".join(_PHRASES))
_PHRASE_BOUNDS = np.cumsum([0, *map(len, _PHRASES)])
# More than a line needs beside its form, with numbers of up to 19 digits.
_LINE = 72
_TAB, _LINE_FEED, _BLANK, _HYPHEN, _ZERO = map(ord, "\t\n -0")


def write_conllu(segments: Segments, bounds: Array, first_id: int) -> bytes:
    """Sentence i holds the tokens from `bounds[i]` up to `bounds[i + 1]`."""
    forms = 2 * len(segments.codes) + (segments.word_ends - segments.word_starts).sum()
    lines = 2 * len(segments.word_ends) + 2 * len(bounds)
    out = np.empty(forms + _LINE * lines, np.uint32)
    size = _write(
        out,
        segments.codes,
        segments.starts,
        segments.ends,
        segments.gaps,
        segments.first_words,
        segments.word_starts,
        segments.word_ends,
        bounds,
        first_id,
        _PHRASE_CODES,
        _PHRASE_BOUNDS,
    )
    return str(out[:size].data, "utf-32-le", "replace").encode()


@kernel
def _write(
    out: Array,
    codes: Array,
    starts: Array,
    ends: Array,
    gaps: Array,
    first_words: Array,
    word_starts: Array,
    word_ends: Array,
    bounds: Array,
    first_id: int,
    phrases: Array,
    phrase_bounds: Array,
) -> int:
    def phrase(at: int, which: int) -> int:
        for place in range(phrase_bounds[which], phrase_bounds[which + 1]):
            out[at] = phrases[place]
            at += 1
        return at

    def copy(at: int, start: int, end: int) -> int:
        for place in range(start, end):
            if codes[place] != _BLANK or out[at - 1] != _BLANK:
                out[at] = codes[place]
                at += 1
        return at

    def number(at: int, value: int, then: int) -> int:
        digits, rest = 1, value
        while rest > 9:
            digits, rest = digits + 1, rest // 10
        for place in range(digits):
            out[at + digits - 1 - place] = _ZERO + value % 10
            value //= 10
        out[at + digits] = then
        return at + digits + 1

    at = 0
    for sentence in range(len(bounds) - 1):
        first, last = bounds[sentence], bounds[sentence + 1] - 1
        if first and gaps[first - 1] == BLANK_LINE:
            at = phrase(at, _NEW_PARAGRAPH)
        at = number(phrase(at, _ID), first_id + sentence, _LINE_FEED)
        at = copy(phrase(at, _TEXT), starts[first], ends[last])
        out[at] = _LINE_FEED
        at += 1
        for token in range(first, last + 1):
            begin, end = first_words[token], first_words[token + 1]
            rest = _NO_SPACE if gaps[token] == GLUED else _EMPTY_COLUMNS
            if end - begin > 1:
                at = number(at, begin - first_words[first] + 1, _HYPHEN)
                at = number(at, end - first_words[first], _TAB)
                at = phrase(copy(at, starts[token], ends[token]), rest)
                rest = _EMPTY_COLUMNS
            for word in range(begin, end):
                at = number(at, word - first_words[first] + 1, _TAB)
                at = phrase(copy(at, word_starts[word], word_ends[word]), rest)
        out[at] = _LINE_FEED
        at += 1
    return at
