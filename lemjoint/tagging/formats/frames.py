"""A column of texts as arrays for a data frame, in which equal strings are one object."""

from collections.abc import Iterator, Sequence

import numpy as np

from lemjoint.base.types import Array
from lemjoint.corpus.conllu import FORM, LEMMA
from lemjoint.kernels.hashing import hashes_of
from lemjoint.kernels.ragged import Ragged, offsets_of, ranges
from lemjoint.tagging.analyser import Analyser
from lemjoint.tagging.formats.sheet import Column, Sheet
from lemjoint.tagging.formats.words import Words, read_words
from lemjoint.tagging.formats.writers import FIELDS
from lemjoint.tagging.rows import Block, Options, tag_standard

_TYPES: dict[str, type] = {
    **dict.fromkeys(("document", "sentence", "id"), np.int64),
    # Given no rows, polars tells strings from other objects only by this type.
    **dict.fromkeys(FIELDS, np.str_),
    **dict.fromkeys(("start", "end"), np.int64),
    "confidence": np.float64,
}


def table_of(analyser: Analyser, texts: Sequence[str], lines: bool) -> dict[str, Array]:
    parts: dict[str, list[Array]] = {name: [] for name in _TYPES}
    origins, strings, sentences = _origins(texts), _Strings(), 0
    for data, words, confidences in _tagged(analyser, texts, lines):
        documents = origins.searchsorted(words.starts, "right") - 1
        columns = {
            "document": documents,
            "sentence": words.sentences + sentences,
            "id": words.ids.copy(),
            **{name: strings.of(data, words.column(field)) for name, field in FIELDS.items()},
            "start": words.starts - origins[documents],
            "end": words.ends - origins[documents],
            "confidence": confidences,
        }
        sentences += int(words.sentences[-1]) + 1
        for name, column in columns.items():
            parts[name].append(column)
    if not sentences:
        return {name: np.empty(0, kind) for name, kind in _TYPES.items()}
    table = {name: np.concatenate(parts.pop(name)) for name in _TYPES}
    firsts = table["document"].searchsorted(table["document"])
    table["sentence"] -= table["sentence"][firsts] - 1
    return table


def lemmas_of(analyser: Analyser, texts: Sequence[str], lines: bool) -> list[str]:
    origins, found = _origins(texts), [""] * len(texts)
    for data, words, _ in _tagged(analyser, texts, lines):
        documents, sheet = origins.searchsorted(words.starts, "right") - 1, Sheet(data)
        is_last = np.diff(documents, append=-1) != 0
        cells = words.column_or(LEMMA, FORM), sheet.add([b" ", b"\n"], 1 * is_last)
        joined = sheet.paste(len(documents), cells).decode()[:-1].split("\n")
        for document, lemmas in zip(documents[is_last].tolist(), joined, strict=True):
            found[document] += " " * bool(found[document]) + lemmas
    return found


def _origins(texts: Sequence[str]) -> Array:
    return offsets_of([len(text) + 1 for text in texts], np.int64)


def _tagged(
    analyser: Analyser, texts: Sequence[str], lines: bool
) -> Iterator[tuple[bytes, Words, Array]]:
    analyser.warn_of_caveats()
    # As paragraphs of one text, they do not affect each other.
    whole = "\u2029".join([*texts, ""])
    for block in analyser.splitter.text_as_conllu([whole], 1, lines, ranges=True):
        tagged = tag_standard(analyser, Options(), Block(block))
        yield tagged.data, read_words(tagged.data), tagged.confidences


class _Strings:
    def __init__(self) -> None:
        self._by_hash: dict[int, str] = {}

    def of(self, data: bytes, column: Column) -> Array:
        """(words,) object"""
        starts, ends = column.spans
        letters = np.frombuffer(data, np.uint8)[ranges(starts, ends - starts)].astype(np.int32)
        hashes = hashes_of(Ragged(letters, offsets_of(ends - starts)))
        keys, firsts, chosen = np.unique(hashes, return_index=True, return_inverse=True)
        known, distinct = self._by_hash, np.empty(len(keys), object)
        spans = zip(keys.tolist(), starts[firsts].tolist(), ends[firsts].tolist(), strict=True)
        distinct[:] = [
            known.get(key) or known.setdefault(key, data[start:end].decode())
            for key, start, end in spans
        ]
        return distinct[chosen]
