"""Learning where tokens end."""

from collections.abc import Iterable, Sequence, Set
from itertools import islice

import numpy as np
import regex

from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.tokenizer.ends.token_ends import ask_token_ends
from lemjoint.tokenizer.ends.unmarked_ends import ask_unmarked_ends, unmarked
from lemjoint.tokenizer.learning.conventions import UNMARKED_SHARE
from lemjoint.tokenizer.learning.folds import Fold
from lemjoint.tokenizer.learning.regression import Examples, fit
from lemjoint.tokenizer.stored import Settings
from lemjoint.tokenizer.text.letters import LetterReader
from lemjoint.tokenizer.text.word_search import LONGEST

# A model keeps so many of an outside lexicon's words.
_MOST_OUTSIDE = 100_000
_UNSPACED = regex.compile(r"[\p{Ideographic}\p{Hiragana}\p{WB=Katakana}\p{Line_Break=SA}]")
_SYLLABLES = regex.compile(r"\w \w")


def learn_token_ends(
    data: ModelData,
    settings: Settings,
    folds: Sequence[Fold],
    reader: LetterReader,
    words: Iterable[str],
) -> None:
    """One classifier for the places beside a sign, and one for unmarked places if they are many."""
    places = [unmarked(fold.atoms, settings.syllabic) for fold in folds]
    ends = [np.isin(fold.atoms.ends, fold.gold.token_ends) for fold in folds]
    if np.concatenate(places)[np.concatenate(ends)].mean() < UNMARKED_SHARE:
        places = list(map(np.zeros_like, places))
    else:
        sizes = np.diff(np.flatnonzero(np.concatenate(ends)), prepend=-1)
        # `sizes` counts each token's atoms. The very longest are not worth searching for.
        settings.longest_word = min(int(np.quantile(sizes, 0.995)) + 1, LONGEST)
        data.arrays["outside_keys"] = _outside_keys(words, reader, settings)
    marked: Examples = []
    others: Examples = []
    for fold, where, answers in zip(folds, places, ends, strict=True):
        letters = fold.gold.letters
        questions = ask_token_ends(letters, fold.atoms, settings.spaced_tokens, where)[1]
        marked.append((questions, answers[questions.asked]))
        if settings.longest_word:
            search = fold.search(data.arrays["outside_keys"], settings.longest_word)
            questions = ask_unmarked_ends(letters, fold.atoms, where, search)
            others.append((questions, answers[questions.asked]))
    data.arrays["token_weights"] = fit(marked, 1 << 16)
    if others:
        data.arrays["unmarked_weights"] = fit(others, 1 << 18)


def _outside_keys(words: Iterable[str], reader: LetterReader, settings: Settings) -> Array:
    """The hashes of the first words with an unmarked place inside. A set goes shortest first."""
    if isinstance(words, Set):
        words = sorted(words, key=lambda word: (len(word), word))
    inside = _SYLLABLES if settings.syllabic else _UNSPACED
    chosen = islice(filter(inside.search, words), _MOST_OUTSIDE)
    return np.unique(reader.spellings(list(chosen)))
