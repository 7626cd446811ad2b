"""The lexicons and the other treebanks that each language is measured with."""

from collections.abc import Sequence
from typing import NamedTuple

# Hunspell's.
DICTIONARIES = {
    "hu": "hu_HU",
    "cs": "cs_CZ",
    "de": "de_DE",
    "ru": "ru_RU",
    "es": "es_ES",
    "tr": "tr_TR",
    "en": "en_US",
}
# Each letter is the initial of a kind of lexicon: see `sources_of`.
SOURCES = {"hu": "HS", "tr": "HSW", "la": "S", "cs": "HSW", "de": "HSW", "ru": "PSW", "es": "HSW"}


def sources_of(language: str) -> list[str]:
    names = {
        "H": f"hunspell:{DICTIONARIES.get(language)}",
        "S": f"simplemma:{language}",
        "W": f"wordfreq:{language}",
        "P": f"pymorphy3:{language}",
    }
    return [names[letter] for letter in SOURCES[language]]


class Case(NamedTuple):
    train: str
    others: tuple[str, ...]
    lexicons: Sequence[str] = ()


def _with_lexicons(language: str, *treebanks: str) -> Case:
    others = tuple(f"ud-also/{language}-{name}.conllu.xz" for name in treebanks)
    return Case(f"ud/{language}/train.conllu", others, sources_of(language))


CASES = {
    "proiel-1000": Case("own/proiel/train-1000.conllu", ("ud/la/train.conllu",)),
    "proiel-5000": Case("own/proiel/train-5000.conllu", ("ud/la/train.conllu",)),
    "proiel-5000-hu": Case("own/proiel/train-5000.conllu", ("ud/hu/train.conllu",)),
    "la": _with_lexicons("la", "proiel", "udante"),
    "ru": _with_lexicons("ru", "taiga", "pud"),
    "de": _with_lexicons("de", "pud", "lit"),
    "tr": _with_lexicons("tr", "boun", "kenet"),
}
