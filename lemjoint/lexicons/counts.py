"""Words ranked by frequency, as evidence of which forms exist and so of paradigms."""

from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import islice

import numpy as np
import regex

from lemjoint.base.casing import compose
from lemjoint.kernels.alphabet import Alphabet
from lemjoint.kernels.hashing import hashes_of
from lemjoint.kernels.ragged import take
from lemjoint.kernels.strings import decode, encode, shared_prefix
from lemjoint.lexicons.lexicon import ADDED, TAG
from lemjoint.lexicons.listing import Compiled, Tags, fold_words, table_of_forms
from lemjoint.lexicons.respelling import respelling_of

MOST_WORDS, ENDINGS = 300_000, 40
# The ranks at which each band ends. A word's tag is its band, from 1.
_BANDS = (300, 1_000, 3_000, 10_000, 30_000, 100_000, MOST_WORDS)
_LONGEST_ENDING = 6
_WORD = regex.compile(r"[\p{L}\p{M}]+(?:['’-][\p{L}\p{M}]+)*")


def count_words(lines: Iterable[str]) -> Counter[str]:
    counts = Counter[str]()
    for line in lines:
        counts.update(_WORD.findall(compose(line)))
    return counts


def by_frequency(counts: Mapping[str, float]) -> list[str]:
    return sorted(counts, key=counts.__getitem__, reverse=True)


def compile_counts(alphabet: Alphabet, words: Iterable[str], spellings: dict[str, str]) -> Compiled:
    """`words` come the commonest first, and `spellings` says how the source writes a letter."""
    folded = fold_words(alphabet, list(islice(words, MOST_WORDS))).strings
    ranks = np.sort(np.unique(hashes_of(folded), return_index=True)[1])
    tags, entries = Tags(), np.zeros((len(_BANDS), ADDED + 1), np.int32)
    entries[:, TAG] = [tags.number([f"among the commonest {end:,}"]) for end in _BANDS]
    bands = np.searchsorted(_BANDS, ranks, "right").astype(np.int32)
    written = decode(fold_words(alphabet, list(spellings.values())).strings)
    changed = {old: new for old, new in zip(spellings, written, strict=True) if old != new}
    keys = take(folded, ranks)
    return table_of_forms(keys, bands, entries, encode([""]), tags, respelling_of(changed))


def commonest_endings(pairs: Iterable[tuple[str, str]]) -> list[str]:
    """What folded forms and their lemmas have after the stem that they share, "" first."""
    endings = Counter[str]()
    for form, lemma in pairs:
        stem = shared_prefix(form, lemma)
        if stem > 1:
            endings.update(
                end for end in (form[stem:], lemma[stem:]) if len(end) <= _LONGEST_ENDING
            )
    del endings[""]
    return ["", *sorted(endings, key=lambda end: (-endings[end], end))[: ENDINGS - 1]]
