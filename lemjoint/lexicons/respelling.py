"""Words as a source spells them: wordfreq's German has no ß, and a Russian ё may be typed as е."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import LONGEST_WORD
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import bare
from lemjoint.kernels.ragged import row_at
from lemjoint.kernels.storage import (
    CODE_POINTS,
    load_numbers,
    load_strings,
    save_numbers,
    save_ragged,
)
from lemjoint.kernels.strings import Strings, encode


class Respelling(NamedTuple):
    numbers: Array  # (the highest letter + 1,) int32: each letter's spelling, from 1, or 0
    spellings: Strings
    longest: int


def respelling_of(spellings: Mapping[str, str]) -> Respelling:
    """Each key is one letter."""
    letters = np.array([ord(letter) for letter in spellings], np.int32)
    return _indexed(letters, encode(list(spellings.values())))


def _indexed(letters: Array, spellings: Strings) -> Respelling:
    numbers = np.zeros(letters.max(initial=-1) + 1, np.int32)
    numbers[letters] = np.arange(len(letters)) + 1
    return Respelling(numbers, spellings, int(np.diff(spellings.offsets).max(initial=1)))


def respelt(respelling: Respelling, words: Strings) -> Strings:
    """Each is cut to LONGEST_WORD letters, if it grows."""
    if not len(respelling.numbers):
        return words
    room = len(words.items) * max(respelling.longest, 1)
    out = Strings(np.empty(room, np.int32), np.zeros_like(words.offsets))
    _respell_each(respelling, words, out)
    return Strings(out.items[: out.offsets[-1]], out.offsets)


@bare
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
