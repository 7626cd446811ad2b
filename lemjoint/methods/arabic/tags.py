"""Tags as strings: a word's (`N|GEN=Yes`, `SMN`) and a token's composite one (`C+P+SMN`)."""

import re
from functools import lru_cache

from lemjoint.base.sentence import Row, Word

NOUN, ADJECTIVE, VERB, NAME, PRONOUN = "N", "AJ", "V", "NAME", "PRO"
CONJUNCTION, PREPOSITION, DETERMINER, PARTICLE = "C", "P", "D", "PART"
UNTAGGED = "_"

# The paper's tags, then those of Universal Dependencies and UniMorph.
_CLASSES = {
    NOUN: "[SDP][MF]N|PIN|FWN|NOUN",
    ADJECTIVE: "[SDP][MF]AJ|PIAJ|CMPAJ|ADJ",
    VERB: "P?PSTV|P?PRSV|IMPV|VERB",
    NAME: "PER|LOC|ORG|PROPN",
    PRONOUN: "PRON",
    CONJUNCTION: "[CS]?CONJ",
    PREPOSITION: "ADP",
    DETERMINER: "DET",
}


def part_of_speech(word: Row | Word) -> str:
    return word.upos if word.upos and word.upos != UNTAGGED else word.xpos or UNTAGGED


def tag_of(word: Row | Word) -> str:
    """The part of speech and the features, joined by "|"."""
    if word.feats and word.feats != UNTAGGED:
        return f"{part_of_speech(word)}|{word.feats}"
    return part_of_speech(word)


@lru_cache(maxsize=1 << 14)
def word_class(tag: str) -> str:
    """The coarse tag, on which tag sets agree: SMN, NOUN and `N|GEN=Yes` are all nouns."""
    head = tag.partition("|")[0]
    return next((name for name, tags in _CLASSES.items() if re.fullmatch(tags, head)), head)


def compose_tag(words: list[Row]) -> str | None:
    """A token's composite tag, unless one of its words is untagged.

    Features stay out of it: they say nothing about the split, and would multiply the tags.
    """
    parts = [part_of_speech(word) for word in words]
    return None if UNTAGGED in parts else "+".join(parts)


def split_tag(composite: str) -> list[str]:
    parts = composite.split("+")
    return parts if all(parts) else [composite]
