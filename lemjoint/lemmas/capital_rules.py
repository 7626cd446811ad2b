"""Learning the decision list that restores a lemma's capitals."""

from collections import Counter
from collections.abc import Iterable, Sequence
from operator import eq

import numpy as np

from lemjoint.base.casing import fold
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import Sentence
from lemjoint.base.types import Array
from lemjoint.kernels.alphabet import Alphabet
from lemjoint.kernels.compiled import kernel
from lemjoint.kernels.forms import UNCASED, UNCASED_MARK
from lemjoint.kernels.hashing import rows_of
from lemjoint.kernels.ragged import Ragged
from lemjoint.kernels.strings import decode
from lemjoint.lemmas.capitals import (
    ALL_CAPITALS,
    AS_FORM,
    BY_KIND,
    BY_LEMMA,
    FIRST_CAPITAL,
    LEVELS,
    NO_CAPITALS,
    RULE_KEYS,
    RULE_SPELLINGS,
    SPELT_LETTERS,
    Capitals,
    Choices,
    Rules,
    choices_of,
    rule_key,
    spell,
    spell_as,
)

# A form, its lemma, its part of speech, and whether it starts a sentence.
_Sample = tuple[str, str, int, bool]

_GENERAL = (AS_FORM, NO_CAPITALS, FIRST_CAPITAL, ALL_CAPITALS)
# Rules for unknown lemmas are learned from those most like them: the rare ones.
_RARE_USES, _WEIGHT_OF_COMMON = 5, 0.01


def learn_capitals(
    alphabet: Alphabet,
    turkic: bool,
    sentences: Sequence[Sentence],
    coarse_tags: Iterable[int],
    with_uncased: bool = False,
    earlier: ModelData | None = None,
) -> dict[str, Array]:
    """The arrays that `Capitals` loads. `coarse_tags` numbers each word's part of speech.

    An `earlier` model keeps its rules, and gains some that name a lemma.
    """
    placed = (pair for sentence in sentences for pair in enumerate(sentence.words))
    samples = Counter(
        (row.form, lemma, tag, place == 0)
        for (place, row), tag in zip(placed, coarse_tags, strict=True)
        if (lemma := row.usable_lemma)
    )
    uncased = Counter[_Sample]()
    for (form, lemma, tag, is_first), count in samples.items() if with_uncased else ():
        uncased[chr(UNCASED_MARK) + fold(form, turkic), lemma, tag, is_first] += count
    rules: dict[int, int] = {}
    old = Capitals(alphabet, earlier).rules if earlier else None
    if earlier:
        keys, spellings = (earlier.arrays[name].tolist() for name in (RULE_KEYS, RULE_SPELLINGS))
        rules = dict(zip(keys, spellings, strict=True))
    for kind in samples, uncased:
        rules |= _rules(alphabet, turkic, kind, old)
    return _arrays(rules)


def _rules(
    alphabet: Alphabet, turkic: bool, samples: Counter[_Sample], earlier: Rules | None
) -> dict[int, int]:
    """Level by level, each rule takes the spelling that is right for most of its words.

    It is kept if that beats what the more general rules make of them.
    """
    if not samples:
        return {}
    forms, lemmas, coarse, initial = zip(*samples, strict=True)
    counts = np.fromiter(samples.values(), int)
    folded = [fold(lemma, turkic) for lemma in lemmas]
    choices = choices_of(alphabet, forms, folded, coarse, initial)
    keys = np.empty((LEVELS, len(forms)), np.int64)
    _key_each(choices, keys)

    own = np.array([_capitals(lemma) for lemma in lemmas], np.int32)
    options = np.stack([*(np.full_like(own, spelling) for spelling in _GENERAL), own])
    right = np.stack([_matches(alphabet, choices, row, lemmas) for row in options])
    _, lemma_of = np.unique(choices.lemma_hashes, return_inverse=True)
    rarity = np.where(np.bincount(lemma_of, counts)[lemma_of] <= _RARE_USES, 1, _WEIGHT_OF_COMMON)

    rules: dict[int, int] = {}
    is_right, is_cased = right[0], choices.casings[0] != UNCASED
    if earlier:
        is_right = np.array(list(map(eq, decode(spell(earlier, choices)), lemmas)))
    for level in range(BY_LEMMA if earlier else 0, LEVELS):
        distinct, rule_of = np.unique(keys[level], return_inverse=True)
        weights = rarity if level < BY_LEMMA else counts
        # The last option is the spelling of the rule's weightiest sample.
        order = np.lexsort((-weights, rule_of))
        usual = own[order[np.searchsorted(rule_of[order], np.arange(len(distinct)))]]
        right[-1] = own == usual[rule_of]
        gains = np.stack([np.bincount(rule_of, weights * row) for row in right])
        # A known lemma's own spelling wins a tie: it holds in a headline too.
        gains[-1] = gains[-1] + 0.5 if level >= BY_LEMMA else -1
        best = gains.argmax(0)
        spellings = np.where(best == len(_GENERAL), usual, np.array([*_GENERAL, 0])[best])
        would_be_right = right[best[rule_of], np.arange(len(forms))]
        gain = np.bincount(rule_of, weights * (would_be_right.astype(int) - is_right))
        kept = (gain > (1 if level == BY_KIND else 0)) | (level == BY_LEMMA and is_cased)
        if earlier and level == BY_LEMMA:
            # One `Good` in a title must not undo all that the earlier model saw of `good`.
            known = rows_of(earlier.table, Ragged(distinct, np.arange(len(distinct) + 1)))
            kept &= np.diff(known.offsets) == 0
        rules |= dict(zip(distinct[kept].tolist(), spellings[kept].tolist(), strict=True))
        is_right = np.where(kept[rule_of], would_be_right, is_right)
    return rules


def _arrays(rules: dict[int, int]) -> dict[str, Array]:
    keys, spellings = np.array(list(rules), np.int64), np.array(list(rules.values()), np.int32)
    return {RULE_KEYS: keys, RULE_SPELLINGS: spellings}


def _capitals(lemma: str) -> int:
    if lemma.islower():
        return NO_CAPITALS
    return sum(1 << at for at, letter in enumerate(lemma[:SPELT_LETTERS]) if letter.isupper())


def _matches(alphabet: Alphabet, choices: Choices, spellings: Array, gold: Sequence[str]) -> Array:
    spelt = decode(spell_as(alphabet, choices, spellings))
    return np.array([ours == theirs for ours, theirs in zip(spelt, gold, strict=True)])


@kernel
def _key_each(choices: Choices, keys: Array) -> None:
    for level in range(LEVELS):
        for word in range(keys.shape[1]):
            keys[level, word] = rule_key(choices, word, level)
