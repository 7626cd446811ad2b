"""Sentences whose capitals say nothing: those in small letters, in capitals, or in title case.

Their words reach the features as *uncased*, which is a casing of its own. So one set of weights
serves all three, and ordinary sentences keep the evidence of their capitals.
"""

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.alphabet import CAPITAL, Alphabet, class_of, lower, upper
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.forms import ALL_UPPER, FIRST_UPPER, LOWER, UNCASED_MARK, casing_of
from lemjoint.kernels.hashing import find, mix, roll
from lemjoint.kernels.ragged import row_at
from lemjoint.kernels.strings import Strings, copy_into
from lemjoint.lemmas.entries import INNER, INNER_CAPITALS, USES
from lemjoint.lemmas.vocabulary import RARE_USES, Vocabulary, count_of

ORDINARY, IN_SMALL_LETTERS, IN_CAPITALS, IN_TITLE_CASE = range(4)
_FEWEST_SMALL, _FEWEST_IN_CAPITALS, _FEWEST_IN_TITLE = 3, 2, 2
# A title may leave short words in small letters, but not most words, and few long ones.
_SHORT_WORD, _MOST_WORDS, _MOST_LONG_WORDS = 3, 0.6, 0.8


@kernel
def uncase(
    alphabet: Alphabet, vocabulary: Vocabulary, forms: Strings, starts: Array, marks_openers: bool
) -> Strings:
    """The forms, with each uncased one as UNCASED_MARK and then its small letters.

    With `marks_openers`, a rare word that opens a sentence has the mark before its capital.
    """
    items = np.empty(len(forms.items) + len(forms.offsets), np.int32)
    offsets, end = np.zeros_like(forms.offsets), 0
    for sentence in range(len(starts) - 1):
        first, stop = starts[sentence], starts[sentence + 1]
        style = _style(alphabet, vocabulary, forms, first, stop)
        opener = _rare_opener(alphabet, vocabulary, forms, first, stop) if marks_openers else -1
        for word in range(first, stop):
            form = row_at(forms, word)
            if style != ORDINARY and _is_uncased(alphabet, form, style):
                items[end], end = UNCASED_MARK, end + 1
                for code in form:
                    items[end], end = lower(alphabet, code), end + 1
            else:
                if word == opener:
                    items[end], end = UNCASED_MARK, end + 1
                end = copy_into(items, end, form)
            offsets[word + 1] = end
    return Strings(items[:end], offsets)


@helper
def _rare_opener(
    alphabet: Alphabet, vocabulary: Vocabulary, forms: Strings, first: int, stop: int
) -> int:
    """The first word after any signs such as `¿`, if it has a capital and is rare. Or else -1."""
    for word in range(first, stop):
        form = row_at(forms, word)
        if _starts_cased(alphabet, form):
            has_capital = lower(alphabet, form[0]) != form[0]
            uses = count_of(vocabulary, _string_of(alphabet, vocabulary, form), USES)
            return word if has_capital and uses <= RARE_USES else -1
    return -1


@helper
def _string_of(alphabet: Alphabet, vocabulary: Vocabulary, form: Array) -> int:
    """The index of its small letters in the vocabulary, or -1."""
    state = np.int64(0)
    for code in form:
        state = roll(state, lower(alphabet, code))
    return find(vocabulary.table, mix(state, 0))


@helper
def _starts_cased(alphabet: Alphabet, form: Array) -> bool:
    return len(form) > 0 and lower(alphabet, form[0]) != upper(alphabet, form[0])


@helper
def _is_uncased(alphabet: Alphabet, form: Array, style: int) -> bool:
    """In a title, NATO and McCoy still say what they are."""
    casing = casing_of(alphabet, form)
    is_plain = casing <= FIRST_UPPER and _starts_cased(alphabet, form)
    return is_plain or (style == IN_CAPITALS and casing != LOWER)


@helper
def _style(
    alphabet: Alphabet, vocabulary: Vocabulary, forms: Strings, first: int, stop: int
) -> int:
    words = capitalised = long_words = long_capitalised = in_capitals = 0
    for word in range(first, stop):
        form = row_at(forms, word)
        if _starts_cased(alphabet, form):
            has_capital, is_long = class_of(alphabet, form[0]) == CAPITAL, len(form) > _SHORT_WORD
            words, long_words = words + 1, long_words + is_long
            capitalised += has_capital
            long_capitalised += has_capital and is_long
            in_capitals += has_capital and casing_of(alphabet, form) == ALL_UPPER
    if capitalised == 0:
        return IN_SMALL_LETTERS if words >= _FEWEST_SMALL else ORDINARY
    if long_capitalised < _MOST_LONG_WORDS * long_words or capitalised <= _MOST_WORDS * words:
        return ORDINARY
    if in_capitals > _MOST_WORDS * words:
        return IN_CAPITALS if in_capitals >= _FEWEST_IN_CAPITALS else ORDINARY
    # A list of names has as many capitals, but none on a word that usually goes without.
    seen = 0
    for word in range(first, stop):
        form = row_at(forms, word)
        seen += _starts_cased(alphabet, form)
        if seen >= _FEWEST_IN_TITLE and casing_of(alphabet, form) == FIRST_UPPER:
            string = _string_of(alphabet, vocabulary, form)
            inside = count_of(vocabulary, string, INNER)
            if inside > 4 * count_of(vocabulary, string, INNER_CAPITALS):
                return IN_TITLE_CASE
    return ORDINARY
