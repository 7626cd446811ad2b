"""Learning the decision list that restores a lemma's capitals."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from lemjoint.base.casing import fold
from lemjoint.base.types import Array
from lemjoint.kernels.alphabet import Alphabet
from lemjoint.kernels.compiled import bare
from lemjoint.kernels.forms import fold_forms
from lemjoint.kernels.hashing import hashes_of
from lemjoint.kernels.strings import decode, encode
from lemjoint.lemmas import capitals as casing
from lemjoint.lemmas.capitals import BY_LEMMA, LEVELS, SPELT_LETTERS, Choices, rule_key, spell_as

# The form, its lemma, its coarse tag, and whether it starts a sentence.
Sample = tuple[str, str, int, bool]

_GENERAL = (casing.AS_FORM, casing.NO_CAPITALS, casing.FIRST_CAPITAL, casing.ALL_CAPITALS)
_RARE = 5


def learn_casing(alphabet: Alphabet, turkic: bool, samples: Counter[Sample]) -> tuple[Array, Array]:
    """The rules' keys and spellings."""
    if not samples:
        return np.zeros(0, np.int64), np.zeros(0, np.int32)
    forms, lemmas, coarse, initial = zip(*samples, strict=True)
    counts = np.fromiter(samples.values(), int)
    written, folded = encode(forms), encode([fold(lemma, turkic) for lemma in lemmas])
    shapes, hashes = fold_forms(alphabet, written), hashes_of(folded)
    facts = np.stack([np.arange(len(forms)), coarse, shapes.casings, shapes.kinds, initial], 1)
    choices = Choices(written, folded, hashes, facts.astype(np.int32))
    keys = np.empty((LEVELS, len(forms)), np.int64)
    _key_each(choices, keys)

    own = np.array([_capitals(lemma) for lemma in lemmas], np.int32)
    options = np.stack([*(np.full_like(own, spelling) for spelling in _GENERAL), own])
    right = np.stack([_matches(alphabet, choices, row, lemmas) for row in options])
    # Rules for unknown lemmas are learned from those most like them: the rare ones.
    _, lemma_of = np.unique(hashes, return_inverse=True)
    rarity = np.where(np.bincount(lemma_of, counts)[lemma_of] <= _RARE, 1, 0.01)

    rules: dict[int, int] = {}
    is_right = right[0]
    for level in range(LEVELS):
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
        kept = (gain > (1 if level == 2 else 0)) | (level == BY_LEMMA)
        rules |= dict(zip(distinct[kept].tolist(), spellings[kept].tolist(), strict=True))
        is_right = np.where(kept[rule_of], would_be_right, is_right)
    return np.array(list(rules), np.int64), np.array(list(rules.values()), np.int32)


def _capitals(lemma: str) -> int:
    if lemma.islower():
        return casing.NO_CAPITALS
    return sum(1 << at for at, letter in enumerate(lemma[:SPELT_LETTERS]) if letter.isupper())


def _matches(alphabet: Alphabet, choices: Choices, spellings: Array, gold: Sequence[str]) -> Array:
    spelt = decode(spell_as(alphabet, choices, spellings))
    return np.array([ours == theirs for ours, theirs in zip(spelt, gold, strict=True)])


@bare
def _key_each(choices: Choices, keys: Array) -> None:
    for level in range(LEVELS):
        for word in range(keys.shape[1]):
            keys[level, word] = rule_key(choices, word, level)
