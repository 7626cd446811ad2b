"""The features of a (form, lemma) pair, f in the paper. The model conjoins them with the tag.

Saved models hold their hashes: changing a template's number or content changes the file format.
"""

from typing import Any

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import bare, bare_inlined
from lemjoint.kernels.forms import Folded
from lemjoint.kernels.hashing import hash_of, magnitude, mix, mix3
from lemjoint.kernels.ragged import Ragged, put, row_at, trimmed, with_room
from lemjoint.kernels.strings import shared_prefix
from lemjoint.lemmas.candidates import BY_TREE, LIKENESS, RESPELT, SEEN, STEM, STRING, Candidates
from lemjoint.lemmas.entries import USES
from lemjoint.lemmas.programs import COPY, COPY_STEM, DELETE
from lemjoint.lemmas.vocabulary import LEMMA_CLASSES, Lexicon, count_of
from lemjoint.lexicons.fingerprints import WordLists, facts_of

EDITTREE, ALIGN, LEMMA, DICT, LEXICON = 1, 2, 4, 8, 16
GROUPS = {"edittree": EDITTREE, "align": ALIGN, "lemma": LEMMA, "dict": DICT, "lexicon": LEXICON}
# The feature of a lemma that the training data gives for this very form.
SEEN_WITH_FORM = 0x5EE11E44A5EE11E4
_LONGEST_AFFIX, _WIDEST_CONTEXT = 10, 6


def lemma_features(
    lexicon: Lexicon,
    lists: WordLists,
    forms: Folded,
    candidates: Candidates,
    groups: int,
    extended: bool,
) -> Ragged:
    """A bag for each candidate."""
    count = len(candidates.hashes)
    room = (64 + 5 * lists.lists) * count
    if groups & ALIGN:
        form_letters = np.diff(forms.strings.offsets) @ np.diff(candidates.offsets).astype(np.int64)
        room += (1 + 4 * _WIDEST_CONTEXT) * (int(form_letters) + len(candidates.lemmas.items))
    out = with_room(count, room)
    _describe_each(lexicon, lists, forms, candidates, groups, extended, out)
    return trimmed(out)


@bare
def _describe_each(
    lexicon: Lexicon,
    lists: WordLists,
    forms: Folded,
    candidates: Candidates,
    groups: int,
    extended: bool,
    out: Ragged,
) -> None:
    items, end = out.items, 0
    for number in range(len(forms.kinds)):
        form = row_at(forms.strings, number)
        first, stop = candidates.offsets[number], candidates.offsets[number + 1]
        uses = 0
        for candidate in range(first, stop):
            uses += candidates.evidence[candidate, SEEN]
        for candidate in range(first, stop):
            lemma, key = row_at(candidates.lemmas, candidate), candidates.hashes[candidate]
            evidence = candidates.evidence[candidate]
            tree = evidence[BY_TREE]
            if groups & EDITTREE and extended:
                end = _edit(form, lemma, tree, forms.casings[number], items, end)
            elif groups & EDITTREE:
                end = _edit_tree(form, tree, items, end)
            if groups & ALIGN and tree >= 0:
                end = _alignment(lexicon, form, lemma, tree, items, end)
            if groups & LEMMA:
                end = _lemma(lemma, key, extended, items, end)
            if groups & DICT:
                end = _dictionaries(lists, key, items, end)
            if groups & LEXICON:
                end = _evidence(lexicon, form, lemma, evidence, uses, items, end)
            out.offsets[candidate + 1] = end


@bare_inlined
def _edit_tree(form: Array, tree: int, items: Array, end: int) -> int:
    """The tree, alone and with the form, its prefixes and its suffixes."""
    end = put(items, end, mix(100, tree))
    end = put(items, end, mix3(101, tree, hash_of(form)))
    for length in range(1, min(len(form), _LONGEST_AFFIX) + 1):
        end = put(items, end, mix3(102, tree, hash_of(form[:length])))
        end = put(items, end, mix3(103, tree, hash_of(form[-length:])))
    return end


@bare_inlined
def _edit(form: Array, lemma: Array, tree: int, casing: int, items: Array, end: int) -> int:
    """The tree with the letters at its edges, and the suffix change for trees too rare to know."""
    shared = shared_prefix(form, lemma)
    cut, added = hash_of(form[shared:]), hash_of(lemma[shared:])
    edit = mix(0, tree) if tree >= 0 else mix(cut, added)
    end = put(items, end, mix(110, edit))
    end = put(items, end, mix3(111, edit, hash_of(form[:2])))
    kept = shared if shared * 2 >= len(form) else len(form)
    for length in range(1, min(kept, 3) + 1):
        end = put(items, end, mix3(112, edit, hash_of(form[kept - length :])))
    end = put(items, end, mix3(113, casing, min(len(form) - shared + len(lemma) - shared, 2)))
    end = put(items, end, mix3(114, added, tree >= 0))
    end = put(items, end, mix3(115, hash_of(form[shared : shared + 2]), tree >= 0))
    return put(items, end, mix3(116, min(shared, 6), min(len(form) - shared, 6)))


@bare_inlined
def _alignment(
    lexicon: Lexicon, form: Array, lemma: Array, tree: int, items: Array, end: int
) -> int:
    """Each aligned pair, alone and with what surrounds it in the form and in the lemma."""
    program = row_at(lexicon.programs.instructions, tree)
    stem = len(form) - lexicon.programs.fixed_lengths[tree]
    step = read = written = 0
    while step < len(program):
        form_start, lemma_start = read, written
        if program[step] == COPY or program[step] == COPY_STEM:
            read, written = read + 1, written + 1
            stem -= program[step] == COPY_STEM
            step += program[step] == COPY or stem <= 0
        else:
            while step < len(program) and program[step] != COPY and program[step] != COPY_STEM:
                read += program[step] <= DELETE
                written += program[step] >= 0
                step += 1
        # A damaged model may pair a lemma with another's tree.
        if read > len(form) or written > len(lemma):
            break
        pair = mix3(120, hash_of(form[form_start:read]), hash_of(lemma[lemma_start:written]))
        end = put(items, end, pair)
        end = _contexts(mix(pair, 0), form, form_start, read, items, end)
        end = _contexts(mix(pair, 1), lemma, lemma_start, written, items, end)
    return end


@bare_inlined
def _contexts(pair: Any, string: Array, start: int, stop: int, items: Array, end: int) -> int:
    """Ever more letters on the left, then on the right; the word's edge counts as one."""
    key = mix(pair, 0)
    for position in range(start - 1, max(start - 1 - _WIDEST_CONTEXT, -2), -1):
        key = mix(key, string[position] if position >= 0 else 0)
        end = put(items, end, key)
    key = mix(pair, 1)
    for position in range(stop, min(stop + _WIDEST_CONTEXT, len(string) + 1)):
        key = mix(key, string[position] if position < len(string) else 0)
        end = put(items, end, key)
    return end


@bare_inlined
def _lemma(lemma: Array, key: Any, extended: bool, items: Array, end: int) -> int:
    end = put(items, end, mix(130, key))
    for length in range(1, min(len(lemma), 5 if extended else _LONGEST_AFFIX) + 1):
        end = put(items, end, mix(131, hash_of(lemma[-length:])))
        if length == 3 or not extended:
            end = put(items, end, mix(132, hash_of(lemma[:length])))
    return end


@bare_inlined
def _dictionaries(lists: WordLists, key: Any, items: Array, end: int) -> int:
    """Whether each list has the lemma in each capitalisation, and how high it ranks there."""
    for which in range(lists.lists):
        facts = facts_of(lists, which, key)
        for casing in range(4):
            if facts >> casing & 1:
                end = put(items, end, mix3(140, which, casing))
        end = put(items, end, mix3(141, which, facts >> 4 if facts else -1))
    return end


@bare_inlined
def _evidence(
    lexicon: Lexicon, form: Array, lemma: Array, evidence: Array, uses: int, items: Array, end: int
) -> int:
    """What the training data says of the lemma, and of how it was proposed."""
    string, has_tree = evidence[STRING], evidence[BY_TREE] >= 0
    source = has_tree + 2 * evidence[RESPELT]
    share = 1 + 3 * evidence[SEEN] // uses if evidence[SEEN] else 0
    end = put(items, end, mix3(150, min(magnitude(uses), 5), share))
    if share:
        end = put(items, end, SEEN_WITH_FORM)
    as_lemma = lexicon.lemma_uses[string] if string >= 0 else 0
    as_form = count_of(lexicon, string, USES) > 0
    end = put(items, end, mix3(mix3(151, source, as_form), min(magnitude(as_lemma), 4), share > 0))
    for family in range(3):
        if family == 0 or evidence[LIKENESS + family]:
            end = put(items, end, mix3(152, family, evidence[LIKENESS + family]))
    if as_lemma == 0:
        return end
    shared = shared_prefix(form, lemma)
    stem = max(shared, evidence[STEM])
    if share == 0:
        end = put(items, end, mix3(mix(153, source), min(stem, 7), min(len(form) - stem, 6)))
        end = put(items, end, mix3(154, source, hash_of(form[stem : stem + 3])))
        end = put(items, end, mix3(155, source, min(len(lemma) - shared, 5)))
    for rank in range(LEMMA_CLASSES):
        lemma_class = lexicon.lemma_classes[string, rank]
        if lemma_class >= 0:
            end = put(items, end, mix3(156, lemma_class, has_tree))
    return put(items, end, mix3(157, lexicon.lemma_classes[string, 0], evidence[BY_TREE]))
