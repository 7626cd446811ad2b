"""A model's tags as bits, and a user's whole or partial tag as a query over them."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.sentence import Tag
from lemjoint.base.types import Array
from lemjoint.methods.unilemm import russian_tags


class Query(NamedTuple):
    bits: Array  # (words,) uint64
    # The number of grammemes of the tag that is exactly this one; -1 if there can be none.
    size: int
    unknown: frozenset[str]


class Tagset:
    """Bits follow the grammemes' order. OpenCorpora's tags also get their universal features."""

    def __init__(self, grammemes: list[str], parts_of_speech: int, packed: Array) -> None:
        self.grammemes, self.parts_of_speech = grammemes, parts_of_speech
        # (tags, grammemes) bool
        self.has = np.unpackbits(packed, axis=1, bitorder="little")[:, : len(grammemes)] > 0
        self.sizes = self.has.sum(axis=1, dtype=np.int32)
        self._own = {name: bit for bit, name in enumerate(grammemes)}
        meanings = russian_tags.UNIVERSAL if russian_tags.is_opencorpora(grammemes) else {}
        self._universal = {name: len(grammemes) + bit for bit, name in enumerate(meanings)}
        implied = [
            self.has[:, [self._own[name] for name in names if name in self._own]].any(axis=1)
            for names in meanings.values()
        ]
        self._width = len(grammemes) + len(meanings)
        self.bits = _words(np.column_stack([self.has, *implied]))
        is_speech = [bit < parts_of_speech for bit in range(len(grammemes))]
        self.speech_bits = _words(np.array([is_speech + ["=" not in x for x in meanings]], bool))[0]

    @property
    def names(self) -> list[str]:
        """All that a query may hold."""
        return list(self._own | self._universal)

    def query(self, tag: Tag | None) -> Query:
        parts = tag.parts if tag else frozenset()
        # VERB is in both tag sets, but only in the universal one does it cover the infinitive.
        universal = any(part in self._universal and part not in self._own for part in parts)
        places = self._own | self._universal if universal else self._own
        wanted = np.zeros((1, self._width), bool)
        wanted[0, [places[part] for part in parts if part in places]] = True
        size = int(wanted.sum())
        unknown = frozenset(part for part in parts if part not in places)
        return Query(_words(wanted)[0], size if size and not universal else -1, unknown)

    def fitting(self, query: Query) -> Array:
        """(tags,) bool: whether each has all the query's grammemes."""
        return np.count_nonzero(query.bits & ~self.bits, axis=1) == 0

    def spell(self, tag: int) -> str:
        """The part of speech, then the other grammemes sorted as CoNLL-U's are; _ for none."""
        bits = np.flatnonzero(self.has[tag]).tolist()
        bits.sort(key=lambda bit: (bit >= self.parts_of_speech, self.grammemes[bit].lower()))
        return "|".join(self.grammemes[bit] for bit in bits) or "_"


def _words(flags: Array) -> Array:
    """(rows, bits) bool as (rows, words) uint64."""
    padded = np.pad(flags, ((0, 0), (0, 64 - flags.shape[1] % 64)))
    return np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little")).view("<u8")
