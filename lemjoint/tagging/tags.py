"""Tags as users type them."""

import re
from functools import lru_cache

from lemjoint.corpus.sentence import Tag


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
