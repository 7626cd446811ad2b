"""What a rule says against the classifiers, and how it looks around a place."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.tokenizer.text.letters import BLANK_LINE
from lemjoint.tokenizer.text.spans import Spans

# `Near` reads so many atoms on either side.
_REACH = 3


class Verdicts(NamedTuple):
    """Indices of atoms, after which the classifiers are overruled."""

    joins: Array  # the token goes on
    cuts: Array  # the token ends
    goes_on: Array  # the sentence goes on
    stops: Array  # the sentence ends


class Near:
    """Reads around some atoms: `near("length", -1)` is the length of the atom before each.

    Beyond the paragraph, a gap reads as BLANK_LINE, and any other column as 0.
    """

    def __init__(self, atoms: Spans, places: Array) -> None:
        self._atoms = atoms
        others = places + np.arange(-_REACH, _REACH + 1)[:, None]
        self._others = others % len(atoms.ends)
        same = atoms.paragraphs[self._others] == atoms.paragraphs[places]
        self._inside = same & (self._others == others)
        self._read: dict[str, Array] = {}

    def __call__(self, name: str, offset: int) -> Array:
        if name not in self._read:
            column, beyond = self._atoms.columns[name], BLANK_LINE * (name == "gap")
            self._read[name] = np.where(self._inside, column[self._others], beyond)
        return self._read[name][_REACH + offset]
