"""Pairing the words of two tokenizations of one text, by the rules of the CoNLL 2018 scorer.

White space does not count. Two words are a pair if they cover the same letters. The words of a
multiword token, such as `de` and `el` of `del`, have no letters of their own: there, the longest
common subsequence of the forms, ignoring case, gives the pairs.
"""

import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lemjoint.base.errors import LemjointError
from lemjoint.base.sentence import Sentence
from lemjoint.kernels.strings import shared_prefix
from lemjoint.tokenizer.gold import gold_tokens

# A start and an end, in letters.
Span = tuple[int, int]
_QUOTED_LETTERS = 20


class Placed(NamedTuple):
    """A word, with its token's span."""

    start: int
    end: int
    is_part: bool
    form: str
    line: int


class Layout(NamedTuple):
    """How one file cuts the text."""

    letters: str
    sentences: list[Span]
    tokens: list[Span]
    words: list[Placed]


def lay_out(sentences: Sequence[Sentence]) -> Layout:
    pieces, at = [], 0
    layout = Layout("", [], [], [])
    for sentence in sentences:
        first, parts = at, {span.start for span in sentence.ranges}
        before = len(layout.words)
        for form, rows, _ in gold_tokens(sentence):
            # Composing depends on where a token ends, and decomposing does not.
            pieces.append(unicodedata.normalize("NFD", "".join(form.split())))
            start, at, is_part = at, at + len(pieces[-1]), len(layout.words) - before in parts
            layout.tokens.append((start, at))
            for row in rows:
                spelt = row.form if is_part else "".join(row.form.split())
                layout.words.append(Placed(start, at, is_part, spelt.lower(), row.line))
        layout.sentences.append((first, at))
    return layout._replace(letters="".join(pieces))


def refuse_other_text(gold: Layout, theirs: Layout, name: str) -> None:
    if gold.letters == theirs.letters:
        return
    at = shared_prefix(gold.letters, theirs.letters)
    (wanted, gold_line), (found, line) = _quoted(gold, at), _quoted(theirs, at)
    cause = f"found {found}, but line {gold_line} of the gold file has {wanted}"
    raise LemjointError(f"{cause}; the tokens may differ, but not their letters", name, line)


def _quoted(layout: Layout, at: int) -> tuple[str, int]:
    """What a file has from the token at this letter on, and its line."""
    word = next((word for word in layout.words if word.end > at), None)
    if word is None:
        return "its end", layout.words[-1].line if layout.words else 1
    letters = layout.letters[word.start : at + _QUOTED_LETTERS]
    return repr(unicodedata.normalize("NFC", letters)), word.line


def align(gold: Sequence[Placed], theirs: Sequence[Placed]) -> Iterator[tuple[int, int]]:
    """The indices of each pair, in order."""
    left = right = 0
    while left < len(gold) and right < len(theirs):
        one, other = gold[left], theirs[right]
        if one.is_part or other.is_part:
            end = one.end if one.is_part else other.end
            # A plain word that began before the multiword token is no part of it.
            left += not one.is_part and one.start < other.start
            right += not other.is_part and other.start < one.start
            stops = _past_multiword(gold, theirs, left, right, end)
            forms = (
                [x.form for x in gold[left : stops[0]]],
                [x.form for x in theirs[right : stops[1]]],
            )
            yield from ((left + a, right + b) for a, b in _common_subsequence(*forms))
            left, right = stops
        elif (one.start, one.end) == (other.start, other.end):
            yield left, right
            left, right = left + 1, right + 1
        elif one.start <= other.start:
            left += 1
        else:
            right += 1


def _past_multiword(
    gold: Sequence[Placed], theirs: Sequence[Placed], left: int, right: int, end: int
) -> tuple[int, int]:
    """Where each side leaves the stretch up to `end`, which overlapping multiword tokens extend."""

    def is_inside(words: Sequence[Placed], at: int) -> bool:
        if at == len(words):
            return False
        return words[at].start < end if words[at].is_part else words[at].end <= end

    while is_inside(gold, left) or is_inside(theirs, right):
        if right == len(theirs) or (left < len(gold) and gold[left].start <= theirs[right].start):
            word, left = gold[left], left + 1
        else:
            word, right = theirs[right], right + 1
        end = max(end, word.end) if word.is_part else end
    return left, right


def _common_subsequence(first: list[str], second: list[str]) -> Iterator[tuple[int, int]]:
    """Of the longest ones, that which passes over words of `first` before those of `second`."""
    # longest[a][b] is for first[a:] and second[b:].
    longest = [[0] * (len(second) + 1) for _ in range(len(first) + 1)]
    for a in reversed(range(len(first))):
        for b in reversed(range(len(second))):
            paired = longest[a + 1][b + 1] + (first[a] == second[b])
            longest[a][b] = max(paired, longest[a + 1][b], longest[a][b + 1])
    a = b = 0
    while a < len(first) and b < len(second):
        if first[a] == second[b]:
            yield a, b
            a, b = a + 1, b + 1
        elif longest[a][b] == longest[a + 1][b]:
            a += 1
        else:
            b += 1
