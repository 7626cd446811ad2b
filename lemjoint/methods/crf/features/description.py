"""From forms to candidates and feature hashes: the one path for the trainer and the runtime.

What a model lacks is None or an empty tuple here, so that the code for it is never compiled.
"""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.alphabet import Alphabet
from lemjoint.kernels.compiled import helper
from lemjoint.kernels.forms import Folded, fold_chosen, read_as_uncased
from lemjoint.kernels.ragged import Ragged
from lemjoint.kernels.strings import Strings
from lemjoint.kernels.zipping import zipped
from lemjoint.lemmas.candidates import ITSELF, Search, propose
from lemjoint.lemmas.gathering import Candidates
from lemjoint.lemmas.kinship import Kinship
from lemjoint.lemmas.pieces import Pieces
from lemjoint.lemmas.proposals import with_readings
from lemjoint.lemmas.splitting import with_splits
from lemjoint.lemmas.vocabulary import Vocabulary
from lemjoint.lexicons.fingerprints import WordLists
from lemjoint.lexicons.lexicon import Tables
from lemjoint.lexicons.lookup import readings_of
from lemjoint.lexicons.readings import mark_typed
from lemjoint.lexicons.respelling import respelt
from lemjoint.methods.crf.features import dictionaries, paradigms, parts, verdicts
from lemjoint.methods.crf.features.clauses import clause_features
from lemjoint.methods.crf.features.dictionaries import Said
from lemjoint.methods.crf.features.lemmas import Groups, lemma_features
from lemjoint.methods.crf.features.pairs import Pairs, pair_features
from lemjoint.methods.crf.features.paradigms import Counted
from lemjoint.methods.crf.features.signs import sign_features
from lemjoint.methods.crf.features.tags import TagClasses, TagFeatures, tag_features
from lemjoint.methods.crf.features.verdicts import Verdicts


class Source(NamedTuple):
    number: int
    tables: Tables


class Knowledge(NamedTuple):
    alphabet: Alphabet
    vocabulary: Vocabulary
    kinship: Kinship
    classes: TagClasses
    pieces: Pieces
    # The same, if lemmas have joints.
    joints: Pieces | None
    lists: WordLists
    dictionaries: tuple[Source, ...]
    counts: tuple[Source, ...]
    search: int
    extended: bool
    word_parts: bool
    new_signs: bool
    # (lemma classes,) int32: each one's part of speech, if the dictionaries' verdicts are heeded.
    verdict_classes: Array | None
    groups: Groups


class Context(NamedTuple):
    """Which features a word has from those around it."""

    pairs: Pairs
    clauses: bool


class Description(NamedTuple):
    forms: Folded
    candidates: Candidates
    tagger: TagFeatures
    lemma_features: Ragged


class _Heard(NamedTuple):
    """The forms, and what the lexicons make of them."""

    forms: Folded
    said: tuple[Said, ...]
    counted: tuple[Counted, ...]


@helper
def context_features(context: Context, signatures: Array, words: Array, starts: Array) -> Ragged:
    """A row for each word. `words` indexes `signatures`, whose row 0 is the boundary."""
    rows = pair_features(signatures, words, starts, context.pairs)
    return zipped(rows, clause_features(signatures, words, starts)) if context.clauses else rows


@helper
def describe(known: Knowledge, forms: Strings, chosen: Array) -> Description:
    """The forms at these int32 indices."""
    heard = _hear(known, forms, chosen)
    candidates = _candidates(known, heard)
    found = None
    if known.verdict_classes is not None:
        found = _verdicts(known.vocabulary, known.verdict_classes, heard, candidates)
        read_as_uncased(known.alphabet, heard.forms, found.is_common_word)
    tagger = _tag_features(known, heard, candidates)
    of_lemmas = _lemma_features(known, heard, candidates)
    if found is not None:
        hashes, signatures, seen_tags, uses = tagger
        tagger = TagFeatures(zipped(hashes, found.of_words), signatures, seen_tags, uses)
        if known.groups.sources:
            of_lemmas = zipped(of_lemmas, found.of_lemmas)
    return Description(heard.forms, candidates, tagger, of_lemmas)


def describe_verdicts(known: Knowledge, forms: Strings) -> tuple[Candidates, Verdicts]:
    """The features of `verdicts.py` alone."""
    assert known.verdict_classes is not None, "the model heeds verdicts"
    heard = _hear(known, forms, np.arange(len(forms.offsets) - 1, dtype=np.int32))
    candidates = _candidates(known, heard)
    return candidates, _verdicts(known.vocabulary, known.verdict_classes, heard, candidates)


@helper
def _hear(known: Knowledge, forms: Strings, chosen: Array) -> _Heard:
    folded = fold_chosen(known.alphabet, forms, chosen)
    said = tuple(_said(source, folded) for source in known.dictionaries)
    return _Heard(folded, said, tuple(_counted(source, folded) for source in known.counts))


@helper
def _verdicts(
    vocabulary: Vocabulary, classes: Array, heard: _Heard, candidates: Candidates
) -> Verdicts:
    listings = verdicts.no_listings(candidates)
    for said in heard.said:
        verdicts.add_listings(said, candidates, listings)
    return verdicts.features(vocabulary, classes, heard.forms, candidates, listings)


@helper
def _said(source: Source, forms: Folded) -> Said:
    return Said(source.number, source.tables.stems, readings_of(source.tables, forms))


@helper
def _counted(source: Source, forms: Folded) -> Counted:
    spelt = respelt(source.tables.respelling, forms.strings)
    return Counted(source.number, source.tables.stems.automaton, source.tables.endings, spelt)


@helper
def _candidates(known: Knowledge, heard: _Heard) -> Candidates:
    forms, vocabulary = heard.forms, known.vocabulary
    listed = np.zeros(len(forms.kinds), bool)
    for said in heard.said:
        mark_typed(said.readings, listed)
    found = propose(known.alphabet, vocabulary, forms, Search(known.search, known.kinship, listed))
    for said in heard.said:
        if known.search != ITSELF:
            found = with_readings(vocabulary, found, said.readings, said.source)
    if known.joints is not None:
        found = with_splits(vocabulary, known.joints, forms, found)
    return found


@helper
def _tag_features(known: Knowledge, heard: _Heard, candidates: Candidates) -> TagFeatures:
    forms, vocabulary, classes = heard.forms, known.vocabulary, known.classes
    found = tag_features(vocabulary, known.lists, classes, forms, candidates, known.extended)
    rows, signatures, seen_tags, uses = found
    if known.word_parts:
        rows = zipped(rows, parts.word_features(vocabulary, classes, forms, candidates, uses))
    if known.new_signs:
        rows = zipped(rows, sign_features(known.alphabet, forms, uses))
    for said in heard.said:
        rows = zipped(rows, dictionaries.word_features(vocabulary, said, forms, uses))
    for counted in heard.counted:
        rows = zipped(rows, paradigms.word_features(counted, forms.casings, uses))
    return TagFeatures(rows, signatures, seen_tags, uses)


@helper
def _lemma_features(known: Knowledge, heard: _Heard, candidates: Candidates) -> Ragged:
    forms, vocabulary, groups = heard.forms, known.vocabulary, known.groups
    rows = lemma_features(vocabulary, known.lists, forms, candidates, groups, known.extended)
    if groups.pieces:
        rows = zipped(rows, parts.lemma_features(vocabulary, known.pieces, forms, candidates))
    if not groups.sources:
        return rows
    for at, said in enumerate(heard.said):
        spelt = respelt(known.dictionaries[at].tables.respelling, candidates.lemmas)
        rows = zipped(rows, dictionaries.lemma_features(said, forms, candidates, spelt))
    for at, counted in enumerate(heard.counted):
        spelt = respelt(known.counts[at].tables.respelling, candidates.lemmas)
        rows = zipped(rows, paradigms.lemma_features(counted, candidates, spelt))
    return rows
