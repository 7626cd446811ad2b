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
from lemjoint.kernels.hashing import find, hash_of, roll_beginnings
from lemjoint.kernels.ragged import fill, row_at
from lemjoint.kernels.strings import copy_into, shared_prefix
from lemjoint.lemmas.entries import LEMMA, TREE, USES
from lemjoint.lemmas.evidence import analogy_strength
from lemjoint.lemmas.gathering import (
    TWIN_SLOTS,
    Candidates,
    Gathering,
    admit,
    admit_known,
    admit_tree,
    next_draft,
    room_for_candidates,
    used_candidates,
)
from lemjoint.lemmas.kinship import Kinship, alternate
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
    find_guess,
    skeleton_hash,
    sorted_position,
)

# The searches, and the most candidates that each gives a form.
ITSELF, PAPER, WIDE, CAUTIOUS = range(4)
MOST = 1, 256, 24, 24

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
    entered = np.empty(TWIN_SLOTS, np.int32)
    fill(entered, -1)
    buckets = np.empty(max(ANCHORS, ANALOGIES), np.int64)
    for number in range(len(forms.kinds)):
        form = row_at(forms.strings, number)
        is_cautious, is_listed = search.kind == CAUTIOUS, search.listed[number]
        kind = int(forms.kinds[number])
        word = Gathering(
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
            admit(vocabulary, word, copy_into(next_draft(word, out), 0, form), -1, False, out)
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
def _seen_lemmas(vocabulary: Vocabulary, word: Gathering, string: int, out: Candidates) -> None:
    start, end = entries_of(vocabulary, string)
    for entry in range(start, end):
        lemma = vocabulary.fields[entry, LEMMA]
        if lemma >= 0:
            candidate = admit_known(vocabulary, word, lemma, vocabulary.fields[entry, TREE], out)
            if candidate >= 0:
                out.evidence[candidate].uses += vocabulary.counts[entry, USES]


@helper
def _anchored_trees(
    alphabet: Alphabet,
    vocabulary: Vocabulary,
    word: Gathering,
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
            admit_tree(alphabet, vocabulary, word, index.trees[filed], only_known, out)


@helper
def _analogous_trees(
    alphabet: Alphabet, vocabulary: Vocabulary, word: Gathering, quota: int, out: Candidates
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
            candidate = admit_tree(alphabet, vocabulary, word, index.trees[filed], only_known, out)
            if candidate >= 0 and out.evidence[candidate].analogies[family] == 0:
                strength = analogy_strength(analogy, closer, count, total)
                out.evidence[candidate].analogies[family] = strength
        closer += 1


@helper
def _respellings(
    alphabet: Alphabet, vocabulary: Vocabulary, word: Gathering, out: Candidates
) -> None:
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
            if admit_known(vocabulary, word, lemma, -1, out) == new:
                out.evidence[new].is_respelt = 1


@helper
def _stem_mates(vocabulary: Vocabulary, word: Gathering, out: Candidates) -> None:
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
            candidate = admit_known(vocabulary, word, lemma, -1, out)
            if candidate >= 0:
                out.evidence[candidate].stem = max(out.evidence[candidate].stem, shared)


@helper
def _known_tails(vocabulary: Vocabulary, word: Gathering, out: Candidates) -> None:
    """The form's start, and then the lemma of each of the longest known forms that it ends in."""
    form, found = word.form, 0
    for head in range(_SHORTEST_HEAD, len(form) - _SHORTEST_TAIL + 1):
        tail = find_guess(vocabulary, hash_of(form[head:]))
        start, end = entries_of(vocabulary, tail)
        if start == end or vocabulary.fields[start, LEMMA] < 0:
            continue
        lemma = row_at(vocabulary.strings, vocabulary.fields[start, LEMMA])
        # A lemma that starts otherwise, as `went` has `go`, would make no word here.
        if lemma[0] == form[head]:
            draft = next_draft(word, out)
            length = copy_into(draft, copy_into(draft, 0, form[:head]), lemma)
            candidate = admit(vocabulary, word, length, -1, False, out)
            if candidate >= 0 and out.evidence[candidate].tail < 0:
                out.evidence[candidate].tail = tail
            found += 1
            if found == _TAILS:
                return


@helper
def _truncations(
    alphabet: Alphabet, vocabulary: Vocabulary, word: Gathering, out: Candidates
) -> None:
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
        length = copy_into(next_draft(word, out), 0, form[:kept])
        admit(vocabulary, word, length, -1, not is_likely, out)
