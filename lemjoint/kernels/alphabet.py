"""What compiled code knows of each character.

The tables travel in the model, so that a newer Unicode version cannot change its output.
"""

import unicodedata
from collections import Counter
from collections.abc import Collection
from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from lemjoint.base.casing import fold, upper_letter
from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper

# LETTER is any letter but a capital, in a script that training saw; in another, it is FOREIGN.
# MARK is a combining mark, and IGNORED one that forms are read without.
SYMBOL, LETTER, CAPITAL, DIGIT, MARK, PUNCTUATION, FOREIGN, IGNORED = range(8)
# Characters past the first two planes have no case, and share the last entry.
SIZE = 0x20000
_STRESS = "\u0300\u0301"
_CATEGORIES = {"L": LETTER, "N": DIGIT, "M": MARK, "P": PUNCTUATION}


class Alphabet(NamedTuple):
    classes: Array  # (SIZE,) uint8
    to_lower: Array  # (SIZE,) int32, added to a code point
    to_upper: Array  # (SIZE,) int32


def _script(letter: str) -> str:
    return unicodedata.name(letter, "?").split()[0]


@cache
def _unicode_classes() -> Array:
    categories = map(unicodedata.category, map(chr, range(SIZE)))
    classes = np.array([_CATEGORIES.get(name[0], SYMBOL) for name in categories], np.uint8)
    classes[-1] = LETTER
    return classes


def _optional_marks(pairs: Collection[tuple[str, str]]) -> list[int]:
    """Marks that say nothing of a form: Russian stress, or vowels that only lemmas have."""
    in_forms = Counter(chain.from_iterable(set(form) for form, _ in pairs))
    in_lemmas = Counter(chain.from_iterable(set(lemma) for _, lemma in pairs))
    optional = []
    for mark in filter(unicodedata.combining, in_forms | in_lemmas):
        is_rare = in_forms[mark] < len(pairs) / 20
        mostly_in_forms = in_forms[mark] > 3 * in_lemmas[mark]
        only_in_lemmas = in_lemmas[mark] > 20 * (in_forms[mark] + 1)
        is_stress = mark in _STRESS and is_rare and mostly_in_forms
        if is_stress or only_in_lemmas:
            optional.append(ord(mark))
    return optional


def learn_alphabet(pairs: Collection[tuple[str, str]], turkic: bool) -> Alphabet:
    """From distinct (form, lemma) pairs. Small letters of scripts that they lack are FOREIGN."""
    classes = _unicode_classes().copy()
    classes[_optional_marks(pairs)] = IGNORED
    letters = set("".join(form for form, _ in pairs))
    scripts = {_script(letter) for letter in letters if letter.isalpha()}
    to_lower, to_upper = np.zeros((2, SIZE), np.int32)
    for code in np.flatnonzero(classes[:-1] != PUNCTUATION).tolist():
        letter = chr(code)
        if classes[code] == LETTER and _script(letter) not in scripts:
            classes[code] = FOREIGN
        if letter.lower() != letter.upper():
            to_lower[code] = ord(fold(letter, turkic)) - code
            to_upper[code] = ord(upper_letter(letter, turkic)) - code
            if letter.lower() != letter:
                classes[code] = CAPITAL
    return Alphabet(classes, to_lower, to_upper)


def save_alphabet(alphabet: Alphabet, data: ModelData) -> None:
    """Each table is saved as runs of equal values: where each run starts, and its value."""
    for name, table in zip(Alphabet._fields, alphabet, strict=True):
        starts = np.flatnonzero(np.r_[True, table[1:] != table[:-1]])
        data.arrays[f"alphabet.{name}.runs"] = np.r_[starts, SIZE].astype(np.int32)
        data.arrays[f"alphabet.{name}"] = table[starts]


def load_alphabet(data: ModelData) -> Alphabet:
    tables = []
    for name, dtype in zip(Alphabet._fields, (np.uint8, np.int32, np.int32), strict=True):
        runs = data.offsets(f"alphabet.{name}.runs", None, SIZE)
        values = data.indices(f"alphabet.{name}", dtype, len(runs) - 1, least=-SIZE, below=SIZE)
        tables.append(np.repeat(values, np.diff(runs)))
    alphabet = Alphabet(*tables)
    for shift in alphabet.to_lower, alphabet.to_upper:
        cased = np.flatnonzero(shift)
        targets = cased + shift[cased]
        is_space_or_control = targets <= ord(" ")
        is_surrogate = (targets >= 0xD800) & (targets <= 0xDFFF)
        if shift[-1] or is_space_or_control.any() or is_surrogate.any():
            raise DamagedModel("the alphabet maps a letter to no letter")
    return alphabet


@helper
def class_of(alphabet: Alphabet, code: int) -> int:
    return alphabet.classes[min(code, SIZE - 1)]


@helper
def lower(alphabet: Alphabet, code: int) -> int:
    return code + alphabet.to_lower[min(code, SIZE - 1)]


@helper
def upper(alphabet: Alphabet, code: int) -> int:
    return code + alphabet.to_upper[min(code, SIZE - 1)]
