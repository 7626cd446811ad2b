"""Letters as the classifiers see them, in training and in use: as if the text were tidy."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.tokenizer.text.layout import read_layout
from lemjoint.tokenizer.text.letters import BLANK_LINE, Letters
from lemjoint.tokenizer.text.lexicon import Lexicon
from lemjoint.tokenizer.text.recasing import recased, uncased
from lemjoint.tokenizer.text.spans import Spans, atom_ends, describe


class Reading(NamedTuple):
    letters: Letters
    atoms: Spans
    markers: Array  # the last atom of each list item's bullet or number
    uncased: Array  # (atoms,) bool: whether its capitals are a guess


def tidied(letters: Letters, lexicon: Lexicon, lines: bool = False) -> Reading:
    """A line end that closes a sentence reads as an empty line."""
    if lines:
        letters = _closed_after(letters, np.flatnonzero(letters.line_ends))
    atoms = describe(letters, atom_ends(letters), lexicon)
    closing, markers = read_layout(letters, atoms)
    if len(closing):
        letters = _closed_after(letters, atoms.ends[closing] - 1)
        atoms = describe(letters, atoms.ends, lexicon)
    chosen = uncased(atoms)
    if chosen.any():
        letters = recased(letters, atoms, chosen, lexicon)
        atoms = describe(letters, atoms.ends, lexicon)
    return Reading(letters, atoms, markers, chosen)


def _closed_after(letters: Letters, places: Array) -> Letters:
    gaps = letters.gaps.copy()
    gaps[places] = BLANK_LINE
    return letters._replace(gaps=gaps)
