"""From corpora to all that is known before the first gradient step, and the examples for those."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import msgspec
import numpy as np

from lemjoint.base.casing import fold, looks_turkic
from lemjoint.base.sentence import Row, Sentence
from lemjoint.base.types import Array
from lemjoint.corpus.choices import Choices
from lemjoint.kernels.alphabet import FOREIGN, Alphabet, learn_alphabet
from lemjoint.kernels.forms import fold_forms
from lemjoint.kernels.ragged import offsets_of
from lemjoint.kernels.strings import decode, encode
from lemjoint.lemmas.entries import USES, Entries, Use, collect, count_uses, uses_in
from lemjoint.lemmas.joints import learn_joints
from lemjoint.lemmas.kinship import kinship_of, learn_alternations
from lemjoint.lemmas.pieces import PieceCounter
from lemjoint.lemmas.typos import doubtful_typos
from lemjoint.lemmas.vocabulary import VocabularyBuilder
from lemjoint.lexicons.fingerprints import StoredLists, compile_lists, index_lists
from lemjoint.lexicons.lexicon import Lexicon
from lemjoint.lexicons.sources import read_lexicon
from lemjoint.methods.crf.features.extractor import Extractor
from lemjoint.methods.crf.inventory import BY_NAME, annotations_of, learn_tags
from lemjoint.methods.crf.layout import cut_chains
from lemjoint.methods.crf.learning.conventions import Conventions
from lemjoint.methods.crf.learning.examples import (
    Examples,
    Gold,
    choose_features,
    choose_network_features,
    extract,
    gold_candidates,
    gold_tags,
    with_rows,
)
from lemjoint.methods.crf.learning.grammar import learn_grammar
from lemjoint.methods.crf.learning.parent import Parent
from lemjoint.methods.crf.learning.sharing import Sharing, share
from lemjoint.methods.crf.learning.text import Text, lay_out_text, missing_sign
from lemjoint.methods.crf.learning.trust import CountedRows, count_trust
from lemjoint.methods.crf.settings import Settings, Structure, switches_of
from lemjoint.methods.crf.tagset import Annotation, TagSet


class Prepared(NamedTuple):
    extractor: Extractor
    entries: Entries
    lists: StoredLists
    alternations: Array
    tag_keys: Array  # (rows,) int64
    lemma_keys: Array  # (rows,) int64
    network_keys: Array | None  # (rows,) int64; None without `medium`'s network
    examples: Examples
    gold: Gold
    turkic: bool
    text: Text
    # None for one corpus.
    sharing: Sharing | None
    # Whether the main corpus lacks signs, so that their tag was made up.
    is_unpunctuated: bool
    # For the tagger's table and the lemmas'; None without dictionaries, or if a parent's stay.
    trust: tuple[CountedRows, CountedRows] | None


class _Annotated(NamedTuple):
    """The corpora, the main one first, in its conventions."""

    corpora: list[Sequence[Sentence]]
    rows: list[Row]
    annotations: list[Annotation]
    tags: TagSet
    has_added_sign: bool


def prepare(
    sentences: Sequence[Sentence],
    settings: Settings,
    lists: Sequence[dict[str, float]],
    seed: int,
    choices: Choices = Choices(),
    others: Sequence[Sequence[Sentence]] = (),
    parent: Parent | None = None,
    lexicons: tuple[Lexicon, ...] = (),
) -> Prepared:
    """`lexicons` are the first of the settings', if those have been read already."""
    corpora, rows, annotations, tags, has_added_sign = _annotate(
        sentences, others, settings, parent
    )
    alphabet, turkic = _alphabet(sentences, parent)
    commonest_tags, fields, tag_fields = gold_tags(tags, annotations)
    own = sum(len(sentence.words) for sentence in sentences)
    if parent:
        parent.warn_of_misfits(rows[:own], tags, commonest_tags[:own])
    whole_tags = np.where((fields >= 0).all(1), commonest_tags, -1)
    uses, marks = _uses(rows, alphabet, whole_tags, settings.lemmas, turkic), _marks(corpora, rows)

    if has_added_sign:
        # It stays unknown, like all the signs that it stands for.
        marks[own] = 0

    inherited = uses_in(parent.entries) if parent else []
    pairs = _pairs([*inherited, *uses])
    lexicons += tuple(
        read_lexicon(name, alphabet, pairs, choices) for name in settings.lexicons[len(lexicons) :]
    )
    switches = switches_of(settings)
    own_pairs = _pairs([*inherited, *uses[:own]]) if others else pairs
    joints = learn_joints((own_pairs or pairs) if switches.cautious_candidates else [])
    if switches.cautious_candidates:
        doubtful = doubtful_typos(uses, alphabet, lexicons)
        marks[doubtful] = 0
        uses = [
            use._replace(lemma=None) if no else use for use, no in zip(uses, doubtful, strict=True)
        ]
    signs = joints.signs if joints.of_compounds else ""
    entries, entry_of = collect(uses, marks, signs, parent.entries if parent else None, own)
    builder = VocabularyBuilder(entries, alphabet, tags.lexical_classes)
    stored = parent.lists if parent else compile_lists(alphabet, lists)
    structure = msgspec.convert(settings, Structure, from_attributes=True)
    structure.lemmas &= any(row.lemma for row in rows) or bool(parent and parent.structure.lemmas)
    alternations = learn_alternations(pairs if switches.cautious_candidates else [])
    pieces, indexed = PieceCounter(entries, joints), index_lists(stored)

    def extractor(counts: Array) -> Extractor:
        vocabulary = builder.build(counts)
        kinship = kinship_of(vocabulary, tags.coarse, alternations)
        known = vocabulary, kinship, pieces.count(counts[:, USES] > 0)
        return Extractor(structure, tags, alphabet, *known, indexed, lexicons)

    whole = extractor(entries.counts)
    casing = turkic if switches.uncasing and settings.tags else None
    text = lay_out_text(corpora, settings, seed, casing, has_added_sign)

    def views() -> Iterator[tuple[Array, Extractor]]:
        for held_out in np.unique(text.folds):
            words = np.flatnonzero(text.folds[: len(rows)] == held_out)
            counts = entries.counts - count_uses(entry_of[words], marks[words], len(entries.counts))
            view = extractor(counts) if text.folds.any() or parent else whole
            yield np.flatnonzero(text.folds == held_out), replace(view, is_for_steps=True)

    forms = [sentence.forms for sentence in text.sentences]
    examples = extract(forms, views(), replace(whole, is_for_steps=True))
    right = gold_candidates(examples, [uses[word] for word in text.origins.tolist()])
    gold = Gold(commonest_tags[text.origins], fields[text.origins], tag_fields, right)
    keys = choose_features(examples, gold, settings, whole)
    if parent:
        keys = np.union1d(keys[0], parent.tag_keys), np.union1d(keys[1], parent.lemma_keys)
    # A few new words would hardly change a parent's counts.
    is_counted = whole.has_verdicts and (not parent or parent.words < len(rows))
    trust = count_trust(entries, extractor) if is_counted else None
    if trust:
        keys = np.union1d(keys[0], trust[0].keys), np.union1d(keys[1], trust[1].keys)
    sharing = share(examples, gold, settings, whole, text.corpora, keys) if others else None
    network_keys = None
    if parent and parent.network_keys is not None:
        network_keys = parent.network_keys
    elif settings.network_width and len(tags.own) > 1:
        network_keys = choose_network_features(examples, settings, len(tags))
    examples = with_rows(examples, *keys, network_keys)
    learned = whole, entries, stored, alternations, *keys, network_keys, examples, gold
    return Prepared(*learned, turkic, text, sharing, has_added_sign, trust)


def _annotate(
    main: Sequence[Sentence],
    others: Sequence[Sequence[Sentence]],
    settings: Settings,
    parent: Parent | None,
) -> _Annotated:
    rows = [row for sentence in main for row in sentence.words]
    given = parent.tags.inventory.columns if parent else None if settings.tags else []
    annotations, columns = annotations_of(rows, given)
    by_data = switches_of(settings).grammar_from_data
    sign = missing_sign(main, columns) if by_data and not parent else None
    if sign:
        main, rows = [*main, Sentence([sign])], [*rows, sign]
        annotations += annotations_of([sign], columns)[0]
    corpora = [main]
    if others:
        conventions = Conventions(rows[:], annotations[:], columns, sign)
        for converted, theirs in map(conventions.convert, others):
            corpora.append(converted)
            rows += (row for sentence in converted for row in sentence.words)
            annotations += theirs
    sentences = [sentence for corpus in corpora for sentence in corpus]
    if parent:
        grammar = parent.grammar(annotations)
    else:
        grammar = learn_grammar(sentences, annotations) if by_data else BY_NAME
    tags = learn_tags(rows, annotations, columns, grammar, parent.tags if parent else None)
    return _Annotated(corpora, rows, annotations, tags, sign is not None)


def _alphabet(sentences: Sequence[Sentence], parent: Parent | None) -> tuple[Alphabet, bool]:
    """And whether it is Turkic. A parent's takes in the scripts that are new to it."""
    rows = [row for sentence in sentences for row in sentence.words]
    turkic = parent.is_turkic if parent else looks_turkic(row.form for row in rows)
    alphabet = learn_alphabet({(row.form, row.lemma or row.form) for row in rows}, turkic)
    if parent:
        old = parent.alphabet.classes
        classes = np.where(old == FOREIGN, alphabet.classes, old)
        alphabet = parent.alphabet._replace(classes=classes)
    return alphabet, turkic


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


def _marks(corpora: Sequence[Sequence[Sentence]], rows: Sequence[Row]) -> Array:
    """(words, 3) bool: what each word adds to its entry's counts."""
    lengths = [len(sentence.words) for corpus in corpora for sentence in corpus]
    inner = np.ones(len(rows), bool)
    inner[cut_chains(offsets_of(lengths))[:-1]] = False
    capitals = np.array([row.form[:1].isupper() for row in rows])
    return np.stack([np.ones_like(inner), inner, inner & capitals], 1)


def _pairs(uses: Sequence[Use]) -> list[tuple[str, str]]:
    return sorted({(use.form, use.lemma) for use in uses if use.lemma and use.teaches_tree})
