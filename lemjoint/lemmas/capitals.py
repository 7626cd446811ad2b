"""A lemma's capitals, predicted apart from its letters so that `The` and `the` share one tree.

The model is a decision list: the most specific rule that covers a word says how to spell it.
"""

from typing import NamedTuple

import numpy as np

from lemjoint.base.sentence import LONGEST_WORD
from lemjoint.base.types import Array
from lemjoint.kernels.alphabet import CAPITAL, LETTER, Alphabet, class_of, lower, upper
from lemjoint.kernels.compiled import bare, bare_inlined
from lemjoint.kernels.forms import ALL_UPPER, OPAQUE
from lemjoint.kernels.hashing import find, mix, mix3
from lemjoint.kernels.ragged import row_at
from lemjoint.kernels.strings import Strings, copy_into

# A spelling is one of these, or else a bit for each of the first letters that is a capital.
AS_FORM, ALL_CAPITALS, NO_CAPITALS, FIRST_CAPITAL = -1, -2, 0, 1
SPELT_LETTERS = 30
# The levels of rules, the most general first; from BY_LEMMA on they name the lemma.
LEVELS, BY_LEMMA = 5, 3
# The columns of `Choices.facts`.
LEMMA, COARSE, CASING, KIND, INITIAL = range(5)
_SIGMA, _FINAL_SIGMA = map(ord, "σς")


class CasingRules(NamedTuple):
    table: Array
    spellings: Array  # (rules,) int32


class Choices(NamedTuple):
    """Each word's folded lemma, and what its capitals depend on."""

    forms: Strings  # (words), as written
    lemmas: Strings
    lemma_hashes: Array  # (lemmas,) int64
    facts: Array  # (words, 5) int32


@bare_inlined
def rule_key(choices: Choices, word: int, level: int) -> np.int64:
    facts = choices.facts[word]
    place = mix(facts[CASING], facts[INITIAL])
    if level == 0:
        return mix(level, facts[CASING])
    if level == 1:
        return mix3(level, facts[COARSE], place)
    if level == 2:
        length = len(row_at(choices.lemmas, facts[LEMMA]))
        return mix3(mix3(level, facts[COARSE], place), facts[KIND], length <= 4)
    named = mix3(level, choices.lemma_hashes[facts[LEMMA]], facts[COARSE])
    return named if level == BY_LEMMA else mix(named, place)


def spell(alphabet: Alphabet, rules: CasingRules, choices: Choices) -> Strings:
    spellings = np.empty(len(choices.facts), np.int32)
    _choose_each(rules, choices, spellings)
    return spell_as(alphabet, choices, spellings)


def spell_as(alphabet: Alphabet, choices: Choices, spellings: Array) -> Strings:
    room = len(choices.forms.items) + LONGEST_WORD * len(spellings)
    out = Strings(np.empty(room, np.int32), np.zeros(len(spellings) + 1, np.int32))
    _spell_each(alphabet, choices, spellings, out)
    return Strings(out.items[: out.offsets[-1]], out.offsets)


@bare
def _choose_each(rules: CasingRules, choices: Choices, spellings: Array) -> None:
    for word in range(len(spellings)):
        spellings[word] = AS_FORM
        for level in range(LEVELS - 1, -1, -1):
            rule = find(rules.table, rule_key(choices, word, level))
            if rule >= 0:
                # What training never saw keeps its capitals if it is no ordinary word.
                if level >= BY_LEMMA or choices.facts[word, KIND] != OPAQUE:
                    spellings[word] = rules.spellings[rule]
                break


@bare
def _spell_each(alphabet: Alphabet, choices: Choices, spellings: Array, out: Strings) -> None:
    for word in range(len(spellings)):
        form, facts = row_at(choices.forms, word), choices.facts[word]
        lemma, start = row_at(choices.lemmas, facts[LEMMA]), out.offsets[word]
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
                is_capital = follows or facts[CASING] == ALL_UPPER
            else:
                is_set = spelling > 0 and place < SPELT_LETTERS and spelling >> place & 1 == 1
                is_capital = is_set or spelling == ALL_CAPITALS
            if is_capital:
                code = written if class_of(alphabet, written) == CAPITAL else upper(alphabet, code)
            elif code == _SIGMA:
                code = _small_sigma(alphabet, form, lemma, place, written)
            out.items[start + place] = code


@bare_inlined
def _small_sigma(alphabet: Alphabet, form: Array, lemma: Array, place: int, written: int) -> int:
    if len(form) == len(lemma) and np.int64(written) in (_SIGMA, _FINAL_SIGMA):
        return written
    goes_on = place + 1 < len(lemma) and class_of(alphabet, lemma[place + 1]) == LETTER
    return _SIGMA if goes_on or place == 0 else _FINAL_SIGMA
