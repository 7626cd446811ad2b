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

_OTHER, _ADPOSITION, _AUXILIARY, _VERB, _NOUN, _BREAK = range(6)
_PARTS = {"ADP": _ADPOSITION, "AUX": _AUXILIARY, "VERB": _VERB, "PUNCT": _BREAK, "SCONJ": _BREAK}
_PARTS |= dict.fromkeys(("NOUN", "PROPN", "PRON"), _NOUN)
_REACH, _MOST_NOUNS = 10, 2
_ROOM = room_for(Scope.CLAUSE)


def clause_parts(tags: TagSet) -> Array:
    """(tags,) int32"""
    return np.array([_PARTS.get(upos, _OTHER) for upos, _, _ in tags.labels], np.int32)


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
        if part == _BREAK:
            break
        nouns = min(nouns + (part == _NOUN), _MOST_NOUNS)
    return 0, nouns


@kernel
def _describe_each(signatures: Array, words: Array, starts: Array, out: Ragged) -> None:
    items, end = out.items, 0
    for sentence in range(len(starts) - 1):
        first, stop = starts[sentence], starts[sentence + 1]
        for position in range(first, stop):
            left = position - 1, max(first, position - _REACH) - 1, -1
            right = position + 1, min(stop, position + _REACH + 1), 1
            found, nouns = _nearest(signatures, words, left, (_ADPOSITION, _VERB))
            if signatures[found, CLAUSE_PART] == _ADPOSITION:
                end = emit(items, end, Template.ADPOSITION_BEFORE, signatures[found, FORM], nouns)
            found, nouns = _nearest(signatures, words, left, (_AUXILIARY, _VERB))
            kind = FORM if signatures[found, CLAUSE_PART] == _AUXILIARY else USUAL_TAG
            end = emit(items, end, Template.VERB_BEFORE, signatures[found, kind], nouns)
            before = signatures[found, CLAUSE_PART]
            found, nouns = _nearest(signatures, words, right, (_AUXILIARY, _VERB))
            end = emit(items, end, Template.VERB_AFTER, signatures[found, USUAL_TAG], nouns, before)
            out.offsets[position + 1] = end
