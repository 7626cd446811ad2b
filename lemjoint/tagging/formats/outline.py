"""Each sentence's document, id and text, from CoNLL-U's comments and from earlier blocks."""

import re
from typing import NamedTuple

# What a sentence is the first of.
NOTHING, PARAGRAPH, DOCUMENT, INPUT = range(4)

# The lines before a sentence's first row, and those from there on.
_SENTENCE = re.compile(rb"((?:[^0-9\n].*+\n|\n)*+)((?:[0-9#].*+\n)*+)")
_COMMENT = re.compile(rb"^# ?(sent_id|text|newdoc|newpar)(?: id)? *(?:= ?(.*))?$", re.MULTILINE)
_ROW = re.compile(rb"^(\d{1,9})(?:-(\d{1,9}))?\t([^\t]*)\t(?:.*(SpaceAfter=No))?", re.MULTILINE)


class Heading(NamedTuple):
    document: bytes
    id: bytes
    # None unless it was asked for.
    text: bytes | None
    opens: int


class Outliner:
    """Reads one input's blocks, in order."""

    def __init__(self, name: str, with_texts: bool) -> None:
        self._name = self._document = name.encode()
        self._with_texts, self._opens = with_texts, INPUT
        self.sentences, self.has_documents = 0, False

    def read(self, block: bytes) -> list[Heading]:
        headings = []
        for comments, rows in _SENTENCE.findall(block):
            said = dict(_COMMENT.findall(comments))
            if b"newdoc" in said:
                numbered = b"%s.%d" % (self._name, self.sentences + 1)
                self._document = _cell(said[b"newdoc"]) or numbered
                self._opens, self.has_documents = max(self._opens, DOCUMENT), True
            elif b"newpar" in said:
                self._opens = max(self._opens, PARAGRAPH)
            if rows:
                self.sentences += 1
                name = _cell(said.get(b"sent_id", b"")) or b"%d" % self.sentences
                text = said.get(b"text") or _text_of(rows) if self._with_texts else None
                headings.append(Heading(self._document, name, text, self._opens))
                self._opens = NOTHING
        return headings


def _cell(value: bytes) -> bytes:
    return value.strip().replace(b"\t", b" ")


def _text_of(rows: bytes) -> bytes:
    parts, covered = [], -1
    for number, last, form, is_glued in _ROW.findall(rows):
        if last or int(number) > covered:
            parts.append(form if is_glued else form + b" ")
            covered = int(last or number)
    return b"".join(parts).removesuffix(b" ")
