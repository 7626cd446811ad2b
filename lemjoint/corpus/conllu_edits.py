"""Changing cells of a scanned block of CoNLL-U, with no Python object per word."""

from collections.abc import Sequence

import numpy as np

from lemjoint.base.types import Array
from lemjoint.corpus.conllu_rows import Scanned
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.hashing import hash_of
from lemjoint.kernels.ragged import Ragged, offsets_of, row_at
from lemjoint.kernels.strings import copy_into

_TAB, _NEWLINE, _BAR, _BLANK, _ZERO, _POINT = map(ord, "\t\n|_0.")
_CONFIDENCE = np.frombuffer(b"Confidence=", np.uint8).copy()
_OF_LEMMA = np.frombuffer(b"|LemmaConfidence=", np.uint8).copy()
_UNKNOWN = np.frombuffer(b"|Unknown=Yes", np.uint8).copy()
# A bar, each key with a number such as 0.9876, and the mark of an unknown form.
_MOST_ADDED = 1 + len(_CONFIDENCE) + 6 + len(_OF_LEMMA) + 6 + len(_UNKNOWN)


@kernel
def form_starts(scanned: Scanned, words: Array) -> Array:
    """Where each of these words' FORM starts."""
    starts = np.empty(len(words), np.int64)
    for at, word in enumerate(words):
        starts[at] = scanned.fields[word, 0] - 1
        while scanned.data[starts[at] - 1] != _TAB:
            starts[at] -= 1
    return starts


@kernel
def hashes_between(data: Array, starts: Array, stops: Array) -> Array:
    hashes = np.empty(len(starts), np.int64)
    for at in range(len(starts)):
        hashes[at] = hash_of(data[starts[at] : stops[at]])
    return hashes


def with_lemmas(
    scanned: Scanned, words: Array, lemmas: Sequence[str], chosen: Array | None = None
) -> bytes:
    """Each of these words, in order, gets a lemma: the `chosen` one, or else the next."""
    encoded = [lemma.encode() for lemma in lemmas]
    rows = Ragged(np.frombuffer(b"".join(encoded), np.uint8), offsets_of(list(map(len, encoded))))
    chosen = np.arange(len(lemmas)) if chosen is None else chosen
    out = np.empty(len(scanned.data) + int(np.diff(rows.offsets)[chosen].sum()), np.uint8)
    return out[: _put_lemmas(scanned, words, rows, chosen, out)].tobytes()


@kernel
def _put_lemmas(scanned: Scanned, words: Array, lemmas: Ragged, chosen: Array, out: Array) -> int:
    copied = end = 0
    for at, word in enumerate(words):
        end = copy_into(out, end, scanned.data[copied : scanned.fields[word, 0]])
        end, copied = copy_into(out, end, row_at(lemmas, chosen[at])), scanned.fields[word, 1] - 1
    return copy_into(out, end, scanned.data[copied:])


def with_confidences(scanned: Scanned, confidences: Array, known: Array) -> bytes:
    """With `Confidence` at the end of each word's MISC, and `Unknown` if it is not `known`.

    `confidences` is (1 or 2, words). A second row is written as `LemmaConfidence`.
    """
    out = np.empty(len(scanned.data) + _MOST_ADDED * len(known), np.uint8)
    return out[: _add_confidences(scanned, confidences, known, out)].tobytes()


@kernel
def _add_confidences(scanned: Scanned, confidences: Array, known: Array, out: Array) -> int:
    data, copied, end = scanned.data, 0, 0
    for word in range(len(known)):
        row_end = scanned.fields[word, 4]
        while data[row_end] != _NEWLINE:
            row_end += 1
        end, copied = copy_into(out, end, data[copied:row_end]), row_end
        if data[row_end - 1] == _BLANK and data[row_end - 2] == _TAB:
            end -= 1
        elif data[row_end - 1] != _TAB:
            out[end], end = _BAR, end + 1
        end = _put_share(out, copy_into(out, end, _CONFIDENCE), confidences[0, word])
        if len(confidences) > 1:
            end = _put_share(out, copy_into(out, end, _OF_LEMMA), confidences[1, word])
        if not known[word]:
            end = copy_into(out, end, _UNKNOWN)
    return copy_into(out, end, data[copied:])


@helper
def _put_share(out: Array, start: int, share: float) -> int:
    """A number from 0 to 1, with four decimals. A half goes to the even digit, as in Python."""
    scaled = 10000 * (min(share, 1.0) if share > 0 else 0.0)
    digits = int(scaled + 0.5)
    digits -= digits % 2 if digits - scaled == 0.5 else 0
    out[start], out[start + 1] = _ZERO + digits // 10000, _POINT
    for place in range(5, 1, -1):
        out[start + place], digits = _ZERO + digits % 10, digits // 10
    return start + 6
