"""A corpus as arrays of feature rows, ready to be batched.

The features say what the training data knows of a form, and a form in new text is often unknown.
So they are jackknifed: the data is cut into folds, and each word is described by the vocabulary of
the other folds.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from lemjoint.base.sentence import Forms
from lemjoint.base.types import Array
from lemjoint.kernels.hashing import hashes_of, rows_of, table_of
from lemjoint.kernels.ragged import Joiner, Ragged, offsets_of
from lemjoint.kernels.strings import Strings, decode, encode
from lemjoint.lemmas.entries import Use
from lemjoint.methods.crf.compaction import ROW_OVERHEAD
from lemjoint.methods.crf.features.description import context_features
from lemjoint.methods.crf.features.extractor import CHUNK, Extractor
from lemjoint.methods.crf.features.tags import ROLES, own_features
from lemjoint.methods.crf.features.templates import Template
from lemjoint.methods.crf.layout import cut_chains
from lemjoint.methods.crf.learning.counting import frequent
from lemjoint.methods.crf.settings import Settings
from lemjoint.methods.crf.tagset import Annotation, TagSet, number

# A feature that no right candidate has is kept if this many wrong ones have it.
_WRONG_CANDIDATES = 4
# Of a model file, for the context network's feature rows and tag vectors.
_NETWORK_BYTES = 2_950_000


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
    forms: Strings  # (instances), as the features see them
    network_features: Ragged | None = None  # (instances): for `medium`


class Gold(NamedTuple):
    tags: Array  # (words,) int64; where the annotation is partial, the commonest that fits it
    fields: Array  # (words, 3) int64: UPOS, XPOS and FEATS as numbers, -1 where unannotated
    tag_fields: Array  # (tags, 3) int64
    candidates: Array  # (words,) int64: among the word's own; -1 if unannotated or not proposed


def gold_tags(tags: TagSet, annotations: Sequence[Annotation]) -> tuple[Array, Array, Array]:
    names = sorted({field for label in tags.labels for field in label})
    ids: dict[str | None, int] = {None: -1} | {name: index for index, name in enumerate(names)}
    whole: dict[Annotation, int] = {label: tag for tag, label in enumerate(tags.labels)}
    distinct = dict.fromkeys(annotations)
    chosen = np.array([whole[one] if None not in one else tags.fitting(one)[0] for one in distinct])
    fields = np.array([[ids[field] for field in one] for one in distinct])
    which = number(annotations)
    return chosen[which], fields[which], np.array([[ids[f] for f in one] for one in tags.labels])


def extract(
    sentences: Forms, views: Iterator[tuple[Array, Extractor]], whole: Extractor
) -> Examples:
    starts = cut_chains(offsets_of([len(sentence) for sentence in sentences]))
    read = decode(whole.uncased(encode(list(chain.from_iterable(sentences))), starts))
    forms, ids = list(dict.fromkeys(read)), number(read)
    del read
    tag_features, lemma_features, candidates = Joiner(), Joiner(), Joiner()
    signatures, seen_tags, described = [], [], []

    def add(extractor: Extractor, distinct: list[str]) -> None:
        _, found, tagger, of_lemmas = extractor.describe(encode(distinct))
        tag_features.add(tagger.hashes)
        lemma_features.add(of_lemmas)
        candidates.add(Ragged(found.hashes, found.offsets))
        signatures.append(tagger.signatures)
        seen_tags.append(tagger.seen_tags)
        described.extend(distinct)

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
        encode(described),
    )


def gold_candidates(examples: Examples, uses: Sequence[Use]) -> Array:
    wanted = hashes_of(encode([use.lemma or "" for use in uses]))
    first = examples.candidates[examples.instances]
    counts = examples.candidates[examples.instances + 1] - first
    found = np.full(len(uses), -1)
    for rank in range(counts.max()):
        words = np.flatnonzero(counts > rank)
        found[words[examples.candidate_hashes[first[words] + rank] == wanted[words]]] = rank
    return found


def choose_features(
    examples: Examples,
    gold: Gold,
    settings: Settings,
    extractor: Extractor,
    words: Array | None = None,
) -> tuple[Array, Array]:
    """The sorted keys of the tagger's and the lemmas' features that are worth their weights.

    `words` (words,) bool are those that count, and by default all.
    """
    least = settings.min_count
    words = np.ones(len(examples.instances), bool) if words is None else words
    uses = np.bincount(examples.instances[words], minlength=len(examples.seen_tags))
    uses[0] = 1
    # Where rows are narrow and endings say little, a word seen once is worth its weights.
    of_tags = 1 if extractor.is_isolating else least
    tag_keys = [
        # The sentence boundary's features are always kept.
        examples.tag_features.items[: examples.tag_features.offsets[len(ROLES)]],
        frequent(examples.tag_features, np.repeat(uses, len(ROLES)), of_tags),
        frequent(examples.pair_features, words.astype(int), of_tags),
    ]
    if extractor.switches.new_signs:
        tag_keys += [np.array([Template.NEW_MARK, Template.NEW_SIGN])]
    right = examples.candidates[examples.instances] + gold.candidates
    candidates = len(examples.candidate_hashes)
    right_uses = np.bincount(right[words & (gold.candidates >= 0)], minlength=candidates)
    lemma_keys = [frequent(examples.lemma_features, right_uses, least)]
    if settings.features == "extended":
        proposed = np.repeat(uses > 0, np.diff(examples.candidates)).astype(int)
        lemma_keys += [np.array([Template.SEEN_WITH_FORM])]
        lemma_keys += [frequent(examples.lemma_features, proposed, _WRONG_CANDIDATES)]
    chosen = np.unique(np.concatenate(tag_keys)) if len(gold.tag_fields) > 1 else tag_keys[0][:0]
    return chosen, np.unique(np.concatenate(lemma_keys))


def choose_network_features(examples: Examples, settings: Settings, tags: int) -> Array:
    """The sorted keys of the commonest features of a form as the word being tagged."""
    own = own_features(examples.tag_features)
    uses = np.bincount(examples.instances, minlength=len(examples.seen_tags))
    keys = np.sort(frequent(own, uses, settings.min_count))
    rows = rows_of(table_of(keys), own)
    counts = np.bincount(rows.items, np.repeat(uses, np.diff(rows.offsets)), len(keys))
    room = max(_NETWORK_BYTES - 2 * tags * settings.network_width, _NETWORK_BYTES // 3)
    most = room // (settings.network_width + ROW_OVERHEAD)
    return keys[np.sort(np.argsort(-counts, kind="stable")[:most])]


def with_rows(
    examples: Examples, tag_keys: Array, lemma_keys: Array, network_keys: Array | None = None
) -> Examples:
    """In place, so that each kind's hashes are freed before the next one's rows are made."""
    if network_keys is not None:
        own = own_features(examples.tag_features)
        examples.network_features = rows_of(table_of(network_keys), own)
    tag_table = table_of(tag_keys)
    examples.pair_features = rows_of(tag_table, examples.pair_features)
    examples.tag_features = rows_of(tag_table, examples.tag_features)
    examples.lemma_features = rows_of(table_of(lemma_keys), examples.lemma_features)
    return examples
