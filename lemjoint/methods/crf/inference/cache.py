"""What has been worked out for each distinct form. One thread's own, and bounded."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel
from lemjoint.kernels.hashing import empty_table, find, hash_of, insert, mix
from lemjoint.kernels.ragged import row_at
from lemjoint.kernels.strings import Strings, encode
from lemjoint.methods.crf.features.extractor import CHUNK, Description, Extractor
from lemjoint.methods.crf.features.tags import ROLES, SIGNATURES
from lemjoint.methods.crf.inference.constraints import Constraints
from lemjoint.methods.crf.inference.shortlist import (
    FormScores,
    Shortlists,
    empty_shortlists,
    fill_shortlists,
)
from lemjoint.methods.crf.inference.weights import Weights, sum_features

# The most words to look up at once, and the most forms to hold.
SLICE, CAPACITY = 4096, 24576
_MOST_LEMMA_LETTERS = 1 << 21
# The form alone says less than the form in context, so it must rule a tag out more firmly.
_FORM_MARGIN = 1.5


class _Found(NamedTuple):
    rows: Array  # (words,) int32
    new: Array  # (words,) int32: the first word of each form that had no row


class FormCache:
    """Row 0 is the sentence boundary. A full cache is emptied."""

    def __init__(self, extractor: Extractor, weights: Weights) -> None:
        self.extractor, self.weights = extractor, weights
        width = weights.tag_rows.values.shape[1]
        self.vectors = np.empty((CAPACITY * len(ROLES), width), np.float32)
        self.signatures = np.empty((CAPACITY, SIGNATURES), np.int64)
        self.shortlists = empty_shortlists(CAPACITY, extractor.structure.shortlist)
        self.casings, self.kinds = np.empty((2, CAPACITY), np.int32)
        self.known = np.empty(CAPACITY, bool)
        self.lemmas = Strings(np.empty(1 << 16, np.int32), np.zeros(1 << 14, np.int32))
        self.lemma_hashes = np.empty(1 << 14, np.int64)
        self.lookups = self.misses = 0
        self.clear()

    def clear(self) -> None:
        self.table = empty_table(CAPACITY)
        self.size = self.lemma_count = 0
        self._add(self.extractor.describe(encode([""])), None)
        self.is_whole = True

    def rows_of(self, forms: Strings, constraints: Constraints | None) -> Array:
        """The row of each of at most SLICE forms; valid until the next call."""
        count = len(forms.offsets) - 1
        is_full = self.lemmas.offsets[self.lemma_count] > _MOST_LEMMA_LETTERS
        if is_full or self.size + count > CAPACITY or not self.is_whole:
            self.clear()
        # An interrupt before the end would leave rows that are named but not filled.
        self.is_whole = False
        found = _Found(*np.empty((2, count), np.int32))
        salts = constraints.keys if constraints else np.zeros(count, np.int64)
        new = found.new[: _intern(self.table, forms, salts, self.size, found)]
        for first in range(0, len(new), CHUNK):
            chosen = new[first : first + CHUNK]
            allowed = None
            if constraints:
                allowed = np.stack([constraints.masks[key] for key in salts[chosen].tolist()])
            self._add(self.extractor.describe(forms, chosen), allowed)
        self.is_whole = True
        self.lookups += count
        self.misses += len(new)
        return found.rows

    def _add(self, described: Description, allowed: Array | None) -> None:
        forms, candidates = described.forms, described.candidates
        rows = slice(self.size, self.size + len(forms.kinds))
        vectors = self.vectors[rows.start * len(ROLES) : rows.stop * len(ROLES)]
        shortlists = Shortlists(*(array[rows] for array in self.shortlists))
        score_forms(self.extractor, self.weights, described, allowed, vectors, shortlists)
        shortlists.lemmas[:] += self.lemma_count
        self.signatures[rows] = described.tagger.signatures
        self.casings[rows], self.kinds[rows] = forms.casings, forms.kinds
        self.known[rows] = described.tagger.uses > 0

        first, letters = self.lemma_count, self.lemmas.offsets[self.lemma_count]
        self.lemma_hashes = _written(self.lemma_hashes, first, candidates.hashes)
        self.lemmas = Strings(
            _written(self.lemmas.items, letters, candidates.lemmas.items),
            _written(self.lemmas.offsets, first, candidates.lemmas.offsets + letters),
        )
        self.size, self.lemma_count = rows.stop, first + len(candidates.hashes)


def score_forms(
    extractor: Extractor,
    weights: Weights,
    described: Description,
    allowed: Array | None,
    vectors: Array | None,
    out: Shortlists,
) -> Array:
    """Fill in the forms' vectors and shortlists. Returns their candidates' feature sums."""
    scores = FormScores(
        sum_features(weights.tag_rows, described.tagger.hashes, vectors),
        described.tagger.seen_tags,
        np.empty((0, 0), bool) if allowed is None else allowed,
        described.candidates.offsets,
        sum_features(weights.lemma_rows, described.lemma_features),
    )
    structure = extractor.structure
    fill_shortlists(weights.tags, scores, structure.joint, _FORM_MARGIN * structure.margin, out)
    return scores.lemma_sums


def _written(array: Array, start: int, values: Array) -> Array:
    """The array, or a longer copy of it, with the values written from `start`."""
    stop = start + len(values)
    if stop > len(array):
        longer = np.empty(2 * stop, array.dtype)
        longer[:start] = array[:start]
        array = longer
    array[start:stop] = values
    return array


@kernel
def _intern(table: Array, forms: Strings, salts: Array, size: int, out: _Found) -> int:
    """Give each form its row, counting on from `size`. Returns how many are new."""
    rows, new = out
    count = 0
    for word in range(len(rows)):
        key = mix(hash_of(row_at(forms, word)), salts[word])
        rows[word] = find(table, key)
        if rows[word] < 0:
            rows[word], new[count] = size + count, word
            insert(table, key, size + count)
            count += 1
    return count
