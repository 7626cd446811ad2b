"""What has been worked out for each distinct form. One thread's own, and bounded."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.hashing import empty_table, find, hash_of, insert, mix
from lemjoint.kernels.ragged import Ragged, row_at
from lemjoint.kernels.strings import Strings, copy_into, encode
from lemjoint.methods.crf.features.description import Description, Knowledge, describe
from lemjoint.methods.crf.features.tags import ROLES, SIGNATURES
from lemjoint.methods.crf.inference.constraints import UNCONSTRAINED, Constraints, penalties_of
from lemjoint.methods.crf.inference.given_lemmas import lemma_penalties
from lemjoint.methods.crf.inference.network import project_forms
from lemjoint.methods.crf.inference.shortlist import (
    Pruning,
    Shortlists,
    empty_shortlists,
    score_forms,
)
from lemjoint.methods.crf.inference.weights import Weights

# The most words to look up at once, and the most forms to hold.
SLICE, CAPACITY = 4096, 24576
# So few new forms are described at a time that their buffers stay in the processor's cache.
_AT_ONCE = 96
NEIGHBOURS = len(ROLES) - 1
_NO_ROOM_FOR_LEMMAS, _NO_ROOM_FOR_ROWS = -1, -2
_MOST_LEMMA_LETTERS = 1 << 21
_NO_SALTS = np.empty(0, np.int64)


class Held(NamedTuple):
    """A row for each form. Row 0 is the sentence boundary."""

    # The rows of its features as each neighbour. Their sums would take ten times the memory.
    as_neighbour: Ragged  # (forms * NEIGHBOURS) int32
    projections: Array  # (forms, any width) float32: all that `medium`'s network needs of it
    signatures: Array  # (forms, SIGNATURES) int64
    shortlists: Shortlists
    casings: Array  # (forms,) int32
    kinds: Array  # (forms,) int32
    known: Array  # (forms,) bool
    lemmas: Strings
    lemma_hashes: Array  # (lemmas,) int64


class FormCache:
    """A full cache is emptied."""

    def __init__(self, knowledge: Knowledge, weights: Weights, pruning: Pruning) -> None:
        self._model = knowledge, weights, pruning
        casings, kinds = np.empty((2, CAPACITY), np.int32)
        projected = len(weights.network.form_bias) if weights.network else 0
        self.held = Held(
            Ragged(np.empty(1 << 19, np.int32), np.zeros(CAPACITY * NEIGHBOURS + 1, np.int32)),
            np.empty((CAPACITY, projected), np.float32),
            np.empty((CAPACITY, SIGNATURES), np.int64),
            empty_shortlists(CAPACITY, pruning.shortlist),
            casings,
            kinds,
            np.empty(CAPACITY, bool),
            Strings(np.empty(1 << 18, np.int32), np.zeros(1 << 15, np.int32)),
            np.empty(1 << 15, np.int64),
        )
        self.lookups = self.misses = 0
        self.clear()

    def clear(self) -> None:
        self.table = empty_table(CAPACITY)
        self.size = self.lemma_count = 0
        self._add(encode([""]), np.zeros(1, np.int32), UNCONSTRAINED)
        self.is_whole = True

    def rows_of(self, forms: Strings, constraints: Constraints | None) -> Array:
        """The row of each of at most SLICE forms; valid until the next call."""
        count = len(forms.offsets) - 1
        is_full = self.held.lemmas.offsets[self.lemma_count] > _MOST_LEMMA_LETTERS
        if is_full or self.size + count > CAPACITY or not self.is_whole:
            self.clear()
        # An interrupt before the end would leave rows that are named but not filled.
        self.is_whole = False
        salts = constraints.keys if constraints else _NO_SALTS
        rows, new = _intern(self.table, forms, salts, self.size)
        for first in range(0, len(new), _AT_ONCE):
            if constraints:
                self._add_constrained(forms, new[first : first + _AT_ONCE], constraints)
            else:
                self._add(forms, new[first : first + _AT_ONCE], UNCONSTRAINED)
        self.is_whole = True
        self.lookups += count
        self.misses += len(new)
        return rows

    def _add_constrained(self, forms: Strings, chosen: Array, constraints: Constraints) -> None:
        keys = constraints.keys[chosen].tolist()
        penalties = penalties_of([constraints.masks[key] for key in keys])
        fixed = np.flatnonzero([key in constraints.lemmas for key in keys])
        if len(fixed):
            lemmas = [constraints.lemmas[keys[at]] for at in fixed]
            penalties[fixed] += lemma_penalties(*self._model[:2], forms, chosen[fixed], lemmas)
        rows = self.size + fixed
        self._add(forms, chosen, penalties)
        # The lemma is no longer in doubt, nor does it differ between tags.
        shortlists = self.held.shortlists
        shortlists.lemma_probabilities[rows] = 1
        shortlists.lemmas[rows] = shortlists.lemmas[rows, :1]

    def _add(self, forms: Strings, chosen: Array, penalties: Array) -> None:
        ends = self.size, self.lemma_count
        while (lemmas := _add(self._model, forms, chosen, penalties, self.held, ends)) < 0:
            held = self.held
            if lemmas == _NO_ROOM_FOR_ROWS:
                rows = held.as_neighbour._replace(items=_doubled(held.as_neighbour.items))
                self.held = held._replace(as_neighbour=rows)
            else:
                spelt = Strings(*map(_doubled, held.lemmas))
                self.held = held._replace(lemmas=spelt, lemma_hashes=_doubled(held.lemma_hashes))
        self.size, self.lemma_count = self.size + len(chosen), lemmas


def _doubled(array: Array) -> Array:
    return np.concatenate([array, np.empty_like(array)])


@kernel
def _intern(table: Array, forms: Strings, salts: Array, size: int) -> tuple[Array, Array]:
    """Each form's row, counting on from `size`, and the first word of each form that had none."""
    words, count = len(forms.offsets) - 1, 0
    rows, new = np.empty(words, np.int32), np.empty(words, np.int32)
    for word in range(words):
        key = mix(hash_of(row_at(forms, word)), salts[word] if len(salts) else 0)
        rows[word] = find(table, key)
        if rows[word] < 0:
            rows[word], new[count] = size + count, word
            insert(table, key, size + count)
            count += 1
    return rows, new[:count]


@kernel
def _add(
    model: tuple[Knowledge, Weights, Pruning],
    forms: Strings,
    chosen: Array,
    penalties: Array,
    held: Held,
    ends: tuple[int, int],
) -> int:
    """Fill the rows and lemmas after `ends`. Returns the lemmas' new end, or what lacks room."""
    knowledge, weights, pruning = model
    first, stop = ends[0], ends[0] + len(chosen)
    described = describe(knowledge, forms, chosen)
    sizes, tags, scores, lemmas, probabilities = held.shortlists
    shortlists = Shortlists(
        sizes[first:stop], tags[first:], scores[first:], lemmas[first:], probabilities[first:]
    )
    in_roles, _ = score_forms(weights, pruning, described, penalties, shortlists)
    if not _keep_neighbours(in_roles, held.as_neighbour, first):
        return _NO_ROOM_FOR_ROWS
    if weights.network is not None:
        features = described.tagger.hashes
        project_forms(weights.network, forms, chosen, features, held.projections[first:stop])
    for form in range(len(chosen)):
        copy_into(held.signatures[first + form], 0, described.tagger.signatures[form])
        held.known[first + form] = described.tagger.uses[form] > 0
    copy_into(held.casings, first, described.forms.casings)
    copy_into(held.kinds, first, described.forms.kinds)
    return _keep_lemmas(described, shortlists, held, ends[1])


@helper
def _keep_neighbours(in_roles: Ragged, kept: Ragged, first: int) -> bool:
    """From the form `first` on. Returns whether there was room."""
    end = kept.offsets[first * NEIGHBOURS]
    if end + len(in_roles.items) > len(kept.items):
        return False
    for form in range((len(in_roles.offsets) - 1) // len(ROLES)):
        bounds = in_roles.offsets[form * len(ROLES) + 1 :]
        for role in range(1, len(ROLES)):
            kept.offsets[(first + form) * NEIGHBOURS + role] = end + bounds[role] - bounds[0]
        end = copy_into(kept.items, end, in_roles.items[bounds[0] : bounds[NEIGHBOURS]])
    return True


@helper
def _keep_lemmas(described: Description, shortlists: Shortlists, held: Held, end: int) -> int:
    """Those that are best under some tag. The shortlists then name them by their place here."""
    found, kept = described.candidates, held.lemmas
    letters = kept.offsets[end] + len(found.lemmas.items)
    if end + len(found.hashes) >= len(kept.offsets) or letters > len(kept.items):
        return _NO_ROOM_FOR_LEMMAS
    # Plus one.
    places = np.zeros(len(found.hashes), np.int32)
    for form in range(len(shortlists.sizes)):
        for slot in range(shortlists.sizes[form]):
            best = shortlists.lemmas[form, slot]
            if places[best] == 0:
                lemma = row_at(found.lemmas, best)
                kept.offsets[end + 1] = copy_into(kept.items, kept.offsets[end], lemma)
                held.lemma_hashes[end] = found.hashes[best]
                places[best] = end = end + 1
            shortlists.lemmas[form, slot] = places[best] - 1
    return end
