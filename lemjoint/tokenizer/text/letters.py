"""Text as an array of letters: what a reader sees as one character, with white space left out."""

import unicodedata
import zlib
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import regex

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.hashing import wrapped_product
from lemjoint.kernels.ragged import fill
from lemjoint.tokenizer.text.typography import LONG_DASHES, plain_letters

# The kinds of character. Their order matters: `kind <= LOWER` is a letter with case, `<= DIGIT`
# is one whose runs are never cut into tokens, and `<= IDEOGRAPH` is any letter or digit.
UPPER, LOWER, CASELESS, DIGIT, UNSPACED, IDEOGRAPH = range(1, 7)
EMOJI, PERIOD, TERMINAL, OPENER, CLOSER, QUOTE, APOSTROPHE, COMMA, CONNECTOR, SIGN = range(7, 17)
# These serve only while a text is read. `_SEVERAL` stands for several letters, as `ﬁ` does.
_SEVERAL, _DASH, _FLAG, _MARK, _JOINER, _INVISIBLE = range(17, 23)
_HIDDEN, _SPACE, _RETURN, _NEWLINE, _PARAGRAPH = range(23, 28)

# The gap after a letter: none, white space, or the end of a paragraph.
GLUED, SPACED, BLANK_LINE = range(3)

# A character is of the first kind whose pattern it matches.
_KINDS = {
    _PARAGRAPH: r"[\f\u2029]",
    _RETURN: r"\r",
    _NEWLINE: r"[\n\x85\u2028]",
    _SPACE: r"[\s\p{Cc}\ufeff]",
    _HIDDEN: r"\u200b",
    _JOINER: r"\u200d",
    _INVISIBLE: r"(?=\p{Cf})\p{Default_Ignorable_Code_Point}",
    _MARK: r"[\p{M}\p{Cf}\p{GCB=Extend}\p{GCB=V}\p{GCB=T}\u0640]",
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
_SPELLED_ALIKE = str.maketrans("ıς", "iσ", "\u0307\u0640\ufe0f")
# The escape codes for a terminal's colours, links and character sets.
_ESCAPE = regex.compile(r"\x1b(?:\[[0-?]{0,64}[@-~]|\][^\s\x07\x1b]{0,250}(?:\x07|\x1b\\)|\(B)")

# An entry describes a code point: its kind is in the low byte, and its hash in the rest.
_KIND_BITS, _KIND_MASK, _HASH_MASK = 8, 0xFF, 0xFFFFFF00

# Longer spans are told apart by their beginning, which keeps hashing linear.
HASHED_LETTERS = 40


class Letters(NamedTuple):
    """The arrays after `codes` have one entry for each letter."""

    # With zero-width spaces in place of a terminal's codes.
    text: str
    # The text's code points, with a plain space for any kind of white space.
    codes: Array
    # The letters of a ligature share its offsets.
    starts: Array
    ends: Array
    kinds: Array
    # Equal for letters that differ only in case or normalization, and for all digits.
    hashes: Array
    gaps: Array
    # How many lines end before the next letter, up to 2.
    line_ends: Array
    # Whether a token must end here, whatever the gap reads as.
    parted: Array
    has_ligatures: bool

    def can_cut(self, places: Array) -> Array:
        """Whether each place, which counts the letters before it, lies outside any ligature."""
        if not self.has_ligatures:
            return np.ones(len(places), bool)
        return np.append(self.starts, -1)[places] != np.append(-1, self.starts)[places]

    def spelling(self, starts: Array, ends: Array) -> Array:
        """A hash of each span of letters."""
        return _hash_spans(self.hashes, starts, ends)


class _Columns(NamedTuple):
    """Those arrays of `Letters`, with room for a letter at each code point."""

    starts: Array
    ends: Array
    kinds: Array
    hashes: Array
    gaps: Array
    line_ends: Array
    parted: Array


def code_points(text: str) -> Array:
    return np.frombuffer(bytearray(text.encode("utf-32-le", "surrogatepass")), np.uint32)


class LetterReader:
    """Looks through typography: `signs` says what to read some signs as, and `marks`, if it is
    known, holds the only combining marks that tell letters apart."""

    def __init__(self, signs: Mapping[str, str], marks: str | None = None) -> None:
        self._signs, self._marks = signs, marks
        # For each code point that has been met, its hash above its kind in the low byte.
        self._table = np.zeros(0x110000, np.uint32)

    def read(self, text: str) -> Letters:
        if "\x1b" in text:
            text = _ESCAPE.sub(lambda found: "\u200b" * len(found[0]), text)
        codes = code_points(text)
        entries = self._table.take(codes)
        if not entries.all():
            for code in set(codes[entries == 0].tolist()):
                parts = self._entries(chr(code))
                self._table[code] = _SEVERAL if parts[1:] else parts[0]
            entries = self._table.take(codes)
        several = np.flatnonzero(entries == _SEVERAL)
        if not len(several):
            return Letters(text, codes, *_grouped(codes, entries), False)

        # Each ligature is spread out into its letters, which all keep its place in the text.
        known = {code: self._entries(chr(code)) for code in set(codes[several].tolist())}
        spelt = [known[code] for code in codes[several].tolist()]
        sizes = np.ones(len(codes), np.int64)
        sizes[several] = list(map(len, spelt))
        origins = np.repeat(np.arange(len(codes)), sizes)
        spread, entries = codes[origins], entries[origins]
        entries[entries == _SEVERAL] = [entry for parts in spelt for entry in parts]
        found = _grouped(spread, entries)
        codes[origins] = spread
        found = found._replace(starts=origins[found.starts], ends=origins[found.ends - 1] + 1)
        return Letters(text, codes, *found, True)

    def spellings(self, words: Sequence[str]) -> Array:
        """The hash of each word."""
        letters = self.read(" ".join(words))
        bounds = np.searchsorted(letters.starts, np.cumsum([0, *(len(word) + 1 for word in words)]))
        return letters.spelling(bounds[:-1], bounds[1:])

    def _entries(self, character: str) -> list[int]:
        plain = self._signs.get(unicodedata.normalize("NFC", character)) or plain_letters(character)
        entries = list(map(self._entry, plain))
        if character in LONG_DASHES and plain != character:
            return [entry & _HASH_MASK | _DASH for entry in entries]
        return entries

    def _entry(self, character: str) -> int:
        """A letter's hash is the sum over its decomposition, so that NFC and NFD agree."""
        parts = unicodedata.normalize("NFD", character)
        found = _FIRST_KIND.match(parts)
        assert found and found.lastindex
        kind = list(_KINDS)[found.lastindex - 1]
        if kind == _INVISIBLE and character != "\u200c":
            return kind
        if self._marks is not None:
            parts = "".join(p for p in parts if p in self._marks or not unicodedata.combining(p))
        parts = "0" if kind == DIGIT else parts.lower().translate(_SPELLED_ALIKE)
        total = sum(zlib.crc32(ord(part).to_bytes(4)) ** 2 >> 16 for part in parts)
        return total << _KIND_BITS & _HASH_MASK | kind


def _grouped(codes: Array, entries: Array) -> _Columns:
    types = np.int64, np.int64, np.uint32, np.uint32, np.uint32, np.uint32, bool
    out = _Columns(*(np.empty(len(codes), dtype) for dtype in types))
    out.parted[:] = False
    count = _group(codes, entries, out)
    return _Columns(*(column[:count] for column in out))


@kernel
def _group(codes: Array, entries: Array, out: _Columns) -> int:
    """Gather code points into letters, with their marks and whole emoji sequences.

    An invisible character goes with the letter that it touches, and is white space if none does.
    """
    starts, ends, kinds, hashes, gaps, line_ends, parted = out
    count = newlines = waiting = 0
    before = _SPACE
    for at in range(len(codes)):
        kind, value = entries[at] & _KIND_MASK, entries[at] & _HASH_MASK
        if kind >= _HIDDEN:
            # White space, which only sets the gap after the last letter.
            if kind == _PARAGRAPH:
                newlines += 2
            elif kind > _SPACE and not (kind == _NEWLINE and before == _RETURN):
                newlines += 1
            for blank in range(at - waiting, at + 1):
                codes[blank] = 0x20
            if count:
                parted[count - 1] |= kind == _HIDDEN or waiting > 0
                if kind != _HIDDEN:
                    gaps[count - 1] = BLANK_LINE if newlines > 1 else SPACED
                    line_ends[count - 1] = min(newlines, 2)
            waiting = 0
        elif before >= _HIDDEN and kind >= _JOINER:
            # An invisible character after a space waits to see whether a letter follows.
            waiting += 1
            kind = _SPACE
        elif before < _HIDDEN and (
            kind >= _MARK
            or (kind == EMOJI and before == _JOINER and kinds[count - 1] == EMOJI)
            or (kind == _FLAG and before == _FLAG)
        ):
            # A mark, or more of an emoji or a flag, which extends the last letter.
            # Joiners spell something only in scripts without case, and in emoji.
            base = kinds[count - 1]
            if kind < _JOINER or base in (CASELESS, UNSPACED, EMOJI):
                hashes[count - 1] = np.uint32(hashes[count - 1] + value)
            ends[count - 1] = at + 1
            kind = _MARK if kind == _FLAG else kind
        else:
            # A new letter.
            starts[count], ends[count], hashes[count] = at - waiting, at + 1, value
            kinds[count] = EMOJI if kind == _FLAG else CASELESS if kind >= _MARK else kind
            gaps[count], line_ends[count] = GLUED, 0
            if kind == _DASH:
                kinds[count], parted[count], parted[max(count - 1, 0)] = SIGN, True, True
            elif count and parted[count - 1] and max(kinds[count - 1], kind) <= DIGIT:
                gaps[count - 1] = max(gaps[count - 1], SPACED)
            count += 1
            newlines = waiting = 0
        before = kind
    fill(codes[len(codes) - waiting :], 0x20)
    if count:
        gaps[count - 1] = BLANK_LINE
    return count


@helper
def extend_hash(state: int, value: int) -> int:
    return wrapped_product(state ^ (state >> 29 & 0x7FFFFFFFF) ^ value, 0x2545F4914F6CDD1D)


@helper
def finished_hash(state: int) -> int:
    """A span's hash is the upper half of the state after its last letter."""
    return state >> 32 & 0xFFFFFFFF


@kernel
def _hash_spans(values: Array, starts: Array, ends: Array) -> Array:
    hashes = np.empty(len(starts), np.uint32)
    for span in range(len(starts)):
        state = 0
        for at in range(starts[span], min(ends[span], starts[span] + HASHED_LETTERS)):
            state = extend_hash(state, values[at])
        hashes[span] = finished_hash(state)
    return hashes
