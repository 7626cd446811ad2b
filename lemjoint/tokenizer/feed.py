"""A text that comes in pieces, read a window at a time."""

import re
from collections.abc import Iterable
from enum import Enum, auto

_EMPTY_LINE = re.compile(r"\n[^\S\n]*\n")
_PARAGRAPH_ENDS, _LINE_ENDS = "\f\u2029", "\n\f\x85\u2028\u2029"


class Stop(Enum):
    """Why a read went no further."""

    FULL = auto()
    # Asking for more might block, while whoever feeds the text waits for an answer.
    ANSWER_DUE = auto()
    END = auto()


class Feed:
    def __init__(self, pieces: Iterable[str], lines: bool) -> None:
        self._pieces, self._piece, self._at = iter(pieces), "", 0
        self._lines = lines
        # Whether the piece closes a paragraph, whose sentences are due before more is read.
        self._due = False
        # Whether text has come since that last happened, and whether the piece ends a line.
        self._unanswered = self._at_line_start = False

    def read(self, size: int) -> tuple[str, Stop]:
        parts = []
        while True:
            parts.append(self._piece[self._at : self._at + size])
            self._at += len(parts[-1])
            size -= len(parts[-1])
            if self._at < len(self._piece):
                return "".join(parts), Stop.FULL
            if self._due:
                self._due = False
                return "".join(parts), Stop.ANSWER_DUE
            if (piece := next(self._pieces, None)) is None:
                return "".join(parts), Stop.END
            self._take(piece)

    def _closes(self, text: str) -> bool:
        if any(sign in text for sign in (_LINE_ENDS if self._lines else _PARAGRAPH_ENDS)):
            return True
        return bool(_EMPTY_LINE.search(text))

    def _take(self, piece: str) -> None:
        self._piece, self._at = piece, 0
        seen = "\n" * self._at_line_start + piece if not self._lines else piece
        self._at_line_start = seen.rstrip(" \t\r").endswith("\n")
        has_text = bool(piece) and not piece.isspace()
        self._due = (has_text or self._unanswered) and self._closes(seen)
        # A run of empty lines needs only one answer.
        self._unanswered = has_text or (self._unanswered and not self._due)
