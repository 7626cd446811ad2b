"""The tagger's features, g in the paper: of a form as the word being tagged, and as a neighbour."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.forms import INFLECTED_NUMBER, LOWER, NUMBER, UNCASED, Folded
from lemjoint.kernels.hashing import MAGNITUDES, find, hash_of, magnitude, mix
from lemjoint.kernels.ragged import Ragged, fill, row_at, trimmed, with_room
from lemjoint.kernels.strings import copy_into, shared_prefix
from lemjoint.lemmas.entries import INNER, INNER_CAPITALS, TAG, USES
from lemjoint.lemmas.gathering import Candidates
from lemjoint.lemmas.vocabulary import RARE_USES, Vocabulary, count_of, entries_of
from lemjoint.lexicons.fingerprints import WordLists, facts_of
from lemjoint.methods.crf.features.templates import (
    LONGEST_PREFIX,
    LONGEST_SUFFIX,
    PAPER_AFFIX,
    RELATIVES,
    TRIGRAMS,
    USUAL_TAGS,
    Scope,
    Template,
    emit,
    room_for,
)

# A form has features in each role: as the word being tagged, and at each distance from that word.
ROLES = (0, -1, 1, -2, 2)

# A form's signatures: hashes that neighbours and pairs are described by.
SIGNATURES = 6
(
    FORM,  # the folded form
    USUAL_TAG,  # its commonest tag in training, or else its ambiguity class
    AMBIGUITY,  # its ambiguity class: the parts of speech that it usually has, or else its casing
    ENDING,  # its last two letters
    CASING,  # its casing and kind; if it has a capital, also how often it had one in training
    CLAUSE_PART,  # no hash: the part that its commonest tag has in a clause, or 0
) = range(SIGNATURES)

# Each tag that a form had in training gets a bonus. There is a weight for each kind of bonus:
# for each magnitude of the form's count, and each share of it that the tag has, in quarters.
SEEN_TAGS, _QUARTERS = 8, 5
SEEN_TAG_KINDS = MAGNITUDES * _QUARTERS

_USUAL = 30  # a tag is usual for a form if one in so many uses has it
_LONGEST_LENGTH = 14
_SHORTEST_STEM, _LONGEST_INFLECTION = 4, 5  # of a relative that only its stem speaks for
_NEVER_INSIDE, _NEVER_SEEN = 4, 5  # capital habits
_HYPHEN = ord("-")
_ROOM = room_for(Scope.WORD) + (len(ROLES) - 1) * room_for(Scope.NEIGHBOUR)
_ROOM_A_LIST = room_for(Scope.WORD_IN_LIST)


class TagFeatures(NamedTuple):
    hashes: Ragged  # (forms * roles)
    signatures: Array  # (forms, SIGNATURES) int64
    seen_tags: Array  # (forms, SEEN_TAGS, 2) int32: tag and kind, then -1
    uses: Array  # (forms,) int64: how often the training data has the form


class TagClasses(NamedTuple):
    coarse: Array  # (tags,) int32: the part of speech
    lexical: Array  # (tags,) int32: the lemma class
    clause_parts: Array  # (tags,) int32


class _Word(NamedTuple):
    """The form that is being described."""

    number: int
    form: Array
    casing: int
    kind: int
    string: int  # its index in the vocabulary, or -1
    uses: int


@helper
def tag_features(
    vocabulary: Vocabulary,
    lists: WordLists,
    classes: TagClasses,
    forms: Folded,
    candidates: Candidates,
    extended: bool,
) -> TagFeatures:
    count = len(forms.kinds)
    out = TagFeatures(
        with_room(count * len(ROLES), count * (_ROOM + lists.lists * _ROOM_A_LIST)),
        np.empty((count, SIGNATURES), np.int64),
        np.empty((count, SEEN_TAGS, 2), np.int32),
        np.empty(count, np.int64),
    )
    _describe_each(vocabulary, lists, classes, forms, candidates, extended, out)
    return TagFeatures(trimmed(out.hashes), out.signatures, out.seen_tags, out.uses)


@kernel
def own_features(hashes: Ragged) -> Ragged:
    """Of (forms * roles) features, each form's as the word being tagged."""
    forms = (len(hashes.offsets) - 1) // len(ROLES)
    out = with_room(forms, len(hashes.items))
    for form in range(forms):
        own = row_at(hashes, form * len(ROLES))
        out.offsets[form + 1] = copy_into(out.items, out.offsets[form], own)
    return trimmed(out)


@kernel
def _describe_each(
    vocabulary: Vocabulary,
    lists: WordLists,
    classes: TagClasses,
    forms: Folded,
    candidates: Candidates,
    extended: bool,
    out: TagFeatures,
) -> None:
    items, end = out.hashes.items, 0
    for number in range(len(forms.kinds)):
        form, signatures = row_at(forms.strings, number), out.signatures[number]
        signatures[FORM] = hash_of(form)
        string = find(vocabulary.table, signatures[FORM])
        uses = out.uses[number] = count_of(vocabulary, string, USES)
        word = _Word(number, form, forms.casings[number], forms.kinds[number], string, uses)
        _sign(vocabulary, classes, word, signatures)
        for rank in range(SEEN_TAGS):
            fill(out.seen_tags[number, rank], -1)
        end = _spelling(word, forms.shapes[number], extended, items, end)
        if uses <= RARE_USES:
            end = _affixes(form, extended, items, end)
        if extended:
            end = _history(vocabulary, classes, word, out, end)
            if uses <= RARE_USES:
                end = _relatives(vocabulary, candidates, word, items, end)
            for which in range(lists.lists):
                facts = facts_of(lists, which, signatures[FORM])
                end = emit(items, end, Template.LISTED_FORM, which, facts, word.casing)
        out.hashes.offsets[number * len(ROLES) + 1] = end
        for role in range(1, len(ROLES)):
            if extended or abs(ROLES[role]) == 1:
                end = emit(items, end, Template.NEIGHBOUR_FORM, role, signatures[FORM])
            if extended:
                end = _as_neighbour(word, forms.shapes[number], role, out, end)
            out.hashes.offsets[number * len(ROLES) + role + 1] = end


@helper
def _sign(vocabulary: Vocabulary, classes: TagClasses, word: _Word, out: Array) -> None:
    out[ENDING] = hash_of(word.form[-2:])
    out[CASING] = mix(word.casing, word.kind if len(word.form) > 1 else out[FORM])
    start, stop = entries_of(vocabulary, word.string)
    usual = np.int64(0)  # a bit for each part of speech
    for entry in range(start, stop):
        tag = vocabulary.fields[entry, TAG]
        if tag >= 0 and vocabulary.counts[entry, USES] * _USUAL >= word.uses:
            usual |= 1 << classes.coarse[tag]
    out[AMBIGUITY] = mix(0, usual) if usual else mix(1, out[CASING])
    if word.casing != LOWER:
        out[CASING] = mix(out[CASING], _capital_habit(vocabulary, word))
    out[USUAL_TAG] = mix(0, vocabulary.fields[start, TAG]) if usual else out[AMBIGUITY]
    is_tagged = start < stop and vocabulary.fields[start, TAG] >= 0
    out[CLAUSE_PART] = classes.clause_parts[vocabulary.fields[start, TAG]] if is_tagged else 0


@helper
def _capital_habit(vocabulary: Vocabulary, word: _Word) -> int:
    """How often the form has a capital inside a sentence, in thirds, rounded up."""
    inner = count_of(vocabulary, word.string, INNER)
    if inner:
        return (3 * count_of(vocabulary, word.string, INNER_CAPITALS) + inner - 1) // inner
    return _NEVER_INSIDE if word.uses else _NEVER_SEEN


@helper
def _spelling(word: _Word, shape: int, extended: bool, items: Array, end: int) -> int:
    form = word.form
    end = emit(items, end, Template.BIAS, 0)
    end = emit(items, end, Template.FORM, hash_of(form))
    if not extended:
        has_hyphen = False
        for code in form:
            has_hyphen |= code == _HYPHEN
        has_digit = word.kind in (NUMBER, INFLECTED_NUMBER)
        return emit(items, end, Template.ORTHOGRAPHY, word.casing, has_digit, has_hyphen)
    end = emit(items, end, Template.SHAPE, shape)
    end = emit(items, end, Template.LENGTH, min(len(form), _LONGEST_LENGTH))
    if word.casing != LOWER:
        if word.casing != UNCASED:
            end = emit(items, end, Template.CAPITALISED_FORM, hash_of(form))
        end = emit(items, end, Template.CAPITALISED_ENDING, word.casing, hash_of(form[-2:]))
    return end


@helper
def _affixes(form: Array, extended: bool, items: Array, end: int) -> int:
    for length in range(1, min(len(form), LONGEST_SUFFIX if extended else PAPER_AFFIX) + 1):
        end = emit(items, end, Template.SUFFIX, hash_of(form[-length:]))
    for length in range(1, min(len(form), LONGEST_PREFIX if extended else PAPER_AFFIX) + 1):
        end = emit(items, end, Template.PREFIX, hash_of(form[:length]))
    if extended:
        last = len(form) - 3
        for start in range(max(1, last - TRIGRAMS), last):
            end = emit(items, end, Template.TRIGRAM, hash_of(form[start : start + 3]))
    return end


@helper
def _history(
    vocabulary: Vocabulary, classes: TagClasses, word: _Word, out: TagFeatures, end: int
) -> int:
    """How the training data tagged and capitalised the form."""
    items, seen, uses = out.hashes.items, out.seen_tags[word.number], word.uses
    end = emit(items, end, Template.CAPITAL_HABIT, word.casing, _capital_habit(vocabulary, word))
    ambiguity = out.signatures[word.number, AMBIGUITY]
    end = emit(items, end, Template.AMBIGUITY, ambiguity, min(magnitude(uses), 4))
    start, stop = entries_of(vocabulary, word.string)
    found = 0
    for entry in range(start, stop):
        tag, count = vocabulary.fields[entry, TAG], vocabulary.counts[entry, USES]
        is_new = tag >= 0 and found < SEEN_TAGS
        for earlier in range(found):
            is_new &= seen[earlier, 0] != tag
        if is_new:
            kind = magnitude(uses) * _QUARTERS + (_QUARTERS - 1) * count // uses
            seen[found, 0], seen[found, 1] = tag, kind
            found += 1
            if found <= USUAL_TAGS and count * _USUAL >= uses:
                end = emit(items, end, Template.SEEN_TAG, tag)
                end = emit(items, end, Template.SEEN_CLASS, classes.lexical[tag])
    return end


@helper
def _relatives(
    vocabulary: Vocabulary, candidates: Candidates, word: _Word, items: Array, end: int
) -> int:
    """The classes of the known lemmas that the form may belong to, and the suffix it would have."""
    form, found = word.form, 0
    for candidate in range(candidates.offsets[word.number], candidates.offsets[word.number + 1]):
        evidence = candidates.evidence[candidate]
        lemma_class = vocabulary.lemma_classes[evidence.string, 0] if evidence.string >= 0 else -1
        if lemma_class < 0 or found == RELATIVES:
            continue
        stem = max(shared_prefix(form, row_at(candidates.lemmas, candidate)), evidence.stem)
        has_tree = evidence.tree >= 0
        if (
            evidence.uses
            or evidence.given
            or has_tree
            or stem >= max(_SHORTEST_STEM, len(form) - _LONGEST_INFLECTION)
        ):
            found += 1
            end = emit(items, end, Template.RELATIVE_CLASS, lemma_class, has_tree)
            if word.casing != LOWER:
                kind = has_tree + 2 * (word.casing == UNCASED)
                end = emit(items, end, Template.CAPITALISED_RELATIVE, lemma_class, kind)
            end = emit(items, end, Template.RELATIVE_SUFFIX, hash_of(form[stem:]))
            end = emit(items, end, Template.RELATIVE_ENDING, lemma_class, hash_of(form[-2:]))
    return end


@helper
def _as_neighbour(word: _Word, shape: int, role: int, out: TagFeatures, end: int) -> int:
    items, signatures = out.hashes.items, out.signatures[word.number]
    end = emit(items, end, Template.NEIGHBOUR_AMBIGUITY, role, signatures[AMBIGUITY])
    end = emit(items, end, Template.NEIGHBOUR_ENDING, role, signatures[ENDING])
    end = emit(items, end, Template.NEIGHBOUR_TAG, role, signatures[USUAL_TAG])
    if abs(ROLES[role]) == 1:
        end = emit(items, end, Template.ADJACENT_LETTER, role, hash_of(word.form[-1:]))
        end = emit(items, end, Template.ADJACENT_SUFFIX, role, hash_of(word.form[-3:]))
        end = emit(items, end, Template.ADJACENT_SHAPE, role, shape)
    return end
