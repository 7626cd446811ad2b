"""Words as a source spells them: wordfreq's German has no ß, and Hunspell's Dutch has ĳ for ij."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import LONGEST_WORD
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.hashing import find, hash_of, hashes_of, table_of
from lemjoint.kernels.ragged import offsets_of, row_at
from lemjoint.kernels.storage import (
    CODE_POINTS,
    load_numbers,
    load_ragged,
    load_strings,
    save_numbers,
    save_ragged,
)
from lemjoint.kernels.strings import Strings, copy_into, encode, shared_prefix

_LETTERS_AFTER, _MOST_SWAPS, _USUAL_SWAP = 3, 2, 300


class Respelling(NamedTuple):
    """Replaces runs of letters from left to right, always the longest one that it knows."""

    runs: Strings
    spellings: Strings  # one for each run
    table: Array  # a run's hash -> its number
    # (the highest first letter + 1,) int32: the length of the longest run that a letter starts.
    longest_runs: Array
    longest_spelling: int


def respelling_of(spellings: Mapping[str, str]) -> Respelling:
    """No key is empty."""
    return _indexed(encode(list(spellings)), encode(list(spellings.values())))


def learn_swaps(pairs: Collection[tuple[str, str]]) -> Array:
    """(swaps, 2) int32: letters that a form often has for another in the stem, as u for v."""
    counts = Counter[tuple[int, int]]()
    for form, lemma in pairs:
        at = shared_prefix(form, lemma)
        if shared_prefix(form[at + 1 :], lemma[at + 1 :]) >= _LETTERS_AFTER:
            counts[ord(form[at]), ord(lemma[at])] += 1
    usual = [swap for swap, n in counts.most_common(_MOST_SWAPS) if n * _USUAL_SWAP > len(pairs)]
    return np.array([swap for swap in usual if min(swap) > ord(" ")], np.int32).reshape(-1, 2)


def _indexed(runs: Strings, spellings: Strings) -> Respelling:
    first_letters = runs.items[runs.offsets[:-1]]
    longest_runs = np.zeros(first_letters.max(initial=-1) + 1, np.int32)
    np.maximum.at(longest_runs, first_letters, np.diff(runs.offsets))
    longest_spelling = int(np.diff(spellings.offsets).max(initial=1))
    return Respelling(runs, spellings, table_of(hashes_of(runs)), longest_runs, longest_spelling)


@helper
def is_idle(respelling: Respelling) -> bool:
    """Whether it leaves every word as it is."""
    return len(respelling.longest_runs) == 0


@helper
def respelt(respelling: Respelling, words: Strings) -> Strings:
    """Each is cut to LONGEST_WORD letters, if it grows."""
    if is_idle(respelling):
        return words
    room = len(words.items) * respelling.longest_spelling
    out = Strings(np.empty(room, np.int32), np.zeros_like(words.offsets))
    _respell_each(respelling, words, out)
    return Strings(out.items[: out.offsets[-1]], out.offsets)


@kernel
def _respell_each(respelling: Respelling, words: Strings, out: Strings) -> None:
    end = 0
    for number in range(len(words.offsets) - 1):
        word, at = row_at(words, number), 0
        while at < len(word):
            run, length = _run_at(respelling, word, at)
            if run >= 0:
                end = copy_into(out.items, end, row_at(respelling.spellings, run))
            else:
                out.items[end], end = word[at], end + 1
            at += length
        end = min(end, out.offsets[number] + LONGEST_WORD)
        out.offsets[number + 1] = end


@helper
def _run_at(respelling: Respelling, word: Array, at: int) -> tuple[int, int]:
    """The number and the length of the longest run that starts here; -1 and 1 if none does."""
    if word[at] < len(respelling.longest_runs):
        longest = min(respelling.longest_runs[word[at]], len(word) - at)
        for length in range(longest, 0, -1):
            run = find(respelling.table, hash_of(word[at : at + length]))
            if run >= 0:
                return run, length
    return -1, 1


def save_respelling(respelling: Respelling, data: ModelData) -> None:
    if len(respelling.runs.items) == len(respelling.runs.offsets) - 1:
        # Single letters need no lengths, and earlier releases read them so.
        save_numbers(respelling.runs.items, data, "respelt")
    else:
        save_ragged(respelling.runs, data, "respelt")
    save_ragged(respelling.spellings, data, "spellings")


def load_respelling(data: ModelData) -> Respelling:
    if "respelt.lengths" in data.arrays:
        runs = load_ragged(data, "respelt", CODE_POINTS, LONGEST_WORD)
    else:
        letters = load_numbers(data, "respelt", CODE_POINTS)
        runs = Strings(letters, offsets_of([1] * len(letters)))
    spellings = load_strings(data, "spellings")
    if len(runs.offsets) != len(spellings.offsets) or not np.diff(runs.offsets).all():
        raise DamagedModel("a lexicon respells a letter as nothing that it holds")
    return _indexed(runs, spellings)
