"""A column of texts as arrays for a data frame, in which equal strings are one object."""

from collections.abc import Iterator, Sequence

import numpy as np

from lemjoint.base.types import Array
from lemjoint.corpus.batches import PARAGRAPH_END, Analyses, origins_of
from lemjoint.corpus.conllu import FIELDS
from lemjoint.corpus.conllu_words import read_words
from lemjoint.corpus.sheet import Column
from lemjoint.kernels.hashing import hashes_of
from lemjoint.kernels.ragged import Ragged, offsets_of, ranges
from lemjoint.methods.protocol import Tagged
from lemjoint.tagging.analyser import Analyser
from lemjoint.tagging.parallel import local_mapper
from lemjoint.tagging.rows import Block, Options, tag_standard

_TYPES: dict[str, type] = {
    **dict.fromkeys(("document", "sentence", "id"), np.int64),
    # Given no rows, polars tells strings from other objects only by this type.
    **dict.fromkeys(FIELDS, np.str_),
    **dict.fromkeys(("start", "end"), np.int64),
    "confidence": np.float64,
}


def table_of(
    analyser: Analyser, texts: Sequence[str], lines: bool, jobs: int, confidence: bool
) -> dict[str, Array]:
    analyser.warn_of_caveats()
    types = _TYPES | ({"lemma_confidence": np.float64} if confidence else {})
    parts: dict[str, list[Array]] = {name: [] for name in types}
    origins, strings, sentences = origins_of(texts), _Strings(), 0
    for tagged in _tagged(analyser, texts, lines, jobs):
        data, words = tagged.data, read_words(tagged.data)
        documents = origins.searchsorted(words.starts, "right") - 1
        columns = {
            "document": documents,
            "sentence": words.sentences + sentences,
            "id": words.ids.copy(),
            **{name: strings.of(data, words.column(field)) for name, field in FIELDS.items()},
            "start": words.starts - origins[documents],
            "end": words.ends - origins[documents],
            "confidence": tagged.confidences,
            "lemma_confidence": tagged.lemma_confidences,
        }
        sentences += int(words.sentences[-1]) + 1
        for name in types:
            parts[name].append(columns[name])
    if not sentences:
        return {name: np.empty(0, kind) for name, kind in types.items()}
    table = {name: np.concatenate(parts.pop(name)) for name in types}
    firsts = table["document"].searchsorted(table["document"])
    table["sentence"] -= table["sentence"][firsts] - 1
    return table


def lemmas_of(analyser: Analyser, texts: Sequence[str], lines: bool) -> list[str]:
    analyser.warn_of_caveats()
    origins, found = origins_of(texts), [""] * len(texts)
    for analyses in tagged_texts(analyser, texts, lines):
        for document, lemmas in analyses.lemmas(origins):
            found[document] += " " * bool(found[document]) + lemmas
    return found


def tagged_texts(analyser: Analyser, texts: Sequence[str], lines: bool) -> Iterator[Analyses]:
    """As paragraphs of one text, in which each starts where `origins_of` says."""
    for data, confidences, *_ in _tagged(analyser, texts, lines, 1):
        yield Analyses(data, read_words(data), confidences, analyser.runtime.columns)


def _tagged(analyser: Analyser, texts: Sequence[str], lines: bool, jobs: int) -> Iterator[Tagged]:
    whole = PARAGRAPH_END.join([*texts, ""])
    blocks = map(Block, analyser.splitter.text_as_conllu([whole], 1, lines, ranges=True))
    with local_mapper(tag_standard, analyser, Options(), jobs) as tag:
        yield from tag(blocks)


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
