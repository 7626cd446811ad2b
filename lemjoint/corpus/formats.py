"""The table of input formats. A new one takes a module in `readers/`, and a row here."""

import re
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from lemjoint.base.errors import LemjointError
from lemjoint.corpus.choices import Choices
from lemjoint.corpus.conllu import looks_like_row
from lemjoint.corpus.input_file import InputFile, has_suffix, is_file
from lemjoint.corpus.textio import PARQUET_MAGIC

if TYPE_CHECKING:
    from lemjoint.corpus.batches import Reading

TAGGED, LEARNED, BOTH = 1, 2, 3


class Format(NamedTuple):
    # What --input and --format call it. Where rows share a name, the file chooses among them.
    names: tuple[str, ...]
    # Whether `tag` reads it, and whether `train` and `evaluate` do.
    use: int
    # `module:function` in `readers/`, of an InputFile and Choices. One gives a Reading, and the
    # other says whether the file looks like this format.
    reader: str = ""
    test: str = ""
    # A file that ends so is of this format, whatever it holds.
    suffixes: tuple[str, ...] = ()
    # Only if this is found in a file's beginning is the test tried, so plain text imports none.
    sign: bytes = b""

    def read(self, file: InputFile, choices: Choices) -> "Reading":
        reading: Reading = _call(self.reader, file, choices)
        return reading

    def fits(self, file: InputFile, choices: Choices) -> bool:
        has_sign = self.test and re.search(self.sign, file.head[:_SIGN_BYTES])
        return bool(has_sign and _call(self.test, file, choices))


_MARKUP, _DELIMITER = rb"\A\s*<", rb"\t|[,;]\S"
CONLLU = Format(("conllu",), BOTH, "whole:read_conllu", "", (".conllu", ".conllup"))
PARQUET = Format(("parquet", "table"), TAGGED, "parquet:read", "", (".parquet",))
TABLE = Format(("table", "csv", "tsv"), BOTH, "tables:read", "tables:fits", (), _DELIMITER)
TEXT = Format(("text",), TAGGED)
# The first that fits is taken. `tagging/blocks.py` streams CoNLL-U and plain text itself.
FORMATS = (
    CONLLU,
    PARQUET,
    Format(("vertical",), BOTH, "vertical:read", "vertical:fits", (".vrt", ".vert"), rb"(?m)^ *<"),
    Format(("opencorpora",), LEARNED, "whole:read_opencorpora", "whole:is_opencorpora"),
    Format(("html",), BOTH, "html:read", "html:fits", (".html", ".htm"), _MARKUP),
    Format(("xml", "tei"), BOTH, "xml:read", "xml:fits", (".tei", ".xhtml"), rb"<|\A\s*\Z"),
    Format(
        ("jsonl", "table"),
        BOTH,
        "json_lines:read",
        "json_lines:fits",
        (".jsonl", ".ndjson", ".json"),
        rb"\A\s*[{\[]",
    ),
    Format(("hunspell",), LEARNED, "whole:read_hunspell", "whole:is_hunspell"),
    TABLE,
    Format(("opennlp",), LEARNED, "tables:read_opennlp"),
    Format(("pairs",), LEARNED, "whole:read_pairs", "whole:is_pairs"),
    Format(("unimorph",), LEARNED, "whole:read_unimorph", "whole:is_unimorph"),
    TEXT,
    Format(("lines",), TAGGED),
    Format(("tokens",), TAGGED),
)

_SIGN_BYTES = 1 << 12
_FIRST_ROW = re.compile(rb"^(?!#)[ \t]*\S.*\n", re.MULTILINE)
_UD_COMMENT = re.compile(rb"^# ?(sent_id|text|global\.columns) ?=", re.MULTILINE)
_WHOLE_ROW = re.compile(r"[\d.-]+(\t[^\t]+){5}\t(\d+|_)(\t[^\t]+){3}")
_HEADING_COMMENT = re.compile(rb"^# ?new(doc|par)|=", re.MULTILINE)
# A lone tag or a row of cells, after which a pipe is worth waiting for.
_NO_PROSE = re.compile(rb"\s*<.*>\s*\Z|[^ ]*?[\t,;][^ \n]")


def names_of(use: int) -> list[str]:
    return list(dict.fromkeys(name for row in FORMATS if row.use & use for name in row.names))


def check_name(choices: Choices) -> None:
    names = names_of(TAGGED if choices.for_tagging else LEARNED)
    if choices.format is not None and choices.format not in names:
        what = "kind of input" if choices.for_tagging else "format"
        raise LemjointError(f"unknown {what} {choices.format!r}; choose from {', '.join(names)}")


def _rows_for(choices: Choices) -> list[Format]:
    use, name = TAGGED if choices.for_tagging else LEARNED, choices.format
    return [row for row in FORMATS if row.use & use and (name is None or name in row.names)]


def evident_format(file: InputFile, choices: Choices) -> Format | None:
    """As `format_of`, where the first row is enough and no reader need be asked."""
    rows = _rows_for(choices)
    if len(rows) == 1:
        return rows[0]
    if PARQUET in rows and is_file(file.source) and file.starts_with(PARQUET_MAGIC):
        return PARQUET
    if named := next((row for row in rows if has_suffix(file.name, *row.suffixes)), None):
        return named
    file.look(_has_row)
    return CONLLU if choices.format is None and _is_conllu(file, choices) else None


def format_of(file: InputFile, choices: Choices) -> Format:
    """The one that the user has named, or else that the file's name or its beginning shows."""
    if evident := evident_format(file, choices):
        return evident
    rows, name = _rows_for(choices), choices.format
    row = _FIRST_ROW.search(file.head)
    may_go_on = row and _NO_PROSE.match(row[0][:_SIGN_BYTES]) and not file.head.endswith(b"\n\n")
    if name or may_go_on or not choices.for_tagging or is_file(file.source):
        file.look()
    if found := next((row for row in rows if row.fits(file, choices)), None):
        return found
    is_told = (choices.text_column or choices.columns) and not has_suffix(file.name, ".txt")
    if name or (choices.for_tagging and (is_told or has_suffix(file.name, ".csv", ".tsv"))):
        return TABLE
    # CoNLL-U's reader says what else a file to learn from may be.
    return TEXT if choices.for_tagging else CONLLU


def _has_row(head: bytes) -> bool:
    # A paragraph such as "#hashtag" may be all that a pipe sends before it waits for us.
    is_paragraph = head.lstrip().endswith(b"\n\n") and not _HEADING_COMMENT.search(head)
    return is_paragraph or bool(_FIRST_ROW.search(head))


def _is_conllu(file: InputFile, choices: Choices) -> bool:
    """Damaged rows count too, so that they get a message, unless a flag explains them."""
    found = _FIRST_ROW.search(file.head + b"\n")
    row = found[0][:-1].decode() if found else ""
    has_comment = bool(_UD_COMMENT.search(file.head[: found.start()] if found else file.head))
    if not (choices.text_column or choices.columns):
        return has_comment or looks_like_row(row)
    is_table = has_suffix(file.name, ".csv", ".tsv") and not has_comment
    return bool(_WHOLE_ROW.fullmatch(row)) and not is_table


def _call(name: str, file: InputFile, choices: Choices) -> Any:
    module, function = name.split(":")
    return getattr(import_module(f"lemjoint.corpus.readers.{module}"), function)(file, choices)
