"""The dictionaries' verdict on a form that training never saw: what they say of it together.

A treebank of newspapers has hardly an imperative, so the spelling of `Дай` speaks for a noun. But
if each dictionary gives it the one lemma `дать`, it is like the many verbs that had such a verdict.
These features say nothing of the form's own letters, and so hold for any inflection. Their
weights are counted in `learning/trust.py`.
"""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.forms import FIRST_UPPER, LOWER, PLAIN, UNCASED, Folded
from lemjoint.kernels.hashing import find, hash_of, mix, wrapped_sum
from lemjoint.kernels.ragged import Ragged, row_at, trimmed, with_room
from lemjoint.kernels.strings import shared_prefix
from lemjoint.lemmas.entries import USES
from lemjoint.lemmas.evidence import Evidence
from lemjoint.lemmas.gathering import Candidates
from lemjoint.lemmas.tree_index import forms_alike
from lemjoint.lemmas.vocabulary import RARE_USES, Vocabulary, count_of
from lemjoint.lexicons.lexicon import CASING
from lemjoint.lexicons.readings import AS_TYPED
from lemjoint.methods.crf.features.dictionaries import Said
from lemjoint.methods.crf.features.tags import ROLES
from lemjoint.methods.crf.features.templates import Scope, Template, emit, room_for

_WORD_ROOM, _LEMMA_ROOM = room_for(Scope.NEW_WORD), room_for(Scope.CANDIDATE_OF_NEW_WORD)
# How many of a lemma's last letters stand for its unknown class, and how many are its ending.
_CLASS_ENDING, _ENDING = 2, 3
# An inflection is familiar if a known form has it after the same two letters.
_CONTEXT = 2
# What a form's first letter says.
_SMALL, _CAPITAL, _SAYS_NOTHING = range(3)


class Verdicts(NamedTuple):
    of_words: Ragged  # (forms * roles)
    of_lemmas: Ragged  # (candidates)
    # (forms,) bool: whether it has a capital only because it opens a sentence
    is_common_word: Array


class Listings(NamedTuple):
    """Which dictionaries have each form as it is typed, and what they call its lemmas."""

    sources: Array  # (forms,) int32: a bit for each that has it
    with_capital: Array  # (forms,) bool: whether one has it with a capital, as it has a name
    # (candidates,) int64: a hash of the first grammeme of an entry that gives it, or 0.
    # That is often its part of speech, or a flag that only one part of speech has.
    grammemes: Array


@helper
def no_listings(candidates: Candidates) -> Listings:
    forms, grammemes = len(candidates.offsets) - 1, np.zeros_like(candidates.hashes)
    return Listings(np.zeros(forms, np.int32), np.zeros(forms, bool), grammemes)


@kernel
def add_listings(said: Said, candidates: Candidates, out: Listings) -> None:
    readings = said.readings
    for form in range(len(out.sources)):
        for reading in range(readings.offsets[form], readings.offsets[form + 1]):
            record = readings.records[reading]
            if record.guess != AS_TYPED:
                continue
            out.sources[form] |= 1 << said.source
            out.with_capital[form] |= said.stems.entries[record.entry, CASING] != LOWER
            grammemes = row_at(said.stems.tags, record.tags[0])
            candidate, stop = candidates.offsets[form], candidates.offsets[form + 1]
            while candidate < stop and candidates.hashes[candidate] != record.key:
                candidate += 1
            if candidate < stop and len(grammemes) > 0 and out.grammemes[candidate] == 0:
                out.grammemes[candidate] = mix(said.source, grammemes[0])


class _Verdict(NamedTuple):
    """Of one form. Its *best* lemmas are those, itself aside, that the most dictionaries give."""

    inflecting: int  # a bit for each dictionary that gives a lemma other than the form
    keeping: int  # a bit for each that gives the form as its own lemma
    classes: int  # a hash of the set of the best lemmas' parts of speech
    endings: int  # and one of their endings
    uses: int  # how often training gave the form one of them
    is_familiar: bool  # whether training has a form that is inflected as this one is


@helper
def features(
    vocabulary: Vocabulary,
    classes: Array,
    forms: Folded,
    candidates: Candidates,
    listings: Listings,
) -> Verdicts:
    """`classes` has the part of speech of each lemma class."""
    words, lemmas = len(forms.kinds), len(candidates.hashes)
    of_words = with_room(words * len(ROLES), words * _WORD_ROOM)
    out = Verdicts(of_words, with_room(lemmas, lemmas * _LEMMA_ROOM), np.empty(words, bool))
    _describe_each(vocabulary, classes, forms, candidates, listings, out)
    return Verdicts(trimmed(out.of_words), trimmed(out.of_lemmas), out.is_common_word)


@kernel
def _describe_each(
    vocabulary: Vocabulary,
    classes: Array,
    forms: Folded,
    candidates: Candidates,
    listings: Listings,
    out: Verdicts,
) -> None:
    words_end = lemmas_end = 0
    for form in range(len(forms.kinds)):
        key, sources = hash_of(row_at(forms.strings, form)), int(listings.sources[form])
        uses = count_of(vocabulary, find(vocabulary.table, key), USES)
        asked = sources if uses <= RARE_USES and forms.kinds[form] == PLAIN else 0
        verdict = _verdict(vocabulary, classes, forms, candidates, listings.grammemes, form, asked)
        # Training has never seen the form, or only with such a lemma.
        is_uncontested = verdict.inflecting != 0 and verdict.uses == uses
        # The tagger knows a familiar inflection better, unless a capital misleads it.
        is_heeded = is_uncontested and (forms.opens[form] or not verdict.is_familiar)
        is_opener = forms.opens[form] and forms.casings[form] == FIRST_UPPER
        out.is_common_word[form] = is_heeded and is_opener and not listings.with_capital[form]
        capitals = 2 * _first_letter(forms, form) + listings.with_capital[form]
        items, kind = out.of_words.items, mix(verdict.keeping, capitals)
        if is_heeded:
            words_end = emit(items, words_end, Template.VERDICT_CLASSES, kind, verdict.classes)
            words_end = emit(items, words_end, Template.VERDICT_ENDINGS, kind, verdict.endings)
        for role in range(len(ROLES)):
            out.of_words.offsets[form * len(ROLES) + role + 1] = words_end
        for candidate in range(candidates.offsets[form], candidates.offsets[form + 1]):
            # Among other lemmas the treebank's conventions decide, so those are left alone.
            if is_heeded and candidates.hashes[candidate] == key:
                items, said = out.of_lemmas.items, mix(sources, verdict.inflecting)
                lemmas_end = emit(items, lemmas_end, Template.OWN_LEMMA, kind, said)
            out.of_lemmas.offsets[candidate + 1] = lemmas_end


@helper
def _first_letter(forms: Folded, form: int) -> int:
    if forms.opens[form] or forms.casings[form] == UNCASED:
        return _SAYS_NOTHING
    return _SMALL if forms.casings[form] == LOWER else _CAPITAL


@helper
def _verdict(
    vocabulary: Vocabulary,
    classes: Array,
    forms: Folded,
    candidates: Candidates,
    grammemes: Array,
    number: int,
    sources: int,
) -> _Verdict:
    """Of the dictionaries that have a bit in `sources`."""
    form, first = row_at(forms.strings, number), candidates.offsets[number]
    inflecting = keeping = most_votes = lemma_classes = endings = uses = alike = 0
    for candidate in range(first, candidates.offsets[number + 1] if sources else first):
        evidence, lemma = candidates.evidence[candidate], row_at(candidates.lemmas, candidate)
        given = evidence.given & sources
        if given and candidates.hashes[candidate] == hash_of(form):
            keeping = given
        elif given:
            inflecting |= given
            # Between equals, a lemma that training has seen wins.
            votes = 2 * _bits_in(given) + _is_lemma(vocabulary, evidence)
            if votes > most_votes:
                most_votes = votes
                lemma_classes = endings = uses = alike = 0
            if votes == most_votes:
                lemma_class = mix(grammemes[candidate], hash_of(lemma[-_CLASS_ENDING:]))
                if evidence.string >= 0 and vocabulary.lemma_classes[evidence.string, 0] >= 0:
                    lemma_class = mix(0, classes[vocabulary.lemma_classes[evidence.string, 0]])
                # A sum of hashes stands for their set, whatever their order.
                lemma_classes = wrapped_sum(lemma_classes, lemma_class)
                endings = wrapped_sum(endings, hash_of(lemma[-_ENDING:]))
                uses += evidence.uses
                letters = len(form) - shared_prefix(form, lemma) + _CONTEXT
                index, patterns = vocabulary.tree_index, vocabulary.pattern_letters
                alike = max(alike, forms_alike(index, form, letters, evidence.tree, patterns))
    return _Verdict(inflecting, keeping, lemma_classes, endings, uses, alike > 0)


@helper
def _is_lemma(vocabulary: Vocabulary, evidence: Evidence) -> bool:
    return evidence.string >= 0 and vocabulary.lemma_uses[evidence.string] > 0


@helper
def _bits_in(sources: int) -> int:
    count = 0
    while sources:
        count, sources = count + (sources & 1), sources >> 1
    return count
