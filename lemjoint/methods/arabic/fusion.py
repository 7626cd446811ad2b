"""Fusion of the classifier's lemma with the dictionary's."""

from lemjoint.base.sentence import Lemma


def fuse(guess: Lemma, listed: list[Lemma]) -> list[Lemma]:
    """The dictionary's lemmas, with the classifier's first if it is among them, else last."""
    if not listed or (len(listed) == 1 and listed[0].lemma == guess.lemma):
        return [guess]
    others = [lemma for lemma in listed if lemma.lemma != guess.lemma]
    if len(others) < len(listed):
        # The rest share what the classifier leaves over.
        rest = (1 - guess.confidence) / (sum(lemma.confidence for lemma in others) or 1)
        return descending([guess, *(Lemma(lemma, share * rest) for lemma, share in others)])
    # The two disagree, and neither deserves more than half.
    return descending([Lemma(lemma, confidence / 2) for lemma, confidence in [*listed, guess]])


def descending(lemmas: list[Lemma]) -> list[Lemma]:
    """The order is given, so a confidence may not exceed the one before it."""
    for index in range(1, len(lemmas)):
        limit = min(lemmas[index].confidence, lemmas[index - 1].confidence)
        lemmas[index] = Lemma(lemmas[index].lemma, limit)
    return lemmas
