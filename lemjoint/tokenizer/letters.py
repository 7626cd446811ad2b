"""Text as an array of letters: what a reader sees as one character, with white space left out."""

import unicodedata
import zlib
from typing import NamedTuple

import numpy as np
import regex

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel

# The kinds of character. Those up to DIGIT come in runs that are never cut into tokens.
UPPER, LOWER, CASELESS, DIGIT, UNSPACED, IDEOGRAPH = range(1, 7)
EMOJI, PERIOD, TERMINAL, OPENER, CLOSER, QUOTE, APOSTROPHE, COMMA, CONNECTOR, SIGN = range(7, 17)
_FLAG, _MARK, _JOINER, _SPACE, _RETURN, _NEWLINE, _PARAGRAPH = range(17, 24)

# What follows a letter.
GLUED, SPACED, BLANK_LINE = range(3)

# The first match wins.
_KINDS = {
    _PARAGRAPH: r"[\f\u2029]",
    _RETURN: r"\r",
    _NEWLINE: r"[\n\x85\u2028]",
    _SPACE: r"[\s\p{Cc}\ufeff]",
    _JOINER: r"\u200d",
    _MARK: r"[\p{M}\p{Cf}\p{GCB=Extend}\p{GCB=V}\p{GCB=T}]",
    _FLAG: r"\p{Regional_Indicator}",
    EMOJI: r"\p{Extended_Pictographic}",
    DIGIT: r"\p{Nd}",
    IDEOGRAPH: r"[\p{Ideographic}\p{Hiragana}]",
    UNSPACED: r"[\p{WB=Katakana}\p{Line_Break=Complex_Context}]",
    UPPER: r"[\p{Lu}\p{Lt}]",
    LOWER: r"\p{Ll}",
    CASELESS: r"[\p{L}\p{N}]",
    PERIOD: r"[\p{SB=ATerm}…]",
    TERMINAL: r"\p{SB=STerm}",
    APOSTROPHE: r"['’·]",
    QUOTE: r'["\p{Pi}\p{Pf}]',
    OPENER: r"[\p{Ps}¿¡]",
    CLOSER: r"\p{Pe}",
    COMMA: r"[,;:،؛٫٬、，；：]",
    CONNECTOR: r"\p{Pc}",
    SIGN: r"(?s:.)",
}
_FIRST_KIND = regex.compile("|".join(f"({pattern})" for pattern in _KINDS.values()))
_SPELLED_ALIKE = str.maketrans("ıς’", "iσ'", "\u0307\u00ad\ufe0f")

# For each code point that has been met, its hash above its kind in the low byte.
_TABLE = np.zeros(0x110000, np.uint32)
_KIND_BITS, _KIND_MASK, _HASH_MASK = 8, 0xFF, 0xFFFFFF00

# Longer spans are told apart by their beginning, which keeps hashing linear.
_HASHED_LETTERS = 40


class Letters(NamedTuple):
    """The arrays after `codes` have one entry for each letter."""

    text: str
    # The text's code points, with a plain space for any kind of white space.
    codes: Array
    starts: Array
    ends: Array
    kinds: Array
    # Equal for letters that differ only in case or normalization, and for all digits.
    hashes: Array
    gaps: Array
    # How many lines end before the next letter, up to 2.
    line_ends: Array

    def spelling(self, starts: Array, ends: Array) -> Array:
        """A hash of each span of letters."""
        return hash_spans(self.hashes, starts, ends, False)


class _Columns(NamedTuple):
    """Those arrays of `Letters`, with room for a letter at each code point."""

    starts: Array
    ends: Array
    kinds: Array
    hashes: Array
    gaps: Array
    line_ends: Array


def code_points(text: str) -> Array:
    return np.frombuffer(bytearray(text.encode("utf-32-le", "surrogatepass")), np.uint32)


def read_letters(text: str) -> Letters:
    codes = code_points(text)
    entries = _TABLE.take(codes)
    if not entries.all():
        for code in set(codes[entries == 0].tolist()):
            _TABLE[code] = _describe(chr(code))
        entries = _TABLE.take(codes)
    out = _Columns(*np.empty((2, len(codes)), np.int64), *np.empty((4, len(codes)), np.uint32))
    count = _group(codes, entries, out)
    return Letters(text, codes, *(column[:count] for column in out))


def _describe(character: str) -> int:
    """A letter's hash is the sum over its decomposition, so that NFC and NFD agree."""
    parts = unicodedata.normalize("NFD", character)
    found = _FIRST_KIND.match(parts)
    assert found and found.lastindex
    kind = list(_KINDS)[found.lastindex - 1]
    parts = "0" if kind == DIGIT else parts.lower().translate(_SPELLED_ALIKE)
    total = sum(zlib.crc32(ord(part).to_bytes(4)) ** 2 >> 16 for part in parts)
    return total << _KIND_BITS & _HASH_MASK | kind


@kernel
def _group(codes: Array, entries: Array, out: _Columns) -> int:
    """Gather code points into letters, with their marks and whole emoji sequences."""
    starts, ends, kinds, hashes, gaps, line_ends = out
    count = newlines = 0
    before = _SPACE
    for at in range(len(codes)):
        kind, value = entries[at] & _KIND_MASK, entries[at] & _HASH_MASK
        if kind >= _SPACE:
            if kind == _PARAGRAPH:
                newlines += 2
            elif kind != _SPACE and not (kind == _NEWLINE and before == _RETURN):
                newlines += 1
            codes[at] = 0x20
            if count:
                gaps[count - 1] = BLANK_LINE if newlines > 1 else SPACED
                line_ends[count - 1] = min(newlines, 2)
        elif before < _SPACE and (
            kind >= _MARK
            or (kind == EMOJI and before == _JOINER and kinds[count - 1] == EMOJI)
            or (kind == _FLAG and before == _FLAG)
        ):
            hashes[count - 1] += value
            ends[count - 1] = at + 1
            kind = _MARK if kind == _FLAG else kind
        else:
            starts[count], ends[count], hashes[count], gaps[count] = at, at + 1, value, GLUED
            kinds[count] = EMOJI if kind == _FLAG else CASELESS if kind >= _MARK else kind
            line_ends[count] = 0
            count += 1
            newlines = 0
        before = kind
    if count:
        gaps[count - 1] = BLANK_LINE
    return count


@kernel
def hash_spans(values: Array, starts: Array, ends: Array, skip_repeats: bool) -> Array:
    hashes = np.empty(len(starts), np.uint32)
    for span in range(len(starts)):
        state = 0
        for at in range(starts[span], min(ends[span], starts[span] + _HASHED_LETTERS)):
            if not (skip_repeats and at > starts[span] and values[at] == values[at - 1]):
                state = (state ^ (state >> 29) ^ values[at]) * 0x2545F4914F6CDD1D
        hashes[span] = state >> 32
    return hashes
