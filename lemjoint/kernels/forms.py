"""Word forms, case-folded, with what folding hides: their casing and shape."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.sentence import LONGEST_WORD
from lemjoint.base.types import Array
from lemjoint.kernels.alphabet import (
    CAPITAL,
    DIGIT,
    FOREIGN,
    IGNORED,
    LETTER,
    MARK,
    Alphabet,
    class_of,
    lower,
)
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.hashing import mix, wrapped_sum
from lemjoint.kernels.ragged import row_at
from lemjoint.kernels.strings import Strings

CASINGS = 4
# As in "the", "The", "THE" and "iPhone".
LOWER, FIRST_UPPER, ALL_UPPER, MIXED = range(CASINGS)
# The casing of a form that starts with this mark, which no text has: see `lemmas/uncasing.py`.
# Before a capital, the mark says instead that the form opens its sentence.
UNCASED, UNCASED_MARK = CASINGS, 0
# A form takes only the edit trees that were seen on its own kind; an opaque one takes none.
# As in "leaves", "1990s", "3.14", and "www.example.org" or "?".
PLAIN, INFLECTED_NUMBER, NUMBER, OPAQUE = range(4)
_AT, _COLON, _SLASH, _DOT, _W = map(ord, "@:/.w")
# A shape has at most so many runs. Its symbols are the alphabet's classes, and then ASCII.
_MOST_RUNS, _CLASSES = 5, 8


class Folded(NamedTuple):
    strings: Strings  # cut to LONGEST_WORD letters
    casings: Array  # (forms,) int32
    kinds: Array  # (forms,) int32
    shapes: Array  # (forms,) int64: a hash of the runs of character classes, as in Xx-9
    opens: Array  # (forms,) bool: whether it is marked as opening its sentence


def fold_forms(alphabet: Alphabet, forms: Strings) -> Folded:
    return fold_chosen(alphabet, forms, np.arange(len(forms.offsets) - 1, dtype=np.int32))


@helper
def fold_chosen(alphabet: Alphabet, forms: Strings, chosen: Array) -> Folded:
    """The forms at these int32 indices, which may repeat."""
    count = len(chosen)
    strings = Strings(np.empty(_letters(forms, chosen), np.int32), np.zeros(count + 1, np.int32))
    casings, kinds = np.empty(count, np.int32), np.empty(count, np.int32)
    folded = Folded(strings, casings, kinds, np.empty(count, np.int64), np.empty(count, bool))
    _fold_each(alphabet, forms, chosen, folded)
    return folded


@kernel
def _letters(forms: Strings, chosen: Array) -> int:
    letters = 0
    for index in chosen:
        letters += min(len(row_at(forms, index)), LONGEST_WORD)
    return letters


@kernel
def _fold_each(alphabet: Alphabet, forms: Strings, chosen: Array, out: Folded) -> None:
    for index in range(len(chosen)):
        marked = row_at(forms, chosen[index])
        is_marked = len(marked) > 1 and marked[0] == UNCASED_MARK
        whole = marked[1:] if is_marked else marked
        out.opens[index] = is_marked and lower(alphabet, whole[0]) != whole[0]
        is_uncased = is_marked and not out.opens[index]
        form = whole[:LONGEST_WORD]
        start = out.strings.offsets[index]
        out.strings.offsets[index + 1] = start + len(form)
        for position in range(len(form)):
            out.strings.items[start + position] = lower(alphabet, form[position])
        kind = _kind(alphabet, row_at(out.strings, index))
        out.kinds[index] = OPAQUE if len(whole) > LONGEST_WORD else kind
        if kind == PLAIN:
            length = _drop_ignored(alphabet, row_at(out.strings, index))
            out.strings.offsets[index + 1] = start + length
        out.casings[index] = UNCASED if is_uncased else casing_of(alphabet, form)
        out.shapes[index] = wrapped_sum(_shape(alphabet, form), is_uncased)


@kernel
def read_as_uncased(alphabet: Alphabet, forms: Folded, chosen: Array) -> None:
    """In place, for the forms that are true in `chosen`."""
    for index in range(len(chosen)):
        if chosen[index]:
            forms.casings[index] = UNCASED
            forms.shapes[index] = wrapped_sum(_shape(alphabet, row_at(forms.strings, index)), True)


@helper
def _drop_ignored(alphabet: Alphabet, form: Array) -> int:
    """Close up the form over ignored marks, such as Russian stress. Returns its new length."""
    length = 0
    for code in form:
        form[length] = code
        length += class_of(alphabet, code) != IGNORED
    return length


@helper
def casing_of(alphabet: Alphabet, form: Array) -> int:
    capitals = small = 0
    for code in form:
        capitals += class_of(alphabet, code) == CAPITAL
        small += class_of(alphabet, code) == LETTER or class_of(alphabet, code) == FOREIGN
    if capitals == 0:
        return LOWER
    if capitals == 1 and class_of(alphabet, form[0]) == CAPITAL:
        return FIRST_UPPER
    return MIXED if small else ALL_UPPER


@helper
def _kind(alphabet: Alphabet, form: Array) -> int:
    letters = digits = 0
    after_at = False
    for position in range(len(form)):
        code = form[position]
        letters += class_of(alphabet, code) == LETTER
        digits += class_of(alphabet, code) == DIGIT
        after_at |= code == _AT
        is_url = position > 0 and code == _SLASH and form[position - 1] == _COLON
        after_www = position == 3 and form[0] == _W and form[1] == _W and form[2] == _W
        # An address has ":/", or a dot that follows an "@" or a first "www".
        if is_url or (code == _DOT and (after_at or after_www)):
            return OPAQUE
    if digits:
        return INFLECTED_NUMBER if letters else NUMBER
    return PLAIN if letters else OPAQUE


@helper
def _shape(alphabet: Alphabet, form: Array) -> np.int64:
    """A hash of the first runs of like characters: "Covid-19" and "Apollo-8" are both Xx-9."""
    shape, previous, runs = np.int64(0), -1, 0
    for code in form:
        kind = class_of(alphabet, code)
        # Punctuation stands for itself where it is ASCII.
        is_ascii_sign = code < 128 and kind not in (LETTER, CAPITAL, DIGIT)
        symbol = _CLASSES + code if is_ascii_sign else kind
        if symbol != previous and kind not in (MARK, IGNORED) and runs < _MOST_RUNS:
            shape, previous, runs = mix(shape, symbol), symbol, runs + 1
    return shape
