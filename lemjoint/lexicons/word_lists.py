"""Lists of words, with counts or without, for a lemma model's dictionary features."""

import os
import re
from collections.abc import Iterable

from lemjoint.base.casing import compose
from lemjoint.base.errors import LemjointError
from lemjoint.corpus.detection import is_hunspell, peek
from lemjoint.corpus.hunspell import declared_encoding, read_hunspell
from lemjoint.corpus.lists import split_cells
from lemjoint.corpus.textio import read_lines, side_encoding
from lemjoint.lexicons.written_counts import count_of, read_counts

_WORDFREQ = "wordfreq:"
_ENDS_IN_COUNT = re.compile(r'[^\W\d][,;]"?\d[\d\s.,]*+"?$')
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


def is_untabbed_count(line: str) -> bool:
    """`word 120`, `two words;1 200` or `120 word`."""
    if _ENDS_IN_COUNT.search(line):
        return True
    cells = line.replace(",", " ").replace(";", " ").replace('"', " ").split()
    are_counts = [count_of(cell) is not None for cell in cells]
    has_one_word = len(cells) > 1 and are_counts.count(False) == 1
    return has_one_word and are_counts[0] != are_counts[-1]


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
        numbered += is_untabbed_count(line)
    if 2 * numbered > len(words):
        raise LemjointError("these look like counted words without tabs; use word<TAB>count", path)
    return words


def _read_counts(lines: Iterable[str], path: str) -> dict[str, float]:
    words: list[str] = []
    written, numbers = [], []
    for number, line in enumerate(lines, 1):
        cells = split_cells(compose(line))
        is_pair = len(cells) == 2 and bool(cells[0])
        may_be_header = is_pair and not words and cells[0].lower() in _HEADINGS
        if cells and not (may_be_header and count_of(cells[1]) is None):
            words.append(cells[0])
            # A row of another shape gets the message for a bad count.
            written.append(cells[1] if is_pair else "")
            numbers.append(number)
    counts: dict[str, float] = {}
    for word, count in zip(words, read_counts(written, numbers, path), strict=True):
        counts[word] = counts.get(word, 0.0) + count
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
