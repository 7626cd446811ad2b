"""Gathering a form's candidates: each lemma that is proposed is kept once, or turned away."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.sentence import LONGEST_WORD
from lemjoint.base.types import Array
from lemjoint.kernels.alphabet import DIGIT, Alphabet, class_of
from lemjoint.kernels.compiled import helper
from lemjoint.kernels.forms import PLAIN
from lemjoint.kernels.hashing import find, hash_of, may_have
from lemjoint.kernels.ragged import row_at
from lemjoint.kernels.strings import Strings, copy_into
from lemjoint.lemmas.evidence import EVIDENCE, start_evidence
from lemjoint.lemmas.kinship import Kinship, may_apply
from lemjoint.lemmas.programs import hash_run, run
from lemjoint.lemmas.vocabulary import Vocabulary, find_guess

# A tree writes at most two letters for each that a lemma may have, and copies the stem.
_LONGEST_DRAFT = 3 * LONGEST_WORD
TWIN_SLOTS = 1024


class Candidates(NamedTuple):
    offsets: Array  # (forms + 1,) int32
    lemmas: Strings
    hashes: Array  # (candidates,) int64
    evidence: Array  # (candidates,) EVIDENCE


@helper
def room_for_candidates(count: int, candidates: int) -> Candidates:
    room = candidates + 1
    letters = np.empty(room * LONGEST_WORD + _LONGEST_DRAFT, np.int32)
    lemmas, offsets = Strings(letters, np.empty(room + 1, np.int32)), np.zeros(count + 1, np.int32)
    out = Candidates(offsets, lemmas, np.empty(room, np.int64), np.empty(room, EVIDENCE))
    lemmas.offsets[0] = 0
    return out


@helper
def used_candidates(out: Candidates) -> Candidates:
    offsets, lemmas = out.offsets, out.lemmas
    used = offsets[-1]
    lemmas = Strings(lemmas.items[: lemmas.offsets[used]], lemmas.offsets[: used + 1])
    return Candidates(offsets, lemmas, out.hashes[:used], out.evidence[:used])


class Gathering(NamedTuple):
    """The form whose candidates are being gathered."""

    number: int
    form: Array
    kind: int
    most: int
    kinship: Kinship
    is_cautious: bool
    beginnings: Array  # see `roll_beginnings`
    buckets: Array  # room for those of the anchors, or of the analogies
    entered: Array  # (slots,) int32: the last candidate whose hash ends in these bits


class _Found(NamedTuple):
    length: int
    key: int
    string: int  # among the vocabulary's, or -1
    tree: int


@helper
def next_draft(word: Gathering, out: Candidates) -> Array:
    """Where the next candidate is written, before it is admitted."""
    return out.lemmas.items[out.lemmas.offsets[out.offsets[word.number + 1]] :]


@helper
def admit(
    vocabulary: Vocabulary,
    word: Gathering,
    length: int,
    tree: int,
    only_known: bool,
    out: Candidates,
) -> int:
    """Keep the draft, or find its twin. Returns the candidate's index, or -1."""
    key = hash_of(next_draft(word, out)[:length])
    found = _Found(length, key, find_guess(vocabulary, key), tree)
    return _enter(vocabulary, word, found, only_known, out)


@helper
def _enter(
    vocabulary: Vocabulary, word: Gathering, found: _Found, only_known: bool, out: Candidates
) -> int:
    """`admit`, for a lemma whose letters need not be in the draft until it has been let in."""
    length, key, string, tree = found
    first, new = out.offsets[word.number], out.offsets[word.number + 1]
    slot = key & TWIN_SLOTS - 1
    if word.entered[slot] >= first:
        for twin in range(word.entered[slot], first - 1, -1):
            if out.hashes[twin] == key:
                if out.evidence[twin].tree < 0:
                    out.evidence[twin].tree = tree
                return twin
    is_known = string >= 0 and vocabulary.lemma_uses[string] > 0
    if new - first == word.most or length > LONGEST_WORD or (only_known and not is_known):
        return -1
    out.offsets[word.number + 1], word.entered[slot] = new + 1, new
    out.lemmas.offsets[new + 1] = out.lemmas.offsets[new] + length
    out.hashes[new] = key
    start_evidence(out.evidence[new], tree, string)
    return new


@helper
def admit_known(
    vocabulary: Vocabulary, word: Gathering, string: int, tree: int, out: Candidates
) -> int:
    length = copy_into(next_draft(word, out), 0, row_at(vocabulary.strings, string))
    return admit(vocabulary, word, length, tree, False, out)


@helper
def _digits(alphabet: Alphabet, string: Array) -> int:
    count = 0
    for code in string:
        count += class_of(alphabet, code) == DIGIT
    return count


@helper
def admit_tree(
    alphabet: Alphabet,
    vocabulary: Vocabulary,
    word: Gathering,
    tree: int,
    only_known: bool,
    out: Candidates,
) -> int:
    length, key = hash_run(vocabulary.programs, tree, word.form, word.beginnings)
    may_be_known, new = may_have(vocabulary.sieve, key), out.offsets[word.number + 1]
    may_have_twin = word.entered[key & TWIN_SLOTS - 1] >= out.offsets[word.number]
    if not (length > 0) & (may_be_known | may_have_twin | (not only_known)):
        return -1
    string, draft = find(vocabulary.table, key) if may_be_known else -1, next_draft(word, out)
    if word.is_cautious and not may_apply(vocabulary, word.kinship, tree, word.form, string):
        return -1
    if word.kind != PLAIN:
        run(vocabulary.programs, tree, word.form, draft)
        if _digits(alphabet, draft[:length]) != _digits(alphabet, word.form):
            return -1
    candidate = _enter(vocabulary, word, _Found(length, key, string, tree), only_known, out)
    if candidate == new:
        run(vocabulary.programs, tree, word.form, draft)
    return candidate
