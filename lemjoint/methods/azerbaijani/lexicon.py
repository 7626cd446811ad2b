"""What the dictionary says about a stem: its lemmas, and how likely each is."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from lemjoint.methods.azerbaijani.harmony import CONSONANTS, VOWELS, context_of, spell, syllables
from lemjoint.methods.azerbaijani.table import Ranking, StemRules

TAIL_LETTERS = 3
# The cost of what cannot be: far above any sum of real costs, yet finite, as model files need.
NEVER = 1000.0


class Stem(NamedTuple):
    """One way to spell a lemma, with its cost before each kind of ending."""

    letters: str
    lemma: str
    at_end: float
    before_vowel: float
    before_consonant: float


def plurals_of(nouns: set[str], ranking: Ranking) -> set[str]:
    """A spelling dictionary lists some plurals as words of their own. They are no lemmas."""
    shapes = ranking.plural.replace("-", "").split()
    contexts = ((noun, context_of(noun)) for noun in nouns)
    return {noun + spell(shape, at) for noun, at in contexts if at >= 0 for shape in shapes}


def lemma_costs(nouns: set[str], others: set[str], ranking: Ranking) -> dict[str, float]:
    """-log p(lemma). A dictionary has no counts, so the number of derived words stands in."""
    words = nouns | others
    beginnings = Counter(word[:end] for word in words for end in range(2, len(word) + 1))
    shapes = ranking.derivations.replace("-", "").split()
    weights = {}
    for word in sorted(words):
        context = context_of(word)
        derived = {word + spell(shape, context) for shape in shapes} if context >= 0 else set()
        weight = 1 + sum(beginnings.get(beginning, 0) for beginning in derived)
        weights[word] = weight * (1 if word in nouns else math.exp(-ranking.other_word))
    total = sum(weights.values())
    return {word: math.log(total / weight) for word, weight in weights.items()}


def stems_of(lemma: str, cost: float, rules: StemRules) -> Iterator[Stem]:
    """The lemma itself, and each stem that it changes into."""
    if len(lemma) > 2 and lemma[-1] == lemma[-2] in CONSONANTS:  # sirr, sirlər
        yield Stem(lemma[:-1], lemma, NEVER, NEVER, cost)
    unchanged = cost
    if lemma[-1] in rules.softened and may_soften(lemma):
        yield Stem(lemma[:-1] + rules.softened[lemma[-1]], lemma, NEVER, cost, NEVER)
        unchanged = cost - math.log(rules.stays_hard)
    if lemma in rules.add_y.split():
        yield Stem(lemma + "y", lemma, NEVER, cost, NEVER)
    if _has_weak_vowel(lemma):
        share = 1.0 if lemma in rules.lose_vowel.split() else rules.may_lose_vowel
        if share:
            yield Stem(lemma[:-2] + lemma[-1], lemma, NEVER, cost - math.log(share), NEVER)
    yield Stem(lemma, lemma, cost, unchanged, cost)


def may_soften(word: str) -> bool:
    """Whether the last letter follows the vowel of a second or later syllable."""
    return len(word) > 2 and word[-2] in VOWELS and context_of(word[:-2]) >= 0


def _has_weak_vowel(word: str) -> bool:
    """Whether the word ends as oğul does, in a close vowel between two consonants."""
    return syllables(word) == 2 and word[-2] in "ıiuü" and {word[-3:-2], word[-1]} <= {*CONSONANTS}


def tail_costs(nouns: set[str]) -> dict[str, float]:
    """-log p(a noun ends in these letters). Shorter keys price the tails that were never seen."""
    counts = Counter(noun[-TAIL_LETTERS:] for noun in sorted(nouns) if len(noun) >= TAIL_LETTERS)
    once = math.log(max(counts.total(), 1000))
    costs = {"": once + 4} | {tail[1:]: once + 1 for tail in counts}
    return costs | {tail: once - math.log(count) for tail, count in counts.items()}
