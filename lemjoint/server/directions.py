"""The direction in which each word of a sentence runs, where scripts are mixed.

A browser orders letters by Unicode's bidirectional algorithm, but not the page's cards. These are
that algorithm's rules for numbers, brackets and other signs, applied to whole words.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby

from lemjoint.base.direction import word_direction

_CLOSING = dict(zip("([{", ")]}", strict=True))


def word_directions(forms: Sequence[str], base: str) -> list[str]:
    """`base` is the sentence's own direction."""
    found = list(map(word_direction, forms))
    # At each place, the direction of the last word with letters before it.
    before = list(accumulate(found, lambda last, own: own or last, initial=base))
    for place, form in enumerate(forms):
        if not found[place] and any(map(str.isdigit, form)):
            found[place] = before[place]
    for start, end in _bracket_pairs(forms):
        if inside := set(found[start + 1 : end]) - {None}:
            found[start] = found[end] = base if base in inside else before[start]
    return list(_with_gaps_filled(found, base))


def _bracket_pairs(forms: Sequence[str]) -> Iterator[tuple[int, int]]:
    opened: list[int] = []
    for place, form in enumerate(forms):
        if form in _CLOSING:
            opened.append(place)
        elif opened and form == _CLOSING[forms[opened[-1]]]:
            yield opened.pop(), place


def _with_gaps_filled(found: Sequence[str | None], base: str) -> Iterator[str]:
    """Signs between two words of one direction share it."""
    runs = [(direction, len(list(run))) for direction, run in groupby(found)]
    sides = [base, *(direction for direction, _ in runs), base]
    for (own, length), before, after in zip(runs, sides, sides[2:], strict=False):
        yield from [own or (before if before and before == after else base)] * length
