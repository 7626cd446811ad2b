"""Which kind of word list a file without a header is, and what to say of one that is none."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

from lemjoint.corpus.input_file import HEAD_LINES, has_suffix
from lemjoint.corpus.lists import split_cells
from lemjoint.corpus.tags import PARTS_OF_SPEECH, looks_like_tag, split_tag

_CONLL_ID = re.compile(r"\d+([-.]\d+)?")
# A form or a lemma, which may be a few words.
_ENTRY = r"[^,; ]+( [^,; ]+){0,3}"
_UNTABBED = {
    "commas": rf"{_ENTRY},{_ENTRY}(,\S+)?",  # a tag may hold commas
    "semicolons": rf"{_ENTRY};{_ENTRY}(;\S+)?",
    "spaces": r"\S+( \S+){1,2}",
}
# Lists have few of these: a word before a sentence's last sign, or thousands between words.
_PROSE = re.compile(r"\s.*[.!?…][\"'”’)]*$|(^|\s)\W?\d{1,3}(,\d{3})+\b(?!,)")


def peek(lines: Iterator[str]) -> tuple[list[str], Iterator[str]]:
    """The first lines, and all the lines: a pipe can be read only once."""
    head = list(islice(lines, HEAD_LINES))
    return head, chain(head, lines)


def is_hunspell(head: list[str], path: str) -> bool:
    """Whether the lines are a count and then words, or words in a file named .dic."""
    rows = _rows(head)
    if len(rows) > 1 and len(rows[0]) == 1 and rows[0][0].isdecimal():
        return True
    return has_suffix(path, ".dic") and any(len(cells) == 1 for cells in rows)


def list_format(head: list[str]) -> str | None:
    """The name of the format that the columns show: pairs, unimorph or opennlp."""
    rows = _rows(head)
    width = _usual_width(rows)
    if width == 2:
        return "pairs"
    if width == 3:
        return _three_columns([cells for cells in rows if len(cells) == 3])
    is_unimorph = width == 4 and 2 * sum(map(_has_unimorph_tag, rows)) > len(rows)
    return "unimorph" if is_unimorph else None


def may_be_conllu(head: list[str]) -> bool:
    """The CoNLL-U reader names the fault in its relatives, and in rows with spaces for tabs."""
    rows = _rows(head)
    if not rows or any(line.startswith(("# sent_id", "# text =")) for line in head):
        return True
    fields = rows[0] if len(rows[0]) > 1 else rows[0][0].split()
    return bool(_CONLL_ID.fullmatch(fields[0])) and len(fields) > (3 if rows[0][1:] else 7)


def _rows(head: list[str]) -> list[list[str]]:
    return [cells for line in head if (cells := split_cells(line))]


def _usual_width(rows: list[list[str]]) -> int:
    return Counter(map(len, rows)).most_common(1)[0][0] if rows else 0


def _has_unimorph_tag(cells: list[str]) -> bool:
    """In the third column. UniMorph's tables of derivations have N:ADJ there, which is none."""
    return len(cells) > 2 and not set(PARTS_OF_SPEECH).isdisjoint(split_tag(cells[2][:200]))


def _three_columns(rows: list[list[str]]) -> str | None:
    """Tags are in the last column (UniMorph) or the middle one (OpenNLP)."""

    def tag_likeness(column: int) -> tuple[int, int]:
        cells = [row[column] for row in rows]
        shaped = sum(map(looks_like_tag, cells))
        return shaped if 2 * shaped > len(cells) else 0, -len(set(cells))

    middle, last = tag_likeness(1), tag_likeness(2)
    if not (middle[0] or last[0]) and not 0.25 < middle[1] / last[1] < 4:
        return "opennlp" if middle > last else "unimorph"
    if middle[0] == last[0]:
        return None
    return "opennlp" if middle > last else "unimorph"


def describe(head: list[str], is_side: bool) -> str:
    """What a file in no known format seems to be, and the remedy.

    A file beside the main data is offered no flag, as that would apply to the main data.
    """
    rows = _rows(head)
    if (width := _usual_width(rows)) >= 3:
        if width == 3:
            cause = "cannot tell which of the three columns holds the tags"
            flags = "--format unimorph (lemma, form, tags) or --columns form,lemma,pos"
        else:
            cause = f"this is a table of {width} columns, and what they hold is not clear"
            flags = "--columns with their names, such as form,lemma,pos,_"
        header = "add a header row that names them in their order, such as lemma<TAB>form<TAB>tags"
        return f"{cause}; {header}" if is_side else f"{cause}; {header}, or give {flags}"
    lines = [cells[0] for cells in rows if not _PROSE.search(cells[0][:500])]
    for name, shape in _UNTABBED.items():
        if sum(bool(re.fullmatch(shape, line)) for line in lines) > 0.9 * len(rows):
            return f"this looks like a list with {name} between its columns; use tabs"
    if sum(" " not in cells[0] for cells in rows) > 0.9 * len(rows):
        remedy = "write lemma<TAB>form" if is_side else "if each is a lemma, give --format hunspell"
        return f"this is a list of words without lemmas; {remedy}"
    return "this looks like plain text, which has no lemmas; give CoNLL-U or lemma<TAB>form lines"
