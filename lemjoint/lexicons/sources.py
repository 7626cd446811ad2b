"""What a `--lexicon` argument names: which files it rests on, and the lexicon made from them."""

import hashlib
import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from lemjoint.base.errors import LemjointError
from lemjoint.corpus.affix_files import find_files, read_dictionary
from lemjoint.corpus.detection import has_suffix, is_hunspell, peek
from lemjoint.corpus.formats import read_corpus
from lemjoint.corpus.hunspell import declared_encoding
from lemjoint.corpus.opencorpora import xml_encoding
from lemjoint.corpus.tables import split_cells
from lemjoint.corpus.tags import features_of
from lemjoint.corpus.textio import open_binary, read_lines, side_encoding
from lemjoint.kernels.alphabet import Alphabet
from lemjoint.lexicons import counts, packages
from lemjoint.lexicons.hunspell import compile_dictionary
from lemjoint.lexicons.lexicon import Facts, Lexicon
from lemjoint.lexicons.listing import Compiled, Numbering, Tags, compile_pairs, fold_words
from lemjoint.lexicons.respelling import learn_swaps, respelling_of, respelt
from lemjoint.lexicons.word_lists import read_word_list

_FILES_OF = {
    "hunspell": find_files,
    "simplemma": packages.simplemma_files,
    "pymorphy3": packages.pymorphy_files,
    "wordfreq": packages.wordfreq_files,
}
# How many of a file's first lines must agree on what it is.
_MOST_LINES = 0.8


def split_source(source: str) -> tuple[str, str]:
    """The scheme, or "" for a file, and the name after it. A file of the very name wins."""
    scheme, colon, name = source.partition(":")
    if colon and scheme in _FILES_OF and not os.path.exists(source):
        return scheme, name
    has_affixes = source.endswith((".dic", ".aff")) and os.path.isfile(source[:-3] + "aff")
    return ("hunspell" if has_affixes else ""), source


def files_of(source: str) -> Sequence[Path]:
    scheme, name = split_source(source)
    if scheme:
        return _FILES_OF[scheme](name)
    if not os.path.exists(source):
        schemes = ", ".join(f"{scheme}:NAME" for scheme in _FILES_OF)
        raise LemjointError(f"no such file; a source is a file, or one of {schemes}", source)
    if not os.path.isfile(source):
        raise LemjointError("this is read more than once, so it must be a regular file", source)
    return [Path(source)]


def digest_of(files: Iterable[Path]) -> str:
    """The SHA-256 of the files end to end, decompressed."""
    digest = hashlib.sha256()
    for path in files:
        with open_binary(path) as file:
            while block := file.read(1 << 20):
                digest.update(block)
    return digest.hexdigest()


def read_lexicon(
    source: str, alphabet: Alphabet, pairs: Collection[tuple[str, str]], encoding: str | None = None
) -> Lexicon:
    """`pairs` are the treebank's distinct forms and lemmas, folded."""
    digest, (scheme, name) = digest_of(files_of(source)), split_source(source)
    kind, encoding = "table", None if scheme else side_encoding(source, encoding)
    if scheme == "hunspell":
        kind, found = "hunspell", compile_dictionary(alphabet, read_dictionary(*find_files(name)))
    elif scheme == "simplemma":
        found = packages.read_simplemma(alphabet, name)
    elif scheme == "pymorphy3":
        found = packages.read_pymorphy(alphabet, name)
    elif scheme == "wordfreq":
        spellings = packages.wordfreq_spellings(name, set("".join(form for form, _ in pairs)))
        words = packages.wordfreq_words(name)
        kind, found = "counts", counts.compile_counts(alphabet, words, spellings)
    elif (ranked := _ranked_words(source, encoding)) is not None:
        kind, found = "counts", counts.compile_counts(alphabet, ranked, {})
    else:
        found = _read_table(alphabet, source, encoding)
    if not found.entries:
        raise LemjointError("this lexicon has no words", source)
    endings = counts.commonest_endings(pairs) if kind == "counts" else []
    spelt = respelt(found.respelling, fold_words(alphabet, endings).strings)
    facts = Facts(source, kind, found.entries, digest)  # type: ignore[arg-type]
    return Lexicon(facts, *found[1:], spelt, learn_swaps(() if kind == "counts" else pairs))


def spelt_words(sources: Sequence[str], encoding: str | None) -> Iterator[str]:
    """For the tokenizer: the words of the lists of counts, the commonest first, then Hunspell's."""
    named = [split_source(source) for source in sources]
    for scheme, name in named:
        if scheme == "wordfreq":
            yield from packages.wordfreq_words(name)
        elif not scheme:
            yield from _ranked_words(name, side_encoding(name, encoding)) or ()
    for scheme, name in named:
        if scheme == "hunspell":
            yield from (entry.word for entry in read_dictionary(*find_files(name)).entries)


def _ranked_words(path: str, encoding: str | None) -> list[str] | None:
    """The words of a list of counts, a plain list or raw text; None for an annotated file."""
    head, lines = peek(read_lines(path, encoding or declared_encoding(path) or xml_encoding(path)))
    rows = [cells for line in head if (cells := split_cells(line))]
    is_xml = bool(rows) and rows[0][0].startswith(("<?xml", "<annotation", "<dictionary"))
    if is_xml or is_hunspell(head, path) or has_suffix(path, ".conllu"):
        return None
    tabbed = [cells for cells in rows if len(cells) > 1]
    if 2 * sum(len(cells) == 2 and _is_number(cells[1]) for cells in tabbed) > len(rows):
        return counts.by_frequency(read_word_list(path, 0, encoding))
    if 2 * sum(len(cells) == 2 and _is_number(cells[0]) for cells in tabbed) > len(rows):
        raise LemjointError("the counts come first here; write word<TAB>count", path)
    if 2 * len(tabbed) > len(rows) or any(line.startswith("# sent_id") for line in head):
        return None
    if sum(_is_untabbed_row(cells[0]) for cells in rows) > _MOST_LINES * len(rows):
        raise LemjointError(
            "this looks like a table without tabs between its columns; use tabs", path
        )
    return counts.by_frequency(counts.count_words(lines))


def _is_number(cell: str) -> bool:
    return cell[:1].isdecimal() and not cell.strip("0123456789.,eE+- ")


def _is_untabbed_row(line: str) -> bool:
    """`word 120`, `120 word`, or cells joined by commas or semicolons."""
    words = line.split()
    if len(words) == 1:
        return "," in line[1:-1] or ";" in line[1:-1]
    return len(words) == 2 and words[0].isdecimal() != words[1].isdecimal()


def _read_table(alphabet: Alphabet, path: str, encoding: str | None) -> Compiled:
    forms, lemmas, label_of = [], [], []
    labels = Numbering[tuple[str | None, ...]]()
    for sentence in read_corpus(path, None, encoding).sentences:
        for row in sentence.words:
            if not row.irregular and (row.lemma or row.upos or row.xpos or row.feats):
                forms.append(row.form)
                lemmas.append(row.lemma or row.form)
                label_of.append(labels[row.upos, row.xpos, row.feats])
    tags = Tags()
    numbers = [
        tags.number(filter(None, (upos, xpos, *features_of(feats or "_"))))
        for upos, xpos, feats in labels
    ]
    tag_of = np.array(numbers, np.int32)[np.array(label_of, int)]
    folded = fold_words(alphabet, forms), fold_words(alphabet, lemmas).strings
    return compile_pairs(*folded, tag_of, tags, respelling_of({}))
