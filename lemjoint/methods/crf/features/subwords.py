"""A form's subwords, and their pretrained embeddings as input to the context network.

A form is cut as SentencePiece's unigram model cuts it (Kudo 2018): into the subwords whose log
probabilities have the highest sum. `unquizzed` might be `▁un`, `quiz` and `zed`.
"""

from typing import NamedTuple

import numpy as np

from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import LONGEST_WORD
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.forms import UNCASED_MARK
from lemjoint.kernels.hashing import find, hashes_of, mix, roll, table_of
from lemjoint.kernels.ragged import fill, row_at
from lemjoint.kernels.strings import Strings, encode
from lemjoint.methods.crf.compaction import quantise

# It stands for the space before a word.
OPENING = "▁"
LONGEST_SUBWORD = 16
_OPENING, _SPACE = ord(OPENING), ord(" ")
# A letter that is in no subword, and its log probability.
UNKNOWN, _UNKNOWN_SCORE = -1, -100.0


class Subwords(NamedTuple):
    table: Array  # hash -> subword
    scores: Array  # (subwords,) float32: log probabilities
    vectors: Array  # (subwords, dimensions) int8
    scales: Array  # (subwords,) float32


class _Cuts(NamedTuple):
    """The best way to cut each beginning of a text, by its length."""

    text: Array  # (letters,) int32
    scores: Array  # (letters + 1,) float64
    starts: Array  # (letters + 1,) int32: where its last subword starts
    subwords: Array  # (letters + 1,) int32: which that is


def pack_subwords(spellings: list[str], scores: Array, vectors: Array) -> ModelData:
    """As a model holds them."""
    arrays = {"keys": hashes_of(encode(spellings)), "scores": scores.astype(np.float32)}
    arrays["vectors"], arrays["scales"] = quantise(vectors.astype(np.float32))
    return ModelData(arrays)


def no_subwords() -> ModelData:
    return pack_subwords([], np.zeros(0), np.zeros((0, 0)))


def load_subwords(data: ModelData) -> Subwords:
    keys = data.array("keys", np.int64, None)
    return Subwords(
        table_of(keys),
        data.array("scores", np.float32, len(keys)),
        data.array("vectors", np.int8, len(keys), None),
        data.array("scales", np.float32, len(keys)),
    )


@kernel
def outer_subwords(subwords: Subwords, forms: Strings, chosen: Array) -> Array:
    """(chosen, 2) int32: the first and the last subword of the forms at these indices."""
    room = LONGEST_WORD + 2
    cuts = _Cuts(
        np.empty(room, np.int32), np.empty(room), np.empty(room, np.int32), np.empty(room, np.int32)
    )
    out = np.empty((len(chosen), 2), np.int32)
    for at, index in enumerate(chosen):
        end = _spell(row_at(forms, index), cuts.text)
        _cut(subwords, end, cuts)
        out[at, 1] = cuts.subwords[end]
        # The opening mark on its own says nothing of the word.
        while cuts.starts[end] > 1:
            end = cuts.starts[end]
        out[at, 0] = cuts.subwords[end]
    return out


@helper
def _spell(form: Array, text: Array) -> int:
    """Write the form as subwords are spelt, and return its length."""
    text[0], length = _OPENING, 1
    for code in form[:LONGEST_WORD]:
        text[length] = _OPENING if code == _SPACE else code
        length += code != UNCASED_MARK
    return length


@helper
def _cut(subwords: Subwords, length: int, cuts: _Cuts) -> None:
    """Viterbi's algorithm."""
    fill(cuts.scores[: length + 1], -np.inf)
    cuts.scores[0] = 0
    for start in range(length):
        state = np.int64(0)
        for end in range(start + 1, min(start + LONGEST_SUBWORD, length) + 1):
            state = roll(state, cuts.text[end - 1])
            subword = find(subwords.table, mix(state, 0))
            if subword != UNKNOWN or end == start + 1:
                own = _UNKNOWN_SCORE if subword == UNKNOWN else float(subwords.scores[subword])
                if cuts.scores[start] + own > cuts.scores[end]:
                    cuts.scores[end] = cuts.scores[start] + own
                    cuts.starts[end], cuts.subwords[end] = start, subword


@kernel
def embed_forms(subwords: Subwords, forms: Strings, chosen: Array) -> Array:
    """(chosen, 2 * dimensions) float32: the first subword's embedding, and then the last one's."""
    dimensions = subwords.vectors.shape[1]
    out = np.zeros((len(chosen), 2 * dimensions), np.float32)
    if dimensions:
        for at, outer in enumerate(outer_subwords(subwords, forms, chosen)):
            for side, subword in enumerate(outer):
                if subword != UNKNOWN:
                    half, scale = out[at][side * dimensions :], subwords.scales[subword]
                    for column, value in enumerate(subwords.vectors[subword]):
                        half[column] = scale * np.float32(value)
    return out
