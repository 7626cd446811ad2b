"""A text that comes in pieces, read a window at a time."""

import re
from collections.abc import Iterable
from enum import Enum, auto

_EMPTY_LINE = re.compile(r"\n[^\S\n]*\n|[\f\u2029]")
_LINE_END = re.compile(r"[\n\f\x85\u2028\u2029]")


class Stop(Enum):
    """Why a read went no further."""

    FULL = auto()
    # Asking for more might block, while whoever feeds the text waits for an answer.
    ANSWER_DUE = auto()
    END = auto()


class Feed:
    def __init__(self, pieces: Iterable[str], lines: bool) -> None:
        self._pieces, self._piece, self._at = iter(pieces), "", 0
        self._closing = _LINE_END if lines else _EMPTY_LINE
        self._due = self._unanswered = self._at_line_start = False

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

    def _take(self, piece: str) -> None:
        self._piece, self._at = piece, 0
        seen = "\n" * self._at_line_start + piece if self._closing is _EMPTY_LINE else piece
        self._at_line_start = seen.rstrip(" \t\r").endswith("\n")
        has_text = bool(piece) and not piece.isspace()
        self._due = (has_text or self._unanswered) and bool(self._closing.search(seen))
        # A run of empty lines needs only one answer.
        self._unanswered = has_text or (self._unanswered and not self._due)
