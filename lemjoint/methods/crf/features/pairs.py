"""The tagger's features of two words: the only ones that cannot be cached by form."""

from typing import Any, NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.hashing import mix, mix3
from lemjoint.kernels.ragged import Ragged, put, trimmed, with_room
from lemjoint.methods.crf.features.tags import AMBIGUITY, CASING, ENDING, FORM, USUAL_TAG
from lemjoint.methods.crf.features.templates import Template

# The two (distance, signature) that each template joins.
_JOINED = {
    Template.LEFT_FORMS: ((-1, FORM), (0, FORM)),
    Template.RIGHT_FORMS: ((0, FORM), (1, FORM)),
    Template.LEFT_CASINGS: ((-1, CASING), (0, CASING)),
    Template.RIGHT_CASINGS: ((0, CASING), (1, CASING)),
    Template.LEFT_AMBIGUITIES: ((-1, AMBIGUITY), (0, AMBIGUITY)),
    Template.RIGHT_AMBIGUITIES: ((0, AMBIGUITY), (1, AMBIGUITY)),
    Template.ENDING_AFTER_FORM: ((-1, FORM), (0, ENDING)),
    Template.FORM_BEFORE_TAG: ((0, FORM), (1, USUAL_TAG)),
    Template.FORM_AFTER_TAG: ((-1, USUAL_TAG), (0, FORM)),
    Template.OUTER_AMBIGUITIES: ((-1, AMBIGUITY), (1, AMBIGUITY)),
    Template.FAR_LEFT_FORM: ((-2, FORM), (0, FORM)),
    Template.FAR_RIGHT_FORM: ((0, FORM), (2, FORM)),
    Template.OUTER_FORMS: ((-1, FORM), (1, FORM)),
    Template.LEFT_BIGRAM: ((-2, FORM), (-1, FORM)),
    Template.RIGHT_BIGRAM: ((1, FORM), (2, FORM)),
    Template.AMBIGUITY_AFTER_FORM: ((-1, FORM), (0, AMBIGUITY)),
    Template.AMBIGUITY_BEFORE_FORM: ((0, AMBIGUITY), (1, FORM)),
}
_FIRST = Template.LEFT_FORMS.value


class Pairs(NamedTuple):
    numbers: Array  # (templates,): each one's number, counted from the first
    distances: Array  # (templates, 2)
    signatures: Array  # (templates, 2)


def _pairs(*templates: Template) -> Pairs:
    distances, signatures = np.array([_JOINED[row] for row in templates]).transpose(2, 0, 1).copy()
    return Pairs(np.array(templates) - _FIRST, distances, signatures)


PAPER_PAIRS = _pairs(Template.LEFT_FORMS, Template.RIGHT_FORMS)
NEAR_PAIRS = _pairs(*(row for row in _JOINED if row <= Template.OUTER_AMBIGUITIES))
WIDE_PAIRS = _pairs(*_JOINED)


@helper
def pair_features(signatures: Array, words: Array, starts: Array, pairs: Pairs) -> Ragged:
    """A row for each word. `words` indexes `signatures`, whose row 0 is the sentence boundary."""
    out = with_room(len(words), len(words) * len(pairs.numbers))
    _pair_each(signatures, words, starts, pairs, out)
    return trimmed(out)


@helper
def word_at(words: Array, first: int, stop: int, position: int) -> Any:
    return words[position] if first <= position < stop else 0


@kernel
def _pair_each(signatures: Array, words: Array, starts: Array, pairs: Pairs, out: Ragged) -> None:
    end = 0
    for sentence in range(len(starts) - 1):
        first, stop = starts[sentence], starts[sentence + 1]
        for position in range(first, stop):
            for pair in range(len(pairs.numbers)):
                left = word_at(words, first, stop, position + pairs.distances[pair, 0])
                right = word_at(words, first, stop, position + pairs.distances[pair, 1])
                joined = mix(
                    signatures[left, pairs.signatures[pair, 0]],
                    signatures[right, pairs.signatures[pair, 1]],
                )
                end = put(out.items, end, mix3(_FIRST, pairs.numbers[pair], joined))
            out.offsets[position + 1] = end
