"""Whether the user's lexicon is annotated, and if not, how often each of its words occurs."""

import os
from collections import Counter
from collections.abc import Mapping

from lemjoint.base.errors import LemjointError
from lemjoint.base.types import Source
from lemjoint.corpus.annotation import has_letter
from lemjoint.corpus.choices import Choices
from lemjoint.corpus.detection import is_hunspell
from lemjoint.corpus.folders import walk
from lemjoint.corpus.formats import CONLLU, PARQUET, TABLE, TEXT, format_of
from lemjoint.corpus.hunspell import declared_encoding
from lemjoint.corpus.input_file import HEAD_LINES, InputFile
from lemjoint.corpus.lists import split_cells
from lemjoint.corpus.pairs import PairList
from lemjoint.corpus.readers.columns import are_tokens, roles_in
from lemjoint.corpus.readers.delimited import Sample
from lemjoint.corpus.readers.text_table import header_index
from lemjoint.corpus.readers.whole import is_opencorpora
from lemjoint.corpus.textio import side_encoding
from lemjoint.lexicons import counts
from lemjoint.lexicons.word_lists import is_untabbed_count, read_word_list
from lemjoint.lexicons.written_counts import count_of

# How many of a file's first lines must agree on what it is.
_MOST_LINES = 0.8


def for_file(path: Source, choices: Choices) -> Choices:
    return choices._replace(encoding=side_encoding(path, choices.encoding), is_side=True)


def ranked_words(source: str, choices: Choices) -> list[str] | None:
    """The words of lists of counts, plain lists, texts or documents; None for annotated files."""
    total, annotated, files = Counter[str](), [], walk(source)
    for path in files:
        found = _counts_in(os.fspath(path), for_file(path, choices))
        annotated += [path] * (found is None)
        total.update(found or ())
    if 0 < len(annotated) < len(files):
        cause = f"{annotated[0]} is annotated, and other files in this folder are not"
        raise LemjointError(f"{cause}; give each kind as a --lexicon of its own", source)
    return None if annotated else counts.by_frequency(total)


def refuse_numbers(pairs: PairList, path: Source) -> None:
    """A column of ranks or counts beside two others must not pass for forms or lemmas."""
    for words in pairs.forms, pairs.lemmas:
        # A sorted dictionary may well start with numerals, so the sample is spread out.
        sample = words[:: len(words) // HEAD_LINES + 1]
        if sum(count_of(word) is not None for word in sample) > _MOST_LINES * len(sample):
            remedy = "keep only word<TAB>count, or add a header row that names form and lemma"
            raise LemjointError(f"a column of numbers stands where words should; {remedy}", path)


def _counts_in(path: str, choices: Choices) -> Mapping[str, float] | None:
    with InputFile(path, choices.encoding or declared_encoding(path)) as file:
        as_input = choices._replace(for_tagging=True, needs_labels=False)
        found = format_of(file, as_input)
        if found is CONLLU or (found is not PARQUET and is_opencorpora(file, choices)):
            return None
        if found is TEXT or (found is TABLE and not _has_texts(file, choices)):
            return _counts_in_list(file, choices.encoding)
        total = Counter[str]()
        for part in (part for batch in found.read(file, as_input).batches for part in batch.parts):
            if isinstance(part, bytes):
                return None
            total.update(counts.count_words([part.text]))
        return total


def _has_texts(file: InputFile, choices: Choices) -> bool:
    """`--text-column` may be meant for another file."""
    sample, wanted = Sample.of(file), choices.text_column
    if wanted is None or not any(sample.rows):
        cells = [cell for row in sample.rows[1:] for cell in row]
        is_table = sample.regularity > _MOST_LINES and sample.width > 1
        return is_table and not are_tokens([cell for cell in cells if count_of(cell) is None])
    names = sample.rows[header_index(sample, wanted)]
    return wanted.lower() in map(str.lower, names) or wanted.isdecimal()


def _counts_in_list(file: InputFile, encoding: str | None) -> Mapping[str, float] | None:
    head, path = file.first_lines, file.name
    rows = [cells for line in head if (cells := split_cells(line))]
    if is_hunspell(head, path) or _names_lemmas(file):
        return None
    tabbed = [cells for cells in rows if len(cells) > 1]
    if _has_counts_in(1, rows):
        return read_word_list(path, 0, encoding)
    if _has_counts_in(0, rows):
        raise LemjointError("the counts come first here; write word<TAB>count", path)
    if 2 * len(tabbed) > len(rows) or any(line.startswith("# sent_id") for line in head):
        return None
    if sum(_is_untabbed_row(cells[0]) for cells in rows) > _MOST_LINES * len(rows):
        raise LemjointError(
            "this looks like a table without tabs between its columns; use tabs", path
        )
    return counts.count_words(file.lines())


def _names_lemmas(file: InputFile) -> bool:
    header = next(filter(None, Sample.of(file).rows), [])
    return {"form", "lemma"} <= set(roles_in(header))


def _has_counts_in(column: int, rows: list[list[str]]) -> bool:
    """A badly written count is one too, so that it gets a message."""
    cells = [row[column] for row in rows if len(row) == 2]
    numbers = (cell for cell in cells if count_of(cell) is not None or not has_letter(cell))
    return 2 * sum(any(map(str.isdecimal, cell)) for cell in numbers) > len(rows)


def _is_untabbed_row(line: str) -> bool:
    """A word and its count, or cells joined by commas or semicolons."""
    is_joined = len(line.split()) == 1 and ("," in line[1:-1] or ";" in line[1:-1])
    return is_joined or is_untabbed_count(line)
