"""How a table of tokens writes its cells: taking values out of them, and putting analyses in."""

import re
from typing import NamedTuple

from lemjoint.corpus.batches import Analyses
from lemjoint.corpus.readers import columns, delimited
from lemjoint.corpus.readers.delimited import MARK, Records, Sample
from lemjoint.corpus.sheet import NEEDS_GUARD, csv_cell, quoted

_BREAK = re.compile(r" *[\t\r\n][\t\r\n ]*")
# A column without any of these needs no trimming. Two NULs stand around an empty cell.
_UNTIDY = (" ", "\xa0", "\t", "\r", "\n", '"', "\0\0")
_NEEDS_QUOTES = re.compile(r'[",;]')
_AS_WE_WRITE = re.compile(r"[01]\.\d{4}")


class Style(NamedTuple):
    """Between tabs, our tsv and Pyrrha neither quote nor guard, while spreadsheets keep both."""

    delimiter: str
    # These three are of a table with tabs, whose quotes `csv` has not taken off.
    may_quote: bool
    has_quotes: bool
    quotes_all: bool
    has_guards: bool
    # What a cell without a value holds.
    nothing: str

    @staticmethod
    def of(sample: Sample, confidences: list[str], feats: list[str], line_end: bytes) -> "Style":
        """The two columns are the sample's, and are empty if it lacks them."""
        cells, is_tabbed = [cell for row in sample.rows for cell in row], sample.delimiter == "\t"
        are_quoted = [delimited.is_quoted(cell) for cell in cells if '"' in cell]
        quotes_all = is_tabbed and 4 * sum(are_quoted) > sum(map(bool, cells))
        may_quote = quotes_all or (is_tabbed and all(are_quoted))
        is_resaved = line_end != b"\n" or not all(map(_AS_WE_WRITE.fullmatch, confidences))
        has_guards = not is_tabbed or (is_resaved and bool(confidences))
        quoting = may_quote, may_quote and bool(are_quoted), quotes_all
        return Style(sample.delimiter, *quoting, has_guards, "" if "" in feats else "_")

    def values(self, cells: list[str]) -> list[str]:
        """Of a column: without what a spreadsheet adds, and with _ for nothing."""
        joined = "\0".join(["", *cells, ""])
        if self.may_quote and '\0"' in joined:
            cells = [self._unquoted(cell) if cell[:1] == '"' else cell for cell in cells]
        if self.has_guards and "'" in joined:
            bare = map(str.lstrip, cells)
            cells = [x[1:] if x[:1] == "'" and NEEDS_GUARD.match(x) else x for x in bare]
        if "\t" in joined or "\n" in joined or "\r" in joined:
            cells = [_BREAK.sub(" ", cell) for cell in cells]
        if any(sign in joined for sign in _UNTIDY):
            cells = [cell.strip() or "_" for cell in cells]
        return cells

    def cell(self, value: str) -> str:
        if value == "_":
            return self.nothing
        if self.delimiter != "\t":
            is_plain = not (_NEEDS_QUOTES.search(value) or NEEDS_GUARD.match(value))
            return value if is_plain else csv_cell(value)
        return quoted(value) if self.has_quotes and '"' in value else value

    def _unquoted(self, cell: str) -> str:
        """A spreadsheet quotes all text, or else only what needs it."""
        is_called_for = self.quotes_all or _NEEDS_QUOTES.search(cell[1:-1])
        return delimited.unquoted(cell) if is_called_for and delimited.is_quoted(cell) else cell


class TokenRows(NamedTuple):
    """A stretch of the table, to be written again."""

    records: Records
    # Indices of rows.
    words: list[int]
    headers: list[int]
    roles: list[str]
    width: int
    style: Style

    def annotated(self, analyses: Analyses) -> bytes:
        wanted = columns.missing_roles(self.roles)
        # A table of bare tokens has no shape yet that a column of features would spoil.
        wanted += ["feats"] * (len(wanted) == 2)
        added = [role for role in wanted if analyses.column(role) is not None]
        rows = [self._typed_cells(row, len(added)) for row in self.words]
        for at, role in [*enumerate(self.roles), *enumerate(added, self.width)]:
            if role != "form" and (values := analyses.strings(role)) is not None:
                written = {value: self.style.cell(value) for value in set(values)}
                for cells, value in zip(rows, values, strict=True):
                    cells[at] = written[value]
        rows += ([*self._typed_cells(row, 0)[: self.width], *added] for row in self.headers)
        typed = self.records.typed.copy()
        for row, cells in zip([*self.words, *self.headers], rows, strict=True):
            line = typed[row]
            typed[row] = MARK * (line[0] == MARK) + self.style.delimiter.join(cells)
            typed[row] += line[len(line.rstrip("\r\n")) :]
        return "".join(typed).encode()

    def _typed_cells(self, row: int, added: int) -> list[str]:
        line, cells = self.records.typed[row], self.records.cells[row]
        if self.style.delimiter != "\t" and '"' in line:
            cells = delimited.typed_cells(line.removeprefix(MARK), cells)
        if not added and len(cells) == self.width:
            return cells.copy()
        own = cells[: self.width]
        return [*own, *[""] * (self.width + added - len(own)), *cells[self.width :]]
