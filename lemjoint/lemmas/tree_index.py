"""Which edit trees to try on a form: those seen on forms like it, the commonest first.

Each (form, tree) pair of the training data is filed under several keys, and a new form looks up
its own. The pair of `walked` and its tree, which cuts `ed`, is filed under:

- an *analogy* for each of its endings, from `alked` to `d`;
- one for each of its *patterns*, in a language that inflects inside the word. A pattern blanks all
  but the letters that trees delete most: that of مكاتب might be م_ات_;
- one for each of its beginnings, if the tree edits the start of the word, which this one does not;
- its *anchor*: the ending that it deletes, `ed`, without which it cannot apply;
- its *cut*, if it only removes a suffix: how that suffix starts, `ed`.
"""

from typing import Any, NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel, prefetch
from lemjoint.kernels.forms import NUMBER, PLAIN, Folded
from lemjoint.kernels.hashing import find, hash_of, mix, mix3, table_of
from lemjoint.kernels.pairs import descending, pair_keys
from lemjoint.kernels.ragged import offsets_of, row_at
from lemjoint.lemmas.programs import COPY_STEM, DELETE, Programs

# The analogies are numbered through three families, each from its closest to its loosest.
BY_ENDING, BY_PATTERN, BY_BEGINNING = range(3)
FAMILIES = 3
_ENDING_LETTERS, _PATTERN_LETTERS, _BEGINNING_LETTERS = (5, 4, 3, 2, 1), (10, 6, 2), (4, 2)
_FIRST_PATTERN = len(_ENDING_LETTERS)
_FIRST_BEGINNING = _FIRST_PATTERN + len(_PATTERN_LETTERS)
ANALOGIES = _FIRST_BEGINNING + len(_BEGINNING_LETTERS)
_ANCHOR, _CUT, _KEYS = range(ANALOGIES, ANALOGIES + 3)

_LONGEST_ANCHOR = 4
# A tree that keeps the form's end (geese, goose) is anchored by the letter that it deletes at one
# of these places, or by nothing.
_PLACES = (0, 1, 2, 3, -2, -3, -4)
ANCHORS = _LONGEST_ANCHOR + 1 + len(_PLACES)
_CUT_LETTERS = 2

# A filing is one int64, so that one sort counts them all: a key, whose low bits give way to a tree.
_TREE_BITS = 20
MOST_TREES = _TREE_MASK = (1 << _TREE_BITS) - 1
_ZERO = ord("0")


class TreeIndex(NamedTuple):
    table: Array  # key -> bucket
    offsets: Array  # (buckets + 1,) int32
    trees: Array  # (filed,) int32: by bucket, then the commonest first
    counts: Array  # (filed,) int32: how many distinct forms had the tree
    totals: Array  # (buckets,) int32: the sum of the bucket's counts


@helper
def family_of(analogy: int) -> int:
    return int(analogy >= _FIRST_PATTERN) + (analogy >= _FIRST_BEGINNING)


@helper
def analogy_key(analogy: int, form: Array, kind: int, pattern_letters: Array) -> Any:
    """0 where the form or the language has no such analogy."""
    if kind == NUMBER:
        # A number is like only those written the same way: 1.000, but not 2.11:07.
        key = mix(analogy, kind)
        for code in form:
            key = mix(key, 0 if _ZERO <= code <= _ZERO + 9 else code)
        return key if analogy == 0 else 0
    if family_of(analogy) == BY_ENDING:
        length = _ENDING_LETTERS[analogy]
        return mix3(analogy, kind, hash_of(form[-length:])) if length <= len(form) else 0
    if family_of(analogy) == BY_PATTERN:
        if len(pattern_letters) == 0:
            return 0
        kept = pattern_letters[: _PATTERN_LETTERS[analogy - _FIRST_PATTERN]]
        key = mix(analogy, kind)
        for code in form:
            shown = 0
            for letter in kept:
                shown = code if code == letter else shown
            key = mix(key, shown)
        return key
    length = _BEGINNING_LETTERS[analogy - _FIRST_BEGINNING]
    return mix3(analogy, kind, hash_of(form[:length])) if length <= len(form) else 0


@helper
def anchor_key(which: int, form: Array, kind: int) -> Any:
    """The key of the trees that delete the form's last `which` letters, or one at `_PLACES`."""
    if which <= _LONGEST_ANCHOR:
        anchor = form[max(len(form) - which, 0) :]
    else:
        place = _PLACES[which - _LONGEST_ANCHOR - 1]
        anchor = form[place : place + 1]
    return mix3(mix(_ANCHOR, which), kind, hash_of(anchor))


@helper
def cut_key(form: Array, kept: int, kind: int) -> Any:
    """The key of the trees that only cut off a suffix which starts as `form[kept:]` does."""
    return mix3(_CUT, kind, hash_of(form[kept : kept + _CUT_LETTERS]))


@helper
def _table_key(key: Any) -> Any:
    """The table picks a slot by the low bits, which a filing lacks, so the top ones stand in."""
    return key & ~_TREE_MASK | key >> 64 - _TREE_BITS & _TREE_MASK


@helper
def bucket_of(index: TreeIndex, key: Any) -> int:
    """-1 if no tree is filed under the key."""
    return find(index.table, _table_key(key)) if key else -1


@helper
def find_buckets(index: TreeIndex, keys: Array) -> None:
    """Put each key's `bucket_of` in its place. In stages, so that the waits for memory overlap."""
    for key in keys:
        prefetch(index.table, _table_key(key) & len(index.table) - 1)
    for at, key in enumerate(keys):
        keys[at] = bucket_of(index, key)
        prefetch(index.offsets, keys[at])
        prefetch(index.totals, keys[at])
    for bucket in keys:
        prefetch(index.trees, index.offsets[max(bucket, 0)])
        prefetch(index.counts, index.offsets[max(bucket, 0)])


def file_pairs(programs: Programs, forms: Folded, trees: Array, pattern_letters: Array) -> Array:
    """(pairs, keys) int64: each pair's filings, with 0 for a key that it does not have."""
    keys = np.zeros((len(trees), _KEYS), np.int64)
    _file_each(programs, forms, trees, pattern_letters, keys)
    return np.where(keys != 0, keys & ~_TREE_MASK | trees[:, None], 0)


@kernel
def _file_each(
    programs: Programs, forms: Folded, trees: Array, pattern_letters: Array, keys: Array
) -> None:
    for pair in range(len(trees)):
        form, kind = row_at(forms.strings, pair), forms.kinds[pair]
        program = row_at(programs.instructions, trees[pair])
        if len(program) == 0:
            continue
        edits_head = program[0] != COPY_STEM
        for analogy in range(ANALOGIES if edits_head else _FIRST_BEGINNING):
            keys[pair, analogy] = analogy_key(analogy, form, kind, pattern_letters)
        end = len(program)
        while end > 0 and program[end - 1] >= 0:
            end -= 1
        deleted = 0
        while deleted < end and program[end - 1 - deleted] <= DELETE:
            deleted += 1
        anchor = min(deleted, _LONGEST_ANCHOR) if deleted else _inner_anchor(program)
        keys[pair, _ANCHOR] = anchor_key(anchor, form, kind)
        if not edits_head and 1 < deleted == len(program) - 1 and deleted < len(form):
            keys[pair, _CUT] = cut_key(form, len(form) - deleted, kind)


@helper
def _inner_anchor(program: Array) -> int:
    """The anchor of the first of `_PLACES` where the program deletes a letter, or 0."""
    for number in range(len(_PLACES)):
        place = _PLACES[number]
        to_skip = place if place >= 0 else -place - 1
        for step in range(len(program)):
            instruction = program[step if place >= 0 else len(program) - 1 - step]
            # Past the stem, a letter's place depends on the form's length.
            if instruction == COPY_STEM or to_skip < 0:
                break
            if to_skip == 0 and instruction <= DELETE:
                return _LONGEST_ANCHOR + 1 + number
            to_skip -= instruction < 0
    return 0


def build_index(filings: Array) -> TreeIndex:
    distinct, counts = np.unique(filings[filings != 0], return_counts=True)
    keys, trees = distinct & ~_TREE_MASK, distinct & _TREE_MASK
    opens_bucket = np.ones(len(keys), bool)
    opens_bucket[1:] = keys[1:] != keys[:-1]
    buckets = np.cumsum(opens_bucket) - 1
    order = np.argsort(pair_keys(buckets, descending(counts)), kind="stable")
    return TreeIndex(
        table_of(_table_key(keys[opens_bucket])),
        offsets_of(np.bincount(buckets)),
        trees[order].astype(np.int32),
        counts[order].astype(np.int32),
        np.bincount(buckets, counts).astype(np.int32),
    )


@helper
def forms_alike(
    index: TreeIndex, form: Array, letters: int, tree: int, pattern_letters: Array
) -> int:
    """How many known forms have this tree and end as this plain one does, in up to five letters."""
    length = min(letters, len(form), _ENDING_LETTERS[0])
    analogy = _ENDING_LETTERS[0] - length
    bucket = bucket_of(index, analogy_key(analogy, form, PLAIN, pattern_letters))
    if bucket >= 0:
        for filed in range(index.offsets[bucket], index.offsets[bucket + 1]):
            if index.trees[filed] == tree:
                return index.counts[filed]
    return 0
