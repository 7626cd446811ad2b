"""Bare tags, such as `N;GEN;PL` or `NOUN,anim sing`, as a part of speech and features."""

import re
from collections.abc import Iterable
from functools import lru_cache

from lemjoint.base.sentence import Tag
from lemjoint.corpus.pairs import NO_LABELS, Labels

_UNIMORPH = "N PROPN V ADJ ADV PRO DET ART ADP AUX NUM CONJ PART INTJ CLF V.PTCP V.MSDR V.CVB"
_UNIVERSAL = "NOUN VERB PRON CCONJ SCONJ PUNCT SYM X"
_OPENCORPORA = "ADJF ADJS INFN PRTF PRTS GRND NUMR ADVB NPRO PRED PREP PRCL COMP"
# Where a tag holds two, as V;V.PTCP does, the earlier here is its part of speech.
PARTS_OF_SPEECH = f"{_UNIMORPH} {_UNIVERSAL} {_OPENCORPORA}".split()


@lru_cache(maxsize=1 << 14)
def parse_labels(tag: str) -> Labels:
    """The labels of a tag whose grammemes may come in any order."""
    grammemes = set(_split(tag)) - {"", "_"}
    if not grammemes:
        return NO_LABELS
    upos = next((name for name in PARTS_OF_SPEECH if name in grammemes), None)
    return upos, None, join_grammemes(name for name in grammemes if name != upos)


def join_grammemes(grammemes: Iterable[str]) -> str:
    return "|".join(sorted(set(grammemes)))


def _split(tag: str) -> list[str]:
    if "=" in tag:  # A comma then joins the values of one feature: Case=Acc,Nom.
        return re.split(r"[|;\s]", tag)
    # UniMorph 4 nests features: NOM(PL;PSS(1,SG)) is one grammeme.
    grammemes, depth = [""], 0
    for letter in tag:
        depth += (letter == "(") - (letter == ")")
        if letter == "|" or (letter in ";, " and depth <= 0):
            grammemes.append("")
        else:
            grammemes[-1] += letter
    return grammemes


@lru_cache(maxsize=1 << 12)
def parse_tag(text: str) -> Tag | None:
    """`NOUN|Case=Gen`, `N;GEN` or `NOUN,anim sing`. "" and "_" are no tag."""
    parts: list[str] = []
    for group in re.split(r"[|;\s]", text):
        in_feature = False
        for piece in group.split(","):
            if in_feature and piece and "=" not in piece:
                parts[-1] += "," + piece  # One feature with two values: PronType=Int,Rel.
            elif piece not in ("", "_"):
                parts.append(piece)
                in_feature = "=" in piece
    return Tag(frozenset(parts)) if parts else None
