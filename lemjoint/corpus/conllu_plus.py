"""CoNLL-U Plus, whose comment `# global.columns` names its columns, to plain CoNLL-U and back."""

import re
from collections.abc import Iterable, Iterator

from lemjoint.base.errors import LemjointError
from lemjoint.base.types import Source

Columns = tuple[str, ...]

STANDARD = ("ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC")
KEYWORD = "global.columns"

_DECLARATION = re.compile(r"#\s*global\.columns\s*=(.*)")
# The names of UD's first version.
_RENAMED = {"UPOSTAG": "UPOS", "XPOSTAG": "XPOS"}


def declared_columns(line: str) -> Columns | None:
    """None for any line but a declaration."""
    found = _DECLARATION.match(line)
    return tuple(_RENAMED.get(name, name) for name in found[1].upper().split()) if found else None


def declaration(columns: Columns) -> str:
    return f"# {KEYWORD} = {' '.join(columns)}"


def to_standard(
    lines: Iterable[str], name: Source, first_line: int = 1, columns: Columns = STANDARD
) -> Iterator[str]:
    """Line for line. A declaration, which holds until the next, becomes an empty comment."""
    words = 0
    for number, line in enumerate(lines, first_line):
        if line[:1] == "#" and (declared := declared_columns(line)) is not None:
            columns = _checked(declared, name, number)
            yield "#"
        elif columns == STANDARD or not _is_row(line):
            words *= bool(line.strip())
            yield line
        else:
            cells, words = line.split("\t"), words + 1
            if len(cells) < len(columns) or "".join(cells[len(columns) :]).strip():
                cause = f"{len(cells)} columns where {KEYWORD} names {len(columns)}"
                raise LemjointError(f"{cause}; separate them with single tabs", name, number)
            row = {"ID": str(words)} | dict(zip(columns, cells, strict=False))
            yield "\t".join(row.get(column, "_") for column in STANDARD)


def from_standard(typed: list[str], standard: list[str], columns: Columns) -> Iterator[str]:
    """The lines as they were typed, with what has changed since in their standard columns."""
    for line, changed in zip(typed, standard, strict=True):
        if not _is_row(line):
            columns = declared_columns(line) or columns
            yield line
        elif columns == STANDARD:
            yield changed
        else:
            row, cells = dict(zip(STANDARD, changed.split("\t"), strict=True)), line.split("\t")
            yield "\t".join([*map(row.get, columns, cells), *cells[len(columns) :]])


def _is_row(line: str) -> bool:
    return line[:1] != "#" and bool(line.strip())


def _checked(columns: Columns, name: Source, number: int) -> Columns:
    if "FORM" not in columns:
        cause = f"{KEYWORD} names no FORM; list the columns, with spaces between them"
        raise LemjointError(cause, name, number)
    if twice := next((column for column in STANDARD if columns.count(column) > 1), None):
        raise LemjointError(f"{KEYWORD} names {twice} twice; rename one of them", name, number)
    return columns
