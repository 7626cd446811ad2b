"""The signs that some treebanks write inside a lemma: `liha#pulla`, `연구+가`."""

from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

# A sign is a joint if one in so many pairs has it inside the lemma and not in the form.
_USUAL, _LEAST_PAIRS = 100, 3
_SHORTEST_WORD = 3


class Joints(NamedTuple):
    signs: str  # the commonest first
    # Whether they join words, as in Finnish, rather than a stem and short morphemes.
    of_compounds: bool


def learn_joints(pairs: Collection[tuple[str, str]]) -> Joints:
    """From distinct forms and lemmas."""
    counts = Counter(
        sign
        for form, lemma in pairs
        if not lemma.isalpha()
        for sign in sorted(set(lemma[1:-1]).difference(form))
        if sign.isascii() and not sign.isalnum() and lemma.partition(sign)[2][:1].isalpha()
    )
    least = max(len(pairs) / _USUAL, _LEAST_PAIRS)
    signs = "".join(sign for sign, count in counts.most_common() if count >= least)
    later = [len(piece) for _, lemma in pairs if signs for piece in split(lemma, signs)[1:]]
    return Joints(signs, sum(later) > _SHORTEST_WORD * len(later))


def split(lemma: str, signs: str) -> list[str]:
    """Its pieces. A lemma with a sign at its edge, or two in a row, is one piece."""
    pieces = lemma.translate(dict.fromkeys(map(ord, signs), "\n")).split("\n")
    return pieces if all(pieces) else [lemma]


def last_words(form: str, lemma: str, signs: str) -> tuple[str, str]:
    """Both without the pieces that they start with: `pullien` and `pulla`, of `liha#pulla`."""
    for piece in split(lemma, signs)[:-1] if signs else ():
        if not form.startswith(piece) or not form[len(piece) :].removeprefix("-"):
            break
        form, lemma = form[len(piece) :].removeprefix("-"), lemma[len(piece) + 1 :]
    return form, lemma
