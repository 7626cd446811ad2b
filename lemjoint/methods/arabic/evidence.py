"""What the training data says about forms, lemmas and templates, for compiled code to read."""

from typing import Any, NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.hashing import find, hash_of, mix, mix3
from lemjoint.kernels.ragged import row_at
from lemjoint.kernels.strings import Strings

# The kinds of fact that are counted. A form is loosely spelled, except in SPELLED_PAIR.
FORM, FORM_CLASS, FORM_TAG, PAIR, PAIR_CLASS, PAIR_TAG, SPELLED_PAIR, STEM_PAIR = range(8)
LEMMA, LEMMA_CLASS, BASE = range(8, 11)
# These count distinct lemmas rather than words.
TEMPLATE, TEMPLATE_CLASS, TEMPLATE_SHAPE, PREFIX_CLASS, SUFFIX_CLASS = range(11, 16)

_FIRST_MARK, _LAST_MARK = 0x64B, 0x652
_YA, _TA_MARBUTA = ord("ي"), ord("ة")
# The letters that patterns add to a root, as bits counted from hamza.
_HAMZA = ord("ء")
_SERVILE = sum(1 << (ord(letter) - _HAMZA) for letter in "اويتمنسءئؤة")


class Evidence(NamedTuple):
    facts: Array  # a hash table of indices into `counts`
    counts: Array  # (facts,) int32
    forms: Array  # a hash table of indices into `seen_offsets`
    seen_offsets: Array  # (forms + 1,) int32
    seen_lemmas: Array  # (pairs,) int32: the lemmas of each form
    lemma_hashes: Array  # (lemmas,) int64
    lemmas: Array  # a hash table of those, small enough to stay in the processor's cache
    prefixes: Strings
    suffixes: Strings
    template_stems: Strings  # sorted by length
    template_lemmas: Strings
    template_hashes: Array  # (templates,) int64
    melodies: Array  # (templates,) int64: the hash of the lemma's vowels alone
    by_length: Array  # (longest stem + 2,) int32: the first template of each stem length


@helper
def fact(kind: int, first: Any, second: Any, third: Any) -> Any:
    return mix(mix3(kind, first, second), third)


@helper
def count(evidence: Evidence, kind: int, first: Any, second: Any, third: Any) -> int:
    index = find(evidence.facts, fact(kind, first, second, third))
    return evidence.counts[index] if index >= 0 else 0


@helper
def base_of(lemma: Array) -> Any:
    """The hash of a lemma without ة or ي, which نِضَال shares with نِضَالِيّ and نِضَالِيَّة."""
    end = len(lemma)
    while end and (
        _FIRST_MARK <= lemma[end - 1] <= _LAST_MARK or lemma[end - 1] in (_YA, _TA_MARBUTA)
    ):
        end -= 1
    return hash_of(lemma[:end])


@helper
def shape_of(stem: Array) -> Any:
    """The hash of a stem in which all letters that can only be radicals look alike."""
    state = np.int64(0)
    for index in range(len(stem)):
        bit = stem[index] - _HAMZA
        state = mix(state, bit + 1 if 0 <= bit < 63 and _SERVILE >> bit & 1 else 0)
    return state


@kernel
def fill_facts(kinds: Array, parts: Array, keys: Array) -> None:
    """kinds (facts,) and parts (facts, 3, entries) give keys (facts, entries)."""
    for row in range(len(kinds)):
        for i in range(keys.shape[1]):
            keys[row, i] = fact(kinds[row], parts[row, 0, i], parts[row, 1, i], parts[row, 2, i])


@kernel
def fill_bases_and_shapes(lemmas: Strings, stems: Strings, bases: Array, shapes: Array) -> None:
    for index in range(len(bases)):
        bases[index] = base_of(row_at(lemmas, index))
        shapes[index] = shape_of(row_at(stems, index))
