"""The tagger's features of a word's clause: the adposition and the verbs that may govern it.

They lie too far off for the neighbours' features and the chain. A word's part in a clause is
guessed from its usual tag in training, and a clause ends at punctuation or a subordinator.
"""

from typing import Any

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.ragged import Ragged, trimmed, with_room
from lemjoint.methods.crf.features.tags import CLAUSE_PART, FORM, USUAL_TAG
from lemjoint.methods.crf.features.templates import Scope, Template, emit, room_for
from lemjoint.methods.crf.tagset import TagSet

OTHER, ADPOSITION, AUXILIARY, VERB, NOUN, BREAK = range(6)
# For the models of revision 2, which do not hold their own.
_PARTS = {"ADP": ADPOSITION, "AUX": AUXILIARY, "VERB": VERB, "PUNCT": BREAK, "SCONJ": BREAK}
_PARTS |= dict.fromkeys(("NOUN", "PROPN", "PRON"), NOUN)
_REACH, _MOST_NOUNS = 10, 2
_ROOM = room_for(Scope.CLAUSE)


def clause_parts(tags: TagSet) -> Array:
    """(tags,) int32"""
    learned = tags.inventory.clause_parts
    parts = _PARTS if learned is None else learned
    return np.array([parts.get(upos, OTHER) for upos in tags.classes], np.int32)


@helper
def clause_features(signatures: Array, words: Array, starts: Array) -> Ragged:
    """A row for each word. `words` indexes `signatures`."""
    out = with_room(len(words), len(words) * _ROOM)
    _describe_each(signatures, words, starts, out)
    return trimmed(out)


@helper
def _nearest(
    signatures: Array, words: Array, span: tuple[int, int, int], wanted: tuple[int, int]
) -> tuple[Any, int]:
    """The first word of the span's range that has one of the parts, or 0; the nouns on the way."""
    nouns = 0
    for position in range(span[0], span[1], span[2]):
        part = signatures[words[position], CLAUSE_PART]
        if part == wanted[0] or part == wanted[1]:
            return words[position], nouns
        if part == BREAK:
            break
        nouns = min(nouns + (part == NOUN), _MOST_NOUNS)
    return 0, nouns


@kernel
def _describe_each(signatures: Array, words: Array, starts: Array, out: Ragged) -> None:
    items, end = out.items, 0
    for sentence in range(len(starts) - 1):
        first, stop = starts[sentence], starts[sentence + 1]
        for position in range(first, stop):
            left = position - 1, max(first, position - _REACH) - 1, -1
            right = position + 1, min(stop, position + _REACH + 1), 1
            found, nouns = _nearest(signatures, words, left, (ADPOSITION, VERB))
            if signatures[found, CLAUSE_PART] == ADPOSITION:
                end = emit(items, end, Template.ADPOSITION_BEFORE, signatures[found, FORM], nouns)
            found, nouns = _nearest(signatures, words, left, (AUXILIARY, VERB))
            kind = FORM if signatures[found, CLAUSE_PART] == AUXILIARY else USUAL_TAG
            end = emit(items, end, Template.VERB_BEFORE, signatures[found, kind], nouns)
            before = signatures[found, CLAUSE_PART]
            found, nouns = _nearest(signatures, words, right, (AUXILIARY, VERB))
            end = emit(items, end, Template.VERB_AFTER, signatures[found, USUAL_TAG], nouns, before)
            out.offsets[position + 1] = end
