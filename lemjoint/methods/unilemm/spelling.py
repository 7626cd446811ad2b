"""How a word is capitalised, and how a lemma gets its casing back."""

import re
from collections.abc import Sequence

import numpy as np

from lemjoint.base.casing import upper_letter
from lemjoint.base.types import Array

# Shapes of a form. They also say how far a lemma may follow its form: not at all, in its first
# letter (a name), or throughout (an abbreviation).
LOWER, TITLE, UPPER = range(3)
SHAPES = 3

_FINAL_SIGMA = re.compile(r"(?<=\w)σ\b")


def shape_of(form: str) -> int:
    if form.islower() or form == form.lower():
        return LOWER
    return UPPER if len(form) > 1 and form.isupper() else TITLE


def shapes_of(forms: Sequence[str]) -> Array:
    shapes = np.zeros(len(forms), np.uint8)
    others = np.flatnonzero(~np.fromiter(map(str.islower, forms), bool, len(forms)))
    shapes[others] = [shape_of(forms[index]) for index in others.tolist()]
    return shapes


def capitalise(word: str, shape: int, turkic: bool) -> str:
    """A lower-case word in the given shape."""
    if shape == UPPER:
        return "".join([upper_letter(letter, turkic) for letter in word.replace("ς", "σ")])
    return upper_letter(word[:1], turkic) + word[1:] if shape == TITLE else word


def copy_capitals(word: str, model: str, turkic: bool) -> str:
    """A lower-case word with capitals wherever the model has them."""
    pairs = zip(word, model, strict=False)
    head = "".join(upper_letter(ours, turkic) if its.isupper() else ours for ours, its in pairs)
    return head + word[len(head) :]


def restore_sigma(word: str) -> str:
    """Undo the folding of Greek final sigma."""
    return _FINAL_SIGMA.sub("ς", word) if "σ" in word else word
