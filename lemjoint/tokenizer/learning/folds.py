"""A treebank in parts, each described by a lexicon that was made without it.

A word of its own part is then as likely to be unknown as a word of a new text will be.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lemjoint.base.sentence import Sentence
from lemjoint.base.types import Array
from lemjoint.tokenizer.gold import GoldToken, as_usually_spaced
from lemjoint.tokenizer.learning.marking import Gold, mark_text, word_classes
from lemjoint.tokenizer.stored import Settings
from lemjoint.tokenizer.text.index import Index
from lemjoint.tokenizer.text.letters import LOWER, UPPER, LetterReader
from lemjoint.tokenizer.text.lexicon import CONTRACTION, SEEN_CAPITAL, SEEN_LOWER, Lexicon
from lemjoint.tokenizer.text.reading import tidied
from lemjoint.tokenizer.text.spans import Spans, describe
from lemjoint.tokenizer.text.word_search import COST_BITS, WordSearch

# The classifiers learn from guessed capitals only if this share of the treebank lacks its own.
_UNCASED_SHARE = 0.1
# A model keeps so many of the treebank's commonest words.
_MOST_ENTRIES = 20_000


class KnownWords(NamedTuple):
    lexicon: Lexicon
    costs: Array  # (words,) uint8: how rare each is, for `WordSearch`


class Fold(NamedTuple):
    """A part of the treebank, seen through the words of the others as new text will be."""

    gold: Gold
    atoms: Spans
    tokens: Spans
    words: KnownWords

    def search(self, outside: Array, longest: int) -> WordSearch:
        return WordSearch(self.words.lexicon.words.keys, self.words.costs, outside, longest)


def split_into_parts(
    sentences: Sequence[Sentence],
    tokens: Sequence[list[GoldToken]],
    reader: LetterReader,
    settings: Settings,
    count: int,
) -> list[Gold]:
    """The treebank as running text, in `count` consecutive parts."""
    classes, paragraphs = word_classes(sentences), [s.starts_paragraph for s in sentences]
    tokens = as_usually_spaced(tokens)
    bounds = sorted({len(tokens) * fold // count for fold in range(count + 1)})
    return [
        mark_text(tokens[a:b], paragraphs[a:b], classes, reader, settings.unpunctuated)
        for a, b in pairwise(bounds)
    ]


def fold_of(gold: Gold, words: KnownWords) -> Fold:
    letters, atoms, _, uncased = tidied(gold.letters, words.lexicon)
    # Guessed capitals only blur the real ones, unless they are much of what the model will see.
    if uncased.mean() < _UNCASED_SHARE:
        letters, atoms = gold.letters, describe(gold.letters, atoms.ends, words.lexicon)
    tokens = describe(letters, gold.token_ends, words.lexicon)
    return Fold(gold._replace(letters=letters), atoms, tokens, words)


def lexicons_of(golds: Sequence[Gold], reader: LetterReader) -> list[KnownWords]:
    """The lexicon of all the parts, and then one without each part."""
    spellings, cases, kinds = [], [], []
    for gold in golds:
        starts = np.concatenate(([0], gold.word_ends[:-1]))
        spellings.append(gold.letters.spelling(starts, gold.word_ends))
        initial = (starts == 0) | np.isin(starts, gold.sentence_ends)
        cases.append(np.where(initial, 0, gold.letters.kinds[starts]))
        spellings.append(reader.spellings([form for form, _ in gold.respelt]))
        cases.append(np.zeros(len(gold.respelt), np.uint32))
        kinds += [*gold.word_classes.tolist(), *(kind for _, kind in gold.respelt)]
    keys, types = np.unique(np.concatenate(spellings), return_inverse=True)
    case, classes = np.concatenate(cases), np.array(kinds)
    parts = np.repeat(
        np.arange(len(golds)), [len(gold.word_ends) + len(gold.respelt) for gold in golds]
    )
    width = max(classes.max(), CONTRACTION) + 1
    lexicons = []
    # No part has the number -1, so the first round leaves none out.
    for left_out in range(-1, len(golds)):
        used = parts != left_out
        # (words, classes): how often each word was met in each class.
        counts = np.bincount((types * width + classes)[used], minlength=len(keys) * width)
        counts = counts.reshape(len(keys), width)
        entries = counts.argmax(axis=1).astype(np.uint8)
        entries[types[used & (case == LOWER)]] |= SEEN_LOWER
        entries[types[used & (case == UPPER)]] |= SEEN_CAPITAL
        totals = counts.sum(axis=1)
        half_bits = 2 * np.log2((totals.sum() + 1) / np.maximum(totals, 1))
        # A cost of 0 keeps what is only a contraction, such as `im`, out of the search for words.
        is_word = totals > counts[:, CONTRACTION]
        costs = (np.clip(half_bits, 1, COST_BITS) * is_word).astype(np.uint8)
        kept = np.sort(np.argsort(-totals, kind="stable")[:_MOST_ENTRIES])
        lexicons.append(KnownWords(Lexicon(Index(keys[kept]), entries[kept]), costs[kept]))
    return lexicons
