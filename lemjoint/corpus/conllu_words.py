"""The words of a block of well-formed CoNLL-U, as columns."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.corpus.conllu import FEATS, FORM, LEMMA, MISC, UPOS, XPOS
from lemjoint.corpus.sheet import XML, Column
from lemjoint.kernels.compiled import helper, kernel

_TAB, _NEWLINE, _HASH, _DASH, _COLON, _BAR, _ZERO, _NINE, _NOTHING = b"\t\n#-:|09_"
_RANGE = np.frombuffer(b"TokenRange=", np.uint8)
_SHORTEST_ROW = 12
_LARGEST = 10**17
_SENTENCE, _ID, _START, _END, _FIELDS = range(5)


class Words(NamedTuple):
    data: Array  # (bytes,) uint8
    sentences: Array  # (words,) int64: counted from 0 in the block
    ids: Array  # (words,) int64
    # Of each word's token in the text, from its TokenRange; -1 if it has none.
    starts: Array  # (words,) int64
    ends: Array  # (words,) int64
    fields: Array  # (6, words) int64: where FORM, LEMMA, UPOS, XPOS, FEATS and HEAD start

    def column(self, field: int) -> Column:
        """`field` is one of `corpus.conllu`'s, from FORM to FEATS."""
        return Column(self.fields[field - 1 : field + 1] - np.array([[0], [1]]))

    def column_or(self, field: int, other: int) -> Column:
        """With the other field where this one is `_`."""
        start, end = own = self.column(field).spans
        is_empty = (end - start <= 1) & ((self.data[start] == _NOTHING) | (start == end))
        return Column(np.where(is_empty, self.column(other).spans, own))

    def tag_and_lemma(self) -> list[Column | bytes]:
        """What follows the word in the vertical files that we write."""
        tags, lemmas = self.column_or(UPOS, XPOS), self.column_or(LEMMA, FORM)
        return [b"\t", tags.styled(XML), b"\t", lemmas.styled(XML)]

    @property
    def is_first(self) -> Array:
        return np.diff(self.sentences, prepend=-1) > 0

    @property
    def is_last(self) -> Array:
        return np.diff(self.sentences, append=-1) != 0


def read_words(block: bytes) -> Words:
    data = np.frombuffer(block, np.uint8)
    out = np.empty((_FIELDS + FEATS + 1, len(block) // _SHORTEST_ROW + 1), np.int64)
    found = out[:, : _read_each(data, _RANGE, out)]
    return Words(data, found[_SENTENCE], found[_ID], found[_START], found[_END], found[_FIELDS:])


@helper
def _number(data: Array, start: int) -> tuple[int, int]:
    """Its value, or -1 if there is none, and its end."""
    value, end = 0, start
    while _ZERO <= data[end] <= _NINE and value < _LARGEST:
        value, end = 10 * value + data[end] - _ZERO, end + 1
    return value if end > start else -1, end


@helper
def _token_range(data: Array, place: int, key: Array) -> tuple[int, int]:
    """`place` is where MISC starts."""
    while data[place] != _NEWLINE and data[place] != _TAB:
        same = 0
        while same < len(key) and data[place + same] == key[same]:
            same += 1
        if same == len(key):
            start, place = _number(data, place + same)
            end = _number(data, place + 1)[0] if data[place] == _COLON else -1
            return (start, end) if min(start, end) >= 0 else (-1, -1)
        while data[place] != _BAR and data[place] != _NEWLINE:
            place += 1
        place += data[place] == _BAR
    return -1, -1


@kernel
def _read_each(data: Array, key: Array, out: Array) -> int:
    place = words = 0
    sentence, is_open, covered, start, end = -1, False, -1, -1, -1
    while place < len(data):
        if _ZERO <= data[place] <= _NINE:
            if not is_open:
                sentence, is_open, covered = sentence + 1, True, -1
            number, place = _number(data, place)
            is_word = data[place] == _TAB
            is_token = is_word and number > covered
            if data[place] == _DASH:
                covered, is_token = _number(data, place + 1)[0], True
            for field in range(MISC):
                while data[place] != _TAB and data[place] != _NEWLINE:
                    place += 1
                place += data[place] == _TAB
                if field <= FEATS:
                    out[_FIELDS + field, words] = place
            if is_token:
                start, end = _token_range(data, place, key)
            out[_SENTENCE, words], out[_ID, words] = sentence, number
            out[_START, words], out[_END, words] = start, end
            words += is_word
        elif data[place] != _HASH:
            is_open = False
        while data[place] != _NEWLINE:
            place += 1
        place += 1
    return words
