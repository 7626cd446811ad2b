"""A table with a whole text in each row. JSON lines and Parquet share what is not about cells."""

import reprlib
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lemjoint.base.errors import LemjointError
from lemjoint.base.types import Array
from lemjoint.corpus.batches import (
    NEW_PARAGRAPH,
    PARAGRAPH_END,
    Analyses,
    Batch,
    Reading,
    Text,
    one_line,
    origins_of,
)
from lemjoint.corpus.choices import Choices
from lemjoint.corpus.input_file import InputFile, has_suffix
from lemjoint.corpus.readers import delimited
from lemjoint.corpus.readers.delimited import MARK, MOST_ROWS_ABOVE, SEPARATORS, Records, Sample
from lemjoint.corpus.sheet import csv_cell, quoted

LEMMAS = "lemmas"

_MOST_LISTED = 30


class TextColumn:
    """Which of a table's columns are read, and its rows so far."""

    def __init__(self, names: Sequence[str], choices: Choices, path: str) -> None:
        if choices.text_column is None:
            cause = f"this is a table with the columns {listed(names)}"
            remedy = "name the one that holds the texts with --text-column"
            learning = "it has no annotated words, but `lemjoint tag` reads its texts"
            raise LemjointError(f"{cause}; {remedy if choices.for_tagging else learning}", path)
        self.text = _index_of(choices.text_column, names, "--text-column", path)
        self.id: int | None = None
        if choices.id_column is not None:
            self.id = _index_of(choices.id_column, names, "--id-column", path)
        elif names[self.text].lower() != "id":
            self.id = next((at for at, name in enumerate(names) if name.lower() == "id"), None)
        self.names, self._rewrites, self._rows = names, choices.rewrites, 0

    @property
    def how(self) -> str:
        ids = "their row numbers" if self.id is None else f"the ids in {self.names[self.id]!r}"
        return f"a table with texts in the column {self.names[self.text]!r}, under {ids}"

    def text_of(self, texts: Sequence[str], ids: Sequence[Any] | None) -> Text:
        """Of the next rows. One without an id goes by its number."""
        numbers = range(self._rows + 1, self._rows + len(texts) + 1)
        names: Sequence[object] = numbers
        if ids is not None:
            given = ("" if one is None else one_line(str(one)) for one in ids)
            names = [name or number for name, number in zip(given, numbers, strict=True)]
        self._rows += len(texts)
        origins = origins_of(texts)
        headings = [f"# newdoc id = {name}\n{NEW_PARAGRAPH}" for name in names]
        place = np.asarray if self._rewrites else partial(_within_texts, origins)
        return Text(PARAGRAPH_END.join([*texts, ""]), origins, headings, place)


def _within_texts(origins: Array, spans: Array) -> Array:
    return spans - origins[origins.searchsorted(spans[0], "right") - 1]


def lemmas_of(analyses: Analyses, origins: Array) -> list[str]:
    """For each row."""
    found = [""] * (len(origins) - 1)
    for row, lemmas in analyses.lemmas(origins):
        found[row] = lemmas
    return found


def listed(names: Sequence[str]) -> str:
    return ", ".join(map(reprlib.repr, names[:_MOST_LISTED])) + ", …" * (len(names) > _MOST_LISTED)


def _index_of(wanted: str, names: Sequence[str], flag: str, path: str) -> int:
    """By its name, or else by its name in other capitals."""
    for same in str, str.lower:
        found = [at for at, name in enumerate(names) if same(name) == same(wanted)]
        if len(found) > 1:
            raise LemjointError(f"{len(found)} columns are called {wanted!r}; rename one", path)
        if found:
            return found[0]
    raise LemjointError(f"no column is called {wanted!r}; give {flag} one of {listed(names)}", path)


class _Rows(NamedTuple):
    """A stretch of a delimited table, to be written again."""

    records: Records
    texts: list[int]
    headers: list[int]
    origins: Array
    delimiter: str
    # Where an earlier run has put the lemmas.
    column: int | None

    def annotated(self, analyses: Analyses) -> bytes:
        typed, lemmas = self.records.typed.copy(), lemmas_of(analyses, self.origins)
        headings = [LEMMAS] * len(self.headers)
        for row, cell in zip([*self.texts, *self.headers], [*lemmas, *headings], strict=True):
            line = typed[row].rstrip("\r\n")
            typed[row] = (
                self._with_cell(line, self.records.cells[row], cell) + typed[row][len(line) :]
            )
        return "".join(typed).encode()

    def _with_cell(self, line: str, cells: list[str], cell: str) -> str:
        bare = line.removeprefix(MARK)
        is_plain = bare == self.delimiter.join(cells)
        if self.delimiter != "\t":
            cell = cell if cell in ("", LEMMAS) else csv_cell(cell)
        elif '"' in cell and not is_plain:
            cell = quoted(cell)
        if self.column is None:
            return line + self.delimiter + cell
        cells = cells.copy() if is_plain else delimited.typed_cells(bare, cells)
        cells[self.column] = cell
        return line.removesuffix(bare) + self.delimiter.join(cells)


def header_index(sample: Sample, wanted: str | None) -> int:
    """The first row that names the column; or else the first that is no title."""
    filled = [at for at, cells in enumerate(sample.rows) if cells][:MOST_ROWS_ABOVE]
    named = (at for at in filled if wanted and wanted.lower() in map(str.lower, sample.rows[at]))
    wide = (at for at in filled if sum(map(bool, sample.rows[at])) >= min(2, sample.width))
    return next(named, next(wide, filled[0]))


def read(file: InputFile, sample: Sample, choices: Choices) -> Reading:
    """A table whose texts are named by number has no header."""
    wanted = choices.text_column or ""
    first = header_index(sample, None if wanted.isdecimal() else wanted)
    names = [delimited.unquoted(x) if delimited.is_quoted(x) else x for x in sample.rows[first]]
    # pandas may have numbered the columns itself, from 0.
    has_header = not wanted.isdecimal() or names == list(map(str, range(len(names))))
    numbers = [str(at + 1) for at in range(len(names))]
    column = TextColumn(names if has_header else numbers, choices, file.name)
    start = sample.lines[first] if has_header else 0
    how = column.how + ", without a header" * (not has_header)
    # The commas in a lone column of texts may have been taken for its delimiter.
    is_alone = len(names) == 1 and not has_suffix(file.name, ".csv")
    delimiter = "\t" if is_alone else sample.delimiter
    return Reading(how, _batches(file, delimiter, column, start, choices.rewrites))


def _batches(
    file: InputFile, delimiter: str, column: TextColumn, header_line: int, rewrites: bool
) -> Iterator[Batch]:
    width, header = len(column.names), None
    is_ours = LEMMAS in column.names and column.names[column.text] != LEMMAS
    earlier = column.names.index(LEMMAS) if is_ours else None
    for records in delimited.records(file, delimiter, width):
        rows: list[int] = []
        headers: list[int] = []
        for row, (cells, line) in enumerate(zip(records.cells, records.lines, strict=True)):
            header = cells if line == header_line else header
            if line < header_line or (len(cells) != width and not "".join(cells).strip()):
                continue
            if len(cells) != width:
                cause = f"{len(cells)} column{'s' * (len(cells) > 1)} where the table has {width}"
                remedy = f"put quotes around a text that holds {SEPARATORS[delimiter]} or line ends"
                raise LemjointError(f"{cause}; {remedy}", file.name, line)
            # Files joined end to end repeat the header.
            (headers if cells == header else rows).append(row)
        kept = [records.cells[row] for row in rows]
        ids = None if column.id is None else [cells[column.id] for cells in kept]
        text = column.text_of([cells[column.text] for cells in kept], ids)
        original = _Rows(records, rows, headers, text.origins, delimiter, earlier)
        yield Batch([text], (), original if rewrites else None)
