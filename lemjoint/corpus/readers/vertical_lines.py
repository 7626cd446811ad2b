"""The lines of a vertical file: their cells, and writing them again with a model's analyses."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.corpus.batches import Analyses
from lemjoint.corpus.readers.columns import missing_roles
from lemjoint.corpus.sheet import XML, Column, Sheet, fit_for_xml

_TAB, _NEWLINE, _SPACE = b"\t\n "


class Cells(NamedTuple):
    """Of whole lines."""

    typed: bytes
    cuts: Array  # (cells,) where each ends, at a tab or a line feed
    firsts: Array  # (lines,) the index of each one's first cell
    widths: Array  # (lines,)
    starts: Array  # (lines,)
    ends: Array  # (lines,)

    @staticmethod
    def of(typed: bytes) -> "Cells":
        data = np.frombuffer(typed, np.uint8)
        cuts = np.flatnonzero((data == _TAB) | (data == _NEWLINE))
        lasts = np.flatnonzero(data[cuts] == _NEWLINE)
        firsts, ends = np.append(0, lasts[:-1] + 1), cuts[lasts]
        return Cells(typed, cuts, firsts, lasts - firsts + 1, np.append(0, ends[:-1] + 1), ends)

    def column(self, at: int, lines: Array) -> Column:
        """Without spaces at its end. It is empty, at the line's end, where a line lacks it."""
        is_there = at < self.widths[lines]
        cells = self.firsts[lines] + np.minimum(at, self.widths[lines] - 1)
        ends = self.cuts[cells]
        starts = np.where(is_there, self.cuts[cells - 1] + 1 if at else self.starts[lines], ends)
        for row in np.flatnonzero(np.frombuffer(self.typed, np.uint8)[ends - 1] == _SPACE).tolist():
            ends[row] = starts[row] + len(self.typed[starts[row] : ends[row]].rstrip(b" "))
        return Column(np.stack([starts, ends]))


class Lines(NamedTuple):
    """Whole sentences of a vertical file, with the markup around them."""

    typed: bytes
    is_token: Array  # (lines,) bool
    # The column of the tokens.
    form: int

    def annotated(self, analyses: Analyses) -> bytes:
        """Each token with its tag and lemma alone, and every other line as it was."""
        cells, tokens = Cells.of(self.typed), np.flatnonzero(self.is_token)
        sheet = Sheet(analyses.conllu)
        origin = sheet.add([self.typed]).spans[0, 0]
        resumed = np.append(0, cells.ends[tokens])
        before = Column(origin + np.stack([resumed[:-1], cells.starts[tokens]]))
        forms = Column(origin + cells.column(self.form, tokens).spans)
        rows = sheet.paste(len(tokens), [before, forms, *analyses.words.tag_and_lemma()])
        return fit_for_xml(rows + self.typed[resumed[-1] :])


class FilledLines(NamedTuple):
    """The same, to keep all their columns, their line ends and a byte-order mark."""

    lines: Lines
    roles: list[str]
    mark: bytes
    line_end: bytes

    def annotated(self, analyses: Analyses) -> bytes:
        lines = self.lines.typed.split(b"\n")
        tokens = np.flatnonzero(self.lines.is_token).tolist()
        rows = [lines[token].split(b"\t") for token in tokens]
        for cells in rows:
            cells += [b"_"] * (len(self.roles) - len(cells))
        for at, role in enumerate([*self.roles, *missing_roles(self.roles)]):
            if role == "form" or (column := analyses.column(role)) is None:
                continue
            pasted = Sheet(analyses.conllu).paste(len(rows), [column.styled(XML), b"\n"])
            for cells, value in zip(rows, fit_for_xml(pasted).split(b"\n"), strict=False):
                if at < len(self.roles):
                    cells[at] = value
                else:
                    cells.append(value)
        for token, cells in zip(tokens, rows, strict=True):
            lines[token] = b"\t".join(cells)
        return self.mark + self.line_end.join(lines)
