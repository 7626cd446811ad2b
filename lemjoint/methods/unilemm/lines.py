"""Text with a word on each line, read and answered without making a string for each word."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lemjoint.base.casing import compose, fold
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel, prefetch
from lemjoint.kernels.ragged import row_at
from lemjoint.kernels.strings import Strings, copy_into, encode, text_of
from lemjoint.methods.unilemm.spelling import shape_of

_TAB, _LINE_FEED, _SPACE = map(ord, "\t\n ")
_WIDE_SPACES = [letter for letter in map(chr, range(0x80, 0x3001)) if letter.isspace()]
# A stored lemma is fetched this many words before it is copied.
_AHEAD = 8


@dataclass(frozen=True)
class Lines:
    text: str  # the words end to end
    typed: Strings
    folded: Strings
    shapes: Array

    @staticmethod
    def of(text: str, turkic: bool) -> "Lines | None":
        """None unless the text is composed, and has no white space but the ends of its lines."""
        codes = encode([text]).items
        ends = np.flatnonzero(codes <= _SPACE)
        if not text.endswith("\n") or (codes[ends] != _LINE_FEED).any():
            return None
        if compose(text) != text or any(space in text for space in _WIDE_SPACES):
            return None
        offsets = np.append(0, ends - np.arange(len(ends))).astype(np.int32)
        letters = codes[codes != _LINE_FEED]
        joined = text_of(letters)
        folded = encode([fold(joined, turkic)]).items
        shapes = np.zeros(len(ends), np.uint8)
        lines = Lines(joined, Strings(letters, offsets), Strings(folded, offsets), shapes)
        cased = np.unique(np.searchsorted(offsets, np.flatnonzero(letters != folded), "right") - 1)
        shapes[cased] = list(map(shape_of, lines.forms(cased)))
        return lines

    def forms(self, chosen: Array) -> Iterator[str]:
        starts, stops = self.typed.offsets[chosen].tolist(), self.typed.offsets[chosen + 1].tolist()
        return map(self.text.__getitem__, map(slice, starts, stops))

    def with_lemmas(self, stored: Strings, lemmas: Array, rest: Array, spelt: list[str]) -> str:
        """A word's lemma is stored, or itself for -1; but the words in `rest` get `spelt`."""
        lemmas, others = lemmas.copy(), encode(spelt)
        lemmas[rest] = -2 - np.arange(len(rest))
        found = lemmas[lemmas >= 0]
        room = (stored.offsets[found + 1] - stored.offsets[found]).sum() + len(others.items)
        out = np.empty(room + 2 * (len(self.text) + len(lemmas)), np.int32)
        return text_of(out[: _write(self.typed, lemmas, stored, others, out)])


@kernel
def _write(forms: Strings, lemmas: Array, stored: Strings, others: Strings, out: Array) -> int:
    end = 0
    for index, lemma in enumerate(lemmas):
        if index + _AHEAD < len(lemmas):
            prefetch(stored.items, stored.offsets[max(lemmas[index + _AHEAD], 0)])
        form = row_at(forms, index)
        if len(form):
            end = copy_into(out, end, form) + 1
            out[end - 1] = _TAB
            if lemma >= 0:
                end = copy_into(out, end, row_at(stored, lemma))
            else:
                end = copy_into(out, end, form if lemma == -1 else row_at(others, -2 - lemma))
        out[end] = _LINE_FEED
        end += 1
    return end
