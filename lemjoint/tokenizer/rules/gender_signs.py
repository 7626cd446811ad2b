"""Words that name both genders by a sign before the ending: `Schüler*innen`, `jede:r`."""

import re

import numpy as np

from lemjoint.base.types import Array
from lemjoint.tokenizer.text.letters import COMMA, GLUED, LOWER, Letters
from lemjoint.tokenizer.text.spans import Spans

# The fewest letters before the sign.
_SHORTEST = 3
# The feminine endings, also inside a compound; and those of articles and adjectives.
_ENDING = re.compile(r"(?:[*:_]|/-?)(?:[iI]nnen|INNEN)|[*:_](?:[iI]n|e?[mnrs]|e)(?![\w*])")


def gender_joins(letters: Letters, atoms: Spans) -> Array:
    """The indices of the atoms after which such a word goes on."""
    first, gaps, lengths = (atoms.columns[name] for name in ("first", "gap", "length"))
    # The kinds from COMMA on hold all four signs.
    signs = np.flatnonzero((first[1:] >= COMMA) & (gaps[1:] == GLUED)) + 1
    stems = signs - 1
    signs = signs[(first[stems] <= LOWER) & (gaps[stems] == GLUED) & (lengths[stems] >= _SHORTEST)]
    joins: list[int] = []
    for sign, at in zip(signs.tolist(), letters.starts[atoms.starts[signs]].tolist(), strict=True):
        if ending := _ENDING.match(letters.text, at):
            joins += range(sign - 1, sign + 1 + ending[0].startswith("/-"))
    return np.array(joins, np.int64)
