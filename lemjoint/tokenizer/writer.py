"""Segments as CoNLL-U, without a Python object for each word."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import bare, bare_inlined
from lemjoint.kernels.ragged import Ragged, row_at
from lemjoint.kernels.strings import copy_into, encode
from lemjoint.tokenizer.letters import BLANK_LINE, GLUED
from lemjoint.tokenizer.segments import Segments, Tokens, Words

_PHRASES = encode(
    ["# newpar\n", "# sent_id = ", "# text = ", "\t_" * 8 + "\n", "\t_" * 7 + "\tSpaceAfter=No\n"]
)
_NEW_PARAGRAPH, _ID, _TEXT, _EMPTY_COLUMNS, _NO_SPACE = range(5)
# More than a line needs beside its form, with numbers of up to 19 digits.
_LINE = 72
_TAB, _LINE_FEED, _BLANK, _HYPHEN, _ZERO = map(ord, "\t\n -0")


class _Page(NamedTuple):
    """What is copied from, and to. Each helper writes at `at`, and returns the place after it."""

    codes: Array
    phrases: Ragged
    out: Array


def write_conllu(segments: Segments, bounds: Array, first_id: int) -> bytes:
    """Sentence i holds the tokens from `bounds[i]` up to `bounds[i + 1]`."""
    _, codes, tokens, words = segments
    forms = 2 * len(codes) + (words.ends - words.starts).sum()
    lines = 2 * len(words.ends) + 2 * len(bounds)
    page = _Page(codes, _PHRASES, np.empty(forms + _LINE * lines, np.uint32))
    size = _write_each(page, tokens, words, bounds, first_id)
    return str(page.out[:size].data, "utf-32-le", "replace").encode()


@bare
def _write_each(page: _Page, tokens: Tokens, words: Words, bounds: Array, first_id: int) -> int:
    at = 0
    for sentence in range(len(bounds) - 1):
        first, last = bounds[sentence], bounds[sentence + 1] - 1
        if first and tokens.gaps[first - 1] == BLANK_LINE:
            at = _phrase(page, at, _NEW_PARAGRAPH)
        at = _number(page, _phrase(page, at, _ID), first_id + sentence, _LINE_FEED)
        at = _text(page, _phrase(page, at, _TEXT), tokens.starts[first], tokens.ends[last])
        page.out[at] = _LINE_FEED
        at += 1
        before = words.firsts[first] - 1
        for token in range(first, last + 1):
            begin, end = words.firsts[token], words.firsts[token + 1]
            rest = _NO_SPACE if tokens.gaps[token] == GLUED else _EMPTY_COLUMNS
            if end - begin > 1:
                at = _number(page, at, begin - before, _HYPHEN)
                at = _number(page, at, end - 1 - before, _TAB)
                at = _phrase(page, _text(page, at, tokens.starts[token], tokens.ends[token]), rest)
                rest = _EMPTY_COLUMNS
            for word in range(begin, end):
                at = _number(page, at, word - before, _TAB)
                at = _phrase(page, _text(page, at, words.starts[word], words.ends[word]), rest)
        page.out[at] = _LINE_FEED
        at += 1
    return at


@bare_inlined
def _phrase(page: _Page, at: int, which: int) -> int:
    return copy_into(page.out, at, row_at(page.phrases, which))


@bare_inlined
def _text(page: _Page, at: int, start: int, end: int) -> int:
    """A run of spaces becomes one."""
    for code in page.codes[start:end]:
        if code != _BLANK or page.out[at - 1] != _BLANK:
            page.out[at] = code
            at += 1
    return at


@bare_inlined
def _number(page: _Page, at: int, value: int, then: int) -> int:
    digits, rest = 1, value
    while rest > 9:
        digits, rest = digits + 1, rest // 10
    for place in range(digits):
        page.out[at + digits - 1 - place] = _ZERO + value % 10
        value //= 10
    page.out[at + digits] = then
    return at + digits + 1
