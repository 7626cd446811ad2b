"""Words as rows of letter numbers, padded on the right."""

from collections.abc import Sequence

import numpy as np

from lemjoint.base.types import Array

# Letters are numbered from 1, in the order of their code points.
PADDING = 0


def encode(words: Sequence[str], alphabet: str, width: int) -> Array:
    """(words, width) int16, for words that fit the width and the sorted alphabet."""
    numbers = np.zeros(ord(alphabet[-1]) + 1, np.int16)
    numbers[[ord(letter) for letter in alphabet]] = np.arange(1, len(alphabet) + 1)
    lengths = np.fromiter(map(len, words), np.int64, len(words))
    codes = np.zeros((len(words), width), np.int16)
    points = np.frombuffer("".join(words).encode("utf-32-le"), np.uint32)
    codes[np.arange(width) < lengths[:, None]] = numbers[points]
    return codes


def decode(codes: Array, alphabet: str) -> str:
    """The word up to its first padding."""
    letters = []
    for code in codes.tolist():
        if code == PADDING:
            break
        letters.append(alphabet[code - 1])
    return "".join(letters)
