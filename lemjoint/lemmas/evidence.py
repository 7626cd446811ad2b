"""Why a lemma was proposed for a form. The lemma model's features read it."""

from typing import Any

import numpy as np

from lemjoint.kernels.compiled import helper
from lemjoint.kernels.hashing import magnitude
from lemjoint.lemmas.tree_index import FAMILIES

_FIELDS: list[Any] = [
    ("tree", np.int32),  # the edit tree that gives the lemma, or -1
    ("string", np.int32),  # the lemma's index in the vocabulary, or -1
    ("uses", np.int32),  # how often the form had this lemma
    ("stem", np.int32),  # how many letters the form shares with a known form of this lemma
    ("is_respelt", np.int32),  # 1 if it was found by adding combining marks to another candidate
    ("tail", np.int32),  # the known form that the word ends in and whose lemma this ends in, or -1
    ("given", np.int32),  # a bit for each lexicon that gives it
    ("split", np.int32),  # its rank, from 1, among the ways to join known pieces, or 0
    ("analogies", np.int32, FAMILIES),  # each family's `analogy_strength`, or 0
]
EVIDENCE = np.dtype((np.record, _FIELDS))
# One record of an array of EVIDENCE.
Evidence = Any

# How many values each digit of a strength has, below the most significant.
_QUARTERS, _MAGNITUDES, _ANALOGY_NUMBERS = 5, 4, 16
_MOST_CLOSER = 2


@helper
def start_evidence(evidence: Evidence, tree: int, string: int) -> None:
    evidence.tree, evidence.string = tree, string
    evidence.uses = evidence.stem = evidence.is_respelt = evidence.given = evidence.split = 0
    evidence.tail = -1
    for family in range(FAMILIES):
        evidence.analogies[family] = 0


@helper
def analogy_strength(analogy: int, closer: int, count: int, total: int) -> int:
    """A category, never 0, for a lemma whose tree `count` of `total` analogous forms have.

    Its digits: how many closer analogies had forms and did not give the lemma; the share, in
    quarters; the count's magnitude; which analogy it is.
    """
    strength = min(closer, _MOST_CLOSER)
    strength = strength * _QUARTERS + (_QUARTERS - 1) * count // total
    strength = strength * _MAGNITUDES + min(magnitude(count), _MAGNITUDES - 1)
    return strength * _ANALOGY_NUMBERS + analogy
