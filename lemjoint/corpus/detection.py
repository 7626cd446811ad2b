"""Which format an annotated file is in, judged by its name and first lines."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

from lemjoint.base.errors import LemjointError
from lemjoint.corpus.conllu_plus import declared_columns
from lemjoint.corpus.tables import header_columns, split_cells
from lemjoint.corpus.tags import PARTS_OF_SPEECH, split_tag

_PEEKED_LINES = 500
_CONLL_ID = re.compile(r"\d+([-.]\d+)?")
_XML = re.compile(r"<(\?xml|!--|!DOCTYPE|annotation\b|dictionary\b|text\s)")
# NN, C+P+SMN, N;GEN;PL, NOUN,anim or Case=Gen; not a word, nor a word with a capital.
_TAG = re.compile(r"(?=.*[A-Za-z])([^a-z]+|.+[;|,=+].+)")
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
    head = list(islice(lines, _PEEKED_LINES))
    return head, chain(head, lines)


def has_suffix(path: str, *suffixes: str) -> bool:
    return re.sub(r"\.(gz|bz2|xz)$", "", path.lower()).endswith(suffixes)


def is_hunspell(head: list[str], path: str) -> bool:
    """Whether the lines are a count and then words, or words in a file named .dic."""
    rows = [cells for line in head if (cells := split_cells(line))]
    if len(rows) > 1 and len(rows[0]) == 1 and rows[0][0].isdecimal():
        return True
    return has_suffix(path, ".dic") and any(len(cells) == 1 for cells in rows)


def detect_format(head: list[str], path: str) -> str:
    numbered = [(n, cells) for n, line in enumerate(head, 1) if (cells := split_cells(line))]
    if not numbered or has_suffix(path, ".conllu") or any(map(declared_columns, head)):
        return "conllu"
    number, first = numbered[0]
    rows = [cells for _, cells in numbered]
    if _XML.match(first[0]):
        return "opencorpora"
    if columns := header_columns(first):
        return "opennlp" if columns == ["form", "tag", "lemma"] else "unimorph"
    if is_hunspell(head, path):
        return "hunspell"
    # The CoNLL-U reader names the fault in its relatives, and in rows with spaces for tabs.
    fields = first if len(first) > 1 else first[0].split()
    if _CONLL_ID.fullmatch(fields[0]) and len(fields) > (3 if len(first) > 1 else 7):
        return "conllu"
    width = Counter(map(len, rows)).most_common(1)[0][0]
    if width == 2:
        return "pairs"
    if width == 3:
        return _three_columns([cells for cells in rows if len(cells) == 3], path)
    if any(line.startswith(("# sent_id", "# text =")) for line in head):
        return "conllu"
    if width == 4 and 2 * sum(map(_has_unimorph_tag, rows)) > len(rows):
        return "unimorph"
    raise LemjointError(_describe(rows, width), path, number)


def _has_unimorph_tag(cells: list[str]) -> bool:
    """In the third column. UniMorph's tables of derivations have N:ADJ there, which is none."""
    return len(cells) > 2 and not set(PARTS_OF_SPEECH).isdisjoint(split_tag(cells[2][:200]))


def _three_columns(rows: list[list[str]], path: str) -> str:
    """Tags are in the last column (UniMorph) or the middle one (OpenNLP)."""

    def tag_likeness(column: int) -> tuple[int, int]:
        cells = [row[column] for row in rows]
        shaped = sum(cell.isascii() and bool(_TAG.fullmatch(cell[:200])) for cell in cells)
        return shaped if 2 * shaped > len(cells) else 0, -len(set(cells))

    middle, last = tag_likeness(1), tag_likeness(2)
    if not (middle[0] or last[0]) and not 0.25 < middle[1] / last[1] < 4:
        return "opennlp" if middle > last else "unimorph"
    if middle[0] == last[0]:
        raise LemjointError(
            "cannot tell which of the three columns holds the tags; give --format unimorph"
            " (lemma, form, tags) or --format opennlp (form, tag, lemma)",
            path,
        )
    return "opennlp" if middle > last else "unimorph"


def _describe(rows: list[list[str]], width: int) -> str:
    if width > 3:
        return (
            f"this is a table of {width} columns, which is neither CoNLL-U nor a word list;"
            " add a header row that names its lemma and form columns"
        )
    lines = [cells[0] for cells in rows if not _PROSE.search(cells[0][:500])]
    for name, shape in _UNTABBED.items():
        if sum(bool(re.fullmatch(shape, line)) for line in lines) > 0.9 * len(rows):
            return f"this looks like a list with {name} between its columns; use tabs"
    if sum(" " not in cells[0] for cells in rows) > 0.9 * len(rows):
        return "this is a list of words without lemmas; if each is a lemma, give --format hunspell"
    return "this looks like plain text, which has no lemmas; give CoNLL-U or lemma<TAB>form lines"
