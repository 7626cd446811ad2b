"""What training saw, indexed for compiled code: by form, by lemma, by stem and by edit tree.

A lemma's *class* is what all its forms share, such as NOUN with Gender=Fem. Its *skeleton* is its
letters without their combining marks: that of كَتَب is كتب.
"""

from typing import Any, NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.alphabet import IGNORED, MARK, Alphabet, class_of
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.forms import fold_chosen
from lemjoint.kernels.hashing import find, hashes_of, may_have, mix, roll, sieve_of, table_of
from lemjoint.kernels.pairs import descending, distinct_pairs, pair_keys
from lemjoint.kernels.ragged import offsets_of, row_at
from lemjoint.kernels.strings import Strings, shared_prefix
from lemjoint.lemmas.entries import FORM, LEMMA, TAG, TREE, USES, Entries
from lemjoint.lemmas.programs import Programs, prepare
from lemjoint.lemmas.tree_index import TreeIndex, build_index, file_pairs

LEMMA_CLASSES = 3
# A form that training has more often speaks for itself, and would drown what rare ones teach.
RARE_USES = 10


class Vocabulary(NamedTuple):
    """A string that is neither a form nor a lemma here belongs to the part left out."""

    strings: Strings
    table: Array  # hash -> string
    sieve: Array  # of the same hashes
    form_entries: Array  # (strings + 1,) int32 offsets
    fields: Array  # (entries, 4) int32: by form, then the commonest first
    counts: Array  # (entries, 3) int32
    lemma_uses: Array  # (strings,) int32
    lemma_classes: Array  # (strings, LEMMA_CLASSES) int32: the commonest first, then -1
    skeleton_table: Array  # hash of a lemma without its marks -> group
    skeleton_offsets: Array  # (groups + 1,) int32
    skeleton_lemmas: Array  # (lemmas with marks,) int32
    programs: Programs
    pattern_letters: Array
    tree_index: TreeIndex


class VocabularyBuilder:
    """Indexes all the entries, or those that remain when a part of the data is left out."""

    def __init__(self, entries: Entries, alphabet: Alphabet, tag_classes: Array) -> None:
        self.entries, self.tag_classes = entries, tag_classes
        self.programs = prepare(entries.trees)
        hashes = hashes_of(entries.strings)
        self.table, self.sieve = table_of(hashes), sieve_of(hashes)
        self.skeletons = np.empty_like(hashes)
        _hash_skeletons(alphabet, entries.strings, self.skeletons)
        self.has_marks = self.skeletons != hashes

        trees = entries.fields[:, TREE]
        self.is_filed = (trees >= 0) & ~np.isin(trees, entries.lone_trees)
        taught = entries.fields[self.is_filed]
        forms, trees, self.pair_of = distinct_pairs(taught[:, FORM], taught[:, TREE])
        folded = fold_chosen(alphabet, entries.strings, forms)
        self.filings = file_pairs(self.programs, folded, trees, entries.pattern_letters)

    def build(self, counts: Array) -> Vocabulary:
        strings = len(self.skeletons)
        present = counts[:, USES] > 0
        pairs_present = np.bincount(self.pair_of, present[self.is_filed], len(self.filings)) > 0
        fields, counts = self.entries.fields[present], counts[present]
        order = np.argsort(pair_keys(fields[:, FORM], descending(counts[:, USES])), kind="stable")
        fields, counts = fields[order], counts[order]

        lemmatized = fields[:, LEMMA] >= 0
        lemmas, uses = fields[lemmatized, LEMMA], counts[lemmatized, USES]
        lemma_uses = np.bincount(lemmas, uses, strings).astype(np.int32)
        marked = np.flatnonzero(self.has_marks & (lemma_uses > 0))
        marked = marked[np.lexsort((-lemma_uses[marked], self.skeletons[marked]))]
        skeletons, sizes = np.unique(self.skeletons[marked], return_counts=True)
        return Vocabulary(
            self.entries.strings,
            self.table,
            self.sieve,
            offsets_of(np.bincount(fields[:, FORM], minlength=strings)),
            fields,
            counts,
            lemma_uses,
            self._lemma_classes(lemmas, fields[lemmatized, TAG], uses),
            table_of(skeletons),
            offsets_of(sizes),
            marked.astype(np.int32),
            self.programs,
            self.entries.pattern_letters,
            build_index(self.filings[pairs_present]),
        )

    def _lemma_classes(self, lemmas: Array, tags: Array, uses: Array) -> Array:
        tagged = tags >= 0
        owners, classes, pair_of = distinct_pairs(lemmas[tagged], self.tag_classes[tags[tagged]])
        order = np.lexsort((-np.bincount(pair_of, uses[tagged]), owners))
        owners, classes = owners[order], classes[order]
        ranks = np.arange(len(owners)) - np.searchsorted(owners, owners)
        kept = ranks < LEMMA_CLASSES
        commonest = np.full((len(self.skeletons), LEMMA_CLASSES), -1, np.int32)
        commonest[owners[kept], ranks[kept]] = classes[kept]
        return commonest


@helper
def skeleton_hash(alphabet: Alphabet, string: Array) -> Any:
    """The hash that the string would have without its combining marks, such as Arabic vowels."""
    state = np.int64(0)
    for code in string:
        if class_of(alphabet, code) not in (MARK, IGNORED):
            state = roll(state, code)
    return mix(state, 0)


@kernel
def _hash_skeletons(alphabet: Alphabet, strings: Strings, hashes: Array) -> None:
    for index in range(len(hashes)):
        hashes[index] = skeleton_hash(alphabet, row_at(strings, index))


@helper
def find_guess(vocabulary: Vocabulary, key: Any) -> int:
    """The string with this hash, or -1. Most guesses are ruled out by the small sieve."""
    return find(vocabulary.table, key) if may_have(vocabulary.sieve, key) else -1


@helper
def entries_of(vocabulary: Vocabulary, string: int) -> tuple[int, int]:
    """The range of the entries with this string as their form; empty for the string -1."""
    if string < 0:
        return 0, 0
    return int(vocabulary.form_entries[string]), int(vocabulary.form_entries[string + 1])


@helper
def count_of(vocabulary: Vocabulary, string: int, column: int) -> int:
    start, end = entries_of(vocabulary, string)
    total = 0
    for entry in range(start, end):
        total += vocabulary.counts[entry, column]
    return total


@helper
def sorted_position(strings: Strings, form: Array) -> int:
    """The index of the first string that does not sort before the form."""
    low, high = 0, len(strings.offsets) - 1
    while low < high:
        middle = (low + high) // 2
        string = row_at(strings, middle)
        shared = shared_prefix(string, form)
        if shared < len(form) and (shared == len(string) or string[shared] < form[shared]):
            low = middle + 1
        else:
            high = middle
    return low
