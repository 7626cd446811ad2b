"""Lists of words, with counts or without, for a lemma model's dictionary features."""

import math
import os
import re
from collections.abc import Iterable

from lemjoint.base.casing import compose
from lemjoint.base.errors import LemjointError
from lemjoint.corpus.detection import is_hunspell, peek
from lemjoint.corpus.hunspell import declared_encoding, read_hunspell
from lemjoint.corpus.lists import split_cells
from lemjoint.corpus.textio import read_lines, side_encoding

_WORDFREQ = "wordfreq:"
_GROUPED = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_HEADINGS = {"word", "words", "form", "lemma", "token"}


def read_word_list(
    source: str | os.PathLike[str], min_count: float, encoding: str | None = None
) -> dict[str, float]:
    """Each word as written (NFC), with its count if that is at least `min_count`.

    A list without counts is kept whole, each word with the count 1.
    """
    path = os.fspath(source)
    if path.startswith(_WORDFREQ) and not os.path.exists(path):
        counts = _read_wordfreq(path.removeprefix(_WORDFREQ))
    else:
        head, lines = peek(
            read_lines(path, side_encoding(path, encoding) or declared_encoding(path))
        )
        if is_hunspell(head, path):
            return dict.fromkeys(read_hunspell(lines, path).forms, 1.0)
        if not any(_is_counted(line) for line in head):
            return dict.fromkeys(_read_plain(lines, path), 1.0)
        counts = _read_counts(lines, path)
    return {word: count for word, count in counts.items() if count >= min_count}


def _is_counted(line: str) -> bool:
    return len(split_cells(line)) > 1


def _read_plain(lines: Iterable[str], path: str) -> list[str]:
    words = []
    numbered = 0
    for number, line in enumerate(lines, 1):
        cells = split_cells(compose(line))
        if len(cells) > 1:
            raise LemjointError("this line has a tab, but the list has no counts", path, number)
        words += cells
        parts = line.replace(",", " ").replace(";", " ").split()
        numbered += len(parts) == 2 and (parts[0].isdecimal() != parts[1].isdecimal())
    if 2 * numbered > len(words):
        raise LemjointError("these look like counted words without tabs; use word<TAB>count", path)
    return words


def _read_counts(lines: Iterable[str], path: str) -> dict[str, float]:
    counts: dict[str, float] = {}
    # 1.200 is a fraction among fractions, but may be twelve hundred among whole numbers.
    grouped, has_whole, has_fraction = 0, False, False
    for number, line in enumerate(lines, 1):
        cells = split_cells(compose(line))
        if not cells:
            continue
        try:
            word, written = cells
            count = float(written)
        except ValueError:
            if not counts and len(cells) == 2 and cells[0].lower() in _HEADINGS:
                continue
            word, count = "", math.nan
        if not word or not 0 <= count < math.inf:
            problem = "expected word<TAB>count, with a count such as 1200 or 0.5"
            raise LemjointError(problem, path, number)
        counts[word] = counts.get(word, 0.0) + count
        if written.isdecimal():
            has_whole = True
        elif _GROUPED.fullmatch(written):
            grouped = grouped or number
        else:
            has_fraction = True
    if grouped and has_whole and not has_fraction:
        raise LemjointError("write this count without a point between its thousands", path, grouped)
    return counts


def _read_wordfreq(language: str) -> dict[str, float]:
    """Occurrences per billion words."""
    try:
        import wordfreq
    except ImportError:
        raise LemjointError(
            f"{_WORDFREQ}{language} needs the wordfreq package: pip install '.[wordfreq]'"
        ) from None
    # wordfreq itself would answer with the nearest language that it has.
    available = sorted(wordfreq.available_languages())
    if language not in available:
        raise LemjointError(f"wordfreq has no list for {language!r}; it has {' '.join(available)}")
    counts: dict[str, float] = {}
    for written, frequency in wordfreq.get_frequency_dict(language).items():
        word = compose(written)
        counts[word] = counts.get(word, 0.0) + frequency * 1e9
    return counts
