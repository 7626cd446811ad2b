"""A corpus as arrays of feature rows, ready to be batched.

The features say what the training data knows of a form, and a form in new text is often unknown.
So they are jackknifed: the data is cut into folds, and each word is described by the vocabulary of
the other folds.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain
from typing import NamedTuple

import msgspec
import numpy as np

from lemjoint.base.casing import fold, looks_turkic
from lemjoint.base.sentence import Forms, Row, Sentence
from lemjoint.base.types import Array
from lemjoint.kernels.alphabet import Alphabet, learn_alphabet
from lemjoint.kernels.forms import fold_forms
from lemjoint.kernels.hashing import hashes_of, rows_of, table_of
from lemjoint.kernels.ragged import Joiner, Ragged, offsets_of, ranges
from lemjoint.kernels.strings import decode, encode
from lemjoint.lemmas.entries import USES, Entries, Use, collect, count_uses
from lemjoint.lemmas.joints import learn_joints
from lemjoint.lemmas.kinship import kinship_of, learn_alternations
from lemjoint.lemmas.pieces import PieceCounter
from lemjoint.lemmas.typos import doubtful_typos
from lemjoint.lemmas.vocabulary import VocabularyBuilder
from lemjoint.lexicons.fingerprints import StoredLists, compile_lists, index_lists
from lemjoint.lexicons.sources import read_lexicon
from lemjoint.methods.crf.features.description import context_features
from lemjoint.methods.crf.features.extractor import CHUNK, Extractor
from lemjoint.methods.crf.features.tags import ROLES
from lemjoint.methods.crf.features.templates import Template
from lemjoint.methods.crf.layout import cut_chains
from lemjoint.methods.crf.learning.counting import frequent
from lemjoint.methods.crf.settings import Settings, Structure
from lemjoint.methods.crf.tagset import Annotation, TagSet, annotations_of, learn_tags, number

# A feature that no right candidate has is kept if this many wrong ones have it.
_WRONG_CANDIDATES = 4
_COPIED = 8  # one sentence in so many


@dataclass
class Examples:
    """Instance 0 is the sentence boundary; each other is a distinct form of one fold."""

    starts: Array  # (sentences + 1,) int64
    instances: Array  # (words,) int32
    tag_features: Ragged  # (instances * roles)
    pair_features: Ragged  # (words)
    seen_tags: Array  # (instances, SEEN_TAGS, 2) int32
    candidates: Array  # (instances + 1,) offsets
    candidate_hashes: Array  # (candidates,) int64
    lemma_features: Ragged  # (candidates)


class Gold(NamedTuple):
    tags: Array  # (words,) int64; where the annotation is partial, the commonest that fits it
    fields: Array  # (words, 3) int64: UPOS, XPOS and FEATS as numbers, -1 where unannotated
    tag_fields: Array  # (tags, 3) int64
    candidates: Array  # (words,) int64: among the word's own; -1 if unannotated or not proposed


class Prepared(NamedTuple):
    extractor: Extractor
    entries: Entries
    lists: StoredLists
    alternations: Array
    tag_keys: Array  # (rows,) int64
    lemma_keys: Array  # (rows,) int64
    examples: Examples
    gold: Gold
    turkic: bool
    text: list[Sentence]  # the sentences, and then copies of some in small letters


def prepare(
    sentences: Sequence[Sentence],
    settings: Settings,
    lists: Sequence[dict[str, float]],
    seed: int,
    encoding: str | None = None,
) -> Prepared:
    rows = [row for sentence in sentences for row in sentence.words]
    sentence_starts = offsets_of([len(sentence.words) for sentence in sentences])
    starts = cut_chains(sentence_starts)
    forms = [row.form for row in rows]
    turkic = looks_turkic(forms)
    alphabet = learn_alphabet({(row.form, row.lemma or row.form) for row in rows}, turkic)
    annotations, columns = annotations_of(rows if settings.tags else [Row("")] * len(rows))
    tags = learn_tags(rows, annotations, columns)
    gold_tags, fields, tag_fields = _gold_tags(tags, annotations)

    whole_tags = np.where((fields >= 0).all(1), gold_tags, -1)
    uses = _uses(rows, alphabet, whole_tags, settings.lemmas, turkic)
    inner = np.ones(len(rows), bool)
    inner[starts[:-1]] = False
    capitals = np.array([form[:1].isupper() for form in forms])
    marks = np.stack([np.ones_like(inner), inner, inner & capitals], 1)
    pairs = sorted({(use.form, use.lemma) for use in uses if use.lemma and use.teaches_tree})
    lexicons = tuple(read_lexicon(name, alphabet, pairs, encoding) for name in settings.lexicons)
    is_revised = settings.revision > 1 and settings.candidates == "wide"
    joints = learn_joints(pairs if is_revised else [])
    if is_revised:
        doubtful = doubtful_typos(uses, alphabet, lexicons)
        marks[doubtful] = 0
        uses = [
            use._replace(lemma=None) if no else use for use, no in zip(uses, doubtful, strict=True)
        ]
    entries, entry_of = collect(uses, marks, joints.signs if joints.of_compounds else "")
    builder = VocabularyBuilder(entries, alphabet, tags.lexical_classes)
    stored = compile_lists(alphabet, lists)
    structure = msgspec.convert(settings, Structure, from_attributes=True)
    structure.lemmas &= any(row.lemma for row in rows)
    alternations = learn_alternations(pairs if is_revised else [])
    pieces, indexed = PieceCounter(entries, joints), index_lists(stored)

    def extractor(counts: Array) -> Extractor:
        vocabulary = builder.build(counts)
        kinship = kinship_of(vocabulary, tags.coarse, alternations)
        known = vocabulary, kinship, pieces.count(counts[:, USES] > 0)
        return Extractor(structure, tags, alphabet, *known, indexed, lexicons)

    whole = extractor(entries.counts)

    folds = _folds(starts, settings, seed)
    copied = _copied(sentences) if whole.revised and settings.tags else []
    copies = [Sentence([Row(fold(form, turkic)) for form in sentences[at].forms]) for at in copied]
    text = [*sentences, *copies]
    # Each word's place among the original ones, whose annotation and fold a copy has.
    lengths = np.diff(sentence_starts)[copied]
    origins = np.r_[: len(rows), ranges(sentence_starts[copied], lengths)]

    def views() -> Iterator[tuple[Array, Extractor]]:
        for held_out in np.unique(folds):
            words = np.flatnonzero(folds == held_out)
            counts = entries.counts - count_uses(entry_of[words], marks[words], len(entries.counts))
            view = extractor(counts) if folds.any() else whole
            yield np.flatnonzero(folds[origins] == held_out), view

    examples = _extract([sentence.forms for sentence in text], views(), whole)
    right = _gold_candidates(examples, [uses[word] for word in origins.tolist()])
    gold = Gold(gold_tags[origins], fields[origins], tag_fields, right)
    tag_keys, lemma_keys = _choose_features(examples, gold, settings, whole.is_isolating)
    examples = _with_rows(examples, tag_keys, lemma_keys)
    return Prepared(
        whole, entries, stored, alternations, tag_keys, lemma_keys, examples, gold, turkic, text
    )


def examples_of(prepared: Prepared, sentences: Sequence[Sequence[str]]) -> Examples:
    """New text, described as the runtime describes it."""
    view = np.arange(sum(map(len, sentences))), prepared.extractor
    examples = _extract(sentences, iter([view]), prepared.extractor)
    return _with_rows(examples, prepared.tag_keys, prepared.lemma_keys)


def _gold_tags(tags: TagSet, annotations: Sequence[Annotation]) -> tuple[Array, Array, Array]:
    names = sorted({field for label in tags.labels for field in label})
    ids: dict[str | None, int] = {None: -1} | {name: index for index, name in enumerate(names)}
    whole: dict[Annotation, int] = {label: tag for tag, label in enumerate(tags.labels)}
    distinct = dict.fromkeys(annotations)
    chosen = np.array([whole[one] if None not in one else tags.fitting(one)[0] for one in distinct])
    fields = np.array([[ids[field] for field in one] for one in distinct])
    which = number(annotations)
    return chosen[which], fields[which], np.array([[ids[f] for f in one] for one in tags.labels])


def _uses(
    rows: Sequence[Row], alphabet: Alphabet, tags: Array, with_lemmas: bool, turkic: bool
) -> list[Use]:
    """Equal uses are one object."""
    forms = list(dict.fromkeys(row.form for row in rows))
    folded = dict(zip(forms, decode(fold_forms(alphabet, encode(forms)).strings), strict=True))

    @cache
    def use(form: str, tag: int, given: str | None, irregular: bool) -> Use:
        lemma = Row(form, given).usable_lemma if with_lemmas else None
        return Use(folded[form], tag, fold(lemma, turkic) if lemma else None, not irregular)

    pairs = zip(rows, tags.tolist(), strict=True)
    return [use(row.form, tag, row.lemma, row.irregular) for row, tag in pairs]


def _copied(sentences: Sequence[Sentence]) -> list[int]:
    """Some of the sentences with capitals, to be learned without them too."""
    cased = [at for at, sentence in enumerate(sentences) if any(map(str.istitle, sentence.forms))]
    return cased[_COPIED // 2 :: _COPIED] if len(cased) * _COPIED > len(sentences) else []


def _folds(starts: Array, settings: Settings, seed: int) -> Array:
    """Each word's fold. Running text is cut into stretches, as words cluster in documents."""
    places = starts[:-1] if settings.tags else np.random.default_rng(seed).permutation(starts[:-1])
    return np.repeat(places * settings.folds // starts[-1], np.diff(starts))


def _extract(
    sentences: Forms, views: Iterator[tuple[Array, Extractor]], whole: Extractor
) -> Examples:
    starts = cut_chains(offsets_of([len(sentence) for sentence in sentences]))
    read = decode(whole.uncased(encode(list(chain.from_iterable(sentences))), starts))
    forms, ids = list(dict.fromkeys(read)), number(read)
    del read
    tag_features, lemma_features, candidates = Joiner(), Joiner(), Joiner()
    signatures, seen_tags = [], []

    def add(extractor: Extractor, distinct: list[str]) -> None:
        _, found, tagger, of_lemmas = extractor.describe(encode(distinct))
        tag_features.add(tagger.hashes)
        lemma_features.add(of_lemmas)
        candidates.add(Ragged(found.hashes, found.offsets))
        signatures.append(tagger.signatures)
        seen_tags.append(tagger.seen_tags)

    add(whole, [""])
    instances, count = np.empty(len(ids), np.int32), 1
    for words, extractor in views:
        own = ids[words].tolist()
        instances[words] = count + number(own)
        distinct = [forms[form] for form in dict.fromkeys(own)]
        count += len(distinct)
        for first in range(0, len(distinct), CHUNK):
            add(extractor, distinct[first : first + CHUNK])
    hashes, offsets = candidates.joined(np.int64)
    return Examples(
        starts,
        instances,
        tag_features.joined(np.int64),
        context_features(whole.context, np.concatenate(signatures), instances, starts),
        np.concatenate(seen_tags),
        offsets.astype(np.int32),
        hashes,
        lemma_features.joined(np.int64),
    )


def _gold_candidates(examples: Examples, uses: Sequence[Use]) -> Array:
    wanted = hashes_of(encode([use.lemma or "" for use in uses]))
    first = examples.candidates[examples.instances]
    counts = examples.candidates[examples.instances + 1] - first
    found = np.full(len(uses), -1)
    for rank in range(counts.max()):
        words = np.flatnonzero(counts > rank)
        found[words[examples.candidate_hashes[first[words] + rank] == wanted[words]]] = rank
    return found


def _choose_features(
    examples: Examples, gold: Gold, settings: Settings, is_isolating: bool
) -> tuple[Array, Array]:
    least, words = settings.min_count, len(examples.instances)
    uses = np.bincount(examples.instances, minlength=len(examples.seen_tags))
    uses[0] = least
    # Where rows are narrow and endings say little, a word seen once is worth its weights.
    of_tags = 1 if is_isolating else least
    tag_keys = [
        frequent(examples.tag_features, np.repeat(uses, len(ROLES)), of_tags),
        frequent(examples.pair_features, np.ones(words, int), of_tags),
    ]
    right = (examples.candidates[examples.instances] + gold.candidates)[gold.candidates >= 0]
    candidates = len(examples.candidate_hashes)
    lemma_keys = [
        frequent(examples.lemma_features, np.bincount(right, minlength=candidates), least)
    ]
    if settings.features == "extended":
        lemma_keys += [np.array([Template.SEEN_WITH_FORM])]
        lemma_keys += [
            frequent(examples.lemma_features, np.ones(candidates, int), _WRONG_CANDIDATES)
        ]
    chosen = np.unique(np.concatenate(tag_keys)) if len(gold.tag_fields) > 1 else tag_keys[0][:0]
    return chosen, np.unique(np.concatenate(lemma_keys))


def _with_rows(examples: Examples, tag_keys: Array, lemma_keys: Array) -> Examples:
    """In place, so that each kind's hashes are freed before the next one's rows are made."""
    tag_table = table_of(tag_keys)
    examples.pair_features = rows_of(tag_table, examples.pair_features)
    examples.tag_features = rows_of(tag_table, examples.tag_features)
    examples.lemma_features = rows_of(table_of(lemma_keys), examples.lemma_features)
    return examples
