"""The dictionary of forms, and its file: `form⇥tag⇥lemma#lemma` lines."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lemjoint.base.casing import compose
from lemjoint.base.errors import DamagedModel, LemjointError
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import Lemma, Row, Sentence
from lemjoint.base.types import Source
from lemjoint.corpus.lists import header_columns, split_cells
from lemjoint.corpus.textio import display_name, read_lines
from lemjoint.methods.arabic.fusion import descending
from lemjoint.methods.arabic.spelling import TATWEEL, is_arabic, is_vocalised, lookup_key, plain
from lemjoint.methods.arabic.tags import tag_of, word_class


class Entry(NamedTuple):
    form: str
    tag: str
    lemma: str


class Dictionary:
    """Entries with their frequencies, found under any spelling of the form."""

    def __init__(self, columns: Sequence[Sequence[str]], frequencies: Sequence[int]) -> None:
        # Tagging seldom consults the dictionary, so its index is built only when it does.
        self._columns, self._frequencies = columns, frequencies

    @classmethod
    def of(cls, counts: Counter[Entry]) -> "Dictionary":
        return cls([[entry[column] for entry in counts] for column in range(3)], [*counts.values()])

    @cached_property
    def counts(self) -> dict[Entry, int]:
        return dict(zip(map(Entry, *self._columns), self._frequencies, strict=True))

    @cached_property
    def _vocalised(self) -> set[str]:
        return set(map(compose, filter(is_vocalised, self._columns[0])))

    @cached_property
    def _by_key(self) -> dict[str, list[Entry]]:
        index: dict[str, list[Entry]] = {}
        for entry in self.counts:
            index.setdefault(lookup_key(entry.form), []).append(entry)
        return index

    def __contains__(self, form: str) -> bool:
        return lookup_key(form) in self._by_key

    def entries(self, form: str) -> list[Entry]:
        """A form's entries. Its vowels count only if the dictionary lists them as typed."""
        found = self._by_key.get(lookup_key(form), [])
        if self.lists_vowels(form):
            return [entry for entry in found if compose(entry.form) == form.replace(TATWEEL, "")]
        return found

    def lists_vowels(self, form: str) -> bool:
        return form.replace(TATWEEL, "") in self._vocalised

    def lookup(self, form: str, tag: str | None = None) -> list[Lemma]:
        """The lemmas that the form has in the tag's word class, with their shares of it.

        First come those listed with the same letters, then with the whole tag, then the frequent.
        """
        found = self.entries(form)
        if tag is not None:
            wanted = word_class(tag)
            found = [entry for entry in found if word_class(entry.tag) == wanted]
        if len(found) < 2:
            return [Lemma(entry.lemma, 1.0) for entry in found]
        letters = plain(form)
        found = sorted(
            found, key=lambda e: (plain(e.form) != letters, e.tag != tag, -self.counts[e])
        )
        totals: dict[str, int] = {}
        for entry in found:
            totals[entry.lemma] = totals.get(entry.lemma, 0) + self.counts[entry]
        total = sum(totals.values())
        return descending([Lemma(lemma, count / total) for lemma, count in totals.items()])

    def to_data(self) -> ModelData:
        data = ModelData({"counts": np.array(self._frequencies, np.int32)})
        for name, column in zip(Entry._fields, self._columns, strict=True):
            data.put_strings(name, column)
        return data

    @classmethod
    def from_data(cls, data: ModelData) -> "Dictionary":
        counts = data.indices("counts", np.int32, None, least=1, below=2**31).tolist()
        columns = [data.strings(name) for name in Entry._fields]
        if any(len(column) != len(counts) or not all(column) for column in columns):
            raise DamagedModel("the dictionary's columns do not match")
        return cls(columns, counts)


def make_entry(form: str, tag: str, lemma: str) -> Entry:
    """Tatweel only stretches a word, so no entry keeps it."""
    return Entry(form.replace(TATWEEL, ""), tag, lemma.replace(TATWEEL, "") or lemma)


def entry_of(word: Row) -> Entry | None:
    """What a corpus word teaches, if it is Arabic and has a lemma."""
    if not word.lemma or word.irregular or not is_arabic(word.form):
        return None
    return make_entry(word.form, tag_of(word), word.lemma)


def collect_entries(sentences: Iterable[Sentence]) -> Iterator[Entry]:
    return filter(None, (entry_of(word) for sentence in sentences for word in sentence.words))


def split_columns(lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    """The number and fields of each line, without comments and empty lines.

    A header row that names the form, tag and lemma columns puts them in that order.
    """
    order: list[int] = []
    for number, line in enumerate(lines, start=1):
        fields = [_compose(cell) for cell in split_cells(line)]
        if not fields or fields[0].startswith("#"):
            continue
        named = header_columns(fields) if line.isascii() else None
        if named and set(Entry._fields) <= set(named):
            order = [named.index(column) for column in Entry._fields]
        elif not named and fields[0].lower() != "lemma":
            yield number, [fields[i] for i in order if i < len(fields)] or fields


def _compose(text: str) -> str:
    """NFC, unless that would only move a shadda, which is left where the user wants it."""
    composed = compose(text)
    return text if len(composed) == len(text) else composed


def parse_entries(fields: list[str], path: Source, line: int) -> list[Entry]:
    lemmas = [lemma.strip() for lemma in fields[-1].split("#")]
    if len(fields) != 3 or not all(fields) or not all(lemmas):
        raise LemjointError(
            "a dictionary line is form<TAB>tag<TAB>lemmas, with the lemmas joined by #",
            path,
            line,
        )
    form, tag, _ = fields
    return [make_entry(form, tag, lemma) for lemma in lemmas] if is_arabic(form) else []


def read_entries(path: Source, encoding: str | None = None) -> Iterator[Entry]:
    """The entries of Arabic words; all other words are their own lemmas."""
    for line, fields in split_columns(read_lines(path, encoding)):
        yield from parse_entries(fields, display_name(path), line)


def format_entries(entries: Iterable[Entry]) -> Iterator[str]:
    """One line for each form and tag, sorted. Its lemmas come most frequent first."""
    lemmas: dict[tuple[str, str], list[str]] = {}
    for entry, _ in Counter(entries).most_common():
        lemmas.setdefault((entry.form, entry.tag), []).append(entry.lemma)
    for (form, tag), listed in sorted(lemmas.items()):
        yield f"{form}\t{tag}\t{'#'.join(listed)}\n"
