"""Word lists as dictionary features: five bytes a word, with no word spelt out."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lemjoint.base.casing import compose
from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.kernels.alphabet import Alphabet
from lemjoint.kernels.compiled import helper
from lemjoint.kernels.forms import CASINGS, fold_forms
from lemjoint.kernels.hashing import INDEX_BITS, find, hashes_of, table_of
from lemjoint.kernels.ragged import offsets_of, owners_of
from lemjoint.kernels.strings import encode

MOST_LISTS = 8
# A word's facts are one byte: a bit for each casing that the list has it in, and above those its
# band of frequency. The commonest 200 words are band 0, and each band is three times the last.
_FIRST_BAND, _BAND_GROWTH = 200, 3


class StoredLists(NamedTuple):
    offsets: Array  # (lists + 1,) int32
    fingerprints: Array  # (words,) uint32: the high half of the folded word's hash
    facts: Array  # (words,) uint8


class WordLists(NamedTuple):
    lists: int
    table: Array
    facts: Array


def compile_lists(alphabet: Alphabet, lists: Sequence[dict[str, float]]) -> StoredLists:
    fingerprints, facts = [np.zeros(0, np.uint32)], [np.zeros(0, np.uint8)]
    for counts in lists:
        words = fold_forms(alphabet, encode([compose(word) for word in counts]))
        distinct, which = np.unique(
            _fingerprint(hashes_of(words.strings)).astype(np.uint32), return_inverse=True
        )
        casings = np.zeros(len(distinct), np.uint8)
        np.bitwise_or.at(casings, which, (1 << words.casings).astype(np.uint8))
        totals = np.bincount(which, np.fromiter(counts.values(), float), len(distinct))
        bands = np.zeros(len(distinct), np.uint8)
        if len(set(counts.values())) > 1:
            # Ranks, since lists count in different units.
            ranks = np.searchsorted(np.sort(-totals), -totals)
            unit = _FIRST_BAND / (_BAND_GROWTH - 1)
            bands = (np.log1p(ranks / unit) / np.log(_BAND_GROWTH)).astype(np.uint8)
        fingerprints.append(distinct)
        facts.append((casings | bands << CASINGS).astype(np.uint8))
    offsets = offsets_of([len(words) for words in facts[1:]])
    return StoredLists(offsets, np.concatenate(fingerprints), np.concatenate(facts))


def index_lists(stored: StoredLists) -> WordLists:
    lists = len(stored.offsets) - 1
    keys = _table_key(stored.fingerprints.astype(np.int64), owners_of(stored.offsets))
    return WordLists(lists, table_of(keys), stored.facts)


@helper
def _fingerprint(word_hash: Any) -> Any:
    return word_hash >> 32


@helper
def _table_key(fingerprint: Any, which: Any) -> Any:
    """The table tells keys apart by their high bits, and picks a slot by their low ones."""
    low_bits = fingerprint & ((1 << INDEX_BITS) - 1)
    return (fingerprint << 32) | (which << INDEX_BITS) | low_bits


@helper
def facts_of(lists: WordLists, which: int, word_hash: Any) -> Any:
    """What one list knows of a word; 0 if it lacks it."""
    index = find(lists.table, _table_key(_fingerprint(word_hash), which))
    return np.int64(lists.facts[index]) if index >= 0 else 0


@helper
def has_casing(facts: int, casing: int) -> bool:
    return facts & (1 << casing) != 0


@helper
def frequency_band(facts: int) -> int:
    """-1 for a word that the list lacks."""
    return facts >> CASINGS if facts else -1


def save_lists(stored: StoredLists, data: ModelData) -> None:
    data.arrays |= {f"word_lists.{name}": array for name, array in stored._asdict().items()}


def load_lists(data: ModelData) -> StoredLists:
    facts = data.array("word_lists.facts", np.uint8, None)
    offsets = data.offsets("word_lists.offsets", None, len(facts))
    if len(offsets) - 1 > MOST_LISTS:
        raise DamagedModel("it has too many word lists")
    return StoredLists(offsets, data.array("word_lists.fingerprints", np.uint32, len(facts)), facts)
