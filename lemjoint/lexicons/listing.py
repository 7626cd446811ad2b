"""From a source's forms, lemmas and tags to the stems of a lexicon."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from lemjoint.base.casing import compose
from lemjoint.base.types import Array
from lemjoint.kernels.alphabet import Alphabet
from lemjoint.kernels.compiled import kernel
from lemjoint.kernels.forms import Folded, fold_forms
from lemjoint.kernels.hashing import hash_of, hashes_of, mix
from lemjoint.kernels.ragged import Ragged, from_rows, offsets_of, ranges, row_at, take
from lemjoint.kernels.strings import Strings, encode, shared_prefix
from lemjoint.lexicons import automaton
from lemjoint.lexicons.lexicon import ADDED, CASING, CUT_BACK, CUT_FRONT, Affixes, Stems
from lemjoint.lexicons.respelling import Respelling, respelling_of

Item = TypeVar("Item", bound=Hashable)

_LONGEST_PREFIX = 6
_LINE_FEED, _SPACE = 10, 32


class Numbering(dict[Item, int], Generic[Item]):
    """Gives each new key the next number."""

    def __missing__(self, key: Item) -> int:
        self[key] = len(self)
        return self[key]


class Tags:
    """Numbers sets of grammemes. The empty set is 0."""

    def __init__(self) -> None:
        self.grammemes = Numbering[str]()
        self._sets = Numbering[tuple[int, ...]]({(): 0})

    def number(self, grammemes: Iterable[str]) -> int:
        return self._sets[tuple(dict.fromkeys(map(self.grammemes.__getitem__, grammemes)))]

    def rows(self) -> Ragged:
        return from_rows(list(self._sets))


class Compiled(NamedTuple):
    """A lexicon, but for the facts of its source."""

    entries: int
    stems: Stems
    affixes: Affixes
    grammemes: list[str]
    respelling: Respelling
    restoring: Respelling
    shortest_part: int = 0


def fold_words(alphabet: Alphabet, words: Sequence[str]) -> Folded:
    return fold_lines(alphabet, compose("\n".join([*words, ""])))


def fold_lines(alphabet: Alphabet, text: str) -> Folded:
    """A composed word a line, each line ended. Millions are quicker to read so than one by one."""
    codes = encode([text]).items
    ends = np.flatnonzero(codes == _LINE_FEED)
    offsets = np.r_[0, ends - np.arange(len(ends))].astype(np.int32)
    return fold_forms(alphabet, Strings(np.maximum(codes[codes != _LINE_FEED], _SPACE), offsets))


def entries_of(forms: Folded, lemmas: Strings, labels: Array) -> tuple[Array, Strings, Array]:
    """The distinct entries, the strings that they add, and each form's entry.

    `labels` is (forms, 3): the columns that come before the casing.
    """
    table, keys = np.zeros((len(labels), ADDED + 1), np.int32), np.empty(len(labels), np.int64)
    table[:, :CASING], table[:, CASING] = labels, forms.casings
    _edit_each(forms.strings, lemmas, table, keys)
    _, firsts, entry_of = np.unique(keys, return_index=True, return_inverse=True)
    entries = table[firsts]
    lengths, ends = entries[:, ADDED].copy(), lemmas.offsets[firsts + 1]
    added = Strings(lemmas.items[ranges(ends - lengths, lengths)], offsets_of(lengths))
    added, entries[:, ADDED] = distinct_strings(added)
    return entries, added, entry_of.astype(np.int32)


def distinct_strings(strings: Strings) -> tuple[Strings, Array]:
    """The distinct strings, and each one's place among them."""
    _, firsts, places = np.unique(hashes_of(strings), return_index=True, return_inverse=True)
    return take(strings, firsts), places


@kernel
def _edit_each(forms: Strings, lemmas: Strings, table: Array, keys: Array) -> None:
    """The edit that keeps the most letters. ADDED gets the length of what it adds."""
    for number in range(len(keys)):
        form, lemma, row = row_at(forms, number), row_at(lemmas, number), table[number]
        front, kept = 0, shared_prefix(form, lemma)
        for cut in range(1, min(_LONGEST_PREFIX, len(form) - kept) + 1):
            if shared_prefix(form[cut:], lemma) > kept + 1:
                front, kept = cut, shared_prefix(form[cut:], lemma)
        row[CUT_FRONT], row[CUT_BACK] = front, len(form) - front - kept
        row[ADDED] = len(lemma) - kept
        keys[number] = mix(hash_of(row), hash_of(lemma[kept:]))


def table_of_forms(
    keys: Strings, entry_of: Array, entries: Array, added: Strings, tags: Tags, spelt: Respelling
) -> Compiled:
    """A lexicon without affixes."""
    stems = Stems(automaton.build(keys, entry_of), entries, added, from_rows([()]), tags.rows())
    nothing, no_rows = automaton.build(encode([]), np.zeros(0, np.int32)), from_rows([])
    groups, rules = np.zeros((0, 4), np.int32), np.zeros((0, 5), np.int32)
    affixes = Affixes(nothing, nothing, groups, rules, no_rows, no_rows)
    return Compiled(len(entry_of), stems, affixes, list(tags.grammemes), spelt, respelling_of({}))


def compile_pairs(
    forms: Folded, lemmas: Strings, tag_of: Array, tags: Tags, spelt: Respelling
) -> Compiled:
    labels = np.zeros((len(tag_of), CASING), np.int32)
    labels[:, 0] = tag_of
    entries, added, entry_of = entries_of(forms, lemmas, labels)
    return table_of_forms(forms.strings, entry_of, entries, added, tags, spelt)
