"""The syntax of tags, for every reader and for what the user types.

A tag from outside goes through `split_tag`. Inside, features are joined by "|" alone, and
`features_of` takes them apart again.
"""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise

from lemjoint.base.sentence import Tag
from lemjoint.corpus.pairs import NO_LABELS, Labels

UPOS_TAGS = frozenset(
    "ADJ ADP ADV AUX CCONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X".split()  # noqa: SIM905
)
_UNIMORPH = "N PROPN V ADJ ADV PRO DET ART ADP AUX NUM CONJ PART INTJ CLF V.PTCP V.MSDR V.CVB"
_UNIVERSAL = "NOUN VERB PRON CCONJ SCONJ PUNCT SYM X"
_OPENCORPORA = "ADJF ADJS INFN PRTF PRTS GRND NUMR ADVB NPRO PRED PREP PRCL COMP"
# Where a tag holds two, as V;V.PTCP does, the earlier here is its part of speech.
PARTS_OF_SPEECH = f"{_UNIMORPH} {_UNIVERSAL} {_OPENCORPORA}".split()

_SEPARATOR_OR_BRACKET = re.compile(r"[|;,\s()]")
# NN, NOMcom, C+P+SMN, N;GEN;PL, NOUN,anim or Case=Gen; not a word, nor a word with a capital.
_TAG = re.compile(r"(?=.*[A-Za-z])([^a-z]+|[A-Z]{2}.*|.+[;|,=+].+)")


def looks_like_tag(cell: str) -> bool:
    return cell.isascii() and bool(_TAG.fullmatch(cell[:200]))


def split_tag(tag: str) -> list[str]:
    """The parts between "|", ";", "," and white space, without "_".

    Brackets hold a part together, and a comma joins the values of a feature:

        "N;NOM(PL;PSS(1,SG))"    -> "N", "NOM(PL;PSS(1,SG))"
        "PRON,PronType=Int,Rel"  -> "PRON", "PronType=Int,Rel"
    """
    parts: list[str] = []
    goes_on = False
    for before, piece in _pieces(tag):
        goes_on = goes_on and before == "," and "=" not in piece
        if goes_on and piece:
            parts[-1] += "," + piece
        elif piece not in ("", "_"):
            parts.append(piece)
            goes_on = "=" in piece
    return parts


def _pieces(tag: str) -> list[tuple[str, str]]:
    """Each stretch between separators, after the separator that comes before it."""
    cuts: list[int] = []
    opened: list[int] = []  # how many cuts there were at each bracket that is still open
    for found in _SEPARATOR_OR_BRACKET.finditer(tag):
        if found[0] == "(":
            opened.append(len(cuts))
        elif found[0] != ")":
            cuts.append(found.start())
            # "|" joins stored features, so no part may hold one.
            if found[0] == "|":
                opened.clear()
        elif opened:
            del cuts[opened.pop() :]
    bounds = pairwise([-1, *cuts, len(tag)])
    return [(tag[cut] if cut >= 0 else "", tag[cut + 1 : end]) for cut, end in bounds]


def features_of(feats: str | None) -> list[str]:
    """Of a FEATS that a reader or a model has joined."""
    return feats.split("|") if feats and feats != "_" else []


def join_grammemes(grammemes: Iterable[str]) -> str:
    return "|".join(sorted(set(grammemes)))


@lru_cache(maxsize=1 << 14)
def sorted_feats(feats: str) -> str:
    """A FEATS column in UD's order and joined by "|", also if it came as UniMorph's `N;SG`."""
    # In UD's own syntax, a value may hold any other separator.
    parts = map(str.strip, features_of(feats)) if "=" in feats else split_tag(feats)
    return "|".join(sorted(set(parts) - {"", "_"}, key=lambda part: (part.lower(), part)))


@lru_cache(maxsize=1 << 14)
def parse_labels(tag: str) -> Labels:
    """The labels of a tag whose grammemes may come in any order."""
    grammemes = set(split_tag(tag))
    if not grammemes:
        return NO_LABELS
    upos = next((name for name in PARTS_OF_SPEECH if name in grammemes), None)
    return upos, None, join_grammemes(name for name in grammemes if name != upos)


@lru_cache(maxsize=1 << 12)
def parse_tag(text: str) -> Tag | None:
    """What the user gives a word. "" and "_" are no tag."""
    parts = split_tag(text)
    return Tag(frozenset(parts)) if parts else None
