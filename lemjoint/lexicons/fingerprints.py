"""Word lists as dictionary features: five bytes a word, with no word spelt out."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lemjoint.base.casing import compose
from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.kernels.alphabet import Alphabet
from lemjoint.kernels.compiled import bare_inlined
from lemjoint.kernels.forms import fold_forms
from lemjoint.kernels.hashing import find, hashes_of, table_of
from lemjoint.kernels.ragged import offsets_of, owners_of
from lemjoint.kernels.strings import encode

MOST_LISTS = 8


class StoredLists(NamedTuple):
    offsets: Array  # (lists + 1,) int32
    fingerprints: Array  # (words,) uint32: the high half of the folded word's hash
    # One bit for each capitalisation that the list has, then four bits of frequency rank.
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
            (hashes_of(words.strings) >> 32).astype(np.uint32), return_inverse=True
        )
        casings = np.zeros(len(distinct), np.uint8)
        np.bitwise_or.at(casings, which, (1 << words.casings).astype(np.uint8))
        totals = np.bincount(which, np.fromiter(counts.values(), float), len(distinct))
        bands = np.zeros(len(distinct), np.uint8)
        if len(set(counts.values())) > 1:
            # Ranks, since lists count in different units: each band is three times the last.
            ranks = np.searchsorted(np.sort(-totals), -totals)
            bands = (np.log1p(ranks / 100) / np.log(3)).astype(np.uint8)
        fingerprints.append(distinct)
        facts.append((casings | bands << 4).astype(np.uint8))
    offsets = offsets_of([len(words) for words in facts[1:]])
    return StoredLists(offsets, np.concatenate(fingerprints), np.concatenate(facts))


def index_lists(stored: StoredLists) -> WordLists:
    lists = len(stored.offsets) - 1
    owners = owners_of(stored.offsets)
    high = stored.fingerprints.astype(np.int64)
    return WordLists(lists, table_of(high << 32 | owners << 24 | high & 0xFFFFFF), stored.facts)


@bare_inlined
def facts_of(lists: WordLists, which: int, word_hash: Any) -> Any:
    """What one list knows of a word; 0 if it lacks it."""
    high = word_hash >> 32
    index = find(lists.table, high << 32 | which << 24 | high & 0xFFFFFF)
    return np.int64(lists.facts[index]) if index >= 0 else 0


def save_lists(stored: StoredLists, data: ModelData) -> None:
    data.arrays |= {f"word_lists.{name}": array for name, array in stored._asdict().items()}


def load_lists(data: ModelData) -> StoredLists:
    facts = data.array("word_lists.facts", np.uint8, None)
    offsets = data.offsets("word_lists.offsets", None, len(facts))
    if len(offsets) - 1 > MOST_LISTS:
        raise DamagedModel("it has too many word lists")
    return StoredLists(offsets, data.array("word_lists.fingerprints", np.uint32, len(facts)), facts)
