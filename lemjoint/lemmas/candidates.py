"""The lemma candidates of a form, h_w in the paper, each with the evidence that proposed it.

The paper's search gives the lemmas that the form had in training, and the result of each edit tree
that fits the form and serves two training pairs. The wide search gives, in this order:

1. the lemmas that the form had, and the form itself;
2. the results of the commonest trees of analogous forms: `talked` is like `walked`;
3. for a rare form, known lemmas: those that any tree gives (`geese`, by the tree of `teeth`), those
   that add vowel marks to a candidate, and those of forms with its stem (`miserat`, `miserunt`);
4. for an unknown form, its own beginnings.

The cautious search is the wide one without what `kinship.py` takes for unrelated words. It adds the
lemma of a known word that the form ends in, after the form's start: `Filet` and `stücke`.
"""

from typing import NamedTuple

import numpy as np

from lemjoint.base.sentence import LONGEST_WORD
from lemjoint.base.types import Array
from lemjoint.kernels.alphabet import DIGIT, Alphabet, class_of
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.forms import NUMBER, OPAQUE, PLAIN, Folded
from lemjoint.kernels.hashing import find, hash_of, may_have, roll_beginnings
from lemjoint.kernels.ragged import fill, row_at
from lemjoint.kernels.strings import Strings, copy_into, shared_prefix
from lemjoint.lemmas.entries import LEMMA, TREE, USES
from lemjoint.lemmas.evidence import EVIDENCE, analogy_strength, start_evidence
from lemjoint.lemmas.kinship import Kinship, alternate, may_apply
from lemjoint.lemmas.programs import hash_run, run
from lemjoint.lemmas.tree_index import (
    ANALOGIES,
    ANCHORS,
    BY_BEGINNING,
    analogy_key,
    anchor_key,
    bucket_of,
    cut_key,
    family_of,
    find_buckets,
)
from lemjoint.lemmas.vocabulary import (
    Vocabulary,
    count_of,
    entries_of,
    skeleton_hash,
    sorted_position,
)

# The searches, and the most candidates that each gives a form.
ITSELF, PAPER, WIDE, CAUTIOUS = range(4)
MOST = 1, 256, 24, 24
# A tree writes at most two letters for each that a lemma may have, and copies the stem.
_LONGEST_DRAFT = 3 * LONGEST_WORD
_SLOTS = 1024

# Saved models were trained with these limits, and find their candidates by them.
_PAPER_LEAST_PAIRS = 2
_RARE_USES, _VERY_RARE_USES = 10, 3  # a form is rare if training has it fewer times
_QUOTA, _VERY_RARE_QUOTA, _BEGINNING_QUOTA = 3, 8, 3  # new lemmas from each family of analogies
_TREES_AN_ANALOGY, _TREES_AN_ANCHOR = 10, 40
_UNUSUAL_TREE = 50  # fewer than one in so many analogous forms have it
_RESPELLINGS = 3
_STEM_LEMMAS, _STEM_NEIGHBOURS = 3, 16
_SHORTEST_STEM, _STEM_SLACK = 3, 2  # letters; a later stem may be so much shorter than the best
_LONGEST_CUT, _SHORTEST_REST = 13, 2
_SHORTEST_HEAD, _SHORTEST_TAIL, _TAILS = 2, 3, 2
_TELLING_STEM = 5  # words that share so many letters seldom do so by chance
_USUAL_CUT = 400  # more than one in so many entries lose a suffix that starts so


class Candidates(NamedTuple):
    offsets: Array  # (forms + 1,) int32
    lemmas: Strings
    hashes: Array  # (candidates,) int64
    evidence: Array  # (candidates,) EVIDENCE


class Search(NamedTuple):
    kind: int
    kinship: Kinship
    # (forms,) bool: whether a lexicon has the form, so that fewer guesses will do.
    listed: Array


def paper_search(forms: Folded) -> Search:
    nothing = np.zeros(0, np.int64)
    return Search(
        PAPER, Kinship(nothing, nothing > 0, nothing, nothing), np.zeros(len(forms.kinds), bool)
    )


@helper
def propose(
    alphabet: Alphabet, vocabulary: Vocabulary, forms: Folded, search: Search
) -> Candidates:
    """Every form gets at least one candidate."""
    most = MOST[search.kind]
    out = room_for_candidates(len(forms.kinds), len(forms.kinds) * most)
    _propose_each(alphabet, vocabulary, forms, search, most, out)
    return used_candidates(out)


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


class _Word(NamedTuple):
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


@kernel
def _propose_each(
    alphabet: Alphabet,
    vocabulary: Vocabulary,
    forms: Folded,
    search: Search,
    most: int,
    out: Candidates,
) -> None:
    beginnings = np.empty((LONGEST_WORD + 1, 2), np.int64)
    entered = np.empty(_SLOTS, np.int32)
    fill(entered, -1)
    buckets = np.empty(max(ANCHORS, ANALOGIES), np.int64)
    for number in range(len(forms.kinds)):
        form = row_at(forms.strings, number)
        is_cautious, is_listed = search.kind == CAUTIOUS, search.listed[number]
        kind = int(forms.kinds[number])
        word = _Word(
            number, form, kind, most, search.kinship, is_cautious, beginnings, buckets, entered
        )
        roll_beginnings(form[:LONGEST_WORD], beginnings)
        out.offsets[number + 1] = out.offsets[number]
        string = find(vocabulary.table, hash_of(form))
        if search.kind != ITSELF:
            _seen_lemmas(vocabulary, word, string, out)
        # The paper has the form itself only by way of its tree.
        if search.kind == PAPER and word.kind != OPAQUE:
            _anchored_trees(alphabet, vocabulary, word, _PAPER_LEAST_PAIRS, False, out)
        if search.kind != PAPER or out.offsets[number + 1] == out.offsets[number]:
            _admit(vocabulary, word, copy_into(_draft(word, out), 0, form), -1, False, out)
        if search.kind < WIDE or word.kind == OPAQUE:
            continue
        uses = count_of(vocabulary, string, USES)
        quota = _VERY_RARE_QUOTA if uses < _VERY_RARE_USES and not is_listed else _QUOTA
        _analogous_trees(alphabet, vocabulary, word, quota, out)
        if word.kind == PLAIN and uses < _RARE_USES:
            if is_cautious:
                _known_tails(vocabulary, word, out)
            _anchored_trees(alphabet, vocabulary, word, 1, True, out)
            _respellings(alphabet, vocabulary, word, out)
            _stem_mates(vocabulary, word, out)
        if word.kind != NUMBER and uses == 0:
            _truncations(alphabet, vocabulary, word, out)


@helper
def _draft(word: _Word, out: Candidates) -> Array:
    """Where the next candidate is written, before it is admitted."""
    return out.lemmas.items[out.lemmas.offsets[out.offsets[word.number + 1]] :]


@helper
def _admit(
    vocabulary: Vocabulary, word: _Word, length: int, tree: int, only_known: bool, out: Candidates
) -> int:
    """Keep the draft, or find its twin. Returns the candidate's index, or -1."""
    key = hash_of(_draft(word, out)[:length])
    found = _Found(length, key, find(vocabulary.table, key), tree)
    return _enter(vocabulary, word, found, only_known, out)


@helper
def _enter(
    vocabulary: Vocabulary, word: _Word, found: _Found, only_known: bool, out: Candidates
) -> int:
    """`_admit`, for a lemma whose letters need not be in the draft until it has been let in."""
    length, key, string, tree = found
    first, new = out.offsets[word.number], out.offsets[word.number + 1]
    slot = key & _SLOTS - 1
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
def _admit_known(
    vocabulary: Vocabulary, word: _Word, string: int, tree: int, out: Candidates
) -> int:
    length = copy_into(_draft(word, out), 0, row_at(vocabulary.strings, string))
    return _admit(vocabulary, word, length, tree, False, out)


@helper
def _digits(alphabet: Alphabet, string: Array) -> int:
    count = 0
    for code in string:
        count += class_of(alphabet, code) == DIGIT
    return count


@helper
def _admit_tree(
    alphabet: Alphabet,
    vocabulary: Vocabulary,
    word: _Word,
    tree: int,
    only_known: bool,
    out: Candidates,
) -> int:
    length, key = hash_run(vocabulary.programs, tree, word.form, word.beginnings)
    may_be_known, new = may_have(vocabulary.sieve, key), out.offsets[word.number + 1]
    may_have_twin = word.entered[key & _SLOTS - 1] >= out.offsets[word.number]
    if not (length > 0) & (may_be_known | may_have_twin | (not only_known)):
        return -1
    string, draft = find(vocabulary.table, key) if may_be_known else -1, _draft(word, out)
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


@helper
def _seen_lemmas(vocabulary: Vocabulary, word: _Word, string: int, out: Candidates) -> None:
    start, end = entries_of(vocabulary, string)
    for entry in range(start, end):
        lemma = vocabulary.fields[entry, LEMMA]
        if lemma >= 0:
            candidate = _admit_known(vocabulary, word, lemma, vocabulary.fields[entry, TREE], out)
            if candidate >= 0:
                out.evidence[candidate].uses += vocabulary.counts[entry, USES]


@helper
def _anchored_trees(
    alphabet: Alphabet,
    vocabulary: Vocabulary,
    word: _Word,
    least: int,
    only_known: bool,
    out: Candidates,
) -> None:
    """The results of the applicable trees that serve at least `least` training pairs."""
    index, buckets = vocabulary.tree_index, word.buckets[:ANCHORS]
    for which in range(ANCHORS):
        buckets[which] = anchor_key(which, word.form, word.kind)
    find_buckets(index, buckets)
    for bucket in buckets:
        if bucket < 0:
            continue
        start, end = index.offsets[bucket], index.offsets[bucket + 1]
        for filed in range(start, min(end, start + _TREES_AN_ANCHOR) if only_known else end):
            if index.counts[filed] < least:
                break
            _admit_tree(alphabet, vocabulary, word, index.trees[filed], only_known, out)


@helper
def _analogous_trees(
    alphabet: Alphabet, vocabulary: Vocabulary, word: _Word, quota: int, out: Candidates
) -> None:
    """The results of the commonest trees of the forms most like this one."""
    index, family, closer, limit = vocabulary.tree_index, -1, 0, 0
    buckets = word.buckets[:ANALOGIES]
    for analogy in range(ANALOGIES):
        buckets[analogy] = analogy_key(analogy, word.form, word.kind, vocabulary.pattern_letters)
    find_buckets(index, buckets)
    for analogy, bucket in enumerate(buckets):
        if family != family_of(analogy):
            family, closer = family_of(analogy), 0
            limit = out.offsets[word.number + 1] + (
                _BEGINNING_QUOTA if family == BY_BEGINNING else quota
            )
        if bucket < 0:
            continue
        start, total = index.offsets[bucket], index.totals[bucket]
        for filed in range(start, min(index.offsets[bucket + 1], start + _TREES_AN_ANALOGY)):
            count = index.counts[filed]
            only_known = out.offsets[word.number + 1] >= limit or count * _UNUSUAL_TREE < total
            candidate = _admit_tree(alphabet, vocabulary, word, index.trees[filed], only_known, out)
            if candidate >= 0 and out.evidence[candidate].analogies[family] == 0:
                strength = analogy_strength(analogy, closer, count, total)
                out.evidence[candidate].analogies[family] = strength
        closer += 1


@helper
def _respellings(alphabet: Alphabet, vocabulary: Vocabulary, word: _Word, out: Candidates) -> None:
    """Known lemmas that differ from a candidate only in their combining marks."""
    if len(vocabulary.skeleton_lemmas) == 0:
        return
    for source in range(out.offsets[word.number], out.offsets[word.number + 1]):
        group = find(vocabulary.skeleton_table, skeleton_hash(alphabet, row_at(out.lemmas, source)))
        if group < 0:
            continue
        start, end = vocabulary.skeleton_offsets[group], vocabulary.skeleton_offsets[group + 1]
        for lemma in vocabulary.skeleton_lemmas[start : min(end, start + _RESPELLINGS)]:
            new = out.offsets[word.number + 1]
            if _admit_known(vocabulary, word, lemma, -1, out) == new:
                out.evidence[new].is_respelt = 1


@helper
def _stem_mates(vocabulary: Vocabulary, word: _Word, out: Candidates) -> None:
    """The lemmas of the known words that begin most as the form does."""
    strings, form = vocabulary.strings, word.form
    after = sorted_position(strings, form)
    before, limit = after - 1, out.offsets[word.number + 1] + _STEM_LEMMAS
    a_third = (len(form) + 1) // 3
    least = max(_SHORTEST_STEM, a_third)
    for _ in range(_STEM_NEIGHBOURS):
        left = shared_prefix(row_at(strings, before), form) if before >= 0 else 0
        is_inside = after < len(strings.offsets) - 1
        right = shared_prefix(row_at(strings, after), form) if is_inside else 0
        shared, mate = (left, before) if left > right else (right, after)
        before, after = (before - 1, after) if left > right else (before, after + 1)
        if shared < least or out.offsets[word.number + 1] >= limit:
            return
        start, end = entries_of(vocabulary, mate)
        lemma = vocabulary.fields[start, LEMMA] if start < end else -1
        lemma = mate if vocabulary.lemma_uses[mate] else lemma
        is_sure = not word.is_cautious or shared >= _TELLING_STEM
        is_kin = is_sure or alternate(word.kinship, form, row_at(strings, mate))
        if lemma >= 0 and is_kin:
            least = max(least, shared - _STEM_SLACK)
            candidate = _admit_known(vocabulary, word, lemma, -1, out)
            if candidate >= 0:
                out.evidence[candidate].stem = max(out.evidence[candidate].stem, shared)


@helper
def _known_tails(vocabulary: Vocabulary, word: _Word, out: Candidates) -> None:
    """The form's start, and then the lemma of each of the longest known forms that it ends in."""
    form, found = word.form, 0
    for head in range(_SHORTEST_HEAD, len(form) - _SHORTEST_TAIL + 1):
        tail = find(vocabulary.table, hash_of(form[head:]))
        start, end = entries_of(vocabulary, tail)
        if start == end or vocabulary.fields[start, LEMMA] < 0:
            continue
        lemma = row_at(vocabulary.strings, vocabulary.fields[start, LEMMA])
        # A lemma that starts otherwise, as `went` has `go`, would make no word here.
        if lemma[0] == form[head]:
            draft = _draft(word, out)
            length = copy_into(draft, copy_into(draft, 0, form[:head]), lemma)
            candidate = _admit(vocabulary, word, length, -1, False, out)
            if candidate >= 0 and out.evidence[candidate].tail < 0:
                out.evidence[candidate].tail = tail
            found += 1
            if found == _TAILS:
                return


@helper
def _truncations(alphabet: Alphabet, vocabulary: Vocabulary, word: _Word, out: Candidates) -> None:
    """Beginnings of the form that are known lemmas, or that end where a suffix could start."""
    form = word.form
    for kept in range(len(form) - 1, max(len(form) - _LONGEST_CUT, _SHORTEST_REST) - 1, -1):
        if class_of(alphabet, form[kept]) == DIGIT:
            return
        bucket = bucket_of(vocabulary.tree_index, cut_key(form, kept, word.kind))
        cuts = vocabulary.tree_index.totals[bucket] if bucket >= 0 else 0
        if word.is_cautious and cuts == 0 and kept < _TELLING_STEM:
            continue
        is_likely = cuts * _USUAL_CUT > len(vocabulary.fields)
        length = copy_into(_draft(word, out), 0, form[:kept])
        _admit(vocabulary, word, length, -1, not is_likely, out)
