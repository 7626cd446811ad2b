"""The lemma candidates of a form, h_w in the paper, each with the evidence that proposed it."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.sentence import LONGEST_WORD
from lemjoint.base.types import Array
from lemjoint.kernels.alphabet import DIGIT, Alphabet, class_of
from lemjoint.kernels.compiled import bare, bare_inlined, bare_view
from lemjoint.kernels.forms import NUMBER, OPAQUE, PLAIN, Folded
from lemjoint.kernels.hashing import find, hash_of, magnitude
from lemjoint.kernels.ragged import row_at
from lemjoint.kernels.strings import Strings, copy_into, shared_prefix
from lemjoint.lemmas.entries import LEMMA, TREE, USES
from lemjoint.lemmas.programs import run
from lemjoint.lemmas.tree_index import (
    ANCHORS,
    ENDINGS,
    LIKENESSES,
    OUTLINES,
    anchor_key,
    bucket_of,
    cut_key,
    likeness_key,
)
from lemjoint.lemmas.vocabulary import Lexicon, count_of, entries_of, skeleton_hash, sorted_position

# The columns of `Candidates.evidence`.
BY_TREE = 0  # the tree that gives the lemma, or -1
STRING = 1  # the lemma's index in the lexicon, or -1
SEEN = 2  # how often the form had this lemma
STEM = 3  # how many letters the form shares with a known form of this lemma
RESPELT = 4  # 1 if the lemma differs from its tree's result in its combining marks
LIKENESS = 5  # three columns: how strongly forms with its ending, outline, beginning favour it
_COLUMNS = 8

ITSELF, PAPER, WIDE = range(3)
MOST = {ITSELF: 1, PAPER: 256, WIDE: 24}
# A tree writes at most two letters for each that a lemma may have, and copies the stem.
_ROOM = 3 * LONGEST_WORD


class Candidates(NamedTuple):
    offsets: Array  # (forms + 1,) int32
    lemmas: Strings
    hashes: Array  # (candidates,) int64
    evidence: Array  # (candidates, columns) int32


def propose(alphabet: Alphabet, lexicon: Lexicon, forms: Folded, search: int) -> Candidates:
    """Every form gets at least one candidate."""
    count = len(forms.kinds)
    most = MOST[search]
    room = count * most + 1
    lemmas = Strings(np.empty(room * LONGEST_WORD + _ROOM, np.int32), np.empty(room + 1, np.int32))
    offsets = np.zeros(count + 1, np.int32)
    out = Candidates(
        offsets, lemmas, np.empty(room, np.int64), np.empty((room, _COLUMNS), np.int32)
    )
    lemmas.offsets[0] = 0
    _propose_each(alphabet, lexicon, forms, search, most, out)
    used = offsets[-1]
    lemmas = Strings(lemmas.items[: lemmas.offsets[used]], lemmas.offsets[: used + 1])
    return Candidates(offsets, lemmas, out.hashes[:used], out.evidence[:used])


class _Word(NamedTuple):
    """The form whose candidates are being gathered."""

    number: int
    form: Array
    kind: int
    most: int


@bare
def _propose_each(
    alphabet: Alphabet, lexicon: Lexicon, forms: Folded, search: int, most: int, out: Candidates
) -> None:
    for number in range(len(forms.kinds)):
        form = row_at(forms.strings, number)
        word = _Word(number, form, int(forms.kinds[number]), most)
        out.offsets[number + 1] = out.offsets[number]
        string = find(lexicon.table, hash_of(form))
        if search != ITSELF:
            _seen_lemmas(lexicon, word, string, out)
        # The paper has the form itself only by way of its tree.
        if search == PAPER and word.kind != OPAQUE:
            _anchored_trees(alphabet, lexicon, word, 2, False, out)
        if search != PAPER or out.offsets[number + 1] == out.offsets[number]:
            _admit(lexicon, word, copy_into(_draft(word, out), 0, form), -1, False, out)
        if search != WIDE or word.kind == OPAQUE:
            continue
        uses = count_of(lexicon, string, USES)
        _likely_trees(alphabet, lexicon, word, 8 if uses < 3 else 3, out)
        if word.kind == PLAIN and uses < 10:
            _anchored_trees(alphabet, lexicon, word, 1, True, out)
            _respellings(alphabet, lexicon, word, out)
            _stem_mates(lexicon, word, out)
        if word.kind != NUMBER and uses == 0:
            _truncations(alphabet, lexicon, word, out)


@bare_view
def _draft(word: _Word, out: Candidates) -> Array:
    """Where the next candidate is written, before it is admitted."""
    return out.lemmas.items[out.lemmas.offsets[out.offsets[word.number + 1]] :]


@bare_inlined
def _admit(
    lexicon: Lexicon, word: _Word, length: int, tree: int, only_known: bool, out: Candidates
) -> int:
    """Keep the draft, or find its twin. Returns the candidate's index, or -1."""
    first, new = out.offsets[word.number], out.offsets[word.number + 1]
    key = hash_of(_draft(word, out)[:length])
    for twin in range(first, new):
        if out.hashes[twin] == key:
            if out.evidence[twin, BY_TREE] < 0:
                out.evidence[twin, BY_TREE] = tree
            return twin
    string = find(lexicon.table, key)
    is_known = string >= 0 and lexicon.lemma_uses[string] > 0
    if new - first == word.most or length > LONGEST_WORD or (only_known and not is_known):
        return -1
    out.offsets[word.number + 1] = new + 1
    out.lemmas.offsets[new + 1] = out.lemmas.offsets[new] + length
    out.hashes[new] = key
    for column in range(_COLUMNS):
        out.evidence[new, column] = 0
    out.evidence[new, BY_TREE], out.evidence[new, STRING] = tree, string
    return new


@bare_inlined
def _admit_known(lexicon: Lexicon, word: _Word, string: int, tree: int, out: Candidates) -> int:
    length = copy_into(_draft(word, out), 0, row_at(lexicon.strings, string))
    return _admit(lexicon, word, length, tree, False, out)


@bare_inlined
def _digits(alphabet: Alphabet, string: Array) -> int:
    count = 0
    for code in string:
        count += class_of(alphabet, code) == DIGIT
    return count


@bare_inlined
def _admit_tree(
    alphabet: Alphabet, lexicon: Lexicon, word: _Word, tree: int, only_known: bool, out: Candidates
) -> int:
    draft = _draft(word, out)
    length = run(lexicon.programs, tree, word.form, draft)
    if length == 0:
        return -1
    if word.kind != PLAIN and _digits(alphabet, draft[:length]) != _digits(alphabet, word.form):
        return -1
    return _admit(lexicon, word, length, tree, only_known, out)


@bare_inlined
def _seen_lemmas(lexicon: Lexicon, word: _Word, string: int, out: Candidates) -> None:
    start, end = entries_of(lexicon, string)
    for entry in range(start, end):
        lemma = lexicon.fields[entry, LEMMA]
        if lemma >= 0:
            candidate = _admit_known(lexicon, word, lemma, lexicon.fields[entry, TREE], out)
            if candidate >= 0:
                out.evidence[candidate, SEEN] += lexicon.counts[entry, USES]


@bare_inlined
def _anchored_trees(
    alphabet: Alphabet, lexicon: Lexicon, word: _Word, least: int, only_known: bool, out: Candidates
) -> None:
    """The results of the applicable trees that serve at least `least` training pairs."""
    index = lexicon.tree_index
    for which in range(ANCHORS):
        bucket = bucket_of(index, anchor_key(which, word.form, word.kind))
        if bucket < 0:
            continue
        start, end = index.offsets[bucket], index.offsets[bucket + 1]
        for filed in range(start, min(end, start + 40) if only_known else end):
            if index.counts[filed] < least:
                break
            _admit_tree(alphabet, lexicon, word, index.trees[filed], only_known, out)


@bare_inlined
def _likely_trees(
    alphabet: Alphabet, lexicon: Lexicon, word: _Word, quota: int, out: Candidates
) -> None:
    """The results of the commonest trees of the forms most like this one."""
    index, first = lexicon.tree_index, out.offsets[word.number]
    misses = 0
    for which in range(LIKENESSES):
        family = (which >= ENDINGS) + (which >= ENDINGS + OUTLINES)
        if which in (0, ENDINGS, ENDINGS + OUTLINES):
            misses, limit = 0, out.offsets[word.number + 1] - first + (quota, quota, 3)[family]
        bucket = bucket_of(
            index, likeness_key(which, word.form, word.kind, lexicon.pattern_letters)
        )
        if bucket < 0:
            continue
        start, total = index.offsets[bucket], index.totals[bucket]
        for filed in range(start, min(index.offsets[bucket + 1], start + 10)):
            count = index.counts[filed]
            # A rare tree must bring a known lemma.
            is_full = out.offsets[word.number + 1] - first >= limit or count * 50 < total
            candidate = _admit_tree(alphabet, lexicon, word, index.trees[filed], is_full, out)
            if candidate >= 0 and out.evidence[candidate, LIKENESS + family] == 0:
                share = 4 * count // total
                strength = (min(misses, 2) * 5 + share) * 4 + min(magnitude(count), 3)
                out.evidence[candidate, LIKENESS + family] = strength * 16 + which
        misses += 1


@bare_inlined
def _respellings(alphabet: Alphabet, lexicon: Lexicon, word: _Word, out: Candidates) -> None:
    """Known lemmas that differ from a candidate only in their combining marks."""
    if len(lexicon.skeleton_lemmas) == 0:
        return
    for source in range(out.offsets[word.number], out.offsets[word.number + 1]):
        group = find(lexicon.skeleton_table, skeleton_hash(alphabet, row_at(out.lemmas, source)))
        if group < 0:
            continue
        start, end = lexicon.skeleton_offsets[group], lexicon.skeleton_offsets[group + 1]
        for lemma in lexicon.skeleton_lemmas[start : min(end, start + 3)]:
            new = out.offsets[word.number + 1]
            if _admit_known(lexicon, word, lemma, -1, out) == new:
                out.evidence[new, RESPELT] = 1


@bare_inlined
def _stem_mates(lexicon: Lexicon, word: _Word, out: Candidates) -> None:
    """The lemmas of the known words that begin most as the form does."""
    strings, form = lexicon.strings, word.form
    after = sorted_position(strings, form)
    before, limit = after - 1, out.offsets[word.number + 1] + 3
    least = max(3, (len(form) + 1) // 3)
    for _ in range(16):
        left = shared_prefix(row_at(strings, before), form) if before >= 0 else 0
        is_inside = after < len(strings.offsets) - 1
        right = shared_prefix(row_at(strings, after), form) if is_inside else 0
        shared, mate = (left, before) if left > right else (right, after)
        before, after = (before - 1, after) if left > right else (before, after + 1)
        if shared < least or out.offsets[word.number + 1] >= limit:
            return
        start, end = entries_of(lexicon, mate)
        lemma = lexicon.fields[start, LEMMA] if start < end else -1
        lemma = mate if lexicon.lemma_uses[mate] else lemma
        if lemma >= 0:
            least = max(least, shared - 2)
            candidate = _admit_known(lexicon, word, lemma, -1, out)
            if candidate >= 0:
                out.evidence[candidate, STEM] = max(out.evidence[candidate, STEM], shared)


@bare_inlined
def _truncations(alphabet: Alphabet, lexicon: Lexicon, word: _Word, out: Candidates) -> None:
    """Beginnings of the form that are known lemmas, or that end where a suffix could start."""
    form = word.form
    for kept in range(len(form) - 1, max(len(form) - 14, 1), -1):
        if class_of(alphabet, form[kept]) == DIGIT:
            return
        bucket = bucket_of(lexicon.tree_index, cut_key(form, kept, word.kind))
        # Only where at least one form in 400 loses a suffix that starts so.
        is_likely = bucket >= 0 and lexicon.tree_index.totals[bucket] * 400 > len(lexicon.fields)
        length = copy_into(_draft(word, out), 0, form[:kept])
        _admit(lexicon, word, length, -1, not is_likely, out)
