"""The features that a dictionary gives: of a form, of it as a neighbour, and of its candidates.

Its grammemes are opaque, and its lemmas need not be the treebank's: the weights learn what each
of them means.
"""

from typing import Any, NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.forms import Folded
from lemjoint.kernels.hashing import find, hash_of, mix, mix3, wrapped_sum
from lemjoint.kernels.ragged import Ragged, row_at, trimmed, with_room
from lemjoint.kernels.strings import Strings, shared_prefix
from lemjoint.lemmas.gathering import Candidates
from lemjoint.lemmas.vocabulary import RARE_USES, Vocabulary
from lemjoint.lexicons.automaton import list_at, trace_each
from lemjoint.lexicons.lexicon import CASING, CUT_BACK, CUT_FRONT, FORBIDDEN, TAG, TRAITS, Stems
from lemjoint.lexicons.readings import COMPOUND, PARTS, ROOT, Readings
from lemjoint.methods.crf.features.tags import ROLES
from lemjoint.methods.crf.features.templates import (
    GRAMMEMES,
    NEIGHBOUR_GRAMMEMES,
    READINGS,
    Scope,
    Template,
    emit,
    room_for,
)

_UNLISTED, _COMPOUND, _LISTED = range(3)
_NEIGHBOUR_ROOM = room_for(Scope.NEIGHBOUR_IN_LEXICON)
_WORD_ROOM = room_for(Scope.WORD_IN_LEXICON) + (len(ROLES) - 1) * _NEIGHBOUR_ROOM
_LEMMA_ROOM = room_for(Scope.CANDIDATE_IN_LEXICON)


class Said(NamedTuple):
    """What one dictionary has said of the forms."""

    source: int
    stems: Stems
    readings: Readings


@helper
def word_features(vocabulary: Vocabulary, said: Said, forms: Folded, uses: Array) -> Ragged:
    """A row for each form in each role."""
    out = with_room(len(uses) * len(ROLES), len(uses) * _WORD_ROOM)
    _describe_words(vocabulary, said, forms, uses, out)
    return trimmed(out)


@helper
def _unless_repeated(items: Array, first: int, end: int) -> int:
    """Take the last feature back if one from `first` on is the same."""
    for earlier in range(first, end - 1 if end <= len(items) else 0):
        if items[earlier] == items[end - 1]:
            return end - 1
    return end


@helper
def _status(readings: Readings, number: int) -> int:
    first = readings.offsets[number]
    if first == readings.offsets[number + 1]:
        return _UNLISTED
    return _COMPOUND if readings.records[first].guess == COMPOUND else _LISTED


@helper
def _affix_tag(record: Any) -> Any:
    return mix3(record.tags[1], record.tags[2], record.tags[3])


@helper
def _is_bare(record: Any) -> bool:
    return record.tags[1] == 0 and record.tags[3] == 0


@helper
def _change(old: Array, new: Array) -> Any:
    shared = shared_prefix(old, new)
    return mix(hash_of(old[shared:]), hash_of(new[shared:]))


@helper
def _grammemes(
    said: Said, record: Any, kind: tuple[Template, int, int, int], items: Array, end: int
) -> int:
    """`kind` is the template, a value for it, where its features began, and the most to have."""
    template, value, first, most = kind
    for part in range(PARTS - 1, -1, -1):
        # An entry's grammemes are the word's own only if it has no affix.
        part_of = 1 + _is_bare(record) if part == 0 else part == PARTS - 2 and 3
        for grammeme in row_at(said.stems.tags, record.tags[part]):
            if end - first < most:
                end = emit(items, end, template, said.source, value, part_of, grammeme)
                end = _unless_repeated(items, first, end)
    return end


@kernel
def _describe_words(
    vocabulary: Vocabulary, said: Said, forms: Folded, uses: Array, out: Ragged
) -> None:
    items, end, source, readings = out.items, 0, said.source, said.readings
    has_tags = len(said.stems.tags.items) > 0
    for number in range(len(uses)):
        form, status = row_at(forms.strings, number), _status(readings, number)
        first, stop = readings.offsets[number], readings.offsets[number + 1]
        casings = signature = 0
        for reading in range(first, stop):
            record = readings.records[reading]
            casings |= 1 << said.stems.entries[record.entry, CASING]
            if record.variant == ROOT and has_tags:
                tag = _affix_tag(record) if record.tags[3] else mix(record.tags[0], 0)
                signature = wrapped_sum(signature, tag)
            elif record.variant == ROOT:
                signature = wrapped_sum(signature, _change(form, row_at(readings.lemmas, reading)))
        is_rare, casing = uses[number] <= RARE_USES, forms.casings[number]
        end = emit(items, end, Template.IN_LEXICON, source, 2 * status + is_rare, casings, casing)
        if stop > first:
            end = emit(items, end, Template.READING_SET, source, signature)
            end = _readings(vocabulary, said, number, form, is_rare, items, end)
        for role in range(len(ROLES)):
            if role and stop > first:
                end = emit(items, end, Template.NEIGHBOUR_READINGS, source, role, signature)
            start = end
            for reading in range(first, stop if abs(ROLES[role]) <= 1 else 0):
                record = readings.records[reading]
                if role:
                    kind = Template.NEIGHBOUR_GRAMMEME, role, start, NEIGHBOUR_GRAMMEMES
                else:
                    kind = Template.GRAMMEME, role, start, GRAMMEMES
                end = _grammemes(said, record, kind, items, end)
            out.offsets[number * len(ROLES) + role + 1] = end


@helper
def _readings(
    vocabulary: Vocabulary,
    said: Said,
    number: int,
    form: Array,
    is_rare: bool,
    items: Array,
    end: int,
) -> int:
    source, readings, start, told = said.source, said.readings, end, 0
    for reading in range(readings.offsets[number], readings.offsets[number + 1]):
        record, lemma = readings.records[reading], row_at(readings.lemmas, reading)
        if record.variant != ROOT or told == READINGS:
            continue
        told += 1
        if record.tags[0]:
            end = emit(items, end, Template.READING_TAG, source, _affix_tag(record), record.tags[0])
            end = _unless_repeated(items, start, end)
        if not _is_bare(record):
            end = emit(items, end, Template.READING_TAG, source, _affix_tag(record))
            end = _unless_repeated(items, start, end)
        end = emit(items, end, Template.READING_CHANGE, source, _change(form, lemma))
        end = _unless_repeated(items, start, end)
        if is_rare:
            end = _unless_repeated(
                items, start, emit(items, end, Template.READING_LEMMA, record.key)
            )
            end = emit(items, end, Template.READING_ENDING, hash_of(lemma[-2:]), hash_of(form[-2:]))
            end = _unless_repeated(items, start, end)
            string = find(vocabulary.table, record.key)
            if string >= 0 and vocabulary.lemma_classes[string, 0] >= 0:
                lemma_class = vocabulary.lemma_classes[string, 0]
                end = emit(items, end, Template.READING_CLASS, lemma_class, hash_of(form[-1:]))
                end = _unless_repeated(items, start, end)
    return end


@helper
def lemma_features(said: Said, forms: Folded, candidates: Candidates, spelt: Strings) -> Ragged:
    """A row for each candidate. `spelt` has their lemmas as the dictionary spells them."""
    count = len(candidates.hashes)
    out = with_room(count, count * _LEMMA_ROOM)
    _describe_lemmas(said, forms, candidates, spelt, out)
    return trimmed(out)


@kernel
def _describe_lemmas(
    said: Said, forms: Folded, candidates: Candidates, spelt: Strings, out: Ragged
) -> None:
    items, end, source, readings = out.items, 0, said.source, said.readings
    sought = np.empty(len(candidates.hashes), bool)
    for number in range(len(forms.kinds)):
        own = candidates.evidence[candidates.offsets[number] : candidates.offsets[number + 1]]
        for rank in range(len(own)):
            is_given = own[rank].given >> source & 1
            sought[candidates.offsets[number] + rank] = own[0].uses == 0 and not is_given
    paths = trace_each(said.stems.automaton, spelt, sought)
    for number in range(len(forms.kinds)):
        form, status = row_at(forms.strings, number), _status(readings, number)
        first, stop = readings.offsets[number], readings.offsets[number + 1]
        is_new = candidates.evidence[candidates.offsets[number]].uses == 0
        for candidate in range(candidates.offsets[number], candidates.offsets[number + 1]):
            lemma, given = row_at(spelt, candidate), candidates.evidence[candidate].given
            if given >> source & 1:
                end = emit(items, end, Template.GIVEN, source, status, is_new)
                end = emit(items, end, Template.GIVEN_CHANGE, source, _change(form, lemma))
                if given >> source == 1:
                    end = emit(items, end, Template.GIVEN_BY, given, is_new)
                end = _given(said, number, candidates.hashes[candidate], items, end)
            elif is_new:
                tag, is_lemma = _entry_of(said.stems, row_at(paths, candidate)[-1])
                if is_lemma:
                    end = emit(items, end, Template.GIVEN, source, status, is_lemma, -1)
                    end = emit(items, end, Template.GIVEN, source, status, is_lemma, tag)
                if stop > first and (is_lemma or candidates.evidence[candidate].tree >= 0):
                    theirs = row_at(readings.lemmas, first)
                    end = emit(items, end, Template.GIVEN_CHANGE, source, _change(theirs, lemma), 0)
            out.offsets[candidate + 1] = end


@helper
def _entry_of(stems: Stems, state: int) -> tuple[int, int]:
    """The tag of a word's entry, and 2 if that is its own lemma, 1 if not, 0 if there is none."""
    tag = found = 0
    for number in list_at(stems.automaton, state):
        entry = stems.entries[number]
        is_lemma = entry[CUT_FRONT] == entry[CUT_BACK] == len(row_at(stems.added, entry[-1])) == 0
        if 1 + is_lemma > found and not entry[TRAITS] & FORBIDDEN:
            tag, found = int(entry[TAG]), 1 + is_lemma
    return tag, found


@helper
def _given(said: Said, number: int, key: Any, items: Array, end: int) -> int:
    readings, start, told = said.readings, end, 0
    for reading in range(readings.offsets[number], readings.offsets[number + 1]):
        record = readings.records[reading]
        if record.key == key and told < READINGS:
            told += 1
            end = emit(
                items, end, Template.GIVEN_TAG, said.source, record.variant, _affix_tag(record)
            )
            end = _unless_repeated(items, start, end)
            kind = Template.GIVEN_GRAMMEME, int(record.variant), start, GRAMMEMES
            end = _grammemes(said, record, kind, items, end)
    return end
