"""A made-up inflected language, in which a tagger must use endings, neighbours and lemmas.

A sentence has a subject, a verb, perhaps an object, and up to two phrases with a preposition.

- A noun's ending leaves its case open, which the preposition before it settles. That may be as far
  as three words back.
- Adjectives agree with their noun, and mostly do not show it.
- Some stems are both nouns and verbs, with the same forms but another lemma.
- Lemmas differ from forms by a suffix, a prefix, or a change of the stem's vowel, and a few are
  irregular. One ending belongs to two declensions, so only other forms of a noun tell its lemma.
"""

import random
from collections.abc import Sequence

from support.commands import row

CASES, NUMBERS = ("Nom", "Acc", "Dat", "Gen"), ("Sing", "Plur")
# The endings of each case in the singular, and then in the plural. The first is the lemma's.
DECLENSIONS = {
    "Masc": ("us", "um", "o", "i", "i", "os", "is", "um"),
    "Fem": ("a", "am", "e", "e", "e", "as", "is", "um"),
}
PREPOSITIONS = {"ad": "Acc", "per": "Acc", "mit": "Dat", "zu": "Dat", "ot": "Gen", "bez": "Gen"}
_UMLAUTS = str.maketrans("aou", "äöü")


class Language:
    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed)
        self._nouns = [(self._stem(), self._random.choice(["Masc", "Fem"])) for _ in range(500)]
        self._adjectives = [self._stem() for _ in range(100)]
        # Every other verb has the stem of a noun.
        self._verbs = [self._stem() if at % 2 else self._nouns[at][0] for at in range(200)]
        self._irregular_pasts = {stem: self._stem() for stem in self._verbs[:6]}

    def conllu(self, sentences: int) -> str:
        """New sentences at each call."""
        return "".join(
            "".join(row(number, *word) + "\n" for number, word in enumerate(self._sentence(), 1))
            + "\n"
            for _ in range(sentences)
        )

    def _stem(self) -> str:
        letters = ["bdfklmnprstv", "aeiou"] * 2 + ["dklnprtv"]
        return "".join(map(self._random.choice, letters))

    def _pick(self, words: Sequence):
        """A few are common and most are rare, so new text has words that training never saw."""
        return words[int(len(words) * self._random.random() ** 2.5)]

    def _sentence(self) -> list[tuple[str, ...]]:
        number = self._random.choice(NUMBERS)
        words = [*self._phrase("Nom", number), self._verb(number)]
        if self._random.random() < 0.6:
            words += self._phrase("Acc", self._random.choice(NUMBERS))
        for _ in range(self._random.randrange(3)):
            preposition, case = self._random.choice(list(PREPOSITIONS.items()))
            words.append((preposition, preposition, "ADP"))
            words += self._phrase(case, self._random.choice(NUMBERS))
        return [*words, (".", ".", "PUNCT")]

    def _phrase(self, case: str, number: str) -> list[tuple[str, ...]]:
        stem, gender = self._pick(self._nouns)
        endings, feats = DECLENSIONS[gender], f"Case={case}|Gender={gender}|Number={number}"
        ending = endings[NUMBERS.index(number) * len(CASES) + CASES.index(case)]
        words = []
        for _ in range(self._random.randrange(3)):
            adjective = self._pick(self._adjectives)
            suffix = "ig" if number == "Sing" else "igen"
            words.append((adjective + suffix, adjective + "ig", "ADJ", feats))
        return [*words, (stem + ending, stem + endings[0], "NOUN", feats)]

    def _verb(self, number: str) -> tuple[str, ...]:
        stem, tense = self._pick(self._verbs), self._random.choice(["Pres", "Past"])
        if tense == "Pres":
            form = stem + ("o" if number == "Sing" else "as")
        else:
            regular = "ge" + stem[:3] + stem[3:].translate(_UMLAUTS) + "t"
            form = self._irregular_pasts.get(stem, regular)
        return form, stem + "ere", "VERB", f"Number={number}|Tense={tense}"
