"""Segments as CoNLL-U, without a Python object for each word."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.ragged import Ragged, row_at
from lemjoint.kernels.strings import copy_into, encode
from lemjoint.tokenizer.segments import Segments, Tokens, Words
from lemjoint.tokenizer.text.letters import BLANK_LINE, code_points

_ATTRIBUTES = ["SpaceAfter=No", "SpacesAfter=", "SpacesBefore=", "SpacesInToken=", "TokenRange="]
_PHRASES = encode(["# newpar\n", "# sent_id = ", "# text = ", "\t_" * 7 + "\t", *_ATTRIBUTES])
_NEW_PARAGRAPH, _ID, _TEXT, _EMPTY_COLUMNS, _NO_SPACE, _AFTER, _BEFORE, _INSIDE, _RANGE = range(9)
# UD's escapes in MISC: each character, and the letter that follows the backslash.
_ESCAPED, _ESCAPES = code_points(" \t\r\n|\\"), code_points("strnp\\")
_HEXADECIMAL = code_points("0123456789ABCDEF")
_LONGEST_ESCAPE = len(r"\U000E0001")
# More than a line needs beside its form, with numbers of up to 19 digits.
_LINE = 164
_TAB, _LINE_FEED, _BLANK, _HYPHEN, _ZERO = map(ord, "\t\n -0")
_NOTHING, _BAR, _COLON, _BACKSLASH, _SHORT, _LONG = map(ord, "_|:\\uU")
_NO_PLACES = np.empty((2, 0), np.int64)


class _Page(NamedTuple):
    """What is copied from, and to. Each helper writes at `at`, and returns the place after it."""

    codes: Array
    typed: Array
    unwritten: int
    places: Array  # (2, tokens or 0) int64
    keeps_spaces: bool
    phrases: Ragged
    out: Array


def write_conllu(
    segments: Segments,
    bounds: Array,
    first_id: int,
    places: Array | None = None,
    keeps_spaces: bool = True,
) -> bytes:
    """Sentence i holds the tokens from `bounds[i]` up to `bounds[i + 1]`.

    `places`, of (2, tokens), holds each token's start and end, and adds TokenRange to MISC.
    Unless it `keeps_spaces`, MISC says only where there is no space.
    """
    codes, tokens, words, typed, unwritten = segments
    forms = (2 + _LONGEST_ESCAPE) * len(codes) + (words.ends - words.starts).sum()
    lines = 2 * len(words.ends) + 2 * len(bounds)
    out = np.empty(forms + _LINE * lines, np.uint32)
    places = _NO_PLACES if places is None else np.ascontiguousarray(places)
    page = _Page(codes, typed, unwritten, places, keeps_spaces, _PHRASES, out)
    size = _write_each(page, tokens, words, bounds, first_id)
    return str(page.out[:size].data, "utf-32-le", "replace").encode()


@kernel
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
            # A multiword token has one row more, before its words: the range line.
            for row in range(begin - (end - begin > 1), end):
                if row < begin:
                    at = _number(page, at, begin - before, _HYPHEN)
                    at = _number(page, at, end - 1 - before, _TAB)
                    at = _text(page, at, tokens.starts[token], tokens.ends[token])
                else:
                    at = _number(page, at, row - before, _TAB)
                    at = _text(page, at, words.starts[row], words.ends[row])
                misc = at = _phrase(page, at, _EMPTY_COLUMNS)
                if row < begin or end - begin == 1:
                    at = _spacing(page, at, tokens, token, token == bounds[0])
                    if page.places.shape[1]:
                        at = _range(page, at, token)
                if at == misc:
                    page.out[at] = _NOTHING
                    at += 1
                page.out[at] = _LINE_FEED
                at += 1
        page.out[at] = _LINE_FEED
        at += 1
    return at


@helper
def _spacing(page: _Page, at: int, tokens: Tokens, token: int, is_first: bool) -> int:
    """What it takes to rebuild the text: all spacing other than one plain space."""
    start, end, typed = tokens.starts[token], tokens.ends[token], page.typed
    is_last = token + 1 == len(tokens.starts)
    following = len(typed) if is_last else tokens.starts[token + 1]
    if following == end and not is_last:
        at = _phrase(page, at, _NO_SPACE)
    if not page.keeps_spaces:
        return at
    if following > end + 1 or (following > end and typed[end] != _BLANK):
        at = _escaped(page, at, _AFTER, end, following)
    if is_first and page.unwritten < start:
        at = _escaped(page, at, _BEFORE, page.unwritten, start)
    for place in range(start + 1, end - 1):
        if page.codes[place] == _BLANK and (
            typed[place] != _BLANK or page.codes[place + 1] == _BLANK
        ):
            return _escaped(page, at, _INSIDE, start, end)
    return at


@helper
def _range(page: _Page, at: int, token: int) -> int:
    if page.out[at - 1] != _TAB:
        page.out[at] = _BAR
        at += 1
    at = _number(page, _phrase(page, at, _RANGE), page.places[0, token], _COLON)
    return _number(page, at, page.places[1, token], _LINE_FEED) - 1


@helper
def _escaped(page: _Page, at: int, attribute: int, start: int, end: int) -> int:
    out = page.out
    if out[at - 1] != _TAB:
        out[at] = _BAR
        at += 1
    at = _phrase(page, at, attribute)
    for place in range(start, end):
        code, letter = page.typed[place], 0
        for index in range(len(_ESCAPED)):
            if _ESCAPED[index] == code:
                letter = _ESCAPES[index]
        if letter:
            out[at], out[at + 1] = _BACKSLASH, letter
            at += 2
        elif page.codes[place] != _BLANK or _BLANK < code < 0x7F:
            out[at] = code
            at += 1
        else:
            digits = 8 if code > 0xFFFF else 4
            out[at], out[at + 1] = _BACKSLASH, _LONG if code > 0xFFFF else _SHORT
            for digit in range(digits):
                out[at + 1 + digits - digit] = _HEXADECIMAL[code >> 4 * digit & 15]
            at += 2 + digits
    return at


@helper
def _phrase(page: _Page, at: int, which: int) -> int:
    return copy_into(page.out, at, row_at(page.phrases, which))


@helper
def _text(page: _Page, at: int, start: int, end: int) -> int:
    """A run of spaces becomes one."""
    for code in page.codes[start:end]:
        if code != _BLANK or page.out[at - 1] != _BLANK:
            page.out[at] = code
            at += 1
    return at


@helper
def _number(page: _Page, at: int, value: int, then: int) -> int:
    digits, rest = 1, value
    while rest > 9:
        digits, rest = digits + 1, rest // 10
    for place in range(digits):
        page.out[at + digits - 1 - place] = _ZERO + value % 10
        value //= 10
    page.out[at + digits] = then
    return at + digits + 1
