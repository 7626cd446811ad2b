"""Keeping an elided word's apostrophe in it, where the treebank shows too few to learn from."""

from collections.abc import Mapping

import numpy as np

from lemjoint.base.elision import ELISION_SIGNS
from lemjoint.base.types import Array
from lemjoint.tokenizer.text.dictionaries import Dictionaries
from lemjoint.tokenizer.text.index import Index
from lemjoint.tokenizer.text.letters import (
    APOSTROPHE,
    GLUED,
    LOWER,
    LetterReader,
    Letters,
    code_points,
)
from lemjoint.tokenizer.text.lexicon import UNKNOWN, Lexicon
from lemjoint.tokenizer.text.sequences import last_before, rolled
from lemjoint.tokenizer.text.spans import Spans, plain_words

# After a vowel or a final sigma, the sign is more likely a closing quote.
GREEK_CONSONANTS = "βγδζθκλμνξπρστφχψ"
# An opening quote is forgotten after so many atoms.
_LONGEST_QUOTE = 60


def before_elision_signs(letters: Letters, atoms: Spans) -> Array:
    """The indices of the atoms that an apostrophe belongs to, as in `ἀλλ’`."""
    last, following = (letters.codes[letters.starts[at]] for at in (atoms.ends - 1, atoms.starts))
    found = np.isin(last[:-1], code_points(GREEK_CONSONANTS + GREEK_CONSONANTS.upper()))
    found &= np.isin(following[1:], code_points(ELISION_SIGNS))
    return np.flatnonzero(found & (atoms.columns["gap"][:-1] == GLUED))


class DroppedLetters:
    """Tells the apostrophe of `singin'` from the one that closes `'a violin'`."""

    def __init__(
        self,
        dropped: Mapping[str, str],
        reader: LetterReader,
        lexicon: Lexicon,
        dictionaries: Dictionaries,
    ) -> None:
        """`dropped` has the two last letters of such words, and the letter that they have lost."""
        self._reader, self._lexicon, self._dictionaries = reader, lexicon, dictionaries
        endings = reader.spellings(list(dropped)).tolist()
        self._lost = dict(zip(endings, dropped.values(), strict=True))
        self._endings = Index(np.array(sorted(self._lost), np.uint32))

    def apostrophes(self, letters: Letters, atoms: Spans) -> Array:
        """The indices of the atoms that stand for a word's last letter."""
        first, gaps = atoms.columns["first"], atoms.columns["gap"]
        places = np.flatnonzero(first[1:] == APOSTROPHE) + 1
        places = places[self._endings.has(atoms.columns["ending"][places - 1])]
        # Most are possessives, as in `Martin's`.
        following = first.take(places + 1, mode="clip")
        places = places[(gaps[places] != GLUED) | (following > LOWER)]
        if not len(places):
            return places

        glued, is_word, is_apostrophe = gaps == GLUED, first <= LOWER, first == APOSTROPHE
        precedes_word = glued & rolled(is_word, -1)
        opens = is_apostrophe & precedes_word & ~rolled(is_word & glued, 1)
        closes = is_apostrophe & rolled(glued, 1) & ~precedes_word
        places = places[closes[places]]
        closes[places] = False
        opener = last_before(opens)[places]
        in_quote = (opener > last_before(closes)[places]) & (places - opener < _LONGEST_QUOTE)
        in_quote &= atoms.paragraphs[opener] == atoms.paragraphs[places]

        bare = plain_words(letters, atoms, places - 1)
        lost = map(self._lost.__getitem__, atoms.columns["ending"][places - 1])
        full = [word + letter for word, letter in zip(bare, lost, strict=True)]
        # Any two of the three signs decide.
        signs = np.sum([~in_quote, ~self._are_words(bare), self._are_words(full)], axis=0)
        return places[signs >= 2]

    def _are_words(self, words: list[str]) -> Array:
        listings = self._dictionaries.listings(words)
        in_treebank = np.array(self._lexicon.classes_of(self._reader, words)) != UNKNOWN
        return in_treebank | np.array([bool(listings[word].lemmas) for word in words], bool)
