"""A text's tokens and words as offsets, which the writer reads without a Python object for each."""

import re
from collections.abc import Callable, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from lemjoint.base.sentence import Forms
from lemjoint.base.types import Array
from lemjoint.kernels.ragged import offsets_of
from lemjoint.tokenizer.text.letters import SPACED, code_points

# From the tokens of some sentences to each token's syntactic words.
SplitTokens = Callable[[Forms], Sequence[Sequence[Sequence[str]]]]

_SPACES = re.compile(" +")


class Tokens(NamedTuple):
    starts: Array  # (tokens,) int64
    ends: Array  # (tokens,) int64
    gaps: Array  # (tokens,) uint32: what follows each

    def spans(self) -> Array:
        """(2, tokens)"""
        return np.stack([self.starts, self.ends])


class Words(NamedTuple):
    firsts: Array  # (tokens + 1,) int64: each token's first word
    starts: Array  # (words,) int64
    ends: Array  # (words,) int64


class Segments(NamedTuple):
    """Offsets into `codes`, which are the input followed by words that it does not spell out.

    `del mar` has the tokens `del` and `mar`, and the words `de`, `el` and `mar`.
    """

    codes: Array  # white space between tokens is plain spaces here
    tokens: Tokens
    words: Words
    # The input's code points as typed, as far as the white space that is to be written.
    typed: Array
    # Where the white space before the first sentence that is to be written begins.
    unwritten: int = 0

    def spaced(self) -> str:
        """The text, with plain spaces for all that stands between tokens."""
        return str(self.codes.data, "utf-32-le", "surrogatepass")


def one_line(spaced: str) -> str:
    return _SPACES.sub(" ", spaced) if "  " in spaced else spaced


def segments_of_lines(lines: Sequence[str]) -> tuple[Segments, Array]:
    """The segments of sentences whose tokens are parted by one space, and their token bounds."""
    text = " ".join(lines)
    codes = code_points(text)
    ends = np.append(np.flatnonzero(codes == ord(" ")), len(codes))
    starts = np.append(0, ends[:-1] + 1)
    tokens = Tokens(starts, ends, np.full(len(ends), SPACED, np.uint32))
    words = Words(np.arange(len(ends) + 1), starts, ends)
    segments = Segments(codes, tokens, words, codes, len(codes))
    return segments, offsets_of([line.count(" ") + 1 for line in lines], np.int64)


def split_anew(segments: Segments, bounds: Array, split: SplitTokens) -> Segments:
    """With the words that `split` finds in the sentences that lie between these token bounds."""
    codes, tokens, *_ = segments
    inside = slice(bounds[0], bounds[-1])
    spans = zip(tokens.starts[inside].tolist(), tokens.ends[inside].tolist(), strict=True)
    spaced = segments.spaced()
    forms = [one_line(spaced[start:end]) for start, end in spans]
    sentences = [forms[first:stop] for first, stop in pairwise((bounds - bounds[0]).tolist())]
    of_tokens = list(chain.from_iterable(split(sentences)))
    words, counts = list(chain.from_iterable(of_tokens)), np.zeros(len(tokens.ends), np.int64)
    counts[inside] = list(map(len, of_tokens))
    spelt, places = "".join(words), len(codes) + offsets_of(list(map(len, words)), np.int64)
    found = Words(offsets_of(counts, np.int64), places[:-1], places[1:])
    codes = np.concatenate((codes, code_points(spelt)))
    return segments._replace(codes=codes, words=found)
