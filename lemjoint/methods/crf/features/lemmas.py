"""The features of a (form, lemma) pair, f in the paper. The model conjoins them with the tag."""

from typing import Any, NamedTuple

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.forms import CASINGS, Folded
from lemjoint.kernels.hashing import hash_of, magnitude, mix, mix3
from lemjoint.kernels.ragged import Ragged, put, row_at, trimmed, with_room
from lemjoint.kernels.strings import shared_prefix
from lemjoint.lemmas.entries import USES
from lemjoint.lemmas.evidence import Evidence
from lemjoint.lemmas.gathering import Candidates
from lemjoint.lemmas.programs import COPY, COPY_STEM, DELETE, Programs
from lemjoint.lemmas.tree_index import BY_ENDING, FAMILIES
from lemjoint.lemmas.vocabulary import LEMMA_CLASSES, Vocabulary, count_of
from lemjoint.lexicons.fingerprints import WordLists, facts_of, frequency_band, has_casing
from lemjoint.methods.crf.features.templates import (
    EDIT_CONTEXT,
    LONGEST_LEMMA_SUFFIX,
    PAPER_AFFIX,
    WIDEST_CONTEXT,
    Scope,
    Template,
    emit,
    room_for,
)

_ROOM, _ROOM_A_LIST = room_for(Scope.CANDIDATE), room_for(Scope.CANDIDATE_IN_LIST)
_ROOM_A_LETTER = room_for(Scope.ALIGNED_LETTER)


class Groups(NamedTuple):
    """Which groups of templates are switched on. `explain` shows these names."""

    edittree: bool = False
    align: bool = False
    lemma: bool = False
    dict: bool = False
    lexicon: bool = False
    pieces: bool = False
    sources: bool = False


class _Candidate(NamedTuple):
    """The pair that is being described."""

    form: Array
    lemma: Array
    tree: int
    shared: int  # the length of their common prefix


@helper
def lemma_features(
    vocabulary: Vocabulary,
    lists: WordLists,
    forms: Folded,
    candidates: Candidates,
    groups: Groups,
    extended: bool,
) -> Ragged:
    """A row for each candidate."""
    count = len(candidates.hashes)
    room = count * (_ROOM + lists.lists * _ROOM_A_LIST)
    if groups.align:
        room += _aligned_letters(forms, candidates) * _ROOM_A_LETTER
    out = with_room(count, room)
    _describe_each(vocabulary, lists, forms, candidates, groups, extended, out)
    return trimmed(out)


@kernel
def _aligned_letters(forms: Folded, candidates: Candidates) -> int:
    letters = len(candidates.lemmas.items)
    for number in range(len(forms.kinds)):
        count = candidates.offsets[number + 1] - candidates.offsets[number]
        letters += count * len(row_at(forms.strings, number))
    return letters


@kernel
def _describe_each(
    vocabulary: Vocabulary,
    lists: WordLists,
    forms: Folded,
    candidates: Candidates,
    groups: Groups,
    extended: bool,
    out: Ragged,
) -> None:
    items, end = out.items, 0
    for number in range(len(forms.kinds)):
        form = row_at(forms.strings, number)
        first, stop = candidates.offsets[number], candidates.offsets[number + 1]
        uses = 0
        for candidate in range(first, stop):
            uses += candidates.evidence[candidate].uses
        for candidate in range(first, stop):
            lemma, key = row_at(candidates.lemmas, candidate), candidates.hashes[candidate]
            evidence = candidates.evidence[candidate]
            pair = _Candidate(form, lemma, evidence.tree, shared_prefix(form, lemma))
            if groups.edittree and extended:
                end = _edit(pair, forms.casings[number], items, end)
            elif groups.edittree:
                end = _edit_tree(form, pair.tree, items, end)
            if groups.align and pair.tree >= 0:
                end = _alignment(vocabulary.programs, pair, items, end)
            if groups.lemma:
                end = _lemma(lemma, key, extended, items, end)
            if groups.dict:
                end = _dictionaries(lists, key, items, end)
            if groups.lexicon:
                end = _evidence(vocabulary, pair, evidence, uses, items, end)
            out.offsets[candidate + 1] = end


@helper
def _edit_tree(form: Array, tree: int, items: Array, end: int) -> int:
    end = emit(items, end, Template.TREE, tree)
    end = emit(items, end, Template.TREE_AND_FORM, tree, hash_of(form))
    for length in range(1, min(len(form), PAPER_AFFIX) + 1):
        end = emit(items, end, Template.TREE_AND_PREFIX, tree, hash_of(form[:length]))
        end = emit(items, end, Template.TREE_AND_SUFFIX, tree, hash_of(form[-length:]))
    return end


@helper
def _edit(pair: _Candidate, casing: int, items: Array, end: int) -> int:
    form, lemma, tree, shared = pair
    cut, added = form[shared:], lemma[shared:]
    edit = mix(0, tree) if tree >= 0 else mix(hash_of(cut), hash_of(added))
    end = emit(items, end, Template.EDIT, edit)
    end = emit(items, end, Template.EDIT_AND_START, edit, hash_of(form[:2]))
    # Where less than half is shared, the change is no suffix, and the form's end is its context.
    kept = shared if shared * 2 >= len(form) else len(form)
    for length in range(1, min(kept, EDIT_CONTEXT) + 1):
        end = emit(items, end, Template.EDIT_IN_CONTEXT, edit, hash_of(form[kept - length :]))
    end = emit(items, end, Template.EDIT_SIZE, casing, min(len(cut) + len(added), 2))
    end = emit(items, end, Template.ADDED_SUFFIX, hash_of(added), tree >= 0)
    end = emit(items, end, Template.CUT_START, hash_of(cut[:2]), tree >= 0)
    return emit(items, end, Template.KEPT_AND_CUT, min(shared, 6), min(len(cut), 6))


@helper
def _alignment(programs: Programs, pair: _Candidate, items: Array, end: int) -> int:
    """Each aligned pair, alone and with what surrounds it in the form and in the lemma.

    `umgeschaut` and `umschauen` align as u:u m:m ge:ε s:s c:c h:h a:a u:u t:en.
    """
    form, lemma, program = pair.form, pair.lemma, row_at(programs.instructions, pair.tree)
    stem = len(form) - programs.fixed_lengths[pair.tree]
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
        old, new = hash_of(form[form_start:read]), hash_of(lemma[lemma_start:written])
        aligned = mix3(Template.ALIGNED.value, old, new)
        end = put(items, end, aligned)
        end = _contexts(mix(aligned, 0), form, (form_start, read), items, end)
        end = _contexts(mix(aligned, 1), lemma, (lemma_start, written), items, end)
    return end


@helper
def _contexts(aligned: Any, string: Array, span: tuple[int, int], items: Array, end: int) -> int:
    """Ever more letters on the span's left, then on its right; the word's edge counts as one."""
    start, stop = span
    key = mix(aligned, 0)
    for position in range(start - 1, max(start - 1 - WIDEST_CONTEXT, -2), -1):
        key = mix(key, string[position] if position >= 0 else 0)
        end = put(items, end, key)
    key = mix(aligned, 1)
    for position in range(stop, min(stop + WIDEST_CONTEXT, len(string) + 1)):
        key = mix(key, string[position] if position < len(string) else 0)
        end = put(items, end, key)
    return end


@helper
def _lemma(lemma: Array, key: Any, extended: bool, items: Array, end: int) -> int:
    end = emit(items, end, Template.LEMMA, key)
    for length in range(1, min(len(lemma), LONGEST_LEMMA_SUFFIX if extended else PAPER_AFFIX) + 1):
        end = emit(items, end, Template.LEMMA_SUFFIX, hash_of(lemma[-length:]))
        if length == 3 or not extended:
            end = emit(items, end, Template.LEMMA_PREFIX, hash_of(lemma[:length]))
    return end


@helper
def _dictionaries(lists: WordLists, key: Any, items: Array, end: int) -> int:
    for which in range(lists.lists):
        facts = facts_of(lists, which, key)
        for casing in range(CASINGS):
            if has_casing(facts, casing):
                end = emit(items, end, Template.LISTED_LEMMA, which, casing)
        end = emit(items, end, Template.LEMMA_FREQUENCY, which, frequency_band(facts))
    return end


@helper
def _evidence(
    vocabulary: Vocabulary, pair: _Candidate, evidence: Evidence, uses: int, items: Array, end: int
) -> int:
    """What the training data says of the lemma, and of how it was proposed."""
    form, lemma, tree, shared = pair
    string, source = evidence.string, (tree >= 0) + 2 * evidence.is_respelt
    thirds = 1 + 3 * evidence.uses // uses if evidence.uses else 0
    end = emit(items, end, Template.SHARE_OF_USES, min(magnitude(uses), 5), thirds)
    if evidence.uses:
        end = put(items, end, Template.SEEN_WITH_FORM.value)
    as_lemma = min(magnitude(vocabulary.lemma_uses[string]), 4) if string >= 0 else 0
    as_form = count_of(vocabulary, string, USES) > 0
    end = emit(items, end, Template.KNOWN_LEMMA, source, as_form, as_lemma, thirds > 0)
    for family in range(FAMILIES):
        if family == BY_ENDING or evidence.analogies[family]:
            end = emit(items, end, Template.ANALOGY, family, evidence.analogies[family])
    if as_lemma == 0:
        return end
    if thirds == 0:
        stem = max(shared, evidence.stem)
        rest = form[stem:]
        end = emit(items, end, Template.STEM_AND_REST, source, min(stem, 7), min(len(rest), 6))
        end = emit(items, end, Template.AFTER_STEM, source, hash_of(rest[:3]))
        end = emit(items, end, Template.ADDED_LENGTH, source, min(len(lemma) - shared, 5))
    for rank in range(LEMMA_CLASSES):
        lemma_class = vocabulary.lemma_classes[string, rank]
        if lemma_class >= 0:
            end = emit(items, end, Template.LEMMA_CLASS, lemma_class, tree >= 0)
    return emit(items, end, Template.CLASS_AND_TREE, vocabulary.lemma_classes[string, 0], tree)
