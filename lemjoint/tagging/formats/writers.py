"""The table of output formats, and each one's rows."""

import json
from collections.abc import Callable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from lemjoint.base.sentence import Word
from lemjoint.base.types import Array
from lemjoint.corpus.conllu import FIELDS, FORM, LEMMA
from lemjoint.corpus.conllu_words import Words
from lemjoint.corpus.sheet import (
    CSV,
    FORMULA_SIGNS,
    JSON,
    JSON_LINE_ENDS,
    NEEDS_GUARD,
    XML,
    Column,
    Sheet,
    as_attribute,
    csv_cell,
    fit_for_xml,
    fractions,
    integers,
)
from lemjoint.tagging.formats.outline import DOCUMENT, INPUT, PARAGRAPH, Heading
from lemjoint.tagging.rows import Options

_ANALYSIS = ("lemma", "upos", "xpos", "feats")
_MAY_NEED_GUARD = np.isin(np.arange(256), [sign.encode()[0] for sign in FORMULA_SIGNS + "'"])
_LINE_ENDS = {end.encode(): escape.encode() for end, escape in JSON_LINE_ENDS.items()}


class Page(NamedTuple):
    """A tagged block."""

    data: bytes
    words: Words
    headings: Sequence[Heading]
    confidences: Array  # (words,)
    # With --nbest K: each word's other analyses, and K - 1.
    others: Sequence[Sequence[Word]] | None
    most_others: int
    # (words,) each: with --confidence, and from `review`.
    lemma_confidences: Array | None = None
    doubtful: Array | None = None


class Format(NamedTuple):
    suffix: str
    write: Callable[[Page], bytes]
    # What opens an output.
    header: Callable[[Options], bytes] = lambda _: b""
    # What follows each input that has a sentence.
    footer: bytes = b""
    # Whether it shows offsets and other analyses.
    is_detailed: bool = True


def _names(options: Options) -> list[str]:
    ranks = range(2, (options.nbest or 1) + 1)
    return [
        *("document", "sentence", "id", *FIELDS, "start", "end", "confidence"),
        *["doubtful"] * options.marks_doubts,
        *(f"{name}_{rank}" for rank in ranks for name in (*_ANALYSIS, "probability")),
        *["lemma_confidence"] * options.confidence,
    ]


def _table(page: Page, quote: Callable[[bytes], bytes], comma: bytes, end: bytes) -> bytes:
    sheet, words = Sheet(page.data), page.words
    names = [quote(one.document) + comma + quote(one.id) + comma for one in page.headings]
    cells: list[Column | bytes] = [sheet.add(names, words.sentences), integers(words.ids)]
    for column in map(words.column, FIELDS.values()):
        if comma == b"\t":
            cells += [comma, column]
        else:
            opening = sheet.add([b',"', b",\"'"], _needs_guard(page, column))
            cells += [opening, column.styled(CSV), b'"']
    for column in integers(words.starts), integers(words.ends), fractions(page.confidences):
        cells += [comma, column]
    if page.doubtful is not None:
        cells.append(sheet.add([comma, comma + quote(b"?")], 1 * page.doubtful))
    if page.others is not None:
        rows = []
        for others in page.others:
            filled = (
                [*(quote(getattr(one, x).encode()) for x in _ANALYSIS), b"%.4f" % one.confidence]
                for one in others
            )
            empty = comma * (len(_ANALYSIS) + 1) * (page.most_others - len(others))
            rows.append(comma.join([b"", *chain.from_iterable(filled)]) + empty)
        cells.append(sheet.add(rows))
    if page.lemma_confidences is not None:
        cells += [comma, fractions(page.lemma_confidences)]
    return sheet.paste(len(words.ids), [*cells, end])


def _needs_guard(page: Page, column: Column) -> Array:
    """(words,) int64"""
    starts, ends = column.spans
    found = (_MAY_NEED_GUARD[page.words.data[starts]] & (ends > starts)).astype(np.int64)
    for word in np.flatnonzero(found).tolist():
        found[word] = bool(NEEDS_GUARD.match(page.data[starts[word] : ends[word]].decode()))
    return found


def _quoted(text: bytes) -> bytes:
    return csv_cell(text.decode()).encode()


def _jsonl(page: Page) -> bytes:
    sheet, words = Sheet(page.data), page.words
    sentences = Sheet(b"")
    opening: list[Column | bytes] = [
        *(b'{"document": "', sentences.add([x.document for x in page.headings]).styled(JSON)),
        *(b'", "sentence": "', sentences.add([x.id for x in page.headings]).styled(JSON)),
        *(b'", "text": "', sentences.add([x.text or b"" for x in page.headings]).styled(JSON)),
        b'", "words": [{"id": \n',
    ]
    openings = [b', {"id": ', *sentences.paste(len(page.headings), opening).split(b"\n")]
    cells: list[Column | bytes] = [sheet.add(openings, (words.sentences + 1) * words.is_first)]
    cells.append(integers(words.ids))
    for name, field in FIELDS.items():
        cells += [b'"' * (field != FORM) + f', "{name}": "'.encode()]
        cells += [words.column(field).styled(JSON)]
    for key, offsets in (b'", "start": ', words.starts), (b', "end": ', words.ends):
        cells += [sheet.add([key, key + b"null"], (offsets < 0).astype(int)), integers(offsets)]
    cells += [b', "confidence": ', fractions(page.confidences)]
    if page.lemma_confidences is not None:
        cells += [b', "lemma_confidence": ', fractions(page.lemma_confidences)]
    if page.doubtful is not None:
        cells += [b', "doubtful": ', sheet.add([b"false", b"true"], 1 * page.doubtful)]
    if page.others is not None:
        cells += [b', "alternatives": ', sheet.add(list(map(_as_json, page.others)))]
    lines = sheet.paste(len(words.ids), [*cells, sheet.add([b"}", b"}]}\n"], 1 * words.is_last)])
    for end, escape in _LINE_ENDS.items():
        lines = lines.replace(end, escape) if end in page.data else lines
    return lines


def _as_json(others: Sequence[Word]) -> bytes:
    listed = [
        {name: getattr(one, name) for name in _ANALYSIS} | {"probability": round(one.confidence, 4)}
        for one in others
    ]
    return json.dumps(listed, ensure_ascii=False).encode()


def _lemmas(page: Page) -> bytes:
    sheet, words = Sheet(page.data), page.words
    ends = sheet.add([b" ", b"\n"], 1 * words.is_last)
    return sheet.paste(len(words.ids), [words.column_or(LEMMA, FORM), ends])


def _vertical(page: Page) -> bytes:
    sheet, words = Sheet(page.data), page.words
    # A sentence of no words may be the one that opens a document.
    openings, pending = [], b""
    for heading, size in zip(
        page.headings, np.bincount(words.sentences, minlength=len(page.headings)), strict=True
    ):
        pending += _structures(heading)
        openings.append(pending + b"<s>\n")
        pending = b"" if size else pending
    row = [words.column(FORM).styled(XML), *words.tag_and_lemma()]
    if page.doubtful is not None and page.others is not None:
        marks = sheet.add(list(map(_doubt, page.others))).only(page.doubtful)
        row = [marks, *row, sheet.add([b"", b"\n</doubtful>"], 1 * page.doubtful)]
    cells = [
        sheet.add(openings, words.sentences).only(words.is_first),
        *row,
        sheet.add([b"\n", b"\n</s>\n"], 1 * words.is_last),
    ]
    return fit_for_xml(sheet.paste(len(words.ids), cells) + pending)


def _doubt(others: Sequence[Word]) -> bytes:
    """The element around a doubtful word."""
    labels = ((one.upos if one.upos != "_" else one.xpos, one.lemma, one.feats) for one in others)
    shown = "; ".join(" ".join(label for label in own if label != "_") for own in labels)
    return b'<doubtful others="%s">\n' % as_attribute(shown.encode())


def _structures(heading: Heading) -> bytes:
    if heading.opens < DOCUMENT:
        return b"</p>\n<p>\n" * (heading.opens == PARAGRAPH)
    name = as_attribute(heading.document)
    return _DOCUMENT_END * (heading.opens != INPUT) + b'<doc id="%s">\n<p>\n' % name


_DOCUMENT_END = b"</p>\n</doc>\n"
FORMATS = {
    "tsv": Format(
        ".tsv",
        lambda page: _table(page, bytes, b"\t", b"\n"),
        lambda options: ("\t".join(_names(options)) + "\n").encode(),
    ),
    "csv": Format(
        ".csv",
        lambda page: _table(page, _quoted, b",", b"\r\n"),
        # Without the byte-order mark, Excel takes UTF-8 for a code page.
        lambda options: (",".join(_names(options)) + "\r\n").encode("utf-8-sig"),
    ),
    "jsonl": Format(".jsonl", _jsonl),
    "vertical": Format(".vert", _vertical, footer=_DOCUMENT_END, is_detailed=False),
    "lemmas": Format(".lemmas.txt", _lemmas, is_detailed=False),
}
