"""What has been worked out for each distinct form, so that "the" is scored once and not each time.

Each thread has a cache of its own. Nothing is evicted singly: a full cache is emptied.
"""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.hashing import empty_table, find, hash_of, insert, mix
from lemjoint.kernels.ragged import Ragged, fill, row_at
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
# New forms are described this many at a time, so that their buffers stay in the processor's cache.
_AT_ONCE = 96
# A form can be a neighbour in this many roles: one or two words before, or one or two after.
NEIGHBOURS = len(ROLES) - 1
# What `_fill_rows` returns when an array must grow.
_NO_ROOM_FOR_LEMMAS, _NO_ROOM_FOR_ROWS = -1, -2
_MOST_LEMMA_LETTERS = 1 << 21
_NO_SALTS = np.empty(0, np.int64)


class Held(NamedTuple):
    """A row for each form. Row 0 is the empty form, which is the neighbour beyond a sentence."""

    # For each role as a neighbour, where the form's features are in `Weights.tag_rows`. To keep
    # the sums of those weights instead would take ten times the memory.
    as_neighbour: Ragged  # (forms * NEIGHBOURS) int32
    projections: Array  # (forms, any width) float32: all that `medium`'s network needs of it
    signatures: Array  # (forms, SIGNATURES) int64: what features of word pairs are made from
    shortlists: Shortlists  # their `lemmas` are indices into the `lemmas` here
    casings: Array  # (forms,) int32: "the", "The" or "THE"
    kinds: Array  # (forms,) int32: a plain word, a number, or something opaque such as a URL
    known: Array  # (forms,) bool: whether training saw it
    lemmas: Strings  # (lemmas), case-folded
    lemma_hashes: Array  # (lemmas,) int64


class FormCache:
    """The first `size` rows of `held` are filled, and so are its first `lemma_count` lemmas."""

    def __init__(self, knowledge: Knowledge, weights: Weights, pruning: Pruning) -> None:
        self._knowledge, self._weights, self._pruning = knowledge, weights, pruning
        casings, kinds = np.empty((2, CAPACITY), np.int32)
        projected = len(weights.network.form_bias) if weights.network else 0
        neighbour_offsets = np.zeros(CAPACITY * NEIGHBOURS + 1, np.int32)
        # The sizes that are powers of two are first guesses, which `_add` doubles as needed.
        self.held = Held(
            as_neighbour=Ragged(np.empty(1 << 19, np.int32), neighbour_offsets),
            projections=np.empty((CAPACITY, projected), np.float32),
            signatures=np.empty((CAPACITY, SIGNATURES), np.int64),
            shortlists=empty_shortlists(CAPACITY, pruning.shortlist),
            casings=casings,
            kinds=kinds,
            known=np.empty(CAPACITY, bool),
            lemmas=Strings(np.empty(1 << 18, np.int32), np.zeros(1 << 15, np.int32)),
            lemma_hashes=np.empty(1 << 15, np.int64),
        )
        self.lookups = self.misses = 0
        self.clear()

    def clear(self) -> None:
        self.table = empty_table(CAPACITY)
        self.size = self.lemma_count = 0
        self._add(encode([""]), np.zeros(1, np.int32), UNCONSTRAINED)
        self.is_whole = True

    def rows_of(self, forms: Strings, constraints: Constraints | None) -> Array:
        """(words,) int32: the row of each of at most SLICE words, valid until the next call."""
        count = len(forms.offsets) - 1
        lemma_letters = self.held.lemmas.offsets[self.lemma_count]
        is_full = self.size + count > CAPACITY or lemma_letters > _MOST_LEMMA_LETTERS
        if is_full or not self.is_whole:
            self.clear()
        # Ctrl-C before the end would leave forms in the table whose rows are not filled.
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
        """As `_add`, for words of which the user has given a tag, a lemma or both."""
        keys = constraints.keys[chosen].tolist()
        penalties = penalties_of([constraints.masks[key] for key in keys])  # (chosen, tags)
        with_lemma = np.flatnonzero([key in constraints.lemmas for key in keys])
        if len(with_lemma):
            lemmas = [constraints.lemmas[keys[at]] for at in with_lemma]
            penalties[with_lemma] += lemma_penalties(
                self._knowledge, self._weights, forms, chosen[with_lemma], lemmas
            )
        rows = self.size + with_lemma
        self._add(forms, chosen, penalties)
        # A given lemma is not in doubt, nor does it differ between tags.
        shortlists = self.held.shortlists
        shortlists.lemma_probabilities[rows] = 1
        shortlists.lemmas[rows] = shortlists.lemmas[rows, :1]

    def _add(self, forms: Strings, chosen: Array, penalties: Array) -> None:
        """Fill the next rows with the chosen forms. A kernel cannot grow an array, so this does."""
        model, ends = (self._knowledge, self._weights, self._pruning), (self.size, self.lemma_count)
        while (outcome := _fill_rows(model, forms, chosen, penalties, self.held, ends)) < 0:
            held = self.held
            if outcome == _NO_ROOM_FOR_ROWS:
                rows = held.as_neighbour._replace(items=_doubled(held.as_neighbour.items))
                self.held = held._replace(as_neighbour=rows)
            else:
                lemmas = Strings(*map(_doubled, held.lemmas))
                self.held = held._replace(lemmas=lemmas, lemma_hashes=_doubled(held.lemma_hashes))
        self.size, self.lemma_count = self.size + len(chosen), outcome


def _doubled(array: Array) -> Array:
    return np.concatenate([array, np.empty_like(array)])


@kernel
def _intern(table: Array, forms: Strings, salts: Array, size: int) -> tuple[Array, Array]:
    """Each word's row, and the words that are the first with their form.

    New forms are put into the table, with the rows from `size` on. A word's salt stands for its
    constraint, so that "leaves" given as a verb has another row than "leaves" alone.
    """
    words, count = len(forms.offsets) - 1, 0
    rows, new = np.empty(words, np.int32), np.empty(words, np.int32)
    for word in range(words):
        salt = salts[word] if len(salts) else 0
        key = mix(hash_of(row_at(forms, word)), salt)
        rows[word] = find(table, key)
        if rows[word] < 0:
            rows[word], new[count] = size + count, word
            insert(table, key, size + count)
            count += 1
    return rows, new[:count]


@kernel
def _fill_rows(
    model: tuple[Knowledge, Weights, Pruning],
    forms: Strings,
    chosen: Array,
    penalties: Array,
    held: Held,
    ends: tuple[int, int],
) -> int:
    """Append the chosen forms. `ends` says how many rows and how many lemmas are held so far.

    Returns the new number of lemmas, or else _NO_ROOM_FOR_ROWS or _NO_ROOM_FOR_LEMMAS.
    """
    knowledge, weights, pruning = model
    first, lemma_count = ends
    stop = first + len(chosen)
    described = describe(knowledge, forms, chosen)
    # Views of the new rows, so that the scores are written in place.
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
    return _keep_lemmas(described, shortlists, held, lemma_count)


@helper
def _keep_neighbours(in_roles: Ragged, kept: Ragged, first: int) -> bool:
    """Copy (forms * roles) into `kept`, as its forms from `first` on. Returns whether they fit.

    Role 0, the form as the word being tagged, is left out: its shortlist has counted that.
    """
    end = kept.offsets[first * NEIGHBOURS]
    if end + len(in_roles.items) > len(kept.items):
        return False
    forms = (len(in_roles.offsets) - 1) // len(ROLES)
    for form in range(forms):
        # Where the form's role 1 starts, and then where each of its later roles ends.
        bounds = in_roles.offsets[form * len(ROLES) + 1 :]
        first_row = (first + form) * NEIGHBOURS
        for role in range(1, len(ROLES)):
            kept.offsets[first_row + role] = end + bounds[role] - bounds[0]
        end = copy_into(kept.items, end, in_roles.items[bounds[0] : bounds[NEIGHBOURS]])
    return True


@helper
def _keep_lemmas(described: Description, shortlists: Shortlists, held: Held, count: int) -> int:
    """Append the candidates that are best under some tag to the `count` lemmas that are held.

    Of the candidates of "leaves", that keeps "leaf" and "leave" and drops "leav". The shortlists
    then name a lemma by its index in the cache. Returns the new count, or _NO_ROOM_FOR_LEMMAS.
    """
    candidates, kept = described.candidates, held.lemmas
    most_lemmas = count + len(candidates.hashes)
    most_letters = kept.offsets[count] + len(candidates.lemmas.items)
    if most_lemmas >= len(kept.offsets) or most_letters > len(kept.items):
        return _NO_ROOM_FOR_LEMMAS
    # Each candidate's index in the cache, or -1 while it is not there.
    indices = np.empty(len(candidates.hashes), np.int32)
    fill(indices, -1)
    for form in range(len(shortlists.sizes)):
        for slot in range(shortlists.sizes[form]):
            best = shortlists.lemmas[form, slot]
            if indices[best] < 0:
                lemma = row_at(candidates.lemmas, best)
                kept.offsets[count + 1] = copy_into(kept.items, kept.offsets[count], lemma)
                held.lemma_hashes[count] = candidates.hashes[best]
                indices[best] = count
                count += 1
            shortlists.lemmas[form, slot] = indices[best]
    return count
