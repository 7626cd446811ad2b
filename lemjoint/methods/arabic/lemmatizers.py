"""The classifier, the dictionary and their fusion, over words that already have tags."""

import numpy as np

from lemjoint.base.sentence import Lemma
from lemjoint.base.types import Array
from lemjoint.methods.arabic.classifier import Classifier, Text
from lemjoint.methods.arabic.dictionary import Dictionary
from lemjoint.methods.arabic.fusion import fuse
from lemjoint.methods.arabic.lexicon import hash_strings
from lemjoint.methods.arabic.settings import Lemmatizer
from lemjoint.methods.arabic.spelling import is_arabic, plain
from lemjoint.methods.arabic.tags import NAME, word_class


class Lemmatizers:
    def __init__(self, classifier: Classifier, dictionary: Dictionary, copies_names: bool) -> None:
        self.classifier, self.dictionary = classifier, dictionary
        self._copies_names = copies_names

    def rank(self, text: Text, which: Lemmatizer, any_tag: bool = False) -> list[list[Lemma]]:
        """The ranked lemmas of each word. With `any_tag`, the dictionary ignores the tags."""
        lemmas, confidences = self._guess(text, which)
        return [
            self._rank_word(form, text.tag(word), Lemma(lemma, confidence), which, any_tag)
            for word, (form, lemma, confidence) in enumerate(
                zip(text.forms, lemmas, confidences.tolist(), strict=True)
            )
        ]

    def first(self, text: Text, which: Lemmatizer) -> tuple[list[str], Array]:
        """The heads of `rank`'s lists and their confidences, without building most of them.

        The classifier chooses among the dictionary's lemmas wherever there are any. So only a
        name, or a form whose vowels the dictionary lists, can have another lemma before its own.
        """
        lemmas, confidences = self._guess(text, which)
        in_doubt = np.fromiter(map(self.dictionary.lists_vowels, text.forms), bool, len(lemmas))
        if self._copies_names:
            in_doubt |= (text.tags.classes == hash_strings([NAME]))[text.tag_ids]
        for word in np.flatnonzero(in_doubt | (which == "dictionary")).tolist():
            guess = Lemma(lemmas[word], confidences[word])
            ranked = self._rank_word(text.forms[word], text.tag(word), guess, which, False)
            lemmas[word], confidences[word] = ranked[0]
        return lemmas, confidences

    def _guess(self, text: Text, which: Lemmatizer) -> tuple[list[str], Array]:
        if which == "dictionary":
            # Alone, it leaves a word that it lacks as it is.
            return list(text.letters), np.zeros(len(text.letters))
        return self.classifier.classify(text)

    def _rank_word(
        self, form: str, tag: str, guess: Lemma, which: Lemmatizer, any_tag: bool
    ) -> list[Lemma]:
        listed = self.dictionary.lookup(form, None if any_tag else tag)
        is_name = self._copies_names and word_class(tag) == NAME
        if not listed and (is_name or not is_arabic(form)):
            return [Lemma(plain(form), 1.0)]
        if any_tag and listed:
            # The classifier took a guessed tag for granted.
            guess = Lemma(guess.lemma, (guess.confidence + dict(listed).get(guess.lemma, 0)) / 2)
        if which == "fusion":
            return fuse(guess, listed)
        return listed if listed and which == "dictionary" else [guess]


def names_are_lemmas(dictionary: Dictionary) -> bool:
    """Whether the data leaves nearly all names as they are, or has none."""
    names = [entry for entry in dictionary.counts if word_class(entry.tag) == NAME]
    return 10 * sum(entry.lemma != plain(entry.form) for entry in names) <= len(names)
