"""Words as a source spells them: wordfreq's German has no ß, and a Russian ё may be typed as е."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import LONGEST_WORD
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.ragged import row_at
from lemjoint.kernels.storage import (
    CODE_POINTS,
    load_numbers,
    load_strings,
    save_numbers,
    save_ragged,
)
from lemjoint.kernels.strings import Strings, encode, shared_prefix

_LETTERS_AFTER, _MOST_SWAPS, _USUAL_SWAP = 3, 2, 300


class Respelling(NamedTuple):
    numbers: Array  # (the highest letter + 1,) int32: each letter's spelling, from 1, or 0
    spellings: Strings
    longest: int


def respelling_of(spellings: Mapping[str, str]) -> Respelling:
    """Each key is one letter."""
    letters = np.array([ord(letter) for letter in spellings], np.int32)
    return _indexed(letters, encode(list(spellings.values())))


def learn_swaps(pairs: Collection[tuple[str, str]]) -> Array:
    """(swaps, 2) int32: letters that a form often has for another in the stem, as u for v."""
    counts = Counter[tuple[int, int]]()
    for form, lemma in pairs:
        at = shared_prefix(form, lemma)
        if shared_prefix(form[at + 1 :], lemma[at + 1 :]) >= _LETTERS_AFTER:
            counts[ord(form[at]), ord(lemma[at])] += 1
    usual = [swap for swap, n in counts.most_common(_MOST_SWAPS) if n * _USUAL_SWAP > len(pairs)]
    return np.array([swap for swap in usual if min(swap) > ord(" ")], np.int32).reshape(-1, 2)


def _indexed(letters: Array, spellings: Strings) -> Respelling:
    numbers = np.zeros(letters.max(initial=-1) + 1, np.int32)
    numbers[letters] = np.arange(len(letters)) + 1
    return Respelling(numbers, spellings, int(np.diff(spellings.offsets).max(initial=1)))


@helper
def respelt(respelling: Respelling, words: Strings) -> Strings:
    """Each is cut to LONGEST_WORD letters, if it grows."""
    if not len(respelling.numbers):
        return words
    room = len(words.items) * max(respelling.longest, 1)
    out = Strings(np.empty(room, np.int32), np.zeros_like(words.offsets))
    _respell_each(respelling, words, out)
    return Strings(out.items[: out.offsets[-1]], out.offsets)


@kernel
def _respell_each(respelling: Respelling, words: Strings, out: Strings) -> None:
    end = 0
    for word in range(len(words.offsets) - 1):
        for code in row_at(words, word):
            if code < len(respelling.numbers) and respelling.numbers[code]:
                for letter in row_at(respelling.spellings, respelling.numbers[code] - 1):
                    out.items[end], end = letter, end + 1
            else:
                out.items[end], end = code, end + 1
        end = min(end, out.offsets[word] + LONGEST_WORD)
        out.offsets[word + 1] = end


def save_respelling(respelling: Respelling, data: ModelData) -> None:
    letters = np.flatnonzero(respelling.numbers)
    save_numbers(letters[np.argsort(respelling.numbers[letters])], data, "respelt")
    save_ragged(respelling.spellings, data, "spellings")


def load_respelling(data: ModelData) -> Respelling:
    letters, spellings = load_numbers(data, "respelt", CODE_POINTS), load_strings(data, "spellings")
    if len(letters) != len(spellings.offsets) - 1:
        raise DamagedModel("a lexicon respells a letter as nothing that it holds")
    return _indexed(letters, spellings)
