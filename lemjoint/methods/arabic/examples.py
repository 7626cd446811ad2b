"""The classifier's training examples, described as if their part of the data were new."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import Sentence
from lemjoint.base.types import Array
from lemjoint.methods.arabic.candidates import LEMMA_HASH
from lemjoint.methods.arabic.classifier import Text, blank_sheet
from lemjoint.methods.arabic.dictionary import Dictionary, Entry, entry_of
from lemjoint.methods.arabic.features import describe
from lemjoint.methods.arabic.lexicon import Census, Lexicon, hash_strings
from lemjoint.methods.arabic.tags import tag_of

_FOLDS = 20


class Example(NamedTuple):
    features: Array  # (candidates, FEATURES) int32
    priors: Array  # (candidates,) float32
    right: Array  # (candidates,) bool: several templates may spell the right lemma


def make_examples(
    corpora: Sequence[Sequence[Sentence]], dictionary: Dictionary
) -> tuple[ModelData, list[Example]]:
    """The lexicon of the whole dictionary, and an example for each word that poses a choice.

    Each run of sentences sees counts that leave it out. Otherwise every training word would be
    known, and the weights of templates would stay untrained.
    """
    numbers = {entry: number for number, entry in enumerate(dictionary.counts)}
    frequencies = np.array(list(dictionary.counts.values()), np.int64)
    census = Census(list(numbers))
    data = census.to_data(frequencies)
    lexicon = Lexicon(data)
    examples = []
    for fold in (fold for corpus in corpora for fold in _folds(corpus)):
        entries = [entry_of(word) for sentence in fold for word in sentence.words]
        left_out = np.array([numbers[entry] for entry in entries if entry], np.intp)
        counts = census.count(frequencies - np.bincount(left_out, minlength=len(numbers)))
        lexicon.evidence = lexicon.evidence._replace(counts=counts)
        examples += _describe_fold(fold, entries, lexicon)
    return data, examples


def _folds(sentences: Sequence[Sentence]) -> list[Sequence[Sentence]]:
    size = max(-(-len(sentences) // _FOLDS), 1)
    return [sentences[start : start + size] for start in range(0, len(sentences), size)]


def _describe_fold(
    fold: Sequence[Sentence], entries: list[Entry | None], lexicon: Lexicon
) -> list[Example]:
    text = Text.of([(s.forms, list(map(tag_of, s.words))) for s in fold])
    lemmas = hash_strings([entry.lemma if entry else "" for entry in entries])
    sheet = blank_sheet(lexicon)
    examples = []
    for entry, place, lemma in zip(entries, text.places.tolist(), lemmas, strict=True):
        size = describe(lexicon.evidence, text.words, place, sheet) if entry else 0
        if size > 1:
            right = sheet.rows[:size, LEMMA_HASH] == lemma
            if right.any() and not right.all():
                features, priors = sheet.features[:size].copy(), sheet.scores[:size].copy()
                examples.append(Example(features, priors, right))
    return examples
