"""Which edit trees to try on a form: those seen on forms like it, the commonest first."""

from typing import Any, NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import bare, bare_inlined
from lemjoint.kernels.forms import NUMBER, Folded
from lemjoint.kernels.hashing import find, hash_of, mix, mix3, table_of
from lemjoint.kernels.ragged import offsets_of, row_at
from lemjoint.lemmas.programs import COPY_STEM, DELETE, Programs

# The likenesses, each a family of keys from the closest to the loosest.
ENDINGS, OUTLINES, BEGINNINGS = 5, 3, 2
LIKENESSES = ENDINGS + OUTLINES + BEGINNINGS
# Two more keys file a tree under what it deletes.
_ANCHOR, _CUT = LIKENESSES, LIKENESSES + 1
LONGEST_ANCHOR = 4
# A tree that keeps the form's end (geese, goose) is filed under the letter that it deletes at one
# of these places, or under nothing.
_PLACES = (0, 1, 2, 3, -2, -3, -4)
ANCHORS = LONGEST_ANCHOR + 1 + len(_PLACES)
_TREE_BITS = 20
_TREE = (1 << _TREE_BITS) - 1
MOST_TREES = _TREE
_ZERO = ord("0")


class TreeIndex(NamedTuple):
    table: Array  # key -> bucket
    offsets: Array  # (buckets + 1,) int32
    trees: Array  # (filed,) int32
    counts: Array  # (filed,) int32: distinct forms
    totals: Array  # (buckets,) int32


@bare_inlined
def likeness_key(which: int, form: Array, kind: int, pattern_letters: Array) -> Any:
    """The key of one likeness, or 0 where the form or the language has none."""
    if kind == NUMBER:
        # A number is like only those written the same way: 1.000, but not 2.11:07.
        key = mix(which, kind)
        for code in form:
            key = mix(key, 0 if _ZERO <= code <= _ZERO + 9 else code)
        return key if which == 0 else 0
    if which < ENDINGS:
        length = ENDINGS - which
        return mix3(which, kind, hash_of(form[-length:])) if length <= len(form) else 0
    if which < ENDINGS + OUTLINES:
        if len(pattern_letters) == 0:
            return 0
        # The form with its root letters blanked: what a root-and-pattern language inflects by.
        kept = pattern_letters[: (10, 6, 2)[which - ENDINGS]]
        key = mix(which, kind)
        for code in form:
            shown = 0
            for letter in kept:
                shown = code if code == letter else shown
            key = mix(key, shown)
        return key
    length = 2 * (LIKENESSES - which)
    return mix3(which, kind, hash_of(form[:length])) if length <= len(form) else 0


@bare_inlined
def anchor_key(which: int, form: Array, kind: int) -> Any:
    """The key of the trees that delete the form's last `which` letters, or one at `_PLACES`."""
    if which <= LONGEST_ANCHOR:
        anchor = form[max(len(form) - which, 0) :]
    else:
        place = _PLACES[which - LONGEST_ANCHOR - 1]
        anchor = form[place : place + 1]
    return mix3(mix(_ANCHOR, which), kind, hash_of(anchor))


@bare_inlined
def cut_key(form: Array, kept: int, kind: int) -> Any:
    """The key of the trees that only cut off a suffix which starts as `form[kept:]` does."""
    return mix3(_CUT, kind, hash_of(form[kept : kept + 2]))


@bare_inlined
def bucket_of(index: TreeIndex, key: Any) -> int:
    return find(index.table, key >> _TREE_BITS << _TREE_BITS | key >> 44 & _TREE) if key else -1


def filing_keys(programs: Programs, forms: Folded, trees: Array, pattern_letters: Array) -> Array:
    """(pairs, keys) int64: each pair's keys with its tree in the low bits, or 0."""
    keys = np.zeros((len(trees), LIKENESSES + 2), np.int64)
    _file_each(programs, forms, trees, pattern_letters, keys)
    return np.where(keys != 0, keys & ~_TREE | trees[:, None], 0)


@bare
def _file_each(
    programs: Programs, forms: Folded, trees: Array, pattern_letters: Array, keys: Array
) -> None:
    for pair in range(len(trees)):
        form, kind = row_at(forms.strings, pair), forms.kinds[pair]
        program = row_at(programs.instructions, trees[pair])
        if len(program) == 0:
            continue
        edits_head = program[0] != COPY_STEM
        for which in range(LIKENESSES if edits_head else ENDINGS + OUTLINES):
            keys[pair, which] = likeness_key(which, form, kind, pattern_letters)
        end = len(program)
        while end > 0 and program[end - 1] >= 0:
            end -= 1
        deleted = 0
        while deleted < end and program[end - 1 - deleted] <= DELETE:
            deleted += 1
        anchor = min(deleted, LONGEST_ANCHOR) if deleted else _inner_anchor(program)
        keys[pair, _ANCHOR] = anchor_key(anchor, form, kind)
        if not edits_head and 1 < deleted == len(program) - 1 and deleted < len(form):
            keys[pair, _CUT] = cut_key(form, len(form) - deleted, kind)


@bare_inlined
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
                return LONGEST_ANCHOR + 1 + number
            to_skip -= instruction < 0
    return 0


def build_index(keys: Array) -> TreeIndex:
    filed, counts = np.unique(keys[keys != 0], return_counts=True)
    trees, bare_keys = filed & _TREE, filed & ~_TREE
    opens = np.ones(len(filed), bool)
    opens[1:] = bare_keys[1:] != bare_keys[:-1]
    buckets = np.cumsum(opens) - 1
    ranked = np.sort(buckets << 40 | (_TREE - np.minimum(counts, _TREE)) << _TREE_BITS | trees)
    # The table picks a slot by the low bits, so these repeat the high ones.
    bucket_keys = bare_keys[opens] | bare_keys[opens] >> 44 & _TREE
    return TreeIndex(
        table_of(bucket_keys),
        offsets_of(np.bincount(buckets)),
        (ranked & _TREE).astype(np.int32),
        (_TREE - (ranked >> _TREE_BITS & _TREE)).astype(np.int32),
        np.bincount(buckets, counts).astype(np.int32),
    )
