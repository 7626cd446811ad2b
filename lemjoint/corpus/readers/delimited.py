"""Rows of cells between tabs, commas or semicolons, as programs and spreadsheets write them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from lemjoint.base.errors import LemjointError
from lemjoint.corpus.input_file import InputFile, has_suffix

# A longer row is most likely a quotation mark that is never closed.
LONGEST_ROW = 1 << 24
# A title and a few notes may stand above a header.
MOST_ROWS_ABOVE = 10
# So many of a table's rows have one width.
REGULAR = 0.9
MARK = "\ufeff"
SEPARATORS = {"\t": "tabs", ",": "commas", ";": "semicolons"}

# Excel reads the delimiter from such a first line.
_DECLARATION = re.compile(r'"?sep=([\t,;])"?\s*')
_DOUBLED_RETURN = re.compile(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+")
_QUOTED = re.compile(r'"(?:[^"]|"")*+"')


class Records(NamedTuple):
    """Rows, each with its text as typed, line end and all, and the number of its first line."""

    typed: list[str]
    cells: list[list[str]]
    lines: list[int]

    def after(self, other: "Records") -> "Records":
        return Records(other.typed + self.typed, other.cells + self.cells, other.lines + self.lines)

    def cut_at(self, row: int) -> tuple["Records", "Records"]:
        first = Records(self.typed[:row], self.cells[:row], self.lines[:row])
        return first, Records(self.typed[row:], self.cells[row:], self.lines[row:])


class Sample(NamedTuple):
    """The rows at a file's beginning, without the spaces around their cells."""

    delimiter: str
    # An empty row has no cells.
    rows: list[list[str]]
    lines: list[int]
    # The commonest number of cells, and the share of the rows that have it.
    width: int
    regularity: float

    @staticmethod
    def of(file: InputFile) -> "Sample":
        head = file.first_lines
        if declared := _DECLARATION.fullmatch(head[0] if head else ""):
            return _sample(["", *head[1:]], declared[1])
        tabbed, *others = (_sample(head, delimiter) for delimiter in SEPARATORS)
        best = max(others, key=lambda one: (one.width > 1, one.regularity, one.width))
        if tabbed.width > 1 and (
            best.width < 2 or tabbed.regularity >= min(best.regularity, REGULAR)
        ):
            return tabbed
        return best if best.width > 1 else others[0] if has_suffix(file.name, ".csv") else tabbed


def _sample(head: list[str], delimiter: str) -> Sample:
    rows, lines = [], []
    if delimiter == "\t":
        rows, lines = [line.split("\t") for line in head], list(range(1, len(head) + 1))
        # Excel and pandas put quotes around a cell that holds a line end.
        with suppress(csv.Error):
            joined = _parsed(head, "\t", is_strict=True) if any('"' in x for x in head) else None
            if joined and _widths(joined[0])[::-1] > _widths(rows)[::-1]:
                rows, lines = joined
    else:
        with suppress(csv.Error):
            rows, lines = _parsed(head, delimiter, is_strict=False)
    rows = [list(map(str.strip, cells)) if "".join(cells).strip() else [] for cells in rows]
    return Sample(delimiter, rows, lines, *_widths(rows))


def _parsed(head: list[str], delimiter: str, is_strict: bool) -> tuple[list[list[str]], list[int]]:
    _allow_long_cells()
    reader = csv.reader((line + "\n" for line in head), delimiter=delimiter, strict=is_strict)
    rows, ends = [], [0]
    try:
        for cells in reader:
            rows.append(cells)
            ends.append(reader.line_num)
    except csv.Error:
        # The beginning of a file may stop inside a cell.
        if reader.line_num < len(head) or len(head) < 100:
            raise
    return rows, [end + 1 for end in ends[:-1]]


def _widths(rows: list[list[str]]) -> tuple[int, float]:
    counts = Counter(len(cells) for cells in rows if any(cells) and not is_comment(cells))
    width = max(counts, key=lambda width: (counts[width], width), default=0)
    return width, counts[width] / max(counts.total(), 1)


def _allow_long_cells() -> None:
    csv.field_size_limit(max(csv.field_size_limit(), 2 * LONGEST_ROW))


def is_comment(cells: Sequence[str]) -> bool:
    return len(cells) == 1 and cells[0].startswith("#") and len(cells[0]) > 1


def is_quoted(cell: str) -> bool:
    return bool(_QUOTED.fullmatch(cell))


def unquoted(cell: str) -> str:
    return cell[1:-1].replace('""', '"')


def typed_lines(file: InputFile, has_texts: bool) -> Iterator[list[str]]:
    """Runs of whole lines, each with its own end. The last may have none."""
    unfinished: list[bytes] = []
    size = line = 0
    for piece in file.typed_text() if has_texts else file.typed():
        if end := max(piece.rfind(b"\n"), piece.rfind(b"\r")) + 1:
            text = b"".join([*unfinished, piece[:end]]).decode()
            if "\r\r\n" in text:
                lines = _DOUBLED_RETURN.findall(text)
            else:
                lines = io.StringIO(text, newline="").readlines()
            yield lines
            unfinished, size, line = [], 0, line + len(lines)
        unfinished.append(piece[end:])
        if (size := size + len(piece) - end) > LONGEST_ROW:
            raise _too_long(file.name, line + 1)
    if size:
        yield [b"".join(unfinished).decode()]


def records(file: InputFile, delimiter: str, width: int | None = None) -> Iterator[Records]:
    """A table of texts gives its `width`. Without that, quotes between tabs are kept."""
    _allow_long_cells()
    held: list[str] = []
    line, size, tried = 1, 0, 0
    for lines, is_last in _with_last(typed_lines(file, has_texts=width is not None)):
        held += lines
        size += sum(map(len, lines))
        # An open row is tried again only when it has doubled, which keeps the time linear.
        if size < min(2 * tried, LONGEST_ROW) and not is_last:
            continue
        lines = held
        # Files joined by `cat` have a mark at each seam.
        bare = [one.removeprefix(MARK) for one in lines]
        if line == 1 and bare and _DECLARATION.fullmatch(bare[0]):
            bare[0] = "\n"
        if delimiter != "\t":
            cells, ends = _between_commas(bare, delimiter, is_last, file.name, line)
        elif width is None or not any('"' in one for one in bare):
            cells, ends = [one.rstrip("\r\n").split("\t") for one in bare], None
        else:
            cells, ends = _between_tabs(bare, width, is_last)
        if ends is None or ends[-1] == len(cells):
            typed, firsts = lines[: len(cells)], list(range(line, line + len(cells)))
        else:
            typed = ["".join(lines[ends[row] : ends[row + 1]]) for row in range(len(cells))]
            firsts = [line + end for end in ends[:-1]]
        taken = len(cells) if ends is None else ends[-1]
        held, line = lines[taken:], line + taken
        size = tried = sum(map(len, held))
        if size > LONGEST_ROW:
            raise _too_long(file.name, line)
        if cells:
            yield Records(typed, cells, firsts)


def _with_last(runs: Iterable[list[str]]) -> Iterator[tuple[list[str], bool]]:
    yield from ((lines, False) for lines in runs)
    yield [], True


def _between_commas(
    lines: list[str], delimiter: str, is_last: bool, name: str, first: int
) -> tuple[list[list[str]], list[int]]:
    """The whole rows, and how many lines lie before each and after the last."""
    reader = csv.reader(lines, delimiter=delimiter, strict=True)
    rows, ends = [], [0]
    try:
        for cells in reader:
            rows.append(cells)
            ends.append(reader.line_num)
    except csv.Error as error:
        is_open = "end of data" in str(error)
        if is_last or not is_open:
            cause = "is never closed" if is_open else "closes before its cell ends"
            remedy = "put the whole cell in quotes, and double each quotation mark inside it"
            message = f"a quotation mark in this row {cause}; {remedy}"
            raise LemjointError(message, name, first + ends[-1]) from None
    return rows, ends


def _between_tabs(lines: list[str], width: int, is_last: bool) -> tuple[list[list[str]], list[int]]:
    """As `_between_commas`. Some writers quote and some do not, so each row is tried both ways."""
    rows, ends = [], [0]
    while (at := ends[-1]) < len(lines):
        cells, count = lines[at].rstrip("\r\n").split("\t"), 1
        if lines[at][0] == '"' or '\t"' in lines[at]:
            if at + 1 == len(lines) and not is_last:
                break
            is_alone = at + 1 == len(lines) or lines[at + 1].count("\t") == width - 1
            stop = at + 1 if is_alone and len(cells) == width else len(lines)
            reader = csv.reader(map(lines.__getitem__, range(at, stop)), "excel-tab", strict=True)
            try:
                if len(parsed := next(reader)) == width:
                    cells, count = parsed, reader.line_num
            except csv.Error as error:
                if stop > at + 1 and "end of data" in str(error) and not is_last:
                    break
        rows.append(cells)
        ends.append(at + count)
    return rows, ends


def typed_cells(row: str, cells: Sequence[str]) -> list[str]:
    """The cells that `csv` has found in a row, each with its quotes."""
    found, at = [], 0
    for cell in cells:
        size = len(cell) + (cell.count('"') + 2 if row.startswith('"', at) else 0)
        found.append(row[at : at + size])
        at += size + 1
    return found


def _too_long(name: str, line: int) -> LemjointError:
    cause = f"this row is over {LONGEST_ROW >> 20} MB long"
    return LemjointError(f"{cause}; close its quotation mark, or split its text", name, line)
