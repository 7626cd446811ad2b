"""Keeping an elided Greek word's apostrophe in it, where the treebank writes a mark instead."""

from collections import Counter

import numpy as np

from lemjoint.base.elision import ELISION_MARK, ELISION_SIGNS
from lemjoint.base.types import Array
from lemjoint.tokenizer.letters import GLUED, Letters, code_points
from lemjoint.tokenizer.lexicon import Spans

# After a vowel or a final sigma, the sign is more likely a closing quote.
_CONSONANTS = "βγδζθκλμνξπρστφχψ"
_FEWEST_ELIDED = 10


def marks_elision(forms: Counter[str]) -> bool:
    """Whether the treebank writes it so, and hence never shows what an apostrophe does."""
    endings = tuple(letter + ELISION_MARK for letter in _CONSONANTS)
    return sum(count for form, count in forms.items() if form.endswith(endings)) >= _FEWEST_ELIDED


def before_elision_signs(letters: Letters, atoms: Spans) -> Array:
    """The indices of the atoms that an apostrophe belongs to, as in `ἀλλ’`."""
    last, following = (letters.codes[letters.starts[at]] for at in (atoms.ends - 1, atoms.starts))
    found = np.isin(last[:-1], code_points(_CONSONANTS + _CONSONANTS.upper()))
    found &= np.isin(following[1:], code_points(ELISION_SIGNS))
    return np.flatnonzero(found & (atoms.columns["gap"][:-1] == GLUED))
