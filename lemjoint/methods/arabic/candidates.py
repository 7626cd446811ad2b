"""A word's candidate lemmas: those seen with its form, the form itself, and filled templates."""

from typing import Any, NamedTuple

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.hashing import find, hash_of
from lemjoint.kernels.ragged import row_at
from lemjoint.kernels.strings import Strings, shared_prefix
from lemjoint.methods.arabic.evidence import (
    FORM_CLASS,
    LEMMA,
    PAIR,
    PAIR_CLASS,
    PREFIX_CLASS,
    SUFFIX_CLASS,
    TEMPLATE,
    TEMPLATE_CLASS,
    Evidence,
    base_of,
    count,
)
from lemjoint.methods.arabic.templates import RADICAL, REPEAT

# A candidate is a row of these. INDEX is the lemma's if it was SEEN, the template's if FILLED.
SOURCE, INDEX, PREFIX, SUFFIX, LEMMA_HASH, BASE_HASH = range(6)
COLUMNS = 6
SEEN, COPIED, FILLED = range(3)
MOST_CANDIDATES = 400

_RADICAL, _REPEAT = ord(RADICAL), ord(REPEAT)
_ALIF, _TA_MARBUTA = ord("ا"), ord("ة")
_HAMZA, _YA, _TATWEEL = ord("ء"), ord("ي"), 0x640
# The letters that Persian and Urdu add, which foreign names use.
_FIRST_ADDED, _LAST_ADDED = 0x671, 0x6D3


class Words(NamedTuple):
    """Sentences end to end, with two empty words around each."""

    letters: Strings
    keys: Strings  # the letters, loosely spelled
    forms: Array  # (words,) int64: the hashes of the keys
    tags: Array  # (words,) int64
    classes: Array  # (words,) int64


class Sheet(NamedTuple):
    """Room for one word's candidates."""

    rows: Array  # (MOST_CANDIDATES, COLUMNS) int64
    features: Array  # (MOST_CANDIDATES, FEATURES) int32: indices of weights
    # (MOST_CANDIDATES,) float32: a prior from the counts alone, to which the weights are added.
    scores: Array
    lemma: Array  # (longest lemma,) int32


class _Cut(NamedTuple):
    """One way to take a prefix and a suffix off a word."""

    prefix: int
    stem: Array
    suffix: int


@kernel
def propose(evidence: Evidence, words: Words, at: int, sheet: Sheet) -> int:
    """Fill the sheet's rows, and return how many."""
    form, word_class, rows = words.forms[at], words.classes[at], sheet.rows
    size, settled = 0, count(evidence, FORM_CLASS, form, word_class, 0) > 0
    # A form that was seen in this word class keeps to the lemmas that it had there.
    kind, within = (PAIR_CLASS, word_class) if settled else (PAIR, 0)
    listed = find(evidence.forms, form)
    if listed >= 0:
        for pair in range(evidence.seen_offsets[listed], evidence.seen_offsets[listed + 1]):
            index = evidence.seen_lemmas[pair]
            if count(evidence, kind, form, evidence.lemma_hashes[index], within):
                size = _add(rows, size, (SEEN, index, 0, 0, evidence.lemma_hashes[index], 0))
    if size and settled:
        return size
    letters, key = row_at(words.letters, at), row_at(words.keys, at)
    size = _add(rows, size, (COPIED, 0, 0, 0, hash_of(letters), base_of(letters)))
    for prefix in range(len(evidence.prefixes.offsets) - 1):
        head = row_at(evidence.prefixes, prefix)
        if shared_prefix(key, head) < len(head):
            continue
        for suffix in range(len(evidence.suffixes.offsets) - 1):
            tail = row_at(evidence.suffixes, suffix)
            end = len(key) - len(tail)
            if end > len(head) and shared_prefix(key[end:], tail) == len(tail):
                cut = _Cut(prefix, key[len(head) : end], suffix)
                size = _fill_templates(evidence, word_class, cut, sheet, size)
    return size


@helper
def _fill_templates(evidence: Evidence, word_class: Any, cut: _Cut, sheet: Sheet, size: int) -> int:
    """Any template may lead to a known lemma; a new one needs parts seen in this word class."""
    (prefix, stem, suffix), lemma = cut, sheet.lemma
    if len(stem) + 1 >= len(evidence.by_length):
        return size
    inflects_so = (
        count(evidence, PREFIX_CLASS, prefix, word_class, 0) > 0
        and count(evidence, SUFFIX_CLASS, suffix, word_class, 0) > 0
    )
    for index in range(evidence.by_length[len(stem)], evidence.by_length[len(stem) + 1]):
        pattern = row_at(evidence.template_stems, index)
        if not _fits(stem, pattern):
            continue
        filled = lemma[: _fill(stem, pattern, row_at(evidence.template_lemmas, index), lemma)]
        lemma_hash, template = hash_of(filled), evidence.template_hashes[index]
        if find(evidence.lemmas, lemma_hash) >= 0 and count(evidence, LEMMA, lemma_hash, 0, 0):
            wanted = count(evidence, TEMPLATE, template, 0, 0) > 0
        else:
            wanted = inflects_so and count(evidence, TEMPLATE_CLASS, template, word_class, 0) > 0
        if wanted:
            row = FILLED, index, prefix, suffix, lemma_hash, base_of(filled)
            size = _add(sheet.rows, size, row)
    return size


@helper
def _fits(stem: Array, pattern: Array) -> bool:
    radical = 0
    for index in range(len(stem)):
        letter = stem[index]
        if pattern[index] == _RADICAL:
            radical = letter
            is_letter = _HAMZA <= letter <= _YA or _FIRST_ADDED <= letter <= _LAST_ADDED
            if not is_letter or letter in (_ALIF, _TA_MARBUTA, _TATWEEL):
                return False
        elif letter != (radical if pattern[index] == _REPEAT else pattern[index]):
            return False
    return True


@helper
def _fill(stem: Array, pattern: Array, template: Array, lemma: Array) -> int:
    source = 0
    for index in range(len(template)):
        lemma[index] = template[index]
        if template[index] == _RADICAL:
            while pattern[source] != _RADICAL:
                source += 1
            lemma[index] = stem[source]
            source += 1
    return len(template)


@helper
def _add(rows: Array, size: int, values: tuple[Any, ...]) -> int:
    if size == len(rows):
        return size
    row = rows[size]
    row[SOURCE], row[INDEX], row[PREFIX], row[SUFFIX], row[LEMMA_HASH], row[BASE_HASH] = values
    return size + 1
