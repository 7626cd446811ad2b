"""A lemma's capitals, predicted apart from its letters so that `The` and `the` share one tree.

The model is a decision list: the most specific rule that covers a word says how to spell it. From
general to specific, a rule names:

0. the form's casing: "a form in capitals has a lemma in small letters";
1. also the part of speech, and whether the word starts a sentence: "but a PROPN keeps its first";
2. also the kind of form, and whether the lemma is short: "and a short one keeps all";
3. the lemma and the part of speech: "the PROPN `iphone` is spelt `iPhone`";
4. those, the casing and the place in the sentence.

Uncased words, which `uncasing.py` defines, have rules of their own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import LONGEST_WORD
from lemjoint.base.types import Array
from lemjoint.kernels.alphabet import CAPITAL, LETTER, Alphabet, class_of, lower, upper
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.forms import ALL_UPPER, OPAQUE, UNCASED, fold_forms
from lemjoint.kernels.hashing import find, hashes_of, mix, mix3, table_of
from lemjoint.kernels.ragged import row_at
from lemjoint.kernels.strings import Strings, copy_into, decode, encode

# A spelling is one of these, or else a bit for each of the first letters that is a capital.
AS_FORM, ALL_CAPITALS, NO_CAPITALS, FIRST_CAPITAL = -1, -2, 0, 1
SPELT_LETTERS = 30
LEVELS = 5
BY_CASING, BY_TAG, BY_KIND, BY_LEMMA, BY_LEMMA_IN_PLACE = range(LEVELS)
_SHORT_LEMMA = 4
# The arrays in a model file.
RULE_KEYS, RULE_SPELLINGS = "casing.keys", "casing.spellings"
_SIGMA, _FINAL_SIGMA = map(ord, "σς")


class Rules(NamedTuple):
    alphabet: Alphabet
    table: Array
    spellings: Array  # (rules,) int32


class Choices(NamedTuple):
    """Each word's folded lemma, and what its capitals depend on."""

    forms: Strings  # (words), as written
    lemmas: Strings
    lemma_hashes: Array  # (lemmas,) int64
    chosen: Array  # (words,) int32: each word's lemma
    coarse: Array  # (words,) int32: its part of speech
    casings: Array  # (words,) int32
    kinds: Array  # (words,) int32
    initial: Array  # (words,) bool: whether it starts a sentence


def choices_of(
    alphabet: Alphabet,
    forms: Sequence[str],
    lemmas: Sequence[str],
    coarse: ArrayLike,
    initial: ArrayLike,
) -> Choices:
    """Of forms and their folded lemmas, each of which has from 1 to LONGEST_WORD letters."""
    written, folded = encode(forms), encode(lemmas)
    shapes, chosen = fold_forms(alphabet, written), np.arange(len(forms), dtype=np.int32)
    facts = np.array(coarse, np.int32), shapes.casings, shapes.kinds, np.array(initial, bool)
    return Choices(written, folded, hashes_of(folded), chosen, *facts)


class Capitals:
    """A saved model's rules, ready to spell lemmas."""

    def __init__(self, alphabet: Alphabet, data: ModelData) -> None:
        keys = data.array(RULE_KEYS, np.int64, None)
        spellings = data.indices(
            RULE_SPELLINGS, np.int32, len(keys), least=ALL_CAPITALS, below=1 << SPELT_LETTERS
        )
        self.rules = Rules(alphabet, table_of(keys), spellings)

    def restore(
        self, forms: Sequence[str], lemmas: Sequence[str], coarse: ArrayLike, initial: ArrayLike
    ) -> list[str]:
        choices = choices_of(self.rules.alphabet, forms, lemmas, coarse, initial)
        return decode(spell(self.rules, choices))


@helper
def spell(rules: Rules, choices: Choices) -> Strings:
    """`restore` for a caller that has its words as arrays."""
    spellings = np.empty(len(choices.chosen), np.int32)
    _choose_each(rules, choices, spellings)
    return spell_as(rules.alphabet, choices, spellings)


@helper
def rule_key(choices: Choices, word: int, level: int) -> np.int64:
    lemma, coarse = choices.chosen[word], choices.coarse[word]
    place = mix(choices.casings[word], choices.initial[word])
    if level == BY_CASING:
        return mix(level, choices.casings[word])
    if level == BY_TAG:
        return mix3(level, coarse, place)
    if level == BY_KIND:
        is_short = len(row_at(choices.lemmas, lemma)) <= _SHORT_LEMMA
        return mix3(mix3(level, coarse, place), choices.kinds[word], is_short)
    named = mix3(level, choices.lemma_hashes[lemma], coarse)
    if level == BY_LEMMA:
        return mix(named, UNCASED) if choices.casings[word] == UNCASED else named
    return mix(named, place)


@helper
def spell_as(alphabet: Alphabet, choices: Choices, spellings: Array) -> Strings:
    room = len(choices.forms.items) + LONGEST_WORD * len(spellings)
    out = Strings(np.empty(room, np.int32), np.zeros(len(spellings) + 1, np.int32))
    _spell_each(alphabet, choices, spellings, out)
    return Strings(out.items[: out.offsets[-1]], out.offsets)


@kernel
def _choose_each(rules: Rules, choices: Choices, spellings: Array) -> None:
    for word in range(len(spellings)):
        spellings[word] = AS_FORM
        for level in range(LEVELS - 1, -1, -1):
            rule = find(rules.table, rule_key(choices, word, level))
            if rule >= 0:
                # What training never saw keeps its capitals if it is no ordinary word.
                if level >= BY_LEMMA or choices.kinds[word] != OPAQUE:
                    spellings[word] = rules.spellings[rule]
                break
        is_typed_so = choices.casings[word] == UNCASED and choices.kinds[word] != OPAQUE
        if is_typed_so and spellings[word] == AS_FORM:
            spellings[word] = NO_CAPITALS


@kernel
def _spell_each(alphabet: Alphabet, choices: Choices, spellings: Array, out: Strings) -> None:
    for word in range(len(spellings)):
        form, lemma = row_at(choices.forms, word), row_at(choices.lemmas, choices.chosen[word])
        start = out.offsets[word]
        if len(form) > LONGEST_WORD:
            out.offsets[word + 1] = copy_into(out.items, start, form)
            continue
        out.offsets[word + 1] = start + len(lemma)
        spelling, in_step = spellings[word], True
        for place in range(len(lemma)):
            code = lemma[place]
            in_step = in_step and place < len(form) and lower(alphabet, form[place]) == code
            written = form[place] if in_step else 0
            if spelling == AS_FORM:
                follows = (in_step or place == 0) and class_of(alphabet, form[place]) == CAPITAL
                is_capital = follows or choices.casings[word] == ALL_UPPER
            else:
                is_set = spelling > 0 and place < SPELT_LETTERS and spelling >> place & 1 == 1
                is_capital = is_set or spelling == ALL_CAPITALS
            if is_capital:
                code = written if class_of(alphabet, written) == CAPITAL else upper(alphabet, code)
            elif code == _SIGMA:
                code = _small_sigma(alphabet, form, lemma, place, written)
            out.items[start + place] = code


@helper
def _small_sigma(alphabet: Alphabet, form: Array, lemma: Array, place: int, written: int) -> int:
    if len(form) == len(lemma) and np.int64(written) in (_SIGMA, _FINAL_SIGMA):
        return written
    goes_on = place + 1 < len(lemma) and class_of(alphabet, lemma[place + 1]) == LETTER
    return _SIGMA if goes_on or place == 0 else _FINAL_SIGMA
