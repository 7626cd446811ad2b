"""Annotated data as `train` and `evaluate` take it: files, or TokenLists."""

import logging
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from importlib import import_module
from itertools import chain
from typing import Any

from lemjoint.base.errors import LemjointError
from lemjoint.base.sentence import Sentence
from lemjoint.base.types import Source
from lemjoint.corpus.batches import Batch
from lemjoint.corpus.choices import Choices
from lemjoint.corpus.conllu import parse_sentences
from lemjoint.corpus.direction import settle_order
from lemjoint.corpus.folders import walk
from lemjoint.corpus.formats import check_name, format_of
from lemjoint.corpus.hunspell import declared_encoding
from lemjoint.corpus.input_file import InputFile
from lemjoint.corpus.pairs import Joined, PairList
from lemjoint.corpus.textio import display_name, lines_of
from lemjoint.corpus.token_lists import conllu_lines, is_token_list

Data = Source | Iterable[Any]

_TOKEN_LISTS = "<TokenLists>"
_PYMORPHY = "pymorphy3:"
_UNWRITABLE = re.compile("[\0\n\r\ud800-\udfff]")

_log = logging.getLogger("lemjoint")


@dataclass(frozen=True)
class Corpus:
    """A list makes its sentences, of one word each, on demand: a change to one is not kept."""

    sentences: Sequence[Sentence]
    # Whether every source is a list of words rather than running text.
    is_list: bool


def read_annotated(data: Data, purpose: str, choices: Choices) -> Corpus:
    """At least one word. `purpose` ends the message if there is none: "train on"."""
    items = items_of(data)
    if all(isinstance(item, str | os.PathLike) for item in items):
        corpus = read_corpus(items, choices)
    elif all(map(is_token_list, items)):
        corpus = Corpus(list(parse_sentences(_writable(conllu_lines(items)), _TOKEN_LISTS)), False)
    else:
        raise LemjointError("annotated data is a path, several paths, or several TokenLists")
    return with_words(corpus, name_of(items), purpose)


def _writable(lines: Iterable[str]) -> Iterator[str]:
    """A row made in Python may hold what no row of a file can, and so no model can either."""
    for number, line in enumerate(lines, 1):
        if not line.startswith("#") and (found := _UNWRITABLE.search(line)):
            cause = f"the token {line.split(chr(9))[1]!r} has U+{ord(found[0]):04X} in a field"
            raise LemjointError(
                f"{cause}, which CoNLL-U cannot hold; remove it", _TOKEN_LISTS, number
            )
        yield line


def read_corpus(sources: Source | Iterable[Source], choices: Choices = Choices()) -> Corpus:
    """Read files, folders, pipes, "-" or `pymorphy3:ru` end to end, and say how each was read."""
    check_name(choices)
    files = (file for source in items_of(sources) for file in walk(source))
    return join(_read_source(os.fspath(file), choices) for file in files)


def join(corpora: Iterable[Corpus]) -> Corpus:
    parts = [corpus for corpus in corpora if corpus.sentences]
    if len(parts) == 1:
        return parts[0]
    if not any(part.is_list for part in parts):
        return Corpus([sentence for part in parts for sentence in part.sentences], False)
    return Corpus(Joined([part.sentences for part in parts]), all(part.is_list for part in parts))


def _read_source(source: str, choices: Choices) -> Corpus:
    if source.startswith(_PYMORPHY) and not os.path.exists(source):
        pymorphy = import_module("lemjoint.corpus.pymorphy")
        return Corpus(pymorphy.read_dictionary(source.removeprefix(_PYMORPHY)), True)
    with InputFile(source, choices.encoding or declared_encoding(source)) as file:
        how, batches, sentences, *_ = format_of(file, choices).read(file, choices)
        if sentences is None:
            sentences = _sentences_of(list(batches), file.name)
    if isinstance(sentences, PairList):
        how = settle_order(sentences, choices.pairs, file.name) or how
        size = counted(len(sentences), "pair")
    else:
        words = sum(len(sentence.words) for sentence in sentences)
        size = f"{counted(len(sentences), 'sentence')}, {counted(words, 'word')}"
    _log.info("%s: %s, read as %s.", file.name, size, how)
    return Corpus(sentences, isinstance(sentences, PairList))


def _sentences_of(batches: list[Batch], name: str) -> list[Sentence]:
    """By way of CoNLL-U, so that the same data gives the same model in every format."""
    parts = [part for batch in batches for part in batch.parts]
    conllu = [part for part in parts if isinstance(part, bytes)]
    if parts and not conllu:
        remedy = "it is input for `lemjoint tag`, --unlabelled or --lexicon"
        raise LemjointError(
            f'this has text, but no annotated words, such as <w lemma="…">; {remedy}', name
        )
    sentences = list(parse_sentences(lines_of(conllu), name))
    rows = (row for sentence in sentences for row in sentence.words)
    for row, line in zip(rows, chain.from_iterable(x.lines for x in batches), strict=True):
        row.line = line
    return sentences


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def items_of(data: Data) -> list[Any]:
    return [data] if isinstance(data, str | os.PathLike) or is_token_list(data) else list(data)


def name_of(items: Iterable[Any]) -> str:
    names = (_TOKEN_LISTS if is_token_list(item) else display_name(item) for item in items)
    return ", ".join(dict.fromkeys(names))


def with_words(corpus: Corpus, name: str, purpose: str) -> Corpus:
    """The corpus, unless it has no annotated word."""
    if not corpus.sentences:
        raise LemjointError(f"this is empty: there are no words to {purpose}", name or None)
    rows = (row for sentence in corpus.sentences for row in sentence.words)
    if not any(row.lemma not in (None, "_") or row.upos or row.xpos or row.feats for row in rows):
        raise LemjointError(f"no word has a lemma or a tag, so there is nothing to {purpose}", name)
    return corpus
