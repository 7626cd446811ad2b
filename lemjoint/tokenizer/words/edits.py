"""From the edits that split and respell some tokens to the words of all of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lemjoint.base.casing import upper_letter
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel
from lemjoint.kernels.ragged import Ragged, offsets_of
from lemjoint.tokenizer.segments import Words
from lemjoint.tokenizer.text.letters import UPPER, Letters, code_points
from lemjoint.tokenizer.text.spans import Spans

_TAB = ord("\t")


class Edits(NamedTuple):
    """Each puts a text in place of a span of one token's letters. A tab in it parts two words."""

    tokens: Array
    starts: Array
    ends: Array
    texts: Array  # numbers among the texts of an `Editor`


class Editor:
    def __init__(self, texts: Sequence[str], turkic: bool) -> None:
        cased = [case for text in texts for case in _three_cases(text, turkic)]
        self._texts = Ragged(
            code_points("".join(cased)), offsets_of(list(map(len, cased)), np.int64)
        )

    def words(self, letters: Letters, tokens: Spans, found: Sequence[Edits]) -> tuple[Words, Array]:
        """The words, and the code points of those that are spelt out after the text."""
        owners, starts, ends, texts = map(np.concatenate, zip(*found, strict=True))
        first, last = tokens.starts[owners], tokens.ends[owners] - 1
        upper = (letters.kinds[first] == UPPER) & (letters.kinds[last] == UPPER) & (last > first)
        title = (letters.kinds[first] == UPPER) & (starts == first)
        # Each text is kept three times: as it is, with a first capital, and in capitals.
        texts = 3 * texts + np.where(upper, 2, title)
        order = np.lexsort((ends, starts, owners))
        edits = Edits(owners[order], starts[order], ends[order], texts[order])
        offsets = letters.starts, letters.ends
        return _apply(letters.codes, offsets, (tokens.starts, tokens.ends), edits, self._texts)


def _three_cases(text: str, turkic: bool) -> tuple[str, str, str]:
    upper = "".join(upper_letter(letter, turkic) for letter in text)
    return text, upper[:1] + text[1:], upper


@kernel
def _apply(
    codes: Array,
    letters: tuple[Array, Array],
    tokens: tuple[Array, Array],
    edits: Edits,
    texts: Ragged,
) -> tuple[Words, Array]:
    """`letters` and `tokens` are starts and ends, and `edits` are in the order of the text.

    A token without edits is one word in the text. Any other is written out into `spelt`, with its
    edits made, and is then divided at its tabs.
    """
    (letter_starts, letter_ends), (token_starts, token_ends) = letters, tokens
    added = 0
    for text in edits.texts:
        added += texts.offsets[text + 1] - texts.offsets[text]
    count = len(token_starts)
    words = Words(
        np.zeros(count + 1, np.int64),
        np.empty(count + added, np.int64),
        np.empty(count + added, np.int64),
    )
    spelt = np.empty(len(codes) + added + count, np.uint32)
    edit = word = size = 0
    for token in range(count):
        at, end, begun = token_starts[token], token_ends[token], size
        if edit == len(edits.tokens) or edits.tokens[edit] != token:
            words.starts[word], words.ends[word] = letter_starts[at], letter_ends[end - 1]
            word += 1
        else:
            more = True
            while more:
                more = edit < len(edits.tokens) and edits.tokens[edit] == token
                until = edits.starts[edit] if more else end
                if until > at:
                    for place in range(letter_starts[at], letter_ends[until - 1]):
                        spelt[size] = codes[place]
                        size += 1
                if more:
                    text = edits.texts[edit]
                    for place in range(texts.offsets[text], texts.offsets[text + 1]):
                        spelt[size] = texts.items[place]
                        size += 1
                    at, edit = max(at, edits.ends[edit]), edit + 1
            spelt[size] = _TAB
            size += 1
            for place in range(begun, size):
                if spelt[place] == _TAB:
                    if place > begun:
                        words.starts[word] = len(codes) + begun
                        words.ends[word] = len(codes) + place
                        word += 1
                    begun = place + 1
        words.firsts[token + 1] = word
    return Words(words.firsts, words.starts[:word], words.ends[:word]), spelt[:size]
