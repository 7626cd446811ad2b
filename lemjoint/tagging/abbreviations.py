"""The abbreviations that a user lists, which keep their periods and end no sentence."""

import os
from collections.abc import Iterable

import regex

from lemjoint.base.casing import compose
from lemjoint.base.errors import LemjointError
from lemjoint.base.types import Source
from lemjoint.corpus.lists import split_cells
from lemjoint.corpus.textio import display_name, read_side_lines

# Words, each perhaps with a period, a hyphen, a slash or a space before the next.
_WORD = r"[\p{L}\p{N}][\p{L}\p{M}\p{N}]*"
_ABBREVIATION = regex.compile(rf"(?=.*\p{{L}}){_WORD}(?:(?:\. ?|\.?[-/&'’]| ){_WORD}){{0,7}}\.?")
_HEADINGS = ("abbreviation", "abbreviations")
_EXPECTED = "expected one abbreviation, such as dept. or z. B., but found {!r}; {}"


class Abbreviations:
    """From a file with one on each line, or from strings. The last period may be left out."""

    def __init__(self, source: Source | Iterable[str], encoding: str | None = None) -> None:
        self.path: Source | None = None
        if isinstance(source, str | os.PathLike):
            self.path, found = source, _read(source, encoding)
        else:
            found = [_checked(item, "give each as a string of its own") for item in source]
        self.words = sorted(set(found))


def _read(path: Source, encoding: str | None) -> list[str]:
    """A spreadsheet's further columns, such as the words in full, are passed over."""
    found: list[str] = []
    for number, line in enumerate(read_side_lines(path, encoding), 1):
        cells = list(filter(None, split_cells(line.rstrip().rstrip(",;"))))
        if cells and (found or cells[0].lower() not in _HEADINGS):
            remedy = "put each on a line of its own, and # before a comment"
            found.append(_checked(cells[0], remedy, display_name(path), number))
    return found


def _checked(typed: str, remedy: str, name: str | None = None, line: int | None = None) -> str:
    abbreviation = " ".join(compose(typed).split())
    if not _ABBREVIATION.fullmatch(abbreviation):
        raise LemjointError(_EXPECTED.format(typed[:60], remedy), name, line)
    return abbreviation.removesuffix(".") + "."
